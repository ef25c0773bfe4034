"""Mouths that are cut into the skin."""

import numpy as np

from ....arrays import Array, ramp
from ....template import landmarks as lm
from .base import Mouth, MouthSite, redrawn

_FLAT_REACH_METRES = 0.012
_FLAT_REACH_WIDTHS = 0.3
_GAPE_WIDTHS = 0.42
_SMALLEST_METRES = 0.045
"""A narrower mouth on a stylised face is a slit."""


class Lips(Mouth):
    """A person's, or a muzzle's: the jaw drops with the lower lip."""

    name = "lips"
    chin_share = 0.85
    cheek_share = 1.0
    upper_share = 0.08
    swing = 0.45
    margins = (0.0008, 0.002)

    @classmethod
    def fits(cls, place: MouthSite) -> bool:
        if place.is_human or not place.is_cut:
            return place.is_cut
        # The cut can go on past the corners that the detector sees.
        return max(place.lips.width, 0 if place.cut is None else float(np.ptp(place.cut[0]))) > _SMALLEST_METRES

    @property
    def gape(self) -> float:
        return float(np.clip(_GAPE_WIDTHS * self.lips.width, 0.012, 0.024))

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

    def measured(self) -> Array:
        place = self.place
        return place.landmarks if place.is_human or place.cut is None else redrawn(place.landmarks, *place.cut)


class Slit(Lips):
    """A small cut in a flat face. It opens round, and the chin moves little."""

    name = "slit"
    chin_share = 0.45
    cheek_share = 0.0
    upper_share = 0.15
    swing = 0.15

    @classmethod
    def fits(cls, place: MouthSite) -> bool:
        return place.is_cut

    def looseness(self) -> Array:
        """Flat cheeks have no flesh to bunch. Above them, the face is not the mouth's to hold."""
        lips = self.lips
        beside = (lips.across(self.points) - 1).clip(0) * lips.width / 2
        away = np.hypot(beside, lips.outside(self.points).clip(0))
        eyes = self.place.landmarks[lm.EYES, 2]
        near = ramp(away, _FLAT_REACH_METRES + _FLAT_REACH_WIDTHS * lips.width, 0)
        return np.maximum(near, ramp(self.points[:, 2], eyes.min(), eyes.max()))
