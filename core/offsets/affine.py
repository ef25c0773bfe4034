"""Offsets as one affine map for each side of an object, which holds an eye or teeth exactly."""

import numpy as np

from ..arrays import Array, length
from ..geometry.align import transform

_MIDLINE_METRES = 0.003
"""A part with a vertex this near to the face's middle is one piece, and not a pair."""


class AffineFit:
    """Fits the maps a few frames at a time."""

    def __init__(self, points: Array, moving: Array, to_face: Array, metres: float) -> None:
        """Of the (N, 3) local `points`, those with the (n,) indices `moving` get offsets, in units of `metres`."""
        self._moving = moving
        self._metres = metres
        across = transform(to_face, points)[:, 0]
        is_a_pair = np.abs(across).min() > _MIDLINE_METRES
        self._sides = [across < 0, across > 0] if is_a_pair else [np.ones(len(points), bool)] * 2
        self._points = np.column_stack([points, np.ones(len(points))])
        self._solvers = [np.linalg.pinv(self._points[side], rcond=1e-6) for side in self._sides]
        self._maps: list[list[Array]] = [[], []]
        self.worst_metres = 0.0

    def add(self, offsets: Array) -> None:
        """Take in the (n, F, 3) offsets of the next frames."""
        whole = np.zeros((len(self._points), *offsets.shape[1:]))
        whole[self._moving] = offsets
        for side, solver, maps in zip(self._sides, self._solvers, self._maps, strict=True):
            columns = np.tensordot(solver, whole[side], 1)
            missed = length(np.tensordot(self._points[side], columns, 1) - whole[side]).max(initial=0)
            self.worst_metres = max(self.worst_metres, missed * self._metres)
            maps.append(np.concatenate([columns[:3].transpose(1, 2, 0), columns[3][:, None]], axis=1))

    def result(self) -> list[Array]:
        """Return (F, 4, 3) for the right side and for the left: the rows of a matrix, and a shift."""
        return [np.concatenate(maps) for maps in self._maps]
