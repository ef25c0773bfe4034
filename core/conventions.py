"""What rigs call a blink, a smile and the vowels."""

import re
import unicodedata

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


def meaning(name: str) -> tuple[str, int] | None:
    """The shape that a key's name stands for, and how far down its list of spellings the name is."""
    parts = re.split(r"[\s_.:\-]+", unicodedata.normalize("NFKC", name).lower())
    # Exporters put the mesh's name or a number in front. A lone last letter is a side or a variant, not a vowel.
    endings = ["".join(parts[start:]) for start in range(len(parts)) if start == 0 or len("".join(parts[start:])) > 1]
    for ending in endings:
        for shape, spellings in _NAMES.items():
            for rank, spelling in enumerate(spellings):
                if re.fullmatch(spelling, ending):
                    return shape, rank
    return None
