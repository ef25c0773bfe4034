"""Eyes that the skin closes over."""

import numpy as np
from scipy import ndimage

from ....arrays import Array, ramp
from ....template.openings import depth_at
from .base import ALONG, COLUMNS, MARGIN_PIXELS, Eye, Lids

_CLEARANCE_METRES, _MOST_SWELL_METRES = 0.0004, 0.004
_SHARE_OF_ROOM = 0.3
_RIM_WIDTHS = 0.05
_SINKING, _FLOATING = 0.25, 0.08
"""Margins for expressions that add up: how far the lining goes back, and lashes forward, for each metre of travel."""
_PADDING = 30
"""Columns beside the eye, into which its motion fades."""


class Lidded(Eye):
    overlap: float = 0.04
    """Of shut lids, in widths of the eye. It keeps them shut under a Subdivision modifier too."""
    stiffness: float = 1.0
    """How much further along the skin an overhang is than it looks, for its depth."""
    remainder: float = 0.0
    """The share of the opening's height that is left of skin inside it."""

    def surface(self, points: Array) -> Array:
        """(K,) the depth of the smooth shape that the lids slide over."""
        return np.zeros(len(points))

    def _spread(self, travel: Array, points: Array, away: Array) -> Array:
        """Read a (41,) travel at (K, 3) points. `away` from the rim, 0 to 1, its corners are felt less."""
        columns = self.x[0] + np.arange(-_PADDING, COLUMNS + _PADDING) * (self.x[1] - self.x[0])
        sharp, soft = (
            np.interp(points[:, 0], columns, ndimage.gaussian_filter1d(np.pad(travel, _PADDING), blur))
            for blur in (0.8, 6)
        )
        return sharp + (soft - sharp) * ramp(away, 0.0, 0.45)

    def _skin_offsets(self, points: Array, upper: Array, lower: Array, ahead: Array) -> Array:
        """(K, 3) for (41,) rises of the two rims, and what the upper must go forward."""
        top, bottom = self.at(self.top, points), self.at(self.bottom, points)
        share = ((points[:, 2] - bottom) / np.maximum(top - bottom, 0.15 * self.height)).clip(0, 1)
        share = np.maximum(share, ramp(points[:, 2] - top, -0.1 * self.height, 0))
        offsets, size = np.zeros_like(points), self.site.size
        for rim, travel, forward, side, own in (
            (self.rims[0], upper, ahead, 1, share),
            (self.rims[1], lower, 0 * ahead, -1, 1 - share),
        ):
            beyond, behind = (
                side * (points[:, 2] - self.at(rim[:, 2], points)),
                points[:, 1] - self.at(rim[:, 1], points),
            )
            # A brow that hangs over the lid is far from it along the skin, and stays.
            overhang = self.stiffness * (-behind).clip(0) * ramp(beyond, 0, 0.15 * size)
            away = (np.hypot(beyond.clip(0), overhang) / max(0.45 * size, 1.1 * np.abs(travel).max())).clip(0, 1)
            # The margin moves as one, and the lid beyond it unfolds evenly.
            weight = own * (1 - ramp(away, -0.05, 1.0)).clip(0) ** 1.6 * ramp(behind, 1.1 * size, 0.55 * size)
            offsets[:, 2] += weight * self._spread(travel, points, away)
            offsets[:, 1] -= weight * self._spread(forward, points, away)
        offsets[:, 1] += self.surface(points + offsets) - self.surface(points)
        return offsets

    def _ahead(self, upper: Array, lower: Array, is_shut: bool) -> Array:
        """(41,) how far forward the upper rim must go to land just in front of the lower."""
        landed = [
            rim[:, 1] + self.surface(rim + rise[:, None] * (0, 0, 1)) - self.surface(rim)
            for rim, rise in zip(self.rims, (upper, lower), strict=True)
        ]
        if is_shut and self.overlap:
            # Below its rim, the lower lid swells forward.
            past = self.rims[1] + ((self.top + upper) - (self.bottom + lower)).clip(None, 0)[:, None] * (0, 0, 1)
            bare = np.where(ndimage.binary_dilation(self.opening), np.inf, self.site.depth)
            landed[1] += (self.site.depth_under(past, bare) - self.rims[1][:, 1]).clip(-_MOST_SWELL_METRES, 0)
        behind = landed[0] - landed[1] + 2 * _CLEARANCE_METRES * is_shut
        crossed = (lower - upper) / np.maximum(self.top - self.bottom, 1e-6)
        return (
            ndimage.gaussian_filter1d(np.where(behind > 0, behind, 0.5 * behind), 2)
            * crossed.clip(0, 1)
            * (1 - ALONG**6)
        )

    def _retreat(self, depth: Array, was_outside: Array, is_shut: bool) -> tuple[float, float]:
        """How far back the eye goes for coarse lids to pass in front of it, and how far forward they must go."""
        site = self.site
        both = (
            was_outside & np.isfinite(site.part_depth) & ndimage.binary_dilation(self.opening, iterations=MARGIN_PIXELS)
        )
        cuts = depth[both] - site.part_depth[both]
        cuts = cuts[(cuts > 0) & (cuts < 0.4 * site.size)]
        wanted = float(np.percentile(cuts, 98) + _CLEARANCE_METRES) if len(cuts) > 0.01 * self.opening.sum() else 0.0
        lined = self.opening & ~was_outside & np.isfinite(depth) & np.isfinite(site.part_depth)
        if is_shut or not lined.any():
            return wanted, 0.0
        # An eye that still shows must not sink behind the wall of its socket, also when expressions add up.
        room = float(np.percentile(depth[lined] - site.part_depth[lined], 10))
        back = float(np.clip(_SHARE_OF_ROOM * room, 0, wanted))
        return back, wanted - back

    def _kept_on_their_sides(self, near: Array, offsets: Array, back: float, is_shut: bool) -> Array:
        """(K,) depth offsets of the `near` skin with which a lid's fold stays out of the eye, and its lining in it."""
        site, points, moves = self.site, self.points[near], offsets[near]
        before, after = (depth_at(site.part_depth, each, site.window) for each in (points, points + moves))
        on_the_eye, at_the_rim = np.isfinite(after), self.distance(points) < _RIM_WIDTHS * self.width
        buried, travel = points[:, 1] - before, np.abs(moves[:, 2])
        level = np.where(on_the_eye, after, 0) + back - points[:, 1]
        fold = on_the_eye & ~at_the_rim & (buried < _CLEARANCE_METRES) & (travel > _CLEARANCE_METRES)
        lining = on_the_eye & at_the_rim & (buried > -_CLEARANCE_METRES) & (not (is_shut or site.is_human))
        result = np.where(fold, np.minimum(moves[:, 1], level - 2 * _CLEARANCE_METRES), moves[:, 1])
        sunk = level + buried.clip(0, _MOST_SWELL_METRES) + _SINKING * travel
        return np.where(lining, np.maximum(result, sunk), result)

    def _sunk(self, offsets: Array, skin: Array, lashes: Array) -> Array:
        """(K,) how far forward drawn lashes must go to stay in front of the lid that carries them."""
        site, posed = self.site, self.points + offsets
        before, after = (
            depth_at(ndimage.minimum_filter(depth, 3), points[lashes], site.window) - points[lashes, 1]
            for depth, points in ((site.depth, self.points), (site.draw(skin, posed)[1], posed))
        )
        afloat = before.clip(None, 2 * _CLEARANCE_METRES) + _FLOATING * np.abs(offsets[lashes, 2])
        return (afloat - after).clip(0, 2 * _MOST_SWELL_METRES) * (before > -_CLEARANCE_METRES)

    def move(self, lids: Lids, skin: Array, lashes: Array) -> Array:
        upper, lower = (travel * (1 - self.remainder) for travel in self.travels(lids))
        upper = upper - lids.is_shut * self.overlap * self.width * (1 - ALONG**6)
        offsets, near = (
            np.zeros_like(self.points),
            np.flatnonzero(skin & (self.distance(self.points) < 1.5 * self.site.size)),
        )
        for attempt in range(3):
            ahead = self._ahead(upper, lower, lids.is_shut)
            offsets[near] = self._skin_offsets(self.points[near], upper, lower, ahead)
            covered = self.cover(offsets, skin)
            back, forward = self._retreat(*covered, lids.is_shut) if self.site.parts.any() else (0, 0)
            offsets[self.site.parts, 1], travelled = back, np.abs(offsets[near, 2])
            offsets[near, 1] -= forward * (not self.site.is_human) * ramp(travelled, 0, 0.5 * travelled.max() + 1e-9)
            if not lids.is_shut or attempt == 2:
                break
            # Coarse lids fall short between their vertices.
            short = np.interp(self.x, self.site.pixels[0, :, 0], self.seen_past(offsets, *covered).sum(axis=0))
            if short.max() < 2 + 2 * self.remainder * self.height / self.site.window.pixel:
                break
            extra = ndimage.gaussian_filter1d(ndimage.maximum_filter1d(short, 7), 3) * self.site.window.pixel
            upper = upper - np.minimum(extra, 0.06 * self.width) * (1 - ALONG**6)
        offsets[near, 1] = self._kept_on_their_sides(near, offsets, back, lids.is_shut)
        rise = self.lash_offsets(lashes, upper, lower)
        points, moved = self.points[lashes], self.points[lashes] + rise[:, None] * (0, 0, 1)
        roots = np.column_stack([points[:, :2], self.at(self.top, points)])
        along = np.interp(points[:, 0], self.x, ndimage.gaussian_filter1d(ahead, 4)) * (rise < 0)
        slide = self.surface(roots + moved - points) - self.surface(roots)
        offsets[lashes] = np.column_stack(
            [0 * rise, slide * (rise < 0) - along - _CLEARANCE_METRES * np.abs(rise) / self.height, rise]
        )
        if lashes.any() and not self.site.is_human:
            offsets[lashes, 1] -= self._sunk(offsets, skin, lashes)
        return offsets
