"""A cartoon eyeball with loose lids wrapped around it, which turn about their middle."""

from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from ....arrays import Array, ramp
from ....geometry.align import fit_sphere
from .ball import Ball
from .base import Lids
from .site import Site

_OVERLAP_RADIANS = 0.15
_EMERGED = 0.3
"""The share of the opening by which a lid that rests out of sight has caught up."""


class Shell(Ball):
    name = "shell"

    @classmethod
    def fits(cls, site: Site) -> bool:
        return bool(site.shells.any() and not site.is_human)

    @cached_property
    def _lids(self) -> list[Array]:
        """An (N,) mask for each. Two lids that touch at their hinges are one island, which is split."""
        site, lids = self.site, []
        for island in np.unique(site.island[site.shells]):
            own = site.island == island
            centre, radius = fit_sphere(self.points[own])
            heights = self.points[own & (self.points[:, 1] < centre[1] - 0.3 * radius), 2]
            middle, reach = (self.top.max() + self.bottom.min()) / 2, 0.3 * self.height
            is_pair = (heights > middle + reach).any() and (heights < middle - reach).any()
            above = self.points[:, 2] > centre[2]
            lids += [own & above, own & ~above] if is_pair else [own]
        return lids

    def blink(self, share: float = 1) -> Lids:
        has_both = len(self._lids) > 1
        return Lids(share * (1 - 0.35 * has_both), share * 0.35 * has_both, share == 1)

    def move(self, lids: Lids, skin: Array, lashes: Array) -> Array:
        site, offsets = self.site, np.zeros_like(self.points)
        for own in self._lids:
            centre, radius = fit_sphere(self.points[own])
            front = self.points[own & (self.points[:, 1] < centre[1])]
            is_upper = front[:, 2].mean() > centre[2]
            shares = np.broadcast_to(lids.upper if is_upper else lids.lower, self.x.shape)
            top, bottom = (
                np.clip((edge - centre[2]) / radius, -0.97, 0.97) for edge in (self.top.max(), self.bottom.min())
            )
            edge = top if is_upper else bottom
            goal = edge + shares.mean() * (bottom - top) * (1 if is_upper else -1)
            arms, down = self.points[own] - centre, 1 if is_upper else -1
            # A lid that rests behind the skin has further to go than the opening is high.
            resting = np.min(
                down * np.arctan2(arms[:, 2], -arms[:, 1])[np.abs(arms[:, 0]) < 0.7 * radius], initial=np.pi
            )
            hidden = np.clip(resting - down * np.arcsin(edge), 0, 1) * ramp(shares.mean(), 0, _EMERGED)
            pitch = (
                np.arcsin(edge) - np.arcsin(np.clip(goal, -1, 1)) + down * (hidden + lids.is_shut * _OVERLAP_RADIANS)
            )
            roll = (shares[-1] - shares[0]) * is_upper
            offsets[own] = Rotation.from_euler("xy", (pitch, 0.8 * roll)).apply(arms) - arms
        offsets[site.parts, 1] = (
            min(self._retreat(*self.cover(offsets, site.shells), is_shut=True)[0], 0.05 * self.width) * lids.is_shut
        )
        return offsets

    def left_showing(self, offsets: Array, covering: Array) -> Array:
        posed = self.points + offsets
        return self.opening & (
            self.site.draw(self.site.parts, posed)[1] < self.site.draw(covering | self.site.shells, posed)[1]
        )
