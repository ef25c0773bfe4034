"""Apple's 52 blend shapes, and the many ways in which their names are spelled."""

import re


def _both(*stems: str) -> list[str]:
    return [stem + side for stem in stems for side in ("Left", "Right")]


NAMES = (
    *_both("eyeBlink", "eyeLookDown", "eyeLookIn", "eyeLookOut", "eyeLookUp", "eyeSquint", "eyeWide", "jaw"),
    *("jawForward", "jawOpen", "mouthClose", "mouthFunnel", "mouthPucker"),
    *_both("mouth", "mouthSmile", "mouthFrown", "mouthDimple", "mouthStretch"),
    *("mouthRollLower", "mouthRollUpper", "mouthShrugLower", "mouthShrugUpper"),
    *_both("mouthPress", "mouthLowerDown", "mouthUpperUp", "browDown", "browOuterUp", "cheekSquint", "noseSneer"),
    *("browInnerUp", "cheekPuff", "tongueOut"),
)
INDEX = {name: index for index, name in enumerate(NAMES)}
BLINKS = [INDEX["eyeBlinkRight"], INDEX["eyeBlinkLeft"]]
_OTHER_SIDE = {"Left": "Right", "Right": "Left"}
MIRROR = [INDEX[re.sub("(Left|Right)$", lambda side: _OTHER_SIDE[side[0]], name)] for name in NAMES]
BOTH_SIDES = {
    name.removesuffix("Left"): (name, NAMES[MIRROR[index]])
    for index, name in enumerate(NAMES)
    if name.endswith("Left") and name not in ("jawLeft", "mouthLeft")
}
"""The shapes that come in pairs, left and right, by the name of the pair."""


def recognize(spelling: str) -> int | None:
    """The index of the shape that a column or key name means: `jawOpen`, `AK_25_JawOpen`, `mouthSmile_L`."""
    text = re.sub(r"[\s_.\-]([lr])$", lambda side: {"l": "left", "r": "right"}[side[1]], spelling.strip().lower())
    letters = re.sub("[^a-z]", "", text)
    return next((index for index, name in enumerate(NAMES) if letters.endswith(name.lower())), None)
