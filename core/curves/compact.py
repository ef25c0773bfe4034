"""A long run of shapes as a few shapes with curves, built a few frames at a time."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, length
from ..matmul import product

TOLERANCE = 0.00009
"""Metres by which any vertex may be off."""
_WATCHED_ONE_IN, _VERTICES_AT_ONCE = 32, 1024
_ROUNDING = 2e-6


def _orthonormal(rows: Array) -> tuple[Array, Array]:
    """The orthonormal rows nearest to (K, M) ones that rounding has left askew, and the (K, K) way back."""
    sizes = np.maximum(length(rows), 1e-30)[:, None]
    units = rows / sizes
    values, vectors = np.linalg.eigh(product(units, units.T).astype(float))
    there, back = ((vectors * values.clip(1e-6) ** power @ vectors.T).astype(np.float32) for power in (-0.5, 0.5))
    return product(there, units), sizes * back


class Compactor:
    """Grows an orthonormal basis until it holds every frame to within the tolerance."""

    def __init__(self, vertices: int, metres: float, tolerance: float = TOLERANCE) -> None:
        """`metres` is the length of one unit of the offsets, and `tolerance` is in metres."""
        self._basis = np.zeros((0, vertices * 3), np.float32)
        self._curves: list[Array] = []
        self._tolerance = tolerance / metres

    def _too_far(self, left: Array, missed: Array) -> Array:
        """(n,) whether the part of (n, 3, F) offsets that the (F, F) `missed` picks is ever beyond the tolerance."""
        errors = product(left.reshape(-1, len(missed)), missed).reshape(left.shape)
        return (np.einsum("ndf,ndf->nf", errors, errors) > self._tolerance**2).any(axis=1)

    def _in_doubt(self, left: Array, held: Array) -> Array:
        """Those of (n, 3, F) offsets that the (F, K) directions miss by over the tolerance in all frames together."""
        whole, explained = (
            np.einsum("ndf,ndf->n", each, each)
            for each in (left, product(left.reshape(-1, len(held)), held).reshape(len(left), 3, held.shape[1]))
        )
        return left[whole * (1 + _ROUNDING) - explained > self._tolerance**2]

    def _needed(self, left: Array, directions: Array) -> int:
        """How many of the (F, F) directions in time hold (n, 3, F) offsets.

        A few vertices are watched, and all are checked once those are content.
        """
        watched, count = left[::_WATCHED_ONE_IN], 0
        while count < len(directions):
            missed = directions[:, count:] @ directions[:, count:].T
            if not self._too_far(watched, missed).any():
                left = self._in_doubt(left, directions[:, :count])
                blocks = (left[first : first + _VERTICES_AT_ONCE] for first in range(0, len(left), _VERTICES_AT_ONCE))
                watched = np.concatenate([watched[:0], *(block[self._too_far(block, missed)] for block in blocks)])
                if not len(watched):
                    break
            count += 1
        return count

    def add(self, offsets: Array) -> None:
        """Take in (n, F, 3) more frames."""
        left = np.array(offsets.transpose(0, 2, 1), np.float32, order="C")
        columns = left.reshape(-1, offsets.shape[1])
        known = product(self._basis, columns)
        if len(known):
            columns -= product(self._basis.T, known)
        overlaps = product(columns.T, columns).astype(float)
        # Rounding can make a faint direction's energy negative, which would rank it below the frames at rest.
        energies, directions = np.linalg.eigh(overlaps)
        directions = directions[:, np.argsort(-np.abs(energies))].astype(np.float32)
        directions = directions[:, : self._needed(left, directions)]
        shapes = product(directions.T, columns.T)
        directions, (shapes, sizes) = directions[:, shapes.any(axis=1)], _orthonormal(shapes[shapes.any(axis=1)])
        self._basis = np.vstack([self._basis, shapes])
        self._curves.append(np.hstack([known.T, directions @ sizes * (overlaps.diagonal() > 0)[:, None]]))

    def result(self, through: Callable[[Array], Array] | None = None) -> tuple[Array, Array]:
        """(n, K, 3) shapes and their (F, K) weights, all from 0 to 1 so that every exporter carries them.

        `through` makes the curves of other frames from those of the frames that were added.
        """
        count = len(self._basis)
        curves = np.vstack([np.pad(part, ((0, 0), (0, count - part.shape[1]))) for part in self._curves])
        curves = curves if through is None else through(curves).astype(np.float32)
        signs = np.where(curves.max(axis=0) > -curves.min(axis=0), 1, -1).astype(np.float32)
        curves, basis = curves * signs, self._basis * signs[:, None]
        low, high = np.minimum(curves.min(axis=0), 0), curves.max(axis=0)
        moving = curves.any(axis=1, keepdims=True)
        shapes, weights = basis * (high - low)[:, None], (curves - low) / (high - low) * moving
        if low.any():
            # One more shape takes over the negative part of all the others.
            shapes, weights = np.vstack([shapes, low @ basis]), np.hstack([weights, moving])
        return shapes.reshape(len(shapes), basis.shape[1] // 3, 3).transpose(1, 0, 2), weights
