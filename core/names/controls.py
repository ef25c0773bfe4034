"""The face controls: where each lies, and which of ARKit's shapes it drives in each direction."""

from collections.abc import Mapping
from dataclasses import dataclass

DIRECTIONS = {"left": (0, 1), "right": (0, -1), "up": (1, 1), "down": (1, -1), "forward": (2, 1), "back": (2, -1)}
"""The axis of a control's bone and its sign. Left is the face's own."""


@dataclass(frozen=True)
class FaceControl:
    name: str
    landmarks: tuple[int, ...]
    """It lies at their mean."""
    shapes: Mapping[str, tuple[str, ...]]
    """By direction."""
    outline: str = "circle"
    travel: float = 0.008
    """Metres on the template from rest to a full shape."""
    shift: tuple[float, float] = (0, 0)
    """Metres to the left and upwards, which keep it clear of its neighbours."""


def _of_a_side(side: str) -> list[FaceControl]:
    is_left = side == "Left"
    outwards = "left" if is_left else "right"

    def control(
        name: str, places: tuple[tuple[int, ...], ...], outline: str, rise: float, **shapes: str
    ) -> FaceControl:
        driven = {outwards if way == "out" else way: (shape + side,) for way, shape in shapes.items()}
        return FaceControl(f"{name}.{side[0]}", places[is_left], driven, outline, shift=(0, rise))

    corner = {"up": "mouthSmile", "down": "mouthFrown", "out": "mouthStretch", "back": "mouthDimple"}
    return [
        control("Brow", ((18, 19), (24, 25)), "bar", 0, up="browOuterUp", down="browDown"),
        control("Lid", ((37, 38), (43, 44)), "bar", 0.003, up="eyeWide", down="eyeBlink"),
        control("Lower Lid", ((40, 41), (46, 47)), "bar", -0.004, up="eyeSquint"),
        control("Cheek", ((41, 48), (46, 54)), "circle", 0, up="cheekSquint"),
        control("Nose", ((31,), (35,)), "diamond", 0.005, up="noseSneer"),
        control("Lip Corner", ((48,), (54,)), "circle", 0, **corner),
        control("Upper Lip", ((49,), (53,)), "diamond", 0.004, up="mouthUpperUp"),
        control("Lower Lip", ((59,), (55,)), "diamond", -0.004, down="mouthLowerDown", up="mouthPress"),
    ]


_GAZE = {
    "left": ("eyeLookOutLeft", "eyeLookInRight"),
    "right": ("eyeLookInLeft", "eyeLookOutRight"),
    "up": ("eyeLookUpLeft", "eyeLookUpRight"),
    "down": ("eyeLookDownLeft", "eyeLookDownRight"),
}
_LIPS = {"left": ("mouthLeft",), "right": ("mouthRight",), "up": ("mouthClose",), "forward": ("mouthPucker",)}
_UPPER_LIP = {"up": ("mouthShrugUpper",), "forward": ("mouthFunnel",), "back": ("mouthRollUpper",)}
_LOWER_LIP = {"up": ("mouthShrugLower",), "back": ("mouthRollLower",)}
_JAW = {"down": ("jawOpen",), "left": ("jawLeft",), "right": ("jawRight",), "forward": ("jawForward",)}
CONTROLS = (
    *_of_a_side("Left"),
    *_of_a_side("Right"),
    FaceControl("Inner Brows", (21, 22), {"up": ("browInnerUp",)}, "bar"),
    FaceControl("Gaze", (28,), _GAZE, "circle", 0.012),
    FaceControl("Cheek Puff", (54, 12), {"left": ("cheekPuff",)}, "diamond"),
    FaceControl("Lips", (62, 66), _LIPS, "bar"),
    FaceControl("Upper Lip", (51,), _UPPER_LIP, "diamond", shift=(0, 0.005)),
    FaceControl("Lower Lip", (57,), _LOWER_LIP, "diamond", shift=(0, -0.005)),
    FaceControl("Tongue", (48, 4), {"down": ("tongueOut",)}, "diamond"),
    FaceControl("Jaw", (8,), _JAW, "circle", 0.025),
)
