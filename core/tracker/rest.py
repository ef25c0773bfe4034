"""Finds a filmed person's face at rest."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array
from ..names import arkit
from ..template import landmarks as lm
from ..template import measures
from .measuring import Measured

_EFFORTS = {
    "jawOpen": 3.0, "mouthSmile": 1.5, "mouthUpperUp": 1.0, "mouthLowerDown": 1.0, "mouthFunnel": 1.5,
    "mouthPucker": 0.5, "mouthRoll": 1.0, "mouthShrug": 0.5, "mouthStretch": 1.0, "mouthPress": 0.5, "mouthFrown": 1.0,
    "mouthLeft": 1.0, "mouthRight": 1.0, "jawLeft": 1.0, "jawRight": 1.0, "browInnerUp": 0.2,
    "browDown": 0.3, "eyeBlink": 1.0, "eyeSquint": 0.3, "eyeWide": 1.0,
}  # fmt: skip
"""How much each score says that a face is not at rest."""
_EFFORT_OF_A_METRE = 60
"""Of the gap between the lips, and of brows that are higher or lower than they mostly are."""
_START_SECONDS, _START_EFFORT = 1.0, 0.15
"""People begin a take at rest, so its start counts as calmer by this much."""
_CALM_SHARE, _FEWEST_CALM_SECONDS = 0.04, 0.2
_CALM_SECONDS = 0.1
"""A rest lasts, and a closure in a word does not."""
_MOST_AT_REST = {"mouthSmile": 0.35, "jawOpen": 0.12}
"""The scores that few of the recorded people pass at rest."""
_STILL_SCORE = 0.08
"""A face whose scores never change by more is at rest, however it looks."""


@dataclass(frozen=True)
class Rest:
    landmarks: Array
    """(70, 3)"""
    scores: Array
    """(52,)"""
    turn: Array
    """(3,)"""
    unrested: Array
    """(52,) the scores of an expression that the person never lets go of, which these landmarks still show."""


def by_shape(values: dict[str, float], default: float = 0) -> Array:
    """Return (52,) for values by the first letters of ARKit's names."""
    return np.array([next((v for stem, v in values.items() if name.startswith(stem)), default) for name in arkit.NAMES])


def on_frames(measured: Measured, frames: Array) -> Rest:
    landmarks, scores, turn = (
        np.median(each[frames], axis=0) for each in (measured.landmarks, measured.scores, measured.turn)
    )
    return Rest(landmarks, scores, turn, np.zeros_like(scores))


def found(measured: Measured, rate: float) -> Rest:
    """Return the face on its calmest frames, and the head as it is mostly held."""
    seen = np.flatnonzero(measured.found)
    scores = measured.scores[seen]
    if np.ptp(gaussian_filter1d(scores, _CALM_SECONDS * rate, axis=0), axis=0).max() < _STILL_SCORE:
        return on_frames(measured, seen)
    gap = measures.gaps(measured.landmarks[seen], lm.LIPS).mean(axis=1)
    brows = measured.landmarks[seen][:, lm.BROWS, 2].mean(axis=1)
    effort = scores @ by_shape(_EFFORTS) + _EFFORT_OF_A_METRE * (gap + np.abs(brows - np.median(brows)))
    effort -= _START_EFFORT * (seen < seen[0] + _START_SECONDS * rate)
    effort = gaussian_filter1d(effort, _CALM_SECONDS * rate, mode="nearest")
    count = max(round(_CALM_SHARE * len(seen)), round(_FEWEST_CALM_SECONDS * rate))
    calm = on_frames(measured, seen[np.argsort(effort)[:count]])
    unrested = (calm.scores - by_shape(_MOST_AT_REST, 1)).clip(0)
    return Rest(calm.landmarks, calm.scores, np.median(measured.turn[seen], axis=0), unrested)
