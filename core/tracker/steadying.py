"""Takes the tracker's jitter out of curves, and leaves blinks and closures as sharp as they are."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from ..arrays import Array, ramp

_BLURS_SECONDS = (0.035, 0.08, 0.2, 0.5, 1.3)
_SPREAD_SECONDS = 0.04
_JUDGED_SECONDS = 1.0
_ALL_NOISE = (1.9, 1.4)
"""A curve's spread, in that of its noise: from none of it being noise to all. Speech has 2.7, and white noise 1."""
_WHITE_DEVIATIONS, _MOST_NOISE = 4, 5


def _noise_here(curves: Array, least: float, rate: float) -> Array:
    """Return (F, K). A curve that changes as much from frame to frame as in a second holds nothing but noise."""
    span = round(_JUDGED_SECONDS * rate)
    bends = np.diff(np.pad(curves, ((1, 1), (0, 0)), mode="edge"), 2, axis=0)
    white = np.sqrt(uniform_filter1d(bends**2, span, axis=0).clip(0) / 6)
    spread = np.sqrt(uniform_filter1d((curves - uniform_filter1d(curves, span, axis=0)) ** 2, span, axis=0).clip(0))
    return (_WHITE_DEVIATIONS * white * ramp(spread / (white + 1e-12), *_ALL_NOISE)).clip(least, _MOST_NOISE * least)


def steadied(curves: Array, least_noise: float, rate: float) -> Array:
    """Return (F, K) curves with only those changes that stand out from the noise, at any speed.

    Each curve is split into bands from quick to slow. A band is kept whole where it is large, and dropped elsewhere.
    """
    noise = _noise_here(curves, least_noise, rate)
    kept, left = np.zeros_like(curves), curves
    for seconds in _BLURS_SECONDS:
        slower = gaussian_filter1d(curves, seconds * rate, axis=0, mode="nearest")
        band, left = left - slower, slower
        size = maximum_filter1d(np.abs(band), 2 * round(seconds * rate) + 1, axis=0)
        kept += band * gaussian_filter1d(ramp(size / noise, 0.5, 1.5), _SPREAD_SECONDS * rate, axis=0, mode="nearest")
    return kept + left


def beyond(values: Array, noise: Array | float) -> Array:
    """Return values that are exactly zero within the noise, and as they were from three times that on."""
    return values * ramp(np.abs(values) / noise, 1, 3)
