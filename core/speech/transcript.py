"""Sharpens what was heard with an English transcript, by aligning its phones to the sound."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .. import weights
from ..arrays import Array
from .phones import PHONES, SILENCE

ANY = len(PHONES)
"""Stands for a word that the dictionary lacks, and matches any speech."""
_BEAM = 600
"""How many states are followed at once, which bounds the memory for a long recording."""
_ANY_COST, _WORST_COST = 0.7, 9.0
_MISMATCH = 1.3
"""Mean loss of log probability against the best free guess, beyond which the transcript is of something else."""
_TRUST = 0.85
_DIGITS = "zero one two three four five six seven eight nine"
_SOUNDS = {
    "ch": "CH", "sh": "SH", "th": "TH", "ph": "F", "ng": "NG", "oo": "UW", "ee": "IY", "ou": "AW", "a": "AA", "e": "EH",
    "i": "IY", "o": "OW", "u": "UW", "c": "K", "h": "HH", "j": "JH", "q": "K", "x": "S",
} | {letter: letter.upper() for letter in "bdfgklmnprstvwyz"}  # fmt: skip


@cache
def _dictionary() -> dict[str, str]:
    return dict(line.split() for line in weights.load("pronunciations")["lines"].tobytes().decode().split("\n"))


def written_words(text: str) -> list[str]:
    """Return the words of a transcript without accents, and without stage directions in brackets."""
    spoken = re.sub(r"\[.*?]|\(.*?\)", " ", text).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spoken))
    return re.findall(r"[^\W\d_]+(?:'[^\W\d_]+)*|\d+", plain)


def _known_phones(word: str) -> list[int]:
    name = _DIGITS.split()[int(word)] if len(word) == 1 and word.isdecimal() else word.lower()
    return [ord(letter) - ord("A") for letter in _dictionary().get(name, "")]


def sounded_out(text: str) -> list[int]:
    """Return the phones of some words. One that the dictionary lacks is read letter by letter."""
    phones = []
    for word in written_words(text):
        letters = re.findall("|".join(_SOUNDS), re.sub(r"([^aeiou])\1", r"\1", word.lower()))
        phones += _known_phones(word) or [PHONES.index(_SOUNDS[each]) for each in letters]
    return phones


def spelt(text: str) -> Array:
    """The states to pass through: each phone twice, as none is shorter, and a silence around every word."""
    states = [SILENCE]
    for word in written_words(text):
        states += np.repeat(_known_phones(word), 2).tolist() or [ANY] * min(len(word) + 1, 8)
        states.append(SILENCE)
    return np.array(states)


def aligned(scores: Array, states: Array) -> Array | None:
    """The likeliest state at each step for (T, 41) log probabilities, or None if the sound ends before the text."""
    width = min(_BEAM, len(states))
    may_skip = np.pad(states[1:-1] == SILENCE, (2, 0))[: len(states)]
    best, first = np.where(np.arange(width) < 2, 0.0, -np.inf), 0
    came_by, firsts = np.zeros((len(scores), width), np.int8), np.zeros(len(scores), int)
    ways = np.full((3, width), -np.inf)
    for step, row in enumerate(scores):
        ways[0], ways[1, 1:], ways[2, 2:] = (
            best,
            best[:-1],
            np.where(may_skip[first + 2 : first + width], best[:-2], -np.inf),
        )
        came_by[step], firsts[step] = ways.argmax(axis=0) * (step > 0), first
        best = (ways.max(axis=0) if step else best) + row[states[first : first + width]]
        if (shift := min(int(best.argmax()) - width // 2, len(states) - width - first)) > 0:
            best, first = np.append(best[shift:], np.full(shift, -np.inf)), first + shift
    if first + width < len(states) or not np.isfinite(best[-2:]).any():
        return None
    state, path = len(states) - 1 - int(best[-2:][::-1].argmax()), np.zeros(len(scores), int)
    for step in range(len(scores) - 1, -1, -1):
        path[step] = state
        state -= int(came_by[step, state - firsts[step]])
    return path


@dataclass(frozen=True)
class Followed:
    phones: Array
    """(T, 40) probabilities that follow a transcript."""
    words: list[tuple[str, int, int]]
    """Each with its first step, and the one after its last."""


def sharpened(phones: Array, text: str) -> Array | None:
    """Return (T, 40) probabilities that follow the transcript, or None if it is not what is said."""
    result = followed(phones, text)
    return result.phones if result else None


def followed(phones: Array, text: str) -> Followed | None:
    """Return None if the transcript is not what is said."""
    scores, states = np.log(phones + np.exp(-_WORST_COST)), spelt(text)
    scores = np.column_stack([scores, np.delete(scores, SILENCE, axis=1).max(axis=1) - _ANY_COST])
    if len(states) < 2 or (path := aligned(scores, states)) is None:
        return None
    said = states[path]
    loss = scores.max(axis=1) - scores[np.arange(len(said)), said]
    if loss[(said != SILENCE) | (phones.argmax(axis=1) != SILENCE)].mean() > _MISMATCH:
        return None
    exact = np.where((said == ANY)[:, None], phones, np.eye(ANY + 1, ANY, dtype=np.float32)[said])
    silences = np.flatnonzero(states == SILENCE)
    firsts, stops = np.searchsorted(path, silences[:-1] + 1), np.searchsorted(path, silences[1:])
    words = list(zip(written_words(text), firsts.tolist(), stops.tolist(), strict=True))
    return Followed(phones + _TRUST * (gaussian_filter1d(exact, 0.5, axis=0) - phones), words)
