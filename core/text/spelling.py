"""The forms of a word: its stems, its plain synonyms, and what a typo may have meant."""

import re
from collections.abc import Collection
from functools import cache

from .captions import CAPTIONS
from .synonyms import SYNONYMS

_SKIPPED = (
    "a an the of on at as is are be it he she they her his their him them your my its i am from first both with only "
    "just make makes give gives do does to expression being feeling feels feel seems gets get goes go start starts "
    "begins begin quite has have in for that this was were s character please should herself himself keeps"
)
SKIPPED = frozenset(_SKIPPED.split())
_SAME = {
    "brow": "eyebrow", "lift": "raise", "arch": "raise", "rise": "raise", "shut": "close", "gaze": "look",
    "upward": "up", "upwards": "up", "downward": "down", "downwards": "down", "lid": "eyelid", "lash": "eyelash",
    "wept": "weep", "shook": "shake", "fell": "fall", "blew": "blow", "ate": "eat", "woke": "wake", "stuck": "stick",
    "took": "take", "hung": "hang", "slept": "sleep", "bitten": "bite", "said": "say", "rose": "raise", "lit": "light",
}  # fmt: skip
_ENDINGS = (
    *(("ies", "y"), ("ied", "y"), ("ily", "y"), ("iness", "y"), ("ier", "y"), ("iest", "y")),
    *(("ness", ""), ("ly", ""), ("s", ""), ("es", ""), ("edly", "ed"), ("ingly", "ing")),
)
_SHORTEST_TYPO, _LONG_WORD = 4, 7
"""Letters. A long word may have two slips."""


def stems(word: str) -> list[str]:
    """What the word may be an inflection of, then the word."""
    found = [word.removesuffix(ending) + stem for ending, stem in _ENDINGS if word.endswith(ending)]
    for whole in [word, *found]:
        for bare in (whole.removesuffix(ending) for ending in ("ing", "ed") if whole.endswith(ending)):
            found += [bare + "e", bare, re.sub(r"(.)\1$", r"\1", bare)]
    return [each for each in found if len(each) > 2] + [word]


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+(?:'t)?", text)


@cache
def vocabulary() -> frozenset[str]:
    return frozenset(word for _, phrase in (*CAPTIONS, *SYNONYMS) for word in words_of(phrase)) | _SAME.keys()


def plain(word: str) -> str:
    """The one form under which captions know a word."""
    stem = next((each for each in stems(word) if each in vocabulary()), word)
    return _SAME.get(stem, stem) if stem == word else plain(stem)


def slips(typed: str, meant: str) -> int:
    """How many letters were added, dropped, changed or swapped with their neighbour."""
    rows = [list(range(len(meant) + 1))]
    for i, letter in enumerate(typed):
        row = [i + 1]
        for j, other in enumerate(meant):
            swapped = (
                rows[-2][j - 1] + 1 if i and j and (letter, typed[i - 1]) == (meant[j - 1], other) else len(typed) + j
            )
            row.append(min(rows[-1][j + 1] + 1, row[j] + 1, rows[-1][j] + (letter != other), max(swapped, 1)))
        rows.append(row)
    return rows[-1][-1]


def corrected(word: str, known: Collection[str]) -> str | None:
    """The word among the `known`, in any inflection, that a misspelt one is nearest to, if one is near."""
    if len(word) < _SHORTEST_TYPO:
        return None
    allowed = 1 + (len(word) >= _LONG_WORD)
    near = [
        (slips(word, form), sorted(word) != sorted(form), abs(len(form) - len(word) - 0.6), each)
        for each in known
        if each[0] == word[0] and len(each) > 2
        for form in (each, each + "s", each.removesuffix("e") + "ed", each.removesuffix("e") + "ing")
        if abs(len(form) - len(word)) <= allowed
    ]
    return min(near)[-1] if near and min(near)[0] <= allowed else None
