"""What rigs call a blink, a smile, the vowels and the visemes."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence

from ..arrays import Array

_SIDE = r"(l|r|left|right)?"
_NAMES = {
    "blink": (
        rf"(eye|eyes|vrc)?(blink|blinking){_SIDE}",
        rf"{_SIDE}(fcl)?eye(lid)?s?(close|closed|shut){_SIDE}h?",
        "まばたき|ウィンク2右?",
    ),
    "open": ("jawopen|openjaw|mouthopenh?", "(fcl)?(mth|mouth|vrcv|viseme|v)?(a|aa|ah)", "あ"),
    "smile": (rf"(mouth|mth)?smile{_SIDE}", "(fcl)?mth(fun|joy)", "にやり|にっこり|口角上げ"),
    "pucker": ("(mouth)?(pucker|kiss)", "(fcl)?(mth|mouth|vrcv|viseme|v)?(u|ou|oo)", "う"),
    "stretch": ("(fcl)?(mth|mouth|vrcv|viseme|v)?(i|ih|ee)", "い"),
}
"""ARKit, VRM 0 and 1, VRoid, MMD, VRChat, the Oculus visemes and Character Creator, the likeliest spelling first."""


VOWELS = ("aa", "E", "ih", "oh", "ou")
_VISEMES = {
    "aa": "aa|ah?|あ", "E": "e|eh|え", "ih": "ih?|ee|い", "oh": "oh?|お", "ou": "ou|u|oo|woo|う", "PP": "pp|bmp|mbp",
    "FF": "ff|fv", "TH": "th", "DD": "dd|tldn", "kk": "kk|kghng", "CH": "ch|chj|sh", "SS": "ss|sz", "nn": "nn",
        "RR": "rr",
}  # fmt: skip
_STAND_INS = {
    "E": ("aa", 0.6), "ih": ("E", 0.7), "oh": ("ou", 1.0), "ou": ("oh", 0.6), "TH": ("DD", 1.0), "DD": ("ih", 0.5),
    "kk": ("ih", 0.6), "nn": ("DD", 1.0), "SS": ("ih", 0.5), "CH": ("ou", 0.6), "RR": ("ou", 0.6), "FF": ("ih", 0.15),
}  # fmt: skip
"""What a viseme becomes on a rig that lacks it, and how much of that."""


def _endings(name: str) -> list[str]:
    parts = re.split(r"[\s_.:\-]+", unicodedata.normalize("NFKC", name).lower())
    # Exporters put the mesh's name or a number in front. A lone last letter is a side or a variant, not a vowel.
    return ["".join(parts[start:]) for start in range(len(parts)) if start == 0 or len("".join(parts[start:])) > 1]


def visemes(names: Sequence[str]) -> dict[str, str]:
    """The key for each Oculus viseme that has one. Vowels of other conventions count as theirs."""
    found: dict[str, str] = {}
    for viseme, spellings in _VISEMES.items():
        for spelling in spellings.split("|"):
            pattern = re.compile(rf"(fcl)?(mth|mouth|vrcv|viseme|v|vi\d+)?({spelling})")
            for name in (name for name in names if any(map(pattern.fullmatch, _endings(name)))):
                found.setdefault(viseme, name)
    return found


def with_stand_ins(weights: Mapping[str, Array], had: Collection[str]) -> dict[str, Array]:
    """Weights of visemes, with those that a rig lacks moved to the nearest that it has."""
    result = {viseme: 0 * weights[viseme] for viseme in had}
    for viseme, weight in weights.items():
        for _ in range(3):
            if viseme not in had and viseme in _STAND_INS:
                viseme, weight = _STAND_INS[viseme][0], _STAND_INS[viseme][1] * weight
        if viseme in had:
            result[viseme] = (result[viseme] + weight).clip(0, 1)
    return result


def meaning(name: str) -> tuple[str, int] | None:
    """The shape that a key's name stands for, and how far down its list of spellings the name is."""
    for ending in _endings(name):
        for shape, spellings in _NAMES.items():
            for rank, spelling in enumerate(spellings):
                if re.fullmatch(spelling, ending):
                    return shape, rank
    return None
