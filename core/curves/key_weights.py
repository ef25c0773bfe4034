"""Weights for a character's own keys that reproduce a motion: bounded, sparse and smooth."""

import numpy as np
from scipy.fft import dct, idct

from ..arrays import Array

_SPARSITY = 0.00004
"""Metres of root-mean-square motion that a key must explain before it is used."""
_SMOOTHNESS = 0.15
_ROUNDS = 150
_LEAST_GAIN, _PLAIN_WEIGHTS = 0.02, (0.3, 0.7)
"""A key is worth having if it adds this share to what the others explain, or is ever wanted this much;
the second figure holds once there are many."""
_SAMPLED_FRAMES = 120
_MOST_KEYS, _FRAMES_A_FURTHER_KEY = 11, 12
"""For a clip of 60 frames. A longer one may do more things."""


def few_keys(gram: Array, products: Array, upper: Array, twins: Array, fussiness: float = 1.0) -> Array:
    """(K,) mask of the keys that an animator would reach for: one by one, while each still adds something to see.

    The arguments are those of `solve_weights`. `twins` (K,) is the key of the other side, which comes along.
    At a `fussiness` of 2, there is room for twice as many, and each has to add half as much.
    """
    sizes, sample = np.sqrt(np.maximum(np.diag(gram), 1e-20)), products[:: len(products) // _SAMPLED_FRAMES + 1]
    chosen, left, explained = np.zeros(len(gram), bool), sample, 0.0
    most = round(fussiness * _MOST_KEYS) + max(len(products) - 60, 0) // _FRAMES_A_FURTHER_KEY
    while (free := ~chosen & (upper > 0)).any():
        wanted = (left / sizes**2).clip(0, upper)
        gains = (2 * wanted * left - (wanted * sizes) ** 2) * free
        worth = gains.mean(axis=0)
        if worth.max() <= _LEAST_GAIN / fussiness * explained or chosen.sum() >= most - 2:
            # Lids and brows move little of a face, and must still be there.
            worth = (wanted.max(axis=0) - _PLAIN_WEIGHTS[int(chosen.sum() >= most)]).clip(0) * free
        if not worth.any():
            break
        best = int((worth + worth[twins] * (twins != np.arange(len(twins)))).argmax())
        chosen[[best, twins[best]]] = True
        weights = solve_weights(gram[np.ix_(chosen, chosen)], sample[:, chosen], upper[chosen], smoothness=0)
        left = sample - weights @ gram[chosen]
        explained = float(np.sum(weights * (sample + left)[:, chosen], axis=1).mean())
    return chosen


def solve_weights(gram: Array, products: Array, upper: Array, smoothness: float = _SMOOTHNESS) -> Array:
    """(F, K) weights from 0 to (K,) or (F, K) `upper`, by ADMM.

    `gram` (K, K) and `products` (F, K) are mean dot products of keys with keys and of frames with keys, in m².
    """
    sizes = np.sqrt(np.maximum(np.diag(gram), 1e-20))
    strengths, directions = np.linalg.eigh(gram / np.outer(sizes, sizes))
    wanted, ceiling, stiffness = products / sizes - _SPARSITY, upper * sizes, 0.15
    # The cosine transform makes the penalty on changes from frame to frame diagonal.
    roughness = 2 - 2 * np.cos(np.pi * np.arange(len(products)) / len(products))
    divisor = (strengths + stiffness + smoothness * roughness[:, None]).astype(np.float32)
    wanted, directions = wanted.astype(np.float32), directions.astype(np.float32)
    bounded, debt = np.zeros_like(wanted), np.zeros_like(wanted)
    for _ in range(_ROUNDS):
        spectrum = dct((wanted + stiffness * (bounded - debt)) @ directions, axis=0, norm="ortho")
        free = idct(spectrum / divisor, axis=0, norm="ortho") @ directions.T
        bounded = np.clip(free + debt, 0, ceiling.astype(np.float32))
        debt += free - bounded
    weights = np.minimum(bounded / sizes, upper) * products.any(axis=1, keepdims=True)
    return weights * (weights.max(axis=0) > 0.02)
