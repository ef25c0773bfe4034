"""Finds where the lids of a shut eye meet. The detector tends to draw an open eye on them."""

import numpy as np
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra

from ....arrays import Array
from ....geometry import mesh
from .site import Site

_CLEAR_METRES = 0.008
"""So far beyond the landmarks, skin surely belongs to that lid."""
_SLIT_PIXELS = 6
_LEAST_DETOUR = 0.5
"""In widths of the eye: how much further apart the two lids are along the skin than they look."""
_GROOVE_BLUR_METRES, _GROOVE_REACH_METRES = 0.00075, 0.003
_LEAST_GROOVE_CURVATURE = 300.0
"""Per metre."""
_MOST_SECOND_GROOVE = 0.33
"""As a share of the first. Both were chosen on simulated scans of the sample heads."""


def upperness(site: Site) -> Array:
    """(N,) metres by which each vertex is nearer to the upper lid than to the lower, along the skin."""
    lids, points = site.lids, site.points
    in_front = np.zeros(len(points), bool)
    in_front[site.triangles[site.seen[site.seen >= 0]]] = True
    seeds = [np.flatnonzero(in_front & (height(points) > _CLEAR_METRES)) for height in (lids.above, lids.below)]
    if not all(map(len, seeds)):
        return np.zeros(len(points))
    graph = mesh.edge_graph(points, site.triangles[site.skin[site.triangles[:, 0]]])
    above, below = (dijkstra(graph, indices=each, min_only=True).clip(0, 3 * site.size) for each in seeds)
    return below - above


def seam(site: Site) -> Array | None:
    """(4, 3) from corner to corner, or None if the skin has no slit here."""
    seen = np.where(site.seen >= 0, upperness(site)[site.triangles[site.seen]].mean(axis=2), np.nan)
    result = (site.lids.upper + site.lids.lower) / 2
    for point in result[1:-1]:
        column = round(site.window.to_pixels(point[None])[0, 0])
        drops = np.nan_to_num(seen[:-_SLIT_PIXELS, column] - seen[_SLIT_PIXELS:, column])
        if drops.max() < _LEAST_DETOUR * site.lids.width:
            return None
        row = drops.argmax() + np.argmin(np.nan_to_num(np.diff(seen[drops.argmax() :, column][: _SLIT_PIXELS + 1])))
        point[1:] = site.depth[row, column], site.pixels[row, column, 2]
    return result


def groove(site: Site) -> Array | None:
    """Return the same for unbroken skin, as a scan's. An open eye has a groove at each lid, and a shut one just one."""
    pixel = site.window.pixel
    curvature = -ndimage.gaussian_filter(site.depth.clip(None, 1), _GROOVE_BLUR_METRES / pixel, order=(2, 0)) / pixel**2
    result = site.lids.lower.copy()
    for point, top in zip(result[1:-1], site.lids.upper[1:-1, 2], strict=True):
        column = round(site.window.to_pixels(point[None])[0, 0])
        heights, bends = site.pixels[:, column, 2], curvature[:, column]
        is_at_the_eye = (heights > point[2] - _GROOVE_REACH_METRES) & (heights < top + _GROOVE_REACH_METRES)
        row = np.argmax(bends * is_at_the_eye)
        others = bends[is_at_the_eye & (np.abs(heights - heights[row]) > _GROOVE_REACH_METRES)]
        is_low = heights[row] < (point[2] + top) / 2
        is_alone = others.max(initial=0) < _MOST_SECOND_GROOVE * bends[row]
        if not (is_low and is_alone and bends[row] > _LEAST_GROOVE_CURVATURE and np.isfinite(site.depth[row, column])):
            return None
        point[1:] = site.depth[row, column], heights[row]
    return result
