"""An anime eye: an iris that floats in a white bowl. The upper rim comes down in front of it."""

import numpy as np

from ....arrays import Array
from .lidded import Lidded
from .site import Site


class Socket(Lidded):
    name = "socket"

    @classmethod
    def fits(cls, site: Site) -> bool:
        return bool(site.showing.sum() > 0.12 * site.oval.sum())

    def find_opening(self) -> Array:
        site = self.site
        found = site.showing | site.lining | site.hole
        is_only_the_iris = found.any(axis=0).sum() < 0.8 * site.oval.any(axis=0).sum()
        return found | (site.oval & is_only_the_iris)

    def gaze_arms(self) -> Array:
        """What fills the opening from corner to corner is the white, and stays."""
        points, island = self.points[self.site.parts], self.site.island[self.site.parts]
        spans = np.array([np.ptp(points[island == each, 0]) for each in np.unique(island)])
        is_white = (spans == spans.max()) & (spans > 0.95 * self.width) & (not self.site.lining.any())
        return super().gaze_arms() * ~is_white[np.unique(island, return_inverse=True)[1], None]
