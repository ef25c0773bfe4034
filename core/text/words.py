"""What words and phrases mean: by a caption, by their dictionary sense, or by the sentence encoder."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import weights
from ..arrays import Array
from .captions import CAPTIONS, MEANINGS
from .deferred import encoder
from .spelling import SKIPPED, plain, stems, words_of
from .synonyms import SYNONYMS

_MEANT = np.array([MEANINGS.index(meaning) for meaning, _ in CAPTIONS])
_BEST_SHARE = 0.7
"""Of a meaning's likeness, the rest being its second caption's: one close caption can be chance."""


@dataclass(frozen=True)
class Sense:
    meaning: str
    likeness: float
    """1 at most."""


def key_of(words: list[str]) -> tuple[str, ...]:
    """Captions match in any order and inflection."""
    return tuple(sorted(plain(word) for word in words if word not in SKIPPED))


@cache
def captioned() -> dict[tuple[str, ...], str]:
    return {key_of(words_of(phrase)): meaning for meaning, phrase in reversed([*CAPTIONS, *SYNONYMS])}


def nearest(vectors: Array, captions: Array) -> list[Sense]:
    """For (K, 384) unit vectors, given those of the captions."""
    alike, scores = vectors @ captions.T, []
    for index in range(len(MEANINGS)):
        best = np.sort(alike[:, index == _MEANT], axis=1)[:, -2:]
        scores.append(_BEST_SHARE * best[:, -1] + (1 - _BEST_SHARE) * best[:, 0])
    return [Sense(MEANINGS[row.argmax()], float(row.max())) for row in np.transpose(scores)]


class Lexicon:
    def __init__(self, archive: weights.Archive) -> None:
        self._rows = {word: row for row, word in enumerate(archive["words"].tobytes().decode().split())}
        self._meanings, self._likeness, self.captions = archive["meanings"], archive["likeness"], archive["captions"]

    def is_a_word(self, word: str) -> bool:
        return word in self._rows

    def defined(self, word: str) -> Sense | None:
        """What a dictionary's definition of the word is nearest to."""
        rows = [self._rows[form] for form in stems(word)[::-1] if form in self._rows]
        row = next((row for row in rows if self._likeness[row]), None)
        return None if row is None else Sense(MEANINGS[self._meanings[row]], self._likeness[row] / 100)

    def paraphrased(self, text: str) -> Sense:
        return nearest(encoder.embed([text]), self.captions)[0]


@cache
def load() -> Lexicon:
    return Lexicon(weights.load("words"))
