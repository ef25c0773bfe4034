"""Which ARKit shapes the keys of other conventions stand for. `{s}` is L or R in a name, and that side of a shape."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from . import arkit

_CHARACTER_CREATOR = {
    "Brow_Raise_Inner_{s}": "browInnerUp", "Brow_Raise_Outer_{s}": "browOuterUp{s}", "Brow_Drop_{s}": "browDown{s}",
    "Cheek_Raise_{s}": "cheekSquint{s}", "Cheek_Blow_{s}": "cheekPuff",
    "Eye_{s}_Look_Up": "eyeLookUp{s}", "Eye_{s}_Look_Down": "eyeLookDown{s}", "Eye_L_Look_L": "eyeLookOutLeft",
    "Eye_L_Look_R": "eyeLookInLeft", "Eye_R_Look_L": "eyeLookInRight", "Eye_R_Look_R": "eyeLookOutRight",
    "Mouth_Up_Upper_{s}": "mouthUpperUp{s}", "Mouth_Down_Lower_{s}": "mouthLowerDown{s}",
    "Mouth_Pucker_Up_{s}": "mouthPucker", "Mouth_Pucker_Down_{s}": "mouthPucker",
    "Mouth_Funnel_Up_{s}": "mouthFunnel", "Mouth_Funnel_Down_{s}": "mouthFunnel",
    "Mouth_Roll_In_Upper_{s}": "mouthRollUpper", "Mouth_Roll_In_Lower_{s}": "mouthRollLower",
    "Mouth_Roll_In_Upper": "mouthRollUpper", "Mouth_Roll_In_Lower": "mouthRollLower", }  # fmt: skip
"""Its Standard and Extended profiles. What they and ExPlus spell as ARKit does needs no entry."""
_CHARACTER_CREATOR_HD = {
    "Brow_Raise_In_{s}": "browInnerUp", "Eye_Widen_{s}": "eyeWide{s}", "Eye_Squint_Inner_{s}": "eyeSquint{s}",
    "Eye_Cheek_Raise_{s}": "cheekSquint{s}", "Eye_Look_Left_L": "eyeLookOutLeft", "Eye_Look_Right_L": "eyeLookInLeft",
    "Eye_Look_Left_R": "eyeLookInRight", "Eye_Look_Right_R": "eyeLookOutRight", "Nose_Wrinkle_{s}": "noseSneer{s}",
    "Jaw_Fwd": "jawForward", "Mouth_Corner_Pull_{s}": "mouthSmile{s}", "Mouth_Corner_Depress_{s}": "mouthFrown{s}",
    "Mouth_UpperLip_Raise_{s}": "mouthUpperUp{s}", "Mouth_LowerLip_Depress_{s}": "mouthLowerDown{s}",
    "Mouth_Lips_Press_{s}": "mouthPress{s}", "Mouth_UpperLip_RollIn_{s}": "mouthRollUpper",
    "Mouth_LowerLip_RollIn_{s}": "mouthRollLower",
    **{f"Jaw_Chin_Raise_{lip}{side}": shape for lip, shape in (("U", "mouthShrugUpper"), ("D", "mouthShrugLower"))
       for side in "LR"},
    **{f"Mouth_{name}_{quarter}": shape for quarter in ("UL", "UR", "DL", "DR")
       for name, shape in (("Funnel", "mouthFunnel"), ("Lips_Purse", "mouthPucker"), ("Lips_Together", "mouthClose"))},
}  # fmt: skip
_CHARACTER_CREATOR_TRADITIONAL = {
    "Mouth_Open": "jawOpen", "Mouth_Pucker_Open": "mouthFunnel", "Mouth_Snarl_Upper_{s}": "mouthUpperUp{s}",
    "Mouth_Snarl_Lower_{s}": "mouthLowerDown{s}", "Mouth_Top_Lip_Under": "mouthRollUpper",
    "Mouth_Bottom_Lip_Under": "mouthRollLower", "Mouth_Widen_Sides": "mouthStretchLeft mouthStretchRight",
    "Mouth_Lips_Tight": "mouthPressLeft mouthPressRight", "Nose_Flank_Raise_{s}": "noseSneer{s}",
}  # fmt: skip
_DAZ = {
    "eCTRLEyesClosed{s}": "eyeBlink{s}", "eCTRLEyesSquint{s}": "eyeSquint{s}", "eCTRLMouthOpen": "jawOpen",
    "eCTRLMouthSmileSimple{s}": "mouthSmile{s}", "eCTRLMouthFrown": "mouthFrownLeft mouthFrownRight",
    "eCTRLBrowInnerUp-Down{s}": "browInnerUp", "eCTRLBrowOuterUp-Down{s}": "browOuterUp{s}",
    "eCTRLBrowSqueeze{s}": "browDown{s}", "eCTRLCheekFlex{s}": "cheekSquint{s}", "eCTRLCheeksBalloon": "cheekPuff",
    "eCTRLLipsPucker": "mouthPucker", "eCTRLNoseWrinkle": "noseSneerLeft noseSneerRight",
}  # fmt: skip
_VROID = {
    "Fcl_EYE_Close_{s}": "eyeBlink{s}", "Fcl_EYE_Spread": "eyeWideLeft eyeWideRight", "Fcl_MTH_A": "jawOpen",
    "Fcl_MTH_U": "mouthPucker", "Fcl_MTH_O": "mouthFunnel", "Fcl_MTH_I": "mouthStretchLeft mouthStretchRight",
    "Fcl_MTH_Fun": "mouthSmileLeft mouthSmileRight", "Fcl_MTH_Angry": "mouthFrownLeft mouthFrownRight",
    "Fcl_BRW_Angry": "browDownLeft browDownRight", "Fcl_BRW_Sorrow": "browInnerUp",
    "Fcl_BRW_Surprised": "browOuterUpLeft browOuterUpRight",
}  # fmt: skip
_VRM_0 = {
    "Blink_{s}": "eyeBlink{s}", "Blink": "eyeBlinkLeft eyeBlinkRight", "A": "jawOpen", "U": "mouthPucker",
    "O": "mouthFunnel", "I": "mouthStretchLeft mouthStretchRight", "Fun": "mouthSmileLeft mouthSmileRight",
    "Angry": "browDownLeft browDownRight", "Sorrow": "mouthFrownLeft mouthFrownRight",
    "LookUp": "eyeLookUpLeft eyeLookUpRight", "LookDown": "eyeLookDownLeft eyeLookDownRight",
    "LookLeft": "eyeLookOutLeft eyeLookInRight", "LookRight": "eyeLookInLeft eyeLookOutRight",
}  # fmt: skip
_VRM_1 = {
    "aa": "jawOpen", "ou": "mouthPucker", "oh": "mouthFunnel", "ih": "mouthStretchLeft mouthStretchRight",
    "relaxed": "mouthSmileLeft mouthSmileRight", "sad": "mouthFrownLeft mouthFrownRight",
    "surprised": "browOuterUpLeft browOuterUpRight",
}  # fmt: skip
"""Its other names are those of VRM 0."""
_MMD = {
    "ウィンク2": "eyeBlinkLeft", "ウィンク2右": "eyeBlinkRight", "まばたき": "eyeBlinkLeft eyeBlinkRight",
    "あ": "jawOpen",
    "う": "mouthPucker", "お": "mouthFunnel", "い": "mouthStretchLeft mouthStretchRight",
    "にやり": "mouthSmileLeft mouthSmileRight", "口角下げ": "mouthFrownLeft mouthFrownRight", "困る": "browInnerUp",
    "怒り": "browDownLeft browDownRight", "上": "browOuterUpLeft browOuterUpRight",
    "びっくり": "eyeWideLeft eyeWideRight",
}  # fmt: skip
_OCULUS = {
    "viseme_aa": "jawOpen", "viseme_U": "mouthPucker", "viseme_O": "mouthFunnel",
    "viseme_I": "mouthStretchLeft mouthStretchRight", "viseme_PP": "mouthPressLeft mouthPressRight",
    "viseme_FF": "mouthRollLower", "viseme_ou": "mouthPucker", "viseme_oh": "mouthFunnel",
    "viseme_ih": "mouthStretchLeft mouthStretchRight",
}  # fmt: skip
_FACS = {
    1: "browInnerUp", 2: "browOuterUp{s}", 4: "browDown{s}", 5: "eyeWide{s}", 6: "cheekSquint{s}", 7: "eyeSquint{s}",
    9: "noseSneer{s}", 10: "mouthUpperUp{s}", 12: "mouthSmile{s}", 14: "mouthDimple{s}", 15: "mouthFrown{s}",
    16: "mouthLowerDown{s}", 17: "mouthShrugLower", 18: "mouthPucker", 19: "tongueOut", 20: "mouthStretch{s}",
    22: "mouthFunnel", 24: "mouthPress{s}", 27: "jawOpen", 26: "jawOpen", 29: "jawForward", 34: "cheekPuff",
    43: "eyeBlink{s}", 45: "eyeBlink{s}", 63: "eyeLookUp{s}", 64: "eyeLookDown{s}",
}  # fmt: skip
"""By the numbers of its action units."""
_ACTION_UNIT = re.compile(r"(?<![a-z])au[\s_.\-]*0*(\d+)(?!\d)(.*)")
_SIDES = {"l": "Left", "r": "Right"}
_ARKIT = (
    {name: name for name in arkit.NAMES},
    {name + "_{s}": name for name in arkit.NAMES if arkit.MIRROR[arkit.INDEX[name]] == arkit.INDEX[name]},
    {pair: " ".join(sides) for pair, sides in arkit.BOTH_SIDES.items()},
)
"""As Apple spells them; split into halves; and with both sides in one key."""
_EXACT = (*_ARKIT[:2], _CHARACTER_CREATOR, _CHARACTER_CREATOR_HD, _CHARACTER_CREATOR_TRADITIONAL, _DAZ)
"""The tables whose keys are the shapes themselves, and not vowels or moods that are like them."""


def _as_arkit_spells(name: str) -> str:
    """Return ARKit's name for an action unit, such as `AU12_L` or `AU_04_BrowLowerer`, and any other name as it is."""
    unit = _ACTION_UNIT.search(name.lower())
    if unit is None or int(unit[1]) not in _FACS:
        return name
    side = re.search(r"(?<![a-z])([lr])(?![a-z])|(l)eft|(r)ight", unit[2])
    letter = side[side.lastindex or 0] if side else ""
    shape = _FACS[int(unit[1])]
    if "{s}" in shape:
        return shape.replace("{s}", _SIDES.get(letter, ""))
    return f"{shape}_{letter}" if letter else shape


