"""Wrinkles that are too fine for the network, read as Beeler et al. read pores: what is dark is deep."""

import numpy as np
from scipy import ndimage

from ..arrays import Array, ramp
from .crop import CROP

FINER = 3
"""Times the network's crop."""
_PIXEL_METRES = CROP.pixel / FINER
_WIDTHS_METRES = (0.0006, 0.0012, 0.0024)
_SLOPE_SHARE = 0.45
_FAINTEST, _DARKEST = 0.002, 0.035
"""The bend in log brightness across a line, at its own width: below the first it is noise, and it counts no more
beyond the second."""
_DEPTH = 16.0
"""In widths of a line, for a bend of 1."""
_HAIRY, _HAIR_DARKNESS = (0.075, 0.04), (-0.9, -0.45)
"""How rough and how much darker than the face a place is where it is surely hair, and where it is surely skin."""
_AROUND_METRES = 0.003


def _valleys(bright: Array, width: float) -> Array:
    """How much darker each pixel is than both its sides. Spots, such as moles and pores, are no valleys."""
    blur = width / _PIXEL_METRES
    down, across = np.gradient(ndimage.gaussian_filter(bright, blur))
    # A line goes on, so its bend survives averaging, and that of a speckled skin does not.
    yy, xy, xx = (
        ndimage.gaussian_filter(each, blur) * blur**2 for each in (*np.gradient(down), np.gradient(across, axis=1))
    )
    middle, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    # The dark side of an edge bends too, but it also slopes.
    slope = _SLOPE_SHARE * blur * np.hypot(down, across)
    return (middle + spread - np.abs(middle - spread) - slope - _FAINTEST).clip(0)


def slopes(colours: Array) -> Array:
    """(S, S, 2) how far the normals lean right and up at the creases in a fine (S, S, 3) crop of a face."""
    bright, around = np.log(colours.mean(axis=2) + 0.05), _AROUND_METRES / _PIXEL_METRES
    level = ndimage.gaussian_filter(bright, around)
    rough = ndimage.gaussian_filter(np.abs(bright - ndimage.gaussian_filter(bright, around / 2)), around)
    middle = slice(len(bright) // 3, 2 * len(bright) // 3)
    is_skin = ramp(rough, *_HAIRY) * ramp(level - np.median(level[middle, middle]), *_HAIR_DARKNESS)
    depths = np.sum(
        [
            w * ndimage.gaussian_filter(np.tanh(_valleys(bright, w) / _DARKEST), 0.7 * w / _PIXEL_METRES)
            for w in _WIDTHS_METRES
        ],
        axis=0,
    )
    down, across = np.gradient(depths * _DARKEST * _DEPTH / _PIXEL_METRES)
    return np.dstack([across, -down]) * is_skin[..., None]
