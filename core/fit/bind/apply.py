"""From template offsets to offsets of each object's own vertices."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...decode import s2d, shapes
from ...template import landmarks as lm
from ...template.head import load_template
from . import binding


@dataclass(frozen=True)
class Portion:
    """The n vertices of one object that the face can move."""

    weights: sparse.csr_matrix
    """Their rows of the binding."""
    to_local: Array
    """(3, 3) for offsets, out of the template's frame."""
    is_mirrored: bool
    seam: Array
    """(n, 3) the mirror plane's local normal for the vertices on it, else zero; empty without a mirror."""


class Spreader:
    """Every method returns (n, F, 3) local offsets for each portion."""

    def __init__(self, bound: binding.Binding, portions: list[Portion]) -> None:
        self.binding, self.portions = bound, portions

    def spread(self, drivers: Array, symmetric: Callable[[], Array] | None = None) -> list[Array]:
        """From the binding's (columns, F, 3) input. Mirrored objects take `symmetric()`."""
        result = []
        for portion in self.portions:
            source = symmetric() if symmetric and portion.is_mirrored else drivers
            offsets = binding.apply(portion.weights, source, portion.to_local)
            if len(portion.seam):
                offsets -= portion.seam[:, None] * np.sum(offsets * portion.seam[:, None], axis=2, keepdims=True)
            result.append(offsets)
        return result

    def follow(self, offsets: Array, acting: bool = True, extra: Array | None = None) -> list[Array]:
        """From (nodes, F, 3) template offsets, and `extra` ones that are at this face's own scale already."""

        def drivers(seen: Callable[[Array], Array]) -> Array:
            result = self.binding.drivers(seen(offsets), acting)
            if extra is not None:
                result[: len(extra)] += seen(extra)
            return result

        def symmetric() -> Array:
            return drivers(lambda each: (each + each[load_template().mirror] * lm.FLIP_X) / 2)

        return self.spread(drivers(lambda each: each), symmetric)

    def possible(self, motion: Array) -> Array:
        """(F, 93, 3) landmark motion as this face can do it."""
        return shapes.limit_lids(motion if self.binding.mouth_opens else shapes.seal_lips(motion))

    def decode(self, motion: Array, invented: bool = False) -> list[Array]:
        """From (F, 93, 3) landmark motion, which was measured on a face unless it is `invented`."""
        return self.follow(s2d.decode(self.possible(motion), invented))

    def arkit(self) -> list[Array]:
        """The 52 shapes."""
        return self.follow(shapes.arkit_offsets(self.binding.mouth_opens), acting=False)
