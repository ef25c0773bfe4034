"""Where to cut an eye that is painted on or sculpted in. Everything is in the template's frame."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length
from ..template.openings import Opening

_MARGIN_METRES = 0.0012
"""The lids start this far outside the landmarks, so that their rims have the colour of the skin."""
_LEAST_HEIGHT_WIDTHS = 0.25
_LANDMARK_HEIGHT = 0.94
"""Of an ellipse, a third of the way out."""
_EDGES_ACROSS = 9
_COARSENING = 0.6
"""How much longer edges may be for each metre further off."""
RECESS_METRES = 0.0006


@dataclass(frozen=True)
class Outline:
    """An ellipse in the front view, around an eye or a mouth."""

    centre: Array
    radii: Array
    """(2,) across and up."""
    slope: float

    @classmethod
    def around(cls, opening: Opening) -> "Outline":
        height = max(opening.gap / _LANDMARK_HEIGHT, _LEAST_HEIGHT_WIDTHS * opening.width)
        slope = (opening.upper[-1, 2] - opening.upper[0, 2]) / opening.width
        return cls(opening.centre, np.array([opening.width, height]) / 2 + _MARGIN_METRES, float(slope))

    def outside(self, points: Array) -> Array:
        """Return (K,) from -1 in the middle to 0 on the outline, and more beyond it and at the back of the head."""
        across, behind, above = (points - self.centre).T
        flat = np.hypot(across / self.radii[0], (above - self.slope * across) / self.radii[1])
        return np.maximum(flat, np.abs(behind) / (3 * self.radii.max())) - 1

    def spacing(self, points: Array) -> Array:
        """Return (K,) the longest edges that let the skin bend there."""
        beyond = (length(points - self.centre) - 1.3 * self.radii.max()).clip(0)
        return 3 * self.radii.sum() / _EDGES_ACROSS + 2 * _COARSENING * beyond
