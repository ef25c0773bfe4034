"""Mouths that are cut into the skin."""

import numpy as np

from ....arrays import Array, ramp
from ....template import landmarks as lm
from .base import Mouth, MouthSite, redrawn

_UPPER_SHARE, _OVAL_WIDTHS = 0.2, 1.35
_SMALLEST_METRES = 0.045
"""A narrower mouth on a stylised face is a slit."""


class Lips(Mouth):
    """A person's, or a muzzle's: the jaw drops with the lower lip."""

    name, chin_share = "lips", 0.85

    @classmethod
    def fits(cls, place: MouthSite) -> bool:
        if place.is_human or not place.is_cut:
            return place.is_cut
        # The cut can go on past the corners that the detector sees.
        return max(place.lips.width, 0 if place.cut is None else float(np.ptp(place.cut[0]))) > _SMALLEST_METRES

    @property
    def gape(self) -> float:
        return float(np.clip(0.5 * self.lips.width, 0.012, 0.028))

    def lowness(self) -> Array:
        place, result = self.place, self.across_the_line(0.002)
        sides, at_the_mouth = place.sides, self.points[place.skin, 2] < self.lips.centre[2] + 0.02
        along_the_skin = (1 - sides.side) / 2
        along_the_skin += (sides.lowness - along_the_skin) * ramp(sides.into_mouth, 0.012, 0.025)
        result[place.skin] += (
            (along_the_skin - result[place.skin])
            * at_the_mouth
            * ramp(self.lips.across(self.points[place.skin]), 1.8, 1.3)
        )
        return result

    def looseness(self) -> Array:
        return self.nearness(0.03 + 0.3 * self.lips.width)

    def measured(self) -> Array:
        place = self.place
        return place.landmarks if place.is_human or place.cut is None else redrawn(place.landmarks, *place.cut)


class Slit(Lips):
    """A small cut in a flat face. It opens round, and the chin moves little."""

    name, chin_share = "slit", 0.35

    @classmethod
    def fits(cls, place: MouthSite) -> bool:
        return place.is_cut

    def looseness(self) -> Array:
        """Flat cheeks have no flesh to bunch."""
        return self.nearness(0.012 + 0.3 * self.lips.width)

    def opened(self, offsets: Array) -> Array:
        lips, points, lowness = self.lips, self.points, self.lowness()
        above, below, chin = (
            lips.above(points).clip(0),
            lips.below(points).clip(0),
            self.lips.centre[2] - self.place.landmarks[lm.CHIN, 2],
        )
        # An oval at the lips, which widens into the whole chin.
        across = lips.across(points) * lips.width / (_OVAL_WIDTHS * lips.width + 1.3 * (above + below))
        oval = (1 - across**2).clip(0) ** (0.7 + 0.8 * ramp(above + below, 0, 0.008))
        drop = lowness * np.interp(below, (0, max(chin, 0.012), max(chin, 0.012) + 0.025), (1, self.chin_share, 0))
        lift = (1 - lowness) * ramp(above, 0.014, 0)
        depth = ramp(lips.behind(points), 0.075, 0.03) * offsets.any(axis=1) * oval * self.gape
        return np.column_stack(
            [0 * depth, 0.3 * drop * depth, (_UPPER_SHARE * lift - (1 - _UPPER_SHARE) * drop) * depth]
        )
