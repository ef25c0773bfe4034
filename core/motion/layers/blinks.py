"""Blinks, timed as in the recordings."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...arrays import Array
from ...decode.shapes import with_closure
from ...template import measures
from ...template.head import load_template
from .. import timing

_SHORTEST_PAUSE_SECONDS = 0.8
_LATEST_FIRST_SECONDS = 3
_LONGEST_SECONDS = 0.5
"""Lids that stay down for longer are no blink."""


def _times(rate: float) -> Array:
    """Return the frames of the mean blink's samples, counted from its peak."""
    blink = timing.load().blink
    return (np.arange(len(blink)) - blink.argmax()) * rate / timing.RATE


def room(frames: int, rate: float) -> range:
    """Return the frames of a clip on which a whole blink can peak."""
    times = _times(rate)
    return range(int(np.ceil(-times[0])), frames - int(np.ceil(times[-1])))


def proposed(frames: int, rate: float, rng: np.random.Generator, due: Sequence[int]) -> tuple[int, ...]:
    """Return the frames on which blinks peak. One that is near a frame where one is `due` goes there."""
    free = room(frames, rate)
    pause = _SHORTEST_PAUSE_SECONDS * rate
    peaks = []
    earliest = float(free.start)
    peak = free.start + rng.uniform(0.1, 0.9) * min(max(len(free) - 1, 0), _LATEST_FIRST_SECONDS * rate)
    while (peak := next((frame for frame in due if earliest <= frame < peak + pause), peak)) <= free.stop - 1:
        peaks.append(int(peak))
        earliest = peak + pause
        peak += max(rate * np.exp(rng.normal(*timing.load().blink_pauses)), pause)
    return tuple(peaks)


def closure(peaks: Sequence[int], frames: int, rate: float) -> Array:
    """Return (F,) from 0 to 1. Each blink peaks on a frame, so that the eyes really shut."""
    times = _times(rate)
    shut = np.zeros(frames)
    for peak in peaks:
        near = np.arange(max(peak + int(times[0]), 0), min(peak + int(times[-1]) + 1, frames))
        shut[near] = np.maximum(shut[near], np.interp(near - peak, times, timing.load().blink))
    return shut


def blinking(landmarks: Array, shut: Array) -> Array:
    """Return (F, 93, 3) motion whose lids go this (F,) share of the way that is left to them."""
    already = measures.closure(landmarks, load_template().arkit)
    return with_closure(landmarks, already + (1 - already).clip(0) * shut[:, None])


def without(landmarks: Array, rate: float) -> Array:
    """Return (F, 93, 3) motion in which the lids stay as they were through each blink."""
    closure = measures.closure(landmarks, load_template().arkit)
    steady = ndimage.grey_opening(closure, (round(_LONGEST_SECONDS * rate) + 1, 1))
    return with_closure(landmarks, steady)