def _spellings(name: str) -> list[str]:
    """A name without its separators, then also without each prefix that an exporter or a numbering put before it."""
    plain = re.sub(r"_div\d$", "", unicodedata.normalize("NFKC", _as_arkit_spells(name)).lower())
    parts = re.split(r"[\s_.:\-]+", plain)
    parts[-1] = _SIDES.get(parts[-1], parts[-1]).lower()
    # A lone last letter is a variant, not a vowel.
    return ["".join(parts[i:]) for i in range(len(parts)) if i == 0 or len("".join(parts[i:])) > 1]


@cache
def _tables() -> list[dict[str, tuple[int, ...]]]:
    """The most exact convention first."""
    return [
        {
            _spellings(name.replace("{s}", letter))[0]: tuple(
                arkit.INDEX[s] for s in shapes.replace("{s}", side).split()
            )
            for name, shapes in table.items()
            for letter, side in _SIDES.items()
        }
        for table in (*_EXACT, _ARKIT[2], _VROID, _VRM_0, _VRM_1, _MMD, _OCULUS)
    ]


def exact_shapes(name: str) -> tuple[int, ...]:
    """Return the ARKit shapes that one name plays whole or in part. Vowels and moods do not count."""
    tables = _tables()[: len(_EXACT) + 1]
    return next((table[spelling] for table in tables for spelling in _spellings(name) if spelling in table), ())


