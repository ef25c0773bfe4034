"""A recorded performance as ARKit weights over time."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array
from ..names import arkit

_GAP_SECONDS = 0.5
_LISTED_NAMES = 12
_SIDEWAYS = [arkit.INDEX[name] for name in ("mouthLeft", "mouthRight", "jawLeft", "jawRight")]
DEFAULT_RATE = 30
NO_TIMES = f"has no times, so it is read at {DEFAULT_RATE} rows a second. Edit the clip's length if that is wrong."


class UnreadableError(Exception):
    """Why a file is no capture, and what to do; the reader adds the file's name."""


@dataclass(frozen=True)
class Recording:
    """(R,) rising times in seconds from 0, and (R, 52) weights."""

    times: Array
    weights: Array
    guesses: tuple[str, ...] = ()
    """What the reader had to assume."""
    turn: Array | None = None
    """(R, 3) rotation vectors of the head: down, tilted to its left, turned to its left."""
    unknown: tuple[str, ...] = ()
    """The names that mean no shape that Mien knows."""

    def doubts(self) -> list[str]:
        """What the artist should know, each as the rest of a sentence that begins with the file's name."""
        doubts = list(self.guesses)
        if self.unknown:
            more = f" and {len(self.unknown) - _LISTED_NAMES} more" if len(self.unknown) > _LISTED_NAMES else ""
            names = ", ".join(name[:40] for name in self.unknown[:_LISTED_NAMES])
            doubts.append(f"has {names}{more}, which Mien does not know and left out. Rename a shape to ARKit's name.")
        steps = np.diff(self.times)
        gaps = np.flatnonzero(steps > max(_GAP_SECONDS, 5 * np.median(steps))) if len(steps) else steps
        if len(gaps):
            more = f", and {len(gaps) - 1} shorter" if len(gaps) > 1 else ""
            doubts.append(
                f"has a gap of {steps.max():.1f} s with no face at {self.times[steps.argmax()]:.1f} s{more}. "
                "The face drifts across it in a straight line; split the take there if that is wrong."
            )
        return doubts

    def frame_count(self, rate: float) -> int:
        return int(self.times[-1] * rate + 1e-3) + 1

    def resampled(self, rate: float, rows: Array | None = None) -> Array:
        """The weights, or other (R, ...) `rows`, at `rate` frames a second. Gaps are bridged in a straight line."""
        rows = self.weights if rows is None else rows
        if len(self.times) == 1:
            return rows.astype(np.float32)
        times = np.minimum(np.arange(self.frame_count(rate)) / rate, self.times[-1])
        return make_interp_spline(self.times, rows, k=1)(times).astype(np.float32)


def calibrated(weights: Array, neutral: Array) -> Array:
    """(F, 52) weights rescaled so that the (52,) `neutral` is 0 and 1 stays 1."""
    return ((weights - neutral) / np.maximum(1 - neutral, 0.1)).clip(0)


def mirrored(weights: Array) -> Array:
    return weights[..., arkit.MIRROR]


def sideways_swapped(weights: Array) -> Array:
    """(F, 52) weights in which the mouth and the jaw go to the other side, and all else stays."""
    result = weights.copy()
    result[:, _SIDEWAYS] = weights[:, np.array(arkit.MIRROR)[_SIDEWAYS]]
    return result


def smoothed(weights: Array, frames: float) -> Array:
    """Blur (F, 52) weights over about `frames` frames. Blinks are too quick to survive that, and are left."""
    result = gaussian_filter1d(weights, frames, axis=0, mode="nearest")
    result[:, arkit.BLINKS] = weights[:, arkit.BLINKS]
    return result
