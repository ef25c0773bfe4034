"""A long run of shapes as a few shapes with curves, built a few frames at a time."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, length

TOLERANCE = 0.00008
"""Metres by which any vertex may be off."""


class Compactor:
    """Grows an orthonormal basis until it holds every frame to within the tolerance."""

    def __init__(self, vertices: int, metres: float, tolerance: float = TOLERANCE) -> None:
        """`metres` is the length of one unit of the offsets, and `tolerance` is in metres."""
        self._basis = np.zeros((0, vertices * 3), np.float32)
        self._curves: list[Array] = []
        self._tolerance = tolerance / metres

    def add(self, offsets: Array) -> None:
        """Take in (n, F, 3) more frames."""
        frames = offsets.transpose(1, 0, 2).reshape(offsets.shape[1], -1)
        curves = frames @ self._basis.T
        left = frames - curves @ self._basis
        found, amounts = [self._basis], [curves]
        directions = list(np.linalg.eigh((left @ left.T).astype(float))[1].T.astype(np.float32))
        while directions and length(left.reshape(len(left), -1, 3)).max() > self._tolerance:
            shape = directions.pop() @ left
            shape /= max(np.linalg.norm(shape), 1e-30)
            found.append(shape[None])
            amounts.append((left @ shape)[:, None])
            left -= amounts[-1] * shape
        self._basis = np.vstack(found)
        self._curves.append(np.hstack(amounts))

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
