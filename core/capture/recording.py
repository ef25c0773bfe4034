"""A recorded performance as ARKit weights over time."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import gaussian_filter1d

from .. import arkit
from ..arrays import Array


class UnreadableError(Exception):
    """Why a file is no capture, and what to do; the reader adds the file's name."""


@dataclass(frozen=True)
class Recording:
    """(R,) rising times in seconds from 0, and (R, 52) weights."""

    times: Array
    weights: Array

    def frame_count(self, rate: float) -> int:
        return int(self.times[-1] * rate + 1e-3) + 1

    def resampled(self, rate: float) -> Array:
        """(F, 52) weights at `rate` frames a second. Lost tracking is bridged in a straight line."""
        if len(self.times) == 1:
            return self.weights.copy()
        times = np.minimum(np.arange(self.frame_count(rate)) / rate, self.times[-1])
        return make_interp_spline(self.times, self.weights, k=1)(times).astype(np.float32)


def calibrated(weights: Array, neutral: Array) -> Array:
    """(F, 52) weights rescaled so that the (52,) `neutral` is 0 and 1 stays 1."""
    return ((weights - neutral) / np.maximum(1 - neutral, 0.1)).clip(0)


def mirrored(weights: Array) -> Array:
    return weights[..., arkit.MIRROR]


def smoothed(weights: Array, frames: float) -> Array:
    """Blur (F, 52) weights over about `frames` frames. Blinks are too quick to survive that, and are left."""
    result = gaussian_filter1d(weights, frames, axis=0, mode="nearest")
    blinks = [arkit.INDEX["eyeBlinkLeft"], arkit.INDEX["eyeBlinkRight"]]
    result[:, blinks] = weights[:, blinks]
    return result
