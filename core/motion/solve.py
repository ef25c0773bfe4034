"""Weights for a character's own keys that reproduce a motion: bounded, sparse and smooth."""

import numpy as np
from scipy.fft import dct, idct

from ..arrays import Array

_SPARSITY = 0.00004
"""Metres of root-mean-square motion that a key must explain before it is used."""
_SMOOTHNESS = 0.15
_ROUNDS = 150


def solve_weights(gram: Array, products: Array, upper: Array) -> Array:
    """(F, K) weights from 0 to (K,) `upper`, by ADMM.

    `gram` (K, K) and `products` (F, K) are mean dot products of keys with keys and of frames with keys, in m².
    """
    sizes = np.sqrt(np.maximum(np.diag(gram), 1e-20))
    strengths, directions = np.linalg.eigh(gram / np.outer(sizes, sizes))
    wanted, ceiling, stiffness = products / sizes - _SPARSITY, upper * sizes, 0.15
    # The cosine transform makes the penalty on changes from frame to frame diagonal.
    roughness = 2 - 2 * np.cos(np.pi * np.arange(len(products)) / len(products))
    divisor = (strengths + stiffness + _SMOOTHNESS * roughness[:, None]).astype(np.float32)
    wanted, directions = wanted.astype(np.float32), directions.astype(np.float32)
    bounded, debt = np.zeros_like(wanted), np.zeros_like(wanted)
    for _ in range(_ROUNDS):
        spectrum = dct((wanted + stiffness * (bounded - debt)) @ directions, axis=0, norm="ortho")
        free = idct(spectrum / divisor, axis=0, norm="ortho") @ directions.T
        bounded = np.clip(free + debt, 0, ceiling.astype(np.float32))
        debt += free - bounded
    weights = np.minimum(bounded / sizes, upper) * products.any(axis=1, keepdims=True)
    return weights * (weights.max(axis=0) > 0.02)
