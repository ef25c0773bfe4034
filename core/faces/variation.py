"""Another face for a character, as a smooth warp of space. What touches stays touching, so keys keep working."""

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.ndimage import map_coordinates

from ..arrays import Array, length, ramp
from ..geometry.align import similarity, transform
from ..template import landmarks as lm
from ..template.head import load_template
from ..template.openings import Opening
from . import space
from .deferred import drawing

_CORNER, _CELL, _CELLS = np.array([-0.2, -0.12, -0.22]), 0.008, (51, 51, 58)


class Warp:
    """Moves the space around a fitted (nodes, 3) face by the difference between two random faces."""

    def __init__(self, face: Array, method: str, amount: float, rng: np.random.Generator) -> None:
        head, picked = load_template(), load_template().landmark_nodes[: lm.PUBLIC]
        first, second = drawing.random_faces(method, 2, rng)
        change = np.tensordot((first - second) * amount / np.sqrt(2), space.modes(), 1)
        change = 0.8 * (change + head.mirrored(change)) / 2 + 0.2 * change
        change = (
            transform(similarity(head.landmarks + change[picked], head.landmarks), head.nodes + change) - head.nodes
        )
        outer = np.flatnonzero(head.outer & (head.points[:, 2] > -0.14))
        controls = outer[np.unique(np.floor(head.points[outer] / 0.016), axis=0, return_index=True)[1]]
        field = RBFInterpolator(face[controls], change[controls], kernel="linear", degree=0, smoothing=0.002)
        grid = _CORNER + _CELL * np.moveaxis(np.indices(_CELLS), 0, -1)
        fade = ramp(grid[..., 2], -0.18, -0.12) * ramp(length(grid - (0, 0.08, 0)), 0.2, 0.15)
        self._grid = np.zeros(grid.shape)
        self._grid[fade > 0] = field(grid[fade > 0]) * fade[fade > 0, None]
        self._eyes = [Opening.of(face[picked], lids) for lids in lm.LIDS]

    @classmethod
    def drawn(
        cls, face: Array, method: str, amount: float, rng: np.random.Generator
    ) -> tuple["Warp", np.random.Generator]:
        """Return one, and the generator as it is afterwards."""
        return cls(face, method, amount, rng), rng

    def _read(self, points: Array) -> Array:
        return np.column_stack(
            [
                map_coordinates(self._grid[..., axis], ((points - _CORNER) / _CELL).T, order=2, prefilter=False)
                for axis in range(3)
            ]
        )

    def __call__(self, points: Array) -> Array:
        """(N, 3) offsets for points in the template's frame. Each eye moves as a whole, so its ball stays round."""
        offsets = self._read(points)
        for eye in self._eyes:
            centre, size = eye.centre + np.array([0, 0.4 * eye.width, 0]), max(eye.width, eye.gap)
            offsets += ramp(length(points - centre), 1.15 * size, 0.68 * size)[:, None] * (
                self._read(eye.centre[None]) - offsets
            )
        return offsets
