"""Eyes that are only a place on the skin."""

import numpy as np
from scipy import ndimage

from ....arrays import Array
from .base import Lids
from .lidded import Lidded
from .seam import groove, seam
from .site import Site

_SHUT_METRES = 0.0035
_SLIVER_AREA = 0.00002
"""Square metres of an eyeball that may show between shut lids."""
_MARGIN_PIXELS = 4


class Painted(Lidded):
    """Painted on or sculpted in: the skin around it is drawn together until it is a line."""

    name, meeting, overlap, remainder, stiffness = "painted", 0.3, 0.0, 0.05, 0.3

    @classmethod
    def fits(cls, site: Site) -> bool:
        return True

    def find_opening(self) -> Array:
        site = self.site
        return site.lining if site.lining.any() else ndimage.binary_dilation(site.oval, iterations=_MARGIN_PIXELS)

    def move(self, lids: Lids, skin: Array, lashes: Array) -> Array:
        offsets = super().move(lids, skin, lashes)
        # A sculpted ball that kept its depth would be squeezed into a blade.
        inside = np.flatnonzero(skin & (self.distance(self.points) == 0) & (offsets[:, 2] != 0))
        points = self.points[inside]
        share = (points[:, 2] - self.at(self.bottom, points)) / np.maximum(
            self.at(self.top - self.bottom, points), 1e-6
        )
        level = share * self.at(self.rims[0][:, 1], points) + (1 - share) * self.at(self.rims[1][:, 1], points)
        crossed = self.at(np.broadcast_to(lids.upper + lids.lower, self.x.shape), points).clip(0, 1)
        offsets[inside, 1] += (level - points[:, 1]) * crossed * (points[:, 1] < level + 0.2 * self.width)
        return offsets


def _where_lids_meet(site: Site) -> Array | None:
    """Return (4, 3) points along a person's shut eye, or None if it is open."""
    if not site.is_human:
        return None
    if not site.parts.any():
        return groove(site)
    return seam(site) if site.showing.sum() * site.window.pixel**2 < _SLIVER_AREA else None


class Shut(Painted):
    """Modelled shut, so there is nothing to close."""

    name, closes = "shut", False

    @classmethod
    def fits(cls, site: Site) -> bool:
        return site.lids.gap < _SHUT_METRES

    @classmethod
    def surely_fits(cls, site: Site) -> bool:
        """Whatever the landmarks say, and whatever kind a sliver of the ball looks like."""
        return _where_lids_meet(site) is not None

    def landmarks(self) -> Array:
        line = _where_lids_meet(self.site)
        return super().landmarks() if line is None else np.stack([line, line])

    def move(self, lids: Lids, skin: Array, lashes: Array) -> Array:
        return np.zeros_like(self.points)
