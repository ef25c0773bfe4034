"""Exaggeration: further poses, with a cartoon's anticipation and follow-through."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...arrays import Array, ramp
from ...decode.shapes import with_closure
from ...template import measures
from ...template.head import load_template
from ..motion import Length, Motion

HASTE = 0.8
"""How much faster moves are at an exaggeration of 1."""
_REACH, _HEAD_REACH = 0.4, 0.6
_SNAP, _SNAP_SECONDS = 0.9, 0.11
_MOST_ANTICIPATION = 0.12
"""How far a pose may swing to the other side of rest, as a share of its reach."""


def _filtered(values: Array, amount: float, length: Length) -> Array:
    """Less their blur is less their acceleration, so each move starts backwards and runs past its end."""
    swing = values - gaussian_filter1d(values, _SNAP_SECONDS * length.rate, axis=0, mode="nearest")
    frames = np.arange(length.frames).reshape(-1, *[1] * (values.ndim - 1))
    result = values + amount * _SNAP * swing * ramp(frames, 0, 2) * (ramp(frames[::-1], 0, 2) if length.release else 1)
    low, high = values.min(axis=0), values.max(axis=0)
    return result.clip(
        low - _MOST_ANTICIPATION * high.clip(0) + 0.3 * low.clip(None, 0), 1.3 * high - _MOST_ANTICIPATION * low
    )


def exaggerated(motion: Motion, amount: float, length: Length) -> Motion:
    landmarks = _filtered(motion.landmarks, amount, length) * (1 + _REACH * amount)
    shut = measures.closure(motion.landmarks, load_template().arkit)
    # Eyes open wider, but a squint does not become a blink.
    landmarks = with_closure(landmarks.astype(np.float32), np.where(shut < 0, shut * (1 + _REACH * amount), shut))
    return Motion(landmarks, (_filtered(motion.turn, amount, length) * (1 + _HEAD_REACH * amount)).astype(np.float32))
