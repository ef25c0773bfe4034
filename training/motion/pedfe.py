"""Reads the Padova recordings of 56 people's emotions, as offsets from each person's own rest."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...core.arrays import Array, length
from ...core.motion import timing
from ...core.template import landmarks as lm
from ..paths import DATA

FOLDER = DATA / "pedfe"
_LABELS = {"anger": "angry", "happiness": "happy", "sadness": "sad"}
"""The others have Mien's names."""
_STORED_METRES = 0.0001
_START_FRAMES = 3
_NOISE_FRAMES = 1.0
"""The deviation of the blur that takes out the tracker's noise."""
_AT_REST_METRES = 0.0013
"""A clip that starts this near the person's rest starts at a rest of its own. Half of them do."""
_SEEN = np.arange(lm.BROWS[0], lm.PUBLIC)
"""The outline of a face slides as the head turns."""


@dataclass(frozen=True)
class Recording:
    person: int
    emotion: str
    is_felt: bool
    hit_rate: float
    """The share of the raters who named its emotion."""
    starts_at_rest: bool
    rest: Array
    """(68, 3) the landmarks at rest, in metres."""
    offsets: Array
    """(F, 68, 3) at 30 frames a second."""
    scores: dict[str, Array]
    """(F,) each of the tracker's scores, less its value at rest."""
    resting_scores: dict[str, float]


def _distance(offsets: Array) -> Array:
    """(...) metres for (..., 68, 3) offsets, as seen from the front: the tracker guesses depth."""
    return length(offsets[..., _SEEN, ::2]).mean(axis=-1)


def _resting(starts: Array) -> Array:
    """(C,) which of a person's (C, 68, 3) first frames are the half that lie closest together."""
    rest = np.median(starts, axis=0)
    for _ in range(3):
        apart = _distance(starts - rest)
        is_near = apart <= np.median(apart)
        rest = starts[is_near].mean(axis=0)
    return is_near


def _evened(track: Array, rate: float) -> Array:
    frames = round((len(track) - 1) * timing.RATE / rate) + 1
    return gaussian_filter1d(timing.resample(track, frames), _NOISE_FRAMES, axis=0, mode="nearest")


@cache
def recordings(held_out: bool = False) -> list[Recording]:
    """Return those of the 49 training people or of the 7 others, and none if the folder is absent."""
    if not FOLDER.is_dir():
        return []
    data = dict(np.load(FOLDER / ("test.npz" if held_out else "train.npz"), allow_pickle=False))
    landmarks = data["landmarks"][:, : lm.PUBLIC] * np.float32(_STORED_METRES)
    scores = data["scores"] / np.float32(255)
    result = []
    for person in np.unique(data["clip_people"]):
        clips = np.flatnonzero(data["clip_people"] == person)
        first_frames = data["clip_frames"][clips, :1] + np.arange(_START_FRAMES)
        starts = landmarks[first_frames].mean(axis=1)
        is_resting = _resting(starts)
        is_at_rest = _distance(starts - starts[is_resting].mean(axis=0)) < _AT_REST_METRES
        for index, clip in enumerate(clips):
            frames = np.arange(*data["clip_frames"][clip])
            if not data["found"][frames].all():
                continue
            resting = first_frames[index] if is_at_rest[index] else first_frames[is_resting].ravel()
            rest = landmarks[resting].mean(axis=0)
            rate = float(data["clip_fps"][clip])
            own_scores = _evened(scores[frames] - scores[resting].mean(axis=0), rate)
            emotion = str(data["clip_emotions"][clip])
            recording = Recording(
                person=int(person),
                emotion=_LABELS.get(emotion, emotion),
                is_felt=bool(data["clip_genuine"][clip]),
                hit_rate=float(data["clip_hit_rate"][clip]),
                starts_at_rest=bool(is_at_rest[index]),
                rest=rest,
                offsets=_evened(landmarks[frames] - rest, rate),
                scores=dict(zip(map(str, data["score_names"]), own_scores.T, strict=True)),
                resting_scores=dict(zip(map(str, data["score_names"]), scores[resting].mean(axis=0), strict=True)),
            )
            result.append(recording)
    return result
