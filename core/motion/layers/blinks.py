"""Blinks and small shifts of gaze, timed as in the recordings."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...arrays import Array
from ...decode.shapes import with_closure
from ...template import measures
from ...template.head import load_template
from .. import timing
from .gaze import looking

_SINE_A_WEIGHT = (0.5, 0.4)
"""Of the gaze's angle, for an ARKit weight of 1."""


def _blinks(frames: int, rate: float, rng: np.random.Generator, due: Sequence[int]) -> Array:
    """(frames,) from 0 to 1. Every blink is whole, and peaks on a frame so that the eye really shuts."""
    model, shut = timing.load(), np.zeros(frames)
    times = (np.arange(len(model.blink)) - model.blink.argmax()) * rate / timing.RATE
    first, last = int(np.ceil(-times[0])), frames - 1 - int(np.ceil(times[-1]))
    peak, earliest = first + rng.uniform(0.1, 0.9) * min(max(last - first, 0), 3 * rate), float(first)
    while (peak := next((frame for frame in due if earliest <= frame < peak + 0.8 * rate), peak)) <= last:
        shut = np.maximum(shut, np.interp(np.arange(frames) - int(peak), times, model.blink))
        earliest = peak + 0.8 * rate
        peak += rate * max(np.exp(rng.normal(*model.blink_pauses)), 0.8)
    return shut


def _gaze(frames: int, rate: float, rng: np.random.Generator) -> Array:
    """(frames, 2) to the left and upwards, in ARKit weights: still fixations and quick jumps, from and to 0."""
    pause, size = timing.load().gaze_shifts
    gaze, margin = np.zeros((frames, 2)), max(round(0.25 * rate), 3)
    at = margin
    while at < frames - 2 * margin:
        following = at + round(rate * (0.35 + rng.exponential(pause - 0.35))) + 1
        gaze[at : min(following, frames - margin)] = rng.normal(0, (size, size / 2))
        at = following
    return gaussian_filter1d(gaze, 0.018 * rate, axis=0)


def enliven(
    motion: Array, rate: float, rng: np.random.Generator, blinks: bool, gaze: bool, due: Sequence[int] = ()
) -> Array:
    """(F, 93, 3) motion with blinks, also on the frames where one is `due`, and shifts of gaze. Its ends stay."""
    if gaze:
        motion = motion + looking(_gaze(len(motion), rate, rng) * _SINE_A_WEIGHT)
    if blinks:
        shut = measures.closure(motion, load_template().arkit)
        motion = with_closure(motion, shut + (1 - shut).clip(0) * _blinks(len(motion), rate, rng, due)[:, None])
    return motion
