"""Blinks and small shifts of gaze, timed as in the recordings."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .. import arkit, channels, template
from ..arrays import Array
from ..decode.shapes import with_closure
from . import timing


def _blinks(frames: int, rate: float, rng: np.random.Generator) -> Array:
    """(frames,) from 0 to 1. Every blink is whole, and peaks on a frame so that the eye really shuts."""
    model, shut = timing.load(), np.zeros(frames)
    times = (np.arange(len(model.blink)) - model.blink.argmax()) * rate / timing.RATE
    first, last = int(np.ceil(-times[0])), frames - 1 - int(np.ceil(times[-1]))
    peak = first + rng.uniform(0.1, 0.9) * min(max(last - first, 0), 3 * rate)
    while peak <= last:
        shut = np.maximum(shut, np.interp(np.arange(frames) - int(peak), times, model.blink))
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


def enliven(motion: Array, rate: float, rng: np.random.Generator, blinks: bool, gaze: bool) -> Array:
    """(F, 93, 3) motion with blinks and gaze shifts added. Its first and last frame are left as they are."""
    poses = template.load().arkit
    if gaze:
        leftwards, upwards = _gaze(len(motion), rate, rng).T
        looks = {
            "OutLeft InRight": leftwards,
            "InLeft OutRight": -leftwards,
            "UpLeft UpRight": upwards,
            "DownLeft DownRight": -upwards,
        }
        for names, amount in looks.items():
            pose = sum(poses[arkit.INDEX[f"eyeLook{name}"]] for name in names.split())
            motion = motion + amount.clip(0).astype(np.float32)[:, None, None] * pose
    if blinks:
        shut = channels.closure(motion, poses)
        motion = with_closure(motion, shut + (1 - shut).clip(0) * _blinks(len(motion), rate, rng)[:, None])
    return motion
