"""The exceptions that Mien raises on purpose."""


class MienError(Exception):
    """Bad input or a broken install. The message names the cause and the remedy."""


class NoFaceError(MienError):
    """The mesh shows no face that the detector is sure enough of."""

    def __init__(self, name: str = "the mesh") -> None:
        super().__init__(
            f"Found no face on '{name}'. Select a head; if this is one, "
            "click Place Landmarks or pass landmarks= to fit()."
        )
