"""Values for a rig's levers, such as the shifts and turns of bones, that reproduce a motion by least squares."""

import numpy as np

from ..arrays import Array

_COST = 0.012
"""Moving a lever by its unit costs as much as missing the face by this share of that, root mean square."""


class Levers:
    def __init__(self, effects: Array, weights: Array) -> None:
        """`effects` (K, R) is what a metre of each lever does to R coordinates, whose `weights` sum to about 3."""
        self.effects, self._weighted = effects, effects * weights
        self._gram, self.used = self._weighted @ effects.T, np.ones(len(effects), bool)

    def products(self, wanted: Array) -> Array:
        """(F, K) all that `solve` needs to know of (F, R) offsets."""
        return wanted @ self._weighted.T

    def solve(self, products: Array) -> Array:
        """(F, K) values, 0 for the levers that are not `used`."""
        gram, values = self._gram[np.ix_(self.used, self.used)], np.zeros(products.shape)
        values[:, self.used] = np.linalg.solve(gram + _COST**2 * np.eye(len(gram)), products[:, self.used].T).T
        return values

    def solve_with_few(self, products: Array, least: float) -> Array:
        """The same without the levers that never move anything by `least` metres."""
        for _ in range(2):
            self.used &= np.abs(self.solve(products)).max(axis=0) * np.abs(self.effects).max(axis=1) > least
        return self.solve(products)

    def explained(self, values: Array, products: Array) -> float:
        """By how much (F, K) values lessen the weighted squared error, summed over the frames."""
        return float(np.sum(values * (2 * products - values @ self._gram)))


def extremes(values: Array, most: int) -> Array:
    """Indices of up to so many of (F, K) frames, which between them reach in every direction that the others do."""
    left, chosen = values.copy(), []
    for _ in range(most):
        sizes = np.sum(left**2, axis=1)
        if sizes.max() < 1e-8:
            break
        chosen.append(int(sizes.argmax()))
        left -= np.outer(left @ left[chosen[-1]], left[chosen[-1]] / sizes.max())
    return np.array(chosen, int)


def quadratic(values: Array, known: Array, results: Array) -> Array:
    """(F, K) a quadratic function of (F, K) values, which gives (P, K) `results` at the (P,) `known` frames."""
    kernel = (values @ values[known].T) ** 2
    return kernel @ np.linalg.solve(kernel[known] + 1e-3 * np.diag(np.diag(kernel[known])), results)
