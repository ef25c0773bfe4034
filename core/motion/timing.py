"""How real faces hold, let go and blink: small statistical models learned from recordings at 30 frames a second."""

from dataclasses import dataclass, fields
from functools import cache

import numpy as np
import scipy
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from .. import weights
from ..arrays import Array

RATE = 30.0


def resample(curve: Array, frames: int) -> Array:
    """A (F, ...) curve at another length, with the same ends and no overshoot."""
    if len(curve) == 1 or not curve.size:
        return np.repeat(curve[:1], frames, axis=0)
    return read_at(curve, np.linspace(0, len(curve) - 1, frames))


def read_at(curve: Array, frames: Array) -> Array:
    """A (F, ...) curve between its frames, at (K,) places."""
    with np.errstate(over="ignore"):
        return PchipInterpolator(np.arange(len(curve)), curve)(frames).astype(np.float32)


def wander(frames: int, count: int, smoothness: float, rng: np.random.Generator) -> Array:
    """(frames, count) curves of deviation 1 that change over about `smoothness` frames, and stay within 2."""
    margin = int(3 * smoothness) + 1
    smooth = gaussian_filter1d(rng.normal(size=(frames + 2 * margin, count)), smoothness, axis=0, truncate=3)
    return 2 * np.tanh(0.6 * smooth[margin:-margin] * np.sqrt(2 * np.sqrt(np.pi) * smoothness))


@dataclass(frozen=True)
class Timing:
    """Curves have one column for each region of the face."""

    rise_mean: Array
    rise_modes: Array
    release_mean: Array
    release_modes: Array
    drift_filter: Array
    """Denominator of an autoregressive filter."""
    drift_mixing: Array
    """(6, 6) factor of the covariance of its innovations."""
    blink: Array
    """(B,) the mean blink, peaking at 1."""
    blink_pauses: Array
    """Mean and deviation of the log of the seconds between blinks."""
    gaze_shifts: Array
    """Mean seconds between shifts of gaze, and their usual size in ARKit weights."""

    def rise(self, frames: int, rng: np.random.Generator) -> Array:
        """(frames, 6) progress from exactly 0 to exactly 1."""
        return resample(_drawn(self.rise_mean, self.rise_modes, rng), frames)

    def release(self, frames: int, rng: np.random.Generator) -> Array:
        """(frames, 6) progress from exactly 0 to exactly 1, as a face relaxes."""
        return resample(_drawn(self.release_mean, self.release_modes, rng), frames)

    def drift(self, frames: int, rate: float, rng: np.random.Generator) -> Array:
        """(frames, 6) relative wavering of a held expression, starting from 0."""
        count = max(2, round(frames * RATE / rate))
        wander = scipy.signal.lfilter(
            [1], self.drift_filter, rng.normal(size=(count, len(self.drift_mixing))) @ self.drift_mixing, axis=0
        )
        return resample(wander - wander[0], frames)


def _drawn(mean: Array, modes: Array, rng: np.random.Generator) -> Array:
    curve = np.maximum.accumulate((mean + np.tensordot(rng.normal(size=len(modes)).clip(-1.5, 1.5), modes, 1)).clip(0))
    return (curve - curve[0]) / (curve[-1] - curve[0])


@cache
def load() -> Timing:
    archive = weights.load("timing")
    return Timing(**{field.name: archive[field.name] for field in fields(Timing)})
