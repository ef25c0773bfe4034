"""What all mouths share: a line, and for every vertex how far it is below that line."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ....arrays import Array, ramp
from ....template import landmarks as lm
from ....template.openings import Opening, Sides, depth_at
from ..islands import Islands
from ..weld import Welded
from .cut import find_cut

_LEAST_CUT_WIDTHS = 0.65
"""Of the mouth that the detector sees. Less is the floor of a dent, or a cut that was lost behind teeth."""
_BAG_METRES, _MISSED_METRES = 0.02, 0.025


@dataclass(frozen=True)
class MouthSite:
    """What there is at a mouth. Arrays of N are over a character's welded vertices."""

    landmarks: Array
    """(68, 3)"""
    welded: Welded
    islands: Islands
    skin: Array
    """The indices of the skin near the face, by which `sides` is numbered."""
    sides: Sides
    depth: Array
    """Of the skin, in the window `FRONT`."""
    is_human: bool

    @cached_property
    def lips(self) -> Opening:
        return Opening.of(self.landmarks, lm.LIPS)

    @cached_property
    def cut(self) -> tuple[Array, Array, Array] | None:
        _, points, triangles = self.welded.piece(np.isin(np.arange(len(self.welded.points)), self.skin))
        found = find_cut(points, triangles, self.sides.side, self.lips)
        return found if found and np.ptp(found[0]) > _LEAST_CUT_WIDTHS * self.lips.width else None

    @property
    def is_cut(self) -> bool:
        """On a coarse skin no edge may cross a small mouth, so the way along the edges is not proof enough."""
        if self.is_human:
            return self.sides.lips_part
        points, lips = self.welded.points[self.skin], self.lips
        on_the_line = (lips.across(points) < 1) & (lips.outside(points) < 0.003) & (np.abs(lips.behind(points)) < 0.02)
        has_a_bag = self.sides.lips_part and self.sides.into_mouth.max() > _BAG_METRES and on_the_line.sum() > 8
        return bool(has_a_bag) or self.cut is not None

    @cached_property
    def pieces(self) -> Array:
        """Mask of the islands that lie in front of the skin, on the line of the mouth."""
        islands, lips, points = self.islands, self.lips, self.welded.points
        loose = np.bincount(islands.of[self.skin], minlength=len(islands.size)) == 0
        under = depth_at(self.depth, points)
        showing = islands.mean((points[:, 1] < under) & np.isfinite(under)) > 0.2
        slack = 0.004 + 0.1 * lips.width
        on_line = (islands.low[:, 2] < lips.upper[:, 2].max() + slack) & (
            islands.high[:, 2] > lips.lower[:, 2].min() - slack
        )
        centred = np.abs(islands.middle[:, 0] - lips.centre[0]) < 0.25 * lips.width
        centred &= np.abs(islands.middle[:, 2] - lips.centre[2]) < slack + 0.3 * lips.width
        sized = (islands.size[:, 0] > 0.45 * lips.width) & (islands.size[:, ::2].max(axis=1) < 2.2 * lips.width + 0.01)
        lying = loose & showing & sized & (not self.is_human)
        found = lying & on_line & centred
        if not found.any():
            # A mouth that is a thin line is easily missed. Nothing else on the middle of a face is so wide and low.
            off = np.abs(islands.middle - lips.centre)
            found = (
                lying
                & (off[:, 0] < 0.25 * lips.width)
                & (off[:, 2] < _MISSED_METRES)
                & (islands.size[:, 0] > 2.5 * islands.size[:, 2])
            )
        # A nose just above the mouth is not on its line, where something else is.
        miss = np.maximum(islands.low[:, 2] - lips.centre[2], lips.centre[2] - islands.high[:, 2]).clip(0)
        found &= miss < miss[found].min(initial=1) + 0.002
        jutting = lying & (islands.size[:, 1] > 0.7 * islands.size[:, 0])
        for half in np.flatnonzero(found & jutting):
            # The other half of a beak touches it, and is about as wide and as long.
            apart = np.abs(islands.middle - islands.middle[half]) - (islands.size + islands.size[half]) / 2
            alike = (np.abs(np.log((islands.size + 1e-9) / islands.size[half]))[:, :2] < 0.5).all(axis=1)
            found |= jutting & alike & (apart < 0.002).all(axis=1)
        return found


def redrawn(landmarks: Array, x: Array, upper: Array, lower: Array) -> Array:
    """(68, 3) landmarks with the mouth's moved onto edges of these heights at rising X."""
    lips, result = Opening.of(landmarks, lm.LIPS), landmarks.copy()
    old = landmarks[lm.MOUTH]
    result[lm.MOUTH, 0] = new_x = np.interp(old[:, 0], landmarks[[48, 54], 0], x[[0, -1]])
    is_upper = np.isin(lm.MOUTH, (*range(49, 54), 61, 62, 63))
    thickness = np.where(is_upper, lips.above(old).clip(0), -lips.below(old).clip(0))
    result[lm.MOUTH, 2] = np.where(is_upper, np.interp(new_x, x, upper), np.interp(new_x, x, lower)) + thickness
    return result


class Mouth(ABC):
    name: ClassVar[str]
    opens: ClassVar[bool] = True
    chin_share: ClassVar[float] = 0.6
    """How much of the lower lip's drop the chin follows on a stylised face."""
    corner_share: ClassVar[float] = 0.38
    """The same for the corners."""
    cheek_share: ClassVar[float] = 0.0
    """How far a smile bunches the cheeks. Those of a flat face have no flesh."""
    upper_share: ClassVar[float] = 0.0
    """How much of the gape the upper lip makes, by rising."""
    swing: ClassVar[float] = 0.2
    """How far back the lower lip goes for its drop."""
    margins: ClassVar[tuple[float, ...]] = (0.004,)
    """Metres outside its rims at which the skin is taken hold of."""
    boldness: ClassVar[float] = 1.0
    """How much further than lips of its size it must move to be read."""

    def __init__(self, place: MouthSite) -> None:
        self.place, self.lips, self.points = place, place.lips, place.welded.points

    @classmethod
    @abstractmethod
    def fits(cls, place: MouthSite) -> bool:
        """Whether the mouth is of this kind, if it is of none that was asked before."""

    @property
    @abstractmethod
    def gape(self) -> float:
        """Metres by which an open jaw parts it on a stylised face."""

    @property
    def parts(self) -> Array:
        """(N,) mask of the loose pieces that are the mouth."""
        return np.zeros(len(self.points), bool)

    def measured(self) -> Array:
        """(68, 3) landmarks with the mouth's moved onto what the mesh has there."""
        return self.place.landmarks

    def across_the_line(self, band: float) -> Array:
        """(N,) from 0 at `band` above the line to 1 as far below it."""
        below = (self.lips.below(self.points) - self.lips.above(self.points)) / 2
        return ramp(below, -band, band)

    def lowness(self) -> Array:
        """(N,) from 0 for what goes with the upper lip to 1 for what goes with the lower."""
        return self.across_the_line(0.008)

    def opened(self, offsets: Array) -> Array:
        """The (N, 3) offsets of an open jaw, given those that the face would make."""
        return offsets

    def looseness(self) -> Array:
        """(N,) how far each vertex follows the face's other motion."""
        return np.ones(len(self.points))
