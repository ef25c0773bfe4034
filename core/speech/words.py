"""The words of a speech as data, and what is heard once the artist has changed them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..arrays import Array
from . import transcript
from .articulation import speaking
from .phones import PHONES, SILENCE, VISEMES, among
from .sound import Heard

VOICE = "\N{HORIZONTAL ELLIPSIS}"
"""Stands for a stretch of voice whose words are not known."""
_SHORTEST_STEPS, _LONGEST_STEPS = 4, 40
_VOWEL_LENGTH = 2.0
"""In consonants."""
_USUAL_LIPS_MM = {
    "sil": (0, 0, 0), "PP": (0, 0, 1), "FF": (1, 0, 1), "TH": (4, 0, 3), "DD": (3, 0.5, 2), "kk": (5, 0.5, 3),
    "CH": (4, -2, 2), "SS": (2.5, 1, 1), "nn": (4, 0.5, 3), "RR": (3, -2.5, 2), "aa": (10, 0, 7), "E": (7, 1.5, 5),
    "ih": (5, 2, 3), "oh": (7, -4, 5), "ou": (3, -6, 2),
}  # fmt: skip
"""The opening, the width and the jaw of each viseme, for a word that was not said. Chosen by eye."""
_COARTICULATION_STEPS = 1.2


class SpokenWord(NamedTuple):
    word: str
    first: int
    stop: int
    """In steps of what was heard."""


def stretches_of_voice(heard: Heard) -> list[SpokenWord]:
    """Return the voice in stretches. A long one is cut where the lips are nearest."""
    is_voiced = (speaking(heard) > 0.5) & (heard.phones.argmax(axis=1) != SILENCE)
    runs = [run for (run,) in ndimage.find_objects(ndimage.label(is_voiced)[0])]
    stretches = []
    while runs:
        run = runs.pop()
        if run.stop - run.start > _LONGEST_STEPS:
            margin = _LONGEST_STEPS // 4
            cut = run.start + margin + int(heard.lips[run.start + margin : run.stop - margin, 0].argmin())
            runs += [slice(run.start, cut), slice(cut, run.stop)]
        elif run.stop - run.start >= _SHORTEST_STEPS:
            stretches.append(SpokenWord(VOICE, run.start, run.stop))
    return sorted(stretches, key=lambda each: each.first)


def _invented(word: str, steps: int) -> Heard:
    said = np.array(transcript.sounded_out(word))
    is_vowel = among(" ".join(VISEMES[name] for name in ("aa", "E", "ih", "oh", "ou")))[said] > 0
    ends = np.cumsum(np.where(is_vowel, _VOWEL_LENGTH, 1))
    phones = np.eye(len(PHONES), dtype=np.float32)[
        said[np.searchsorted(ends, (np.arange(steps) + 0.5) / steps * ends[-1])]
    ]
    usual = np.array([_USUAL_LIPS_MM[name] for name, listed in VISEMES.items() for _ in listed.split()]) / 1000
    lips = ndimage.gaussian_filter1d(phones @ usual, _COARTICULATION_STEPS, axis=0, mode="nearest")
    return Heard(phones, lips, np.ones(steps))


def _moved(heard: Heard, said: SpokenWord, steps: int) -> Heard:
    rows = np.linspace(said.first, said.stop - 1, steps).round().astype(int).clip(0, len(heard.voice) - 1)
    return Heard(heard.phones[rows], heard.lips[rows], np.ones(steps))


def reworded(heard: Heard, found: Sequence[SpokenWord], wanted: Sequence[SpokenWord]) -> Heard:
    """Return what would have been heard for the `wanted` words. One that was only moved keeps its own sound."""
    tracks: list[Array] = [heard.phones.copy(), heard.lips.copy(), heard.voice.copy()]
    phones, lips, _ = tracks
    gone = sorted(set(found) - set(wanted))
    for word in gone:
        phones[word.first : word.stop] = np.eye(len(PHONES))[SILENCE]
        lips[word.first : word.stop] = 0
    for word in sorted(set(wanted) - set(found), key=lambda word: word.first):
        steps = len(lips[word.first : word.stop])
        namesakes = [each for each in gone if each.word.lower() == word.word.lower()]
        if word.word == VOICE:
            namesakes = namesakes or [word]
        nearest = min(namesakes, key=lambda each: abs(each.first - word.first), default=None)
        new = _moved(heard, nearest, steps) if nearest else _invented(word.word, steps)
        for track, values in zip(tracks, (new.phones, new.lips, new.voice), strict=True):
            track[word.first : word.stop] = values
    return Heard(*tracks)
