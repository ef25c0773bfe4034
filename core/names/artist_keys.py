"""What rigs call a blink, a smile, the vowels, the visemes and whole emotions."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence

from ..arrays import Array

_SIDE = r"(l|r|left|right)?"
_VISEME_PREFIX = r"(fcl)?(mth|mouth|vrcv|viseme|ectrlv|vi\d+|v)?"
_NAMES = {
    "blink": (
        rf"(eye|eyes|vrc)?(blink|blinking){_SIDE}",
        rf"{_SIDE}(fcl|ectrl)?eye(lid)?s?(close|closed|shut){_SIDE}h?",
        "まばたき|ウィンク2右?",
    ),
    "open": ("jawopen|openjaw|(ectrl)?mouthopenh?", f"{_VISEME_PREFIX}(a|aa|ah)", "あ"),
    "smile": (rf"(mouth|mth)?(smile|cornerpull){_SIDE}", "(fcl)?mth(fun|joy)", "にやり|にっこり|口角上げ"),
    "pucker": ("(mouth)?(pucker|kiss)", f"{_VISEME_PREFIX}(u|ou|oo|uw|woo)", "う"),
    "stretch": (f"{_VISEME_PREFIX}(i|ih|iy)", "い", f"{_VISEME_PREFIX}ee"),
}
"""ARKit, VRM, VRoid, MMD, VRChat, the Oculus visemes, Daz and Character Creator, the likeliest spelling first."""

_EMOTIONS = {
    "happy": "joy|joyful|happy|happiness",
    "sad": "sorrow|sad|sadness",
    "angry": "angry|anger|mad",
    "fear": "fear|fearful|scared|afraid",
    "surprise": "surprised?",
    "disgust": "disgust|disgusted",
    "contempt": "contempt",
}
_PARTS_OF_A_FACE = ("brw|brows?|eyebrows?", "eyes?|blink", "mth|mouth|lips")

VOWELS = ("aa", "E", "ih", "oh", "ou")
_JAPANESE_VOWELS = {"aa": "aa|a|あ", "E": "e|ee|え", "ih": "ih|i|い", "oh": "oh|o|お", "ou": "ou|u|う"}
"""VRM, VRoid and MMD. Their `ee` is the vowel of "bed"."""
_OCULUS = _JAPANESE_VOWELS | {
    "PP": "pp", "FF": "ff", "TH": "th", "DD": "dd", "kk": "kk", "CH": "ch", "SS": "ss", "nn": "nn", "RR": "rr",
}  # fmt: skip
_DAZ = {
    "aa": "aa", "E": "eh", "ih": "iy|ee|ih", "oh": "ow", "ou": "uw|w", "PP": "m", "FF": "f", "TH": "th", "DD": "t",
    "kk": "k", "CH": "sh", "SS": "s", "nn": "l", "RR": "er",
}  # fmt: skip
_CHARACTER_CREATOR = {
    "aa": "ah", "E": "ae", "ih": "ee|ih", "oh": "oh", "ou": "woo", "PP": "bmp", "FF": "fv", "TH": "th", "DD": "tldn",
    "kk": "kghng", "CH": "chj", "SS": "sz", "RR": "r|er",
}  # fmt: skip
_CHARACTER_CREATOR_PAIRS = {
    "aa": "open", "E": "lipopen", "ih": "wide", "oh": "tighto", "ou": "tight", "PP": "explosive", "FF": "dentallip",
    "CH": "affricate",
}  # fmt: skip
_BY_EAR = {
    "aa": "aa|ah|ai|a", "E": "e|eh", "ih": "ih|i|ee", "oh": "oh|o", "ou": "ou|u|oo|woo|wq", "PP": "pp|mbp|bmp",
    "FF": "ff|fv", "TH": "th", "CH": "ch|sh", "SS": "ss", "nn": "nn", "DD": "dd", "kk": "kk", "RR": "rr",
}  # fmt: skip
"""Preston Blair's mouths, and what artists spell for themselves."""
_VISEME_SETS = (_OCULUS, _CHARACTER_CREATOR, _DAZ, _BY_EAR, _CHARACTER_CREATOR_PAIRS)
_STAND_INS = {
    "E": ("aa", 0.6), "ih": ("E", 0.7), "oh": ("ou", 1.0), "ou": ("oh", 0.6), "TH": ("DD", 1.0), "DD": ("ih", 0.5),
    "kk": ("ih", 0.6), "nn": ("DD", 1.0), "SS": ("ih", 0.5), "CH": ("ou", 0.6), "RR": ("ou", 0.6), "FF": ("ih", 0.15),
}  # fmt: skip
"""What a viseme becomes on a rig that lacks it, and how much of that."""


def _words(name: str) -> list[str]:
    return re.split(r"[\s_.:\-]+", unicodedata.normalize("NFKC", name).lower())


def _endings(name: str) -> list[str]:
    parts = _words(name)
    # Exporters put the mesh's name or a number in front. A lone last letter is a side or a variant, not a vowel.
    return ["".join(parts[start:]) for start in range(len(parts)) if start == 0 or len("".join(parts[start:])) > 1]


def _visemes_as(spellings: Mapping[str, str], endings: Mapping[str, list[str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for viseme, alternatives in spellings.items():
        for spelling in alternatives.split("|"):
            pattern = re.compile(_VISEME_PREFIX + spelling)
            matching = [name for name, own in endings.items() if any(map(pattern.fullmatch, own))]
            if matching:
                found.setdefault(viseme, min(matching, key=len))
    return found


def visemes(names: Sequence[str]) -> dict[str, str]:
    """Return the key for each Oculus viseme that has one. A spelling means what it does in the set that fits best."""
    endings = {name: _endings(name) for name in names}
    return max((_visemes_as(spellings, endings) for spellings in _VISEME_SETS), key=len)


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


def emotions(names: Sequence[str]) -> dict[str, list[str]]:
    """Return the keys of each emotion: one for the whole face or, failing that, one each for brows, eyes and mouth."""
    found = {}
    words = {name: _words(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)) for name in names}
    for emotion, spellings in _EMOTIONS.items():
        own = sorted((name for name in names if re.fullmatch(spellings, words[name][-1])), key=len)
        parts = [
            [name for name in own if any(re.fullmatch(part, word) for word in words[name][-2:])]
            for part in _PARTS_OF_A_FACE
        ]
        wholes = [name for name in own if not any(name in part for part in parts)]
        if wholes:
            found[emotion] = wholes[:1]
        elif sum(map(bool, parts)) > 1:
            found[emotion] = [part[0] for part in parts if part]
    return found