def _is_a_second_choice(name: str) -> tuple[bool, bool, bool]:
    """Character Creator's ExPlus keys, A01 to A51, go before its others. Its visemes and action units come last."""
    return _as_arkit_spells(name) != name, name.startswith("V_"), not re.search(r"\bA\d\d_", name)


def shapes_of(names: Sequence[str], only_whole_shapes: bool = False) -> dict[str, tuple[int, ...]]:
    """The keys that play ARKit shapes, each with the shapes whose mean it takes. No shape is played twice.

    With `only_whole_shapes`, vowels and moods that are merely like a shape do not count.
    """
    names = sorted(names, key=_is_a_second_choice)
    spelled = {name: _spellings(name) for name in names}
    for name in names:
        if (index := arkit.recognize(_as_arkit_spells(name))) is not None:
            spelled[name] = [arkit.NAMES[index].lower()]
    result: dict[str, tuple[int, ...]] = {}
    for table in _tables()[: len(_EXACT) if only_whole_shapes else None]:
        # Within one convention several keys may make up a shape, as its two halves do.
        earlier = {shape for shapes in result.values() for shape in shapes}
        for spelling, shapes in table.items():
            played = earlier.union(*result.values()) if len(shapes) > 1 else earlier
            found = next((name for name in names if spelling in spelled[name] and name not in result), None)
            if found and played.isdisjoint(shapes):
                result[found] = shapes
    return result
