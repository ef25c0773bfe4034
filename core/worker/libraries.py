"""Loads torch and scipy, or says why they do not load."""

from collections.abc import Sequence
from importlib import import_module

from ... import MienError

_LIBRARIES = ("scipy", "torch")
_DLL_FAILED = 1114


def _remedy(library: str, error: Exception) -> str:
    if getattr(error, "winerror", None) == _DLL_FAILED:
        return (
            "This torch needs a newer C++ runtime than Blender has, and is probably another add-on's. "
            "Remove that add-on or any torch that was installed with pip, and restart Blender."
        )
    return (
        "Install the Mien zip made for your system and Blender version, which carries it, and restart Blender. "
        f"Outside Blender, pip install {library}."
    )


def load(libraries: Sequence[str] = _LIBRARIES) -> None:
    for library in libraries:
        try:
            import_module(library)
        except (ImportError, OSError, RuntimeError) as error:
            name = library.partition(".")[0]
            raise MienError(f"Mien cannot load {name} ({error}). {_remedy(name, error)}") from error


def warm_up() -> None:
    """Load them, and the models that a first click needs."""
    load()
    import_module("..warm_up", __package__).warm_up()
