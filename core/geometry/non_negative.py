"""Non-negative least squares for many right sides at once, by ADMM. scipy's takes them one by one."""

import numpy as np

from ..arrays import Array

_STIFFNESS = 0.2
_OVER_RELAXATION = 1.7
_ROUNDS = 100
"""Chosen on speech and emotions read as ARKit's shapes, whose weights then are within 0.0001 of the exact ones.
Random mixes of many shapes on a sealed mouth are within 0.01."""


class NonNegativeSolver:
    def __init__(self, matrix: Array) -> None:
        """`matrix` is (M, K), with no column of zeros."""
        self._sizes = np.linalg.norm(matrix, axis=0)
        columns = matrix / self._sizes
        inverse = np.linalg.inv(columns.T @ columns + _STIFFNESS * np.eye(len(self._sizes)))
        self._from_wanted = (_OVER_RELAXATION * columns @ inverse).astype(np.float32)
        # With max(x, 0) written as (x + |x|) / 2, a round is one product.
        self._from_sizes = (_OVER_RELAXATION * (_STIFFNESS * inverse - np.eye(len(inverse)) / 2)).astype(np.float32)

    def solve(self, wanted: Array) -> Array:
        """Return the (F, K) weights of the columns that come nearest to (F, M) rows. Zeros give exactly zero."""
        pull = wanted.astype(np.float32) @ self._from_wanted
        # The weights are its positive part, and the multipliers its negative part.
        state = np.zeros_like(pull)
        for _ in range(_ROUNDS):
            state = pull + (1 - _OVER_RELAXATION / 2) * state + np.abs(state) @ self._from_sizes
        return state.clip(0) / self._sizes
