"""Reads one phrase: what it names, and how strongly, how fast, how often and on which side."""

import re
from dataclasses import dataclass, field
from typing import Any

from ..motion import units
from . import spelling, words
from .captions import IDIOMS, UNKNOWN

HELD_BACK, FADES = "heldback", "fades"
"""Words that the grammar puts in the place of longer ones."""
SLOW, QUICK = 1.9, 0.55
_GRADES = {
    0.3: "barely faint faintly hint tiny trace",
    0.5: "less slightly slight bit little mild mildly subtle subtly small gentle gently soft softly weak "
    "weakly lightly",
    0.7: "somewhat moderately fairly rather kinda",
    1.25: "very really big strong strongly deeply intense intensely so hard heavily broadly widely loudly firmly "
    "hearty heartily emphatically bitterly",
    1.45: "extremely utterly huge totally absolutely completely incredibly super violently vigorously wildly "
    "uncontrollably hysterically enormous",
}
_PACES = {
    SLOW: "slowly slow gradually gradual lazily leisurely",
    QUICK: "suddenly sudden quickly quick fast rapidly rapid abruptly abrupt instantly immediately briefly brief "
    "swiftly hastily curt curtly",
}
_COUNTS = {
    1: "once single", 2: "twice two couple", 3: "thrice three few", 4: "four several", 5: "five repeatedly many",
        6: "six",
    7: "seven", 8: "eight", 9: "nine", 10: "ten",
}  # fmt: skip
_MODIFIERS: dict[str, tuple[str, Any]] = {
    word: (name, value)
    for name, table in (("strength", _GRADES), ("pace", _PACES), ("count", _COUNTS))
    for value, listed in table.items()
    for word in listed.split()
} | {side: ("side", side) for side in units.SIDES}
_NEGATIONS = {"not", "no", "without", "never", "don't", "dont", "isn't", "doesn't", "nor"}
_FILLERS = {
    "face", "look", "eye", "mouth", "lip", "out", "up", "down", "back", "side", "wide", "half", "show", "head", "time",
    "times", "x", "one", "let", "lets", "all", "now", "some", "into", "by", "off", "own", "turn", "eyelid", "like",
    "kind", "sort", "more", "again", "away", "slower", "burst", "towards", "toward", "over", "across", "move",
}  # fmt: skip
"""They count inside a caption such as "look up" or "duck face", and mean nothing alone."""
_BODY = re.compile(r"\b(?:hand|arm|leg|ear|fist|foot|feet|finger|hip|hair|tail|knee|toe|wing|shoulder|body|thumb)s?\b")
_FACS_LEVELS = dict(zip("abcde", (0.25, 0.5, 0.75, 1.0, 1.25), strict=True))
_FACS_ACTIONS = {45: "blink", 46: "wink", 51: "turn_head", 52: "turn_head", 53: "raise_head", 54: "lower_head",
                 55: "tilt_head", 56: "tilt_head", 62: "AU61", 33: "AU34", 41: "sleepy", 44: "squint", 31: "clench",
                 37: "lick_lips", 21: "AU20", 13: "AU12", 36: "AU19"}  # fmt: skip
"""Codes that are no unit of their own."""
_FACS_TO_THE_RIGHT = (52, 56, 62)
_MOST_REPEATS = 50
_BESIDE_A_CAPTION = 0.1
"""How much surer a definition must be to add to what a phrase says already."""
_SURE, _LIKELY, _DEFINED = 0.66, 0.6, 0.53
"""The likeness at which a paraphrase outranks single words, at which it counts, and at which a definition does."""


@dataclass
class Named:
    """One thing that a phrase names, from its word `first` on."""

    meaning: str
    first: int
    end: int
    modifiers: dict[str, Any] = field(default_factory=dict)
    is_refused: bool = False


@dataclass
class Phrase:
    named: list[Named]
    ignored: list[str]
    landmarks: set[str]
    """HELD_BACK and FADES."""
    pace: float


def _respelt(word: str) -> str:
    known = spelling.plain(word) in spelling.vocabulary() or word in _MODIFIERS or word in (HELD_BACK, FADES)
    if known or word in _NEGATIONS or words.load().is_a_word(word):
        return word
    return spelling.corrected(word, spelling.vocabulary() | _MODIFIERS.keys()) or word


def _coded(token: str, position: int) -> Named | None:
    side, number, level = re.fullmatch(r"au([lr]?)(\d+)([a-e]?)", token).groups()  # type: ignore[union-attr]
    code = int(number)
    if code not in (*units.CODES.values(), *_FACS_ACTIONS):
        return None
    modifiers: dict[str, Any] = {"strength": _FACS_LEVELS.get(level, 1.0)}
    if side or code in _FACS_TO_THE_RIGHT:
        modifiers["side"] = "left" if side == "l" else "right"
    return Named(_FACS_ACTIONS.get(code, f"AU{code}"), position, position, modifiers)


