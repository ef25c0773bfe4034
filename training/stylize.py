"""Smooth warps that push a realistic head towards the proportions of stylised characters."""

import numpy as np

from ..core.arrays import Array, length, ramp
from ..core.template import landmarks as lm


def _magnify(points: Array, centre: Array, radii: tuple[float, float, float], factors: Array) -> Array:
    local = points - centre
    near = np.exp(-0.5 * np.sum((local / np.array(radii, np.float32)) ** 2, axis=1, keepdims=True))
    return local * near * (factors - 1).astype(np.float32)


def stylize(points: Array, landmarks: Array, strength: float, rng: np.random.Generator, ripple: bool = True) -> Array:
    """Warp (N, 3) points whose (68, 3) landmarks are `landmarks`; `strength` 1 is a cartoon."""

    def factors(low: float, high: float, spread: float) -> Array:
        return np.exp(strength * (rng.uniform(np.log(low), np.log(high)) + rng.normal(0, spread, 3)))

    eye = np.minimum(factors(0.85, 1.9, 0.12) * (1, 1, factors(0.9, 1.4, 0)[0]), (2.0, 1.3, 2.6))
    moved: Array = points + _magnify(
        points, landmarks[lm.NOSE_TIP] + (0, 0.02, 0), (0.016, 0.03, 0.02), factors(0.4, 1.4, 0.15)
    )
    moved += _magnify(points, landmarks[lm.MOUTH].mean(axis=0), (0.03, 0.03, 0.011), factors(0.65, 1.3, 0.2))
    for ring in (lm.RIGHT_EYE, lm.LEFT_EYE):
        moved += _magnify(points, landmarks[ring].mean(axis=0) + np.array([0, 0.01, 0]), (0.016, 0.03, 0.016), eye)

    heights = np.array([-0.4, -0.11, -0.069, -0.045, 0.0, 0.03, 0.4])
    spans = np.diff(heights) * np.exp(strength * rng.normal((0, -0.15, -0.1, -0.1, 0, 0.1), 0.2))
    stretched = np.concatenate([[0], np.cumsum(spans)])
    z = points[:, 2]
    moved[:, 2] += np.interp(moved[:, 2], heights, stretched - stretched[4] - heights)
    jaw, skull, cheeks = np.exp(strength * rng.normal(0, 0.16, 3)) - 1
    outer = ramp(np.abs(points[:, 0]), 0.035, 0.08)
    moved[:, 0] *= 1 + jaw * ramp(z, -0.03, -0.11) + skull * ramp(z, 0.0, 0.08) + cheeks * outer
    moved[:, 1] += ramp(length(points - landmarks[lm.CHIN]), 0.07, 0.0) * (strength * rng.normal(0, 0.008))
    if ripple:
        waves = np.sin(points @ rng.normal(0, 45, (3, 6)).astype(np.float32) + rng.uniform(0, 7, 6).astype(np.float32))
        moved += waves @ rng.normal(0, 0.0005 + 0.0006 * strength, (6, 3))
    return (moved * np.exp(rng.normal(0, 0.03 + 0.06 * strength, 3))).astype(np.float32)
