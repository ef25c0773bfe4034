"""A table of word vectors distilled from a sentence model, and how near a phrase is to each caption."""

import re
from functools import cache

import numpy as np

from .. import weights
from ..arrays import Array, unit
from .captions import CAPTIONS

_ENDINGS = (("ies", "y"), ("ied", "y"), ("ily", "y"), ("iness", "y"), ("ness", ""), ("ly", ""), ("s", ""), ("es", ""))
_VERB_ENDINGS = ("ing", "ed", "er", "est")


def stems(word: str) -> list[str]:
    """The word, then what it may be an inflection of."""
    found = [word, *(word.removesuffix(ending) + stem for ending, stem in _ENDINGS if word.endswith(ending))]
    for bare in (word.removesuffix(ending) for ending in _VERB_ENDINGS if word.endswith(ending)):
        found += [bare + "e", bare, re.sub(r"(.)\1$", r"\1", bare)]
    return [each for each in found if len(each) > 1]


class WordTable:
    """Vectors keep only the directions that captions differ in, so a word about something else is short."""

    def __init__(self, archive: weights.Archive) -> None:
        self._rows = {word: row for row, word in enumerate(archive["words"].tobytes().decode().split())}
        self._vectors, self._step = archive["vectors"], float(archive["step"])
        self._caption_words = {word for _, words in CAPTIONS for word in words}
        self._captions = unit(np.array([self.embed(list(words)) for _, words in CAPTIONS]))
        self._lengths = np.array([len(words) for _, words in CAPTIONS])

    def known_as(self, word: str) -> str | None:
        """The table's entry for a word; a form that a caption uses comes first."""
        forms = [form for form in stems(word) if form in self._rows]
        return next((form for form in forms if form in self._caption_words), forms[0] if forms else None)

    def embed(self, words: list[str]) -> Array:
        vectors = self._vectors[[self._rows[word] for word in words]] * self._step
        return unit(vectors.sum(axis=0)) * np.linalg.norm(vectors, axis=1).mean()

    def nearest(self, words: list[str]) -> tuple[str, float]:
        """The concept whose captions are most like these known words, and the similarity, 1 at most."""
        alike = self._captions @ self.embed(words) - 0.12 * np.abs(self._lengths - len(words))
        by_concept: dict[str, list[float]] = {}
        for (concept, caption), value in zip(CAPTIONS, alike, strict=True):
            if sorted(caption) == sorted(words):
                return concept, 1.0
            by_concept.setdefault(concept, []).append(float(value))
        # One close caption can be chance; two are a meaning.
        best = max(by_concept, key=lambda concept: np.dot(sorted(by_concept[concept])[-2:], (0.35, 0.65)))
        return best, max(by_concept[best])


@cache
def load() -> WordTable:
    return WordTable(weights.load("words"))
