"""Offsets of what another face did."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..fit.bind.apply import Deformer
from ..transfer import tracking
from ..transfer.retarget import Retargeter


@dataclass(frozen=True)
class Retargeted:
    retargeter: Retargeter
    deformer: Deformer
    strength: float = 1.0

    def _of(self, tracked: tracking.Tracked) -> list[Array]:
        return self.deformer.follow(self.retargeter.offsets(tracked, self.strength, self.deformer.possible))

    def of_shown(self, shown: Array) -> list[Array]:
        """From (F, K, 3) watched points of the other face."""
        return self._of(tracking.track(self.retargeter.source, shown))

    def of_packed(self, shapes: Array, weights: Array, rigid_points: Array, part: slice) -> list[Array]:
        """From the arrays of `tracking.packed`."""
        return self._of(tracking.Tracked(np.tensordot(weights[part], shapes, (1, 1)), rigid_points[part]))
