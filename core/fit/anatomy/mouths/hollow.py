"""A mouth that is a dent in unbroken skin, as Suzanne's is. It bends, widens and grows taller with its walls."""

import numpy as np
from scipy import ndimage

from ....arrays import Array
from ....geometry.raster import Window, rasterize
from .base import Mouth, MouthSite, redrawn

_PIXELS = 90
_LEAST_DEPTH_METRES, _LEAST_HEIGHT_METRES = 0.003, 0.004
"""Anything shallower or lower is the groove between two lips."""
_RIM_SHARE = 0.3
"""Of its depth: where its edge is taken to be."""
_GROWTH = 2.4


def _outline(place: MouthSite) -> tuple[Array, Array, Array] | None:
    """Rising X, and the top and the bottom of the dent there."""
    lips = place.lips
    window = Window(lips.centre[0], lips.centre[2], 1.8 * max(lips.width, 0.02) / _PIXELS, _PIXELS, _PIXELS)
    _, points, triangles = place.welded.piece(np.isin(np.arange(len(place.welded.points)), place.skin))
    depth = np.minimum(rasterize(points, triangles, window)[1], lips.centre[1] + 0.05)
    # A dent has skin in front of it on all four sides.
    walls = [np.rot90(np.minimum.accumulate(np.rot90(depth, turns)), -turns) for turns in range(4)]
    sunk = depth - np.max(walls, axis=0)
    middle = sunk[_PIXELS // 2 - 8 : _PIXELS // 2 + 8, _PIXELS // 2]
    if middle.max() < _LEAST_DEPTH_METRES:
        return None
    patches = ndimage.label(sunk > _RIM_SHARE * middle.max())[0]
    dent = patches == patches[_PIXELS // 2 - 8 + middle.argmax(), _PIXELS // 2]
    columns = np.flatnonzero(dent.any(axis=0))
    if len(columns) < _PIXELS / 8 or dent.sum(axis=0).max() * window.pixel < _LEAST_HEIGHT_METRES:
        return None
    rows = dent[:, columns].argmax(axis=0) - 0.5, _PIXELS - 0.5 - dent[::-1, columns].argmax(axis=0)
    top, bottom = (window.to_points(columns, each, 0.0 * columns) for each in rows)
    return top[:, 0], top[:, 2], bottom[:, 2]


class Hollow(Mouth):
    name = "hollow"
    chin_share = 0.9
    boldness = 1.75
    margins = (0.001,)

    @classmethod
    def fits(cls, place: MouthSite) -> bool:
        return not place.is_human and _outline(place) is not None

    @property
    def gape(self) -> float:
        return float(np.clip(_GROWTH * self.lips.gap, 0.0055, 0.02))

    def measured(self) -> Array:
        found = _outline(self.place)
        return self.place.landmarks if found is None else redrawn(self.place.landmarks, *found)

    def lowness(self) -> Array:
        return self.across_the_line(max(0.6 * self.lips.gap, 0.003))
