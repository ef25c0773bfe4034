"""Brings lips together whose expression has been taken out. Landmarks are too few to do that all along the mouth."""

import numpy as np
from scipy import ndimage

from ..arrays import Array, ramp
from ..fit.anatomy.weld import weld
from ..geometry import mesh
from ..geometry.raster import Window, rasterize
from ..template import landmarks as lm
from ..template.openings import Opening, find_sides

_PIXEL_METRES, _COLUMNS, _ROWS = 0.00025, 360, 200
_LIP_METRES = 0.005
"""How far into the mouth the skin is still lip."""
_REACH_METRES, _WIDEST_METRES, _OVERLAP_METRES = 0.016, 0.008, 0.0004
_SMOOTHING_METRES = 0.0015
_UPPER_SHARE = 0.4


def _rim(points: Array, triangles: Array, window: Window, side: int) -> Array:
    """(columns,) the height of the upper (1) or lower (-1) lip's edge as seen from the front; NaN beside it."""
    shows = rasterize(points, triangles, window)[0] >= 0
    rows = _ROWS - 1 - shows[::-1].argmax(axis=0) if side > 0 else shows.argmax(axis=0)
    return np.where(shows.any(axis=0), window.to_points(0 * rows, rows, 0 * rows)[:, 2], np.nan)


def closing(points: Array, triangles: Array, landmarks: Array, moves: Array, moved_marks: Array) -> Array:
    """(N, 3) offsets that shut any gap which (N, 3) `moves` leave between the parted lips of a skin.

    The (68, 3) landmarks are those before and after the moves. All is in the template's frame.
    """
    welded = weld(points, triangles)
    sides, after = find_sides(welded.points, welded.triangles, landmarks), (points + moves)[welded.original]
    mouth, result = Opening.of(moved_marks, lm.LIPS), np.zeros(after.shape)
    window = Window(mouth.centre[0], mouth.centre[2], _PIXEL_METRES, _COLUMNS, _ROWS)
    near = ramp(mouth.behind(after), 0.035, 0.02) * ramp(mouth.outside(after), _REACH_METRES, 0)
    is_lip = (near > 0) & (sides.into_mouth < _LIP_METRES) & (mouth.behind(after) < 0.015)
    upper, lower = (
        _rim(after, welded.triangles[mesh.within(is_lip & (side * sides.side > 0), welded.triangles)], window, side)
        for side in (1, -1)
    )
    x = window.to_points(np.arange(_COLUMNS), np.zeros(_COLUMNS), np.zeros(_COLUMNS))
    gaps = np.nan_to_num(upper - lower + _OVERLAP_METRES).clip(0, _WIDEST_METRES) * ramp(mouth.across(x), 1.1, 0.85)
    sharp, soft = (
        np.interp(after[:, 0], x[:, 0], ndimage.gaussian_filter1d(gaps, times * _SMOOTHING_METRES / _PIXEL_METRES))
        for times in (1, 4)
    )
    shares = (1 - sides.side) / 2 - _UPPER_SHARE
    result[:, 2] = (soft + (sharp - soft) * near**2) * near * shares * sides.lips_part
    return result[welded.merged_into]
