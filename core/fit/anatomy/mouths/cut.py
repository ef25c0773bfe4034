"""Finds where a skin is cut at its mouth, as seen from the front."""

import numpy as np
from scipy import ndimage

from ....arrays import Array
from ....geometry.raster import Window, corner_weights, rasterize
from ....template.openings import Opening

_SEARCH_METRES = 0.012
"""How far above and below its landmarks the cut is looked for."""
_DEEP_METRES = 0.0025
_COLUMNS, _ACROSS_THE_MOUTH = 121, 70
_SURE_SIDE = 0.4
_DEEPEST_CORNER = 0.6
"""How far the lower lip's ends can lie behind the rest of it, in widths of the mouth."""


def _edges(side: Array, depth: Array, slack: int) -> tuple[int, int] | None:
    """In one column of pixels, the last row of the upper lip and the first of the lower, if they are apart.

    Up to `slack` rows apart, they count without a hollow between them.
    """
    if not np.isfinite(depth).any():
        return None
    shallow = depth < np.median(depth[np.isfinite(depth)]) + 4 * _DEEP_METRES
    above, below = np.flatnonzero((side > _SURE_SIDE) & shallow), np.flatnonzero((side < -_SURE_SIDE) & shallow)
    if not (len(above) and len(below)):
        return None
    last = above[above < np.median(below)].max(initial=0)
    first = below[below > last].min(initial=len(side) - 1)
    between = depth[last + 1 : first] > min(depth[last], depth[first]) + _DEEP_METRES
    return (last, first) if first - last <= slack or between.mean() > 0.5 else None


def find_cut(points: Array, triangles: Array, side: Array, lips: Opening) -> tuple[Array, Array, Array] | None:
    """Rising X, and the heights of the upper and the lower edge there. `side` (N,) is that of `Sides`."""
    pixel = max(lips.width / _ACROSS_THE_MOUTH, 0.0002)
    tall = np.ptp(np.vstack([lips.upper, lips.lower])[:, 2]) + 2 * _SEARCH_METRES
    window = Window(lips.centre[0], lips.centre[2], pixel, _COLUMNS, int(tall / pixel))
    seen, depth = rasterize(points, triangles, window)
    sides = np.zeros(seen.shape)
    sides[seen >= 0] = np.sum(
        side[triangles[seen[seen >= 0]]] * corner_weights(points, triangles, seen, window), axis=1
    )
    # Past the corners, whole skin also goes from one side to the other within a few rows.
    slacks = np.where(np.abs(np.arange(_COLUMNS) - _COLUMNS // 2) * pixel < lips.width / 2, 3, 1)
    found = [_edges(sides[:, column], depth[:, column], slack) for column, slack in enumerate(slacks)]
    runs = ndimage.label(ndimage.binary_closing([edges is not None for edges in found], iterations=4))[0]
    columns = np.array([i for i, edges in enumerate(found) if edges and runs[i] == runs[_COLUMNS // 2] > 0])
    if len(columns):
        # Beside a muzzle, the outline of the cheeks over the neck looks like more of the cut.
        below = depth[[found[column][1] for column in columns], columns]
        columns = columns[below < np.median(below) + _DEEPEST_CORNER * lips.width]
    if len(columns) < _ACROSS_THE_MOUTH / 3:
        return None
    rows = ndimage.median_filter(np.array([found[column] for column in columns], float), (7, 1), mode="nearest")
    (x, _, upper), (_, _, lower) = (window.to_points(columns, each, 0.0 * columns).T for each in rows.T)
    # Close to the corners the two sides are no longer told apart.
    x, line = x.mean() + (x - x.mean()) * (1 + 0.003 / np.ptp(x)), (upper + lower) / 2
    return x, np.maximum(upper - pixel / 2, line), np.minimum(lower + pixel / 2, line)