def _captioned(content: list[str]) -> list[Named]:
    """The captions that cover most of the words, in the fewest runs."""
    best: list[tuple[float, list[Named]]] = [(0, [])]
    for end in range(1, len(content) + 1):
        options = [best[-1]]
        for first in range(max(end - 5, 0), end):
            meaning = words.captioned().get(words.key_of(content[first:end]))
            if meaning and (end - first > 1 or spelling.plain(content[first]) not in _FILLERS):
                options.append((best[first][0] + end - first - 0.1, [*best[first][1], Named(meaning, first, end)]))
        best.append(max(options, key=lambda option: option[0]))
    return best[-1][1]


def _guessed(content: list[str], sentence: str, found: list[Named], spare: list[int]) -> tuple[list[Named], list[int]]:
    """`found` and the `spare` words again, once the sentence encoder and the dictionary have had their say."""
    whole, senses = words.load().paraphrased(sentence), {i: words.load().defined(content[i]) for i in spare}
    least = _DEFINED + _BESIDE_A_CAPTION * bool(found)
    defined = [
        Named(s.meaning, i, i + 1) for i, s in senses.items() if s and s.likeness >= least and s.meaning not in IDIOMS
    ]
    # Among other unknown words, a word seldom has its dictionary's sense.
    defined *= len(defined) == len(spare) and all(each.meaning != UNKNOWN for each in found)
    is_phrase, is_known = len(content) > 1, bool(found or defined)
    needed = _LIKELY if is_phrase and not is_known else _SURE if is_phrase or not is_known else 1
    if whole.likeness >= needed and all(each.meaning != whole.meaning for each in found):
        return [Named(whole.meaning, 0, len(content))], []
    return (found + defined, []) if defined else (found, spare)


def _understood(content: list[str], sentence: str, is_sided: bool) -> tuple[list[Named], list[str]]:
    """What the words name, and those that name nothing."""
    found, plain = _captioned(content), [spelling.plain(word) for word in content]
    spare = [i for i, word in enumerate(plain) if word not in _FILLERS and not any(n.first <= i < n.end for n in found)]
    if is_sided and not spare and not found and {"look", "eye", "turn", "head"} & set(plain):
        is_head = "head" in plain or plain == ["turn"]
        return [Named("turn_head" if is_head else "look_side", 0, len(content))], []
    if spare and not _BODY.search(sentence):
        found, spare = _guessed(content, sentence, found, spare)
    spare += [i for each in found if each.meaning == UNKNOWN for i in range(each.first, each.end)]
    return sorted((n for n in found if n.meaning != UNKNOWN), key=lambda n: n.first), [
        content[i] for i in sorted(spare)
    ]


def read(text: str) -> Phrase:
    content: list[str] = []
    placed: list[tuple[int, str, Any]] = []
    sentence, coded, ignored, landmarks, negated_from = [], list[Named](), list[str](), set(), len(text)
    pattern = r"au[lr]?\d{1,3}[a-e]?\b|\d+ ?%|\d[\d.]* ?(?:sec\w*|s|frames?|deg\w*)\b|\d+|[^\W\d_]+(?:'t)?"
    for typed in re.findall(pattern, text):
        token = _respelt(typed) if typed.isalpha() and typed not in spelling.SKIPPED else typed
        if re.match(r"au[lr]?\d", token):
            named = _coded(token, len(content))
            coded.append(named) if named else ignored.append(token.upper())
        elif token.endswith("%"):
            placed.append((len(content), "strength", min(int(token.strip(" %")[:4]) / 100, 2.0)))
        elif token.isdecimal() and 0 < int(token[:4]) <= _MOST_REPEATS:
            placed.append((len(content), "count", int(token)))
        elif token[0].isdigit():
            ignored.append(token)
        elif token in _MODIFIERS:
            placed.append((len(content), *_MODIFIERS[token]))
        elif token in (HELD_BACK, FADES):
            landmarks.add(token)
        elif token in _NEGATIONS:
            negated_from = min(negated_from, len(content))
        else:
            placed += [(len(content), "one", True)] * (token == "one")
            sentence.append(token)
            content += [token] * (token not in spelling.SKIPPED and len(token) > 1 and token != "one")
    is_sided = any(name == "side" for _, name, _ in placed) or "side" in content
    found, unknown = _understood(content, " ".join(sentence), is_sided)
    found += coded
    for position, name, value in placed if found else ():
        # A modifier belongs to the run that it stands in or before, or else to the last.
        next((each for each in found if position < each.end), found[-1]).modifiers[name] = value
    for each in found:
        each.is_refused = each.end > negated_from
    paces = [value for _, name, value in placed if name == "pace"]
    return Phrase(found, ignored + unknown, landmarks, paces[-1] if paces else 1.0)
