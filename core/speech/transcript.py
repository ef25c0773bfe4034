"""Sharpens what was heard with an English transcript, by aligning its phones to the sound."""

import re
import unicodedata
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


@cache
def _dictionary() -> dict[str, str]:
    return dict(line.split() for line in weights.load("pronunciations")["lines"].tobytes().decode().split("\n"))


def spelt(text: str) -> Array:
    """The states to pass through: each phone twice, as none is shorter, and a silence around every word."""
    plain = unicodedata.normalize(
        "NFKD", re.sub(r"\[.*?]|\(.*?\)", " ", text).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    )
    states = [SILENCE]
    for word in re.findall(r"[^\W\d_]+(?:'[^\W\d_]+)*|\d+", re.sub("[\u0300-\u036f]", "", plain.lower())):
        known = _dictionary().get(_DIGITS.split()[int(word)] if len(word) == 1 and word.isdecimal() else word)
        states += [ord(letter) - 65 for letter in known for _ in range(2)] if known else [ANY] * min(len(word) + 1, 8)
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


def sharpened(phones: Array, text: str) -> Array | None:
    """(T, 40) probabilities that follow the transcript, or None if it is not what is said."""
    scores, states = np.log(phones + np.exp(-_WORST_COST)), spelt(text)
    scores = np.column_stack([scores, np.delete(scores, SILENCE, axis=1).max(axis=1) - _ANY_COST])
    if len(states) < 2 or (path := aligned(scores, states)) is None:
        return None
    said = states[path]
    loss = scores.max(axis=1) - scores[np.arange(len(said)), said]
    if loss[(said != SILENCE) | (phones.argmax(axis=1) != SILENCE)].mean() > _MISMATCH:
        return None
    exact = np.where((said == ANY)[:, None], phones, np.eye(ANY + 1, ANY, dtype=np.float32)[said])
    return phones + _TRUST * (gaussian_filter1d(exact, 0.5, axis=0) - phones)
