"""Opens shut eyes, by turning each upper lid back over its eyeball."""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from .. import landmarks as lm
from ..arrays import Array, length, ramp
from ..fit.eyes import Site
from ..fit.eyes.ball import pivot_of
from ..fit.eyes.seam import upperness
from ..fit.islands import Islands
from ..fit.parts import Role
from ..fit.weld import weld
from ..openings import Opening

_SHUT_METRES = 0.004
_OPEN_RADIANS = 0.3
"""How far above the eye's axis the margin of an open lid is."""
_LID_METRES, _THICK_METRES = 0.019, 0.003
"""From the margin of a shut lid to where its skin stays put, and how thick it is."""
_ROOT_METRES = 0.0015


def are_shut(marks: Array) -> list[bool]:
    """Of the right and the left eye, from (68, 3) landmarks."""
    return [Opening.of(marks, lids).gap < _SHUT_METRES for lids in lm.LIDS]


def _margin(site: Site, upper: Array) -> tuple[Array, Array]:
    """The (K,) columns from corner to corner, and the (K, 3) lowest points that show of the upper lid."""
    shows = (site.seen >= 0) & (upper[site.triangles[site.seen]].mean(axis=2) > 0) & (site.depth < site.part_depth)
    x = site.pixels[0, :, 0]
    columns = np.flatnonzero((x > site.lids.upper[0, 0]) & (x < site.lids.upper[-1, 0]))
    rows = len(shows) - 1 - shows[::-1, columns].argmax(axis=0)
    points = site.pixels[rows, columns]
    points[:, 1] = site.depth_under(points, np.where(shows, site.depth, np.inf))
    return x[columns], ndimage.gaussian_filter1d(ndimage.median_filter(points, (7, 1)), 2, axis=0, mode="nearest")


def _opened(site: Site, lashes: Array) -> Array:
    points, upper, pivot = site.points, upperness(site), pivot_of(site.points[site.parts])
    corners = cKDTree(points[site.skin]).query(site.lids.upper[[0, -1]], 3)[1]
    upper = (upper - upper[site.skin][corners].mean()) * (upper != 0)
    (x, margin), arms = _margin(site, upper), points - pivot
    shut, own = (np.arctan2(each[:, 2], -each[:, 1]) for each in (margin - pivot, arms))
    bow = 1 - np.linspace(-1, 1, len(x)) ** 2
    level = np.linspace(shut[0], shut[-1], len(x))
    wanted = level + (_OPEN_RADIANS - level.mean()) * bow**0.85
    edge = np.column_stack([np.interp(points[:, 0], x, each) for each in margin.T[1:]])
    behind, above = (points[:, 1:] - edge).T
    # The inside of the lid goes with its outside. A brow that hangs over it does not.
    along = (np.hypot(above.clip(0), 1.5 * (-behind - _THICK_METRES).clip(0)) / _LID_METRES).clip(0, 1)
    # Away from the margin, the corners are felt less.
    wide, turns = np.linspace(2 * x[0] - x[-1], 2 * x[-1] - x[0], 3 * len(x)), np.pad((wanted - shut).clip(0), len(x))
    sharp, soft = (
        np.interp(points[:, 0], wide, ndimage.gaussian_filter1d(turns, blur * len(x))) for blur in (0.035, 0.22)
    )
    turn = sharp + (soft - sharp) * ramp(along, 0.05, 0.6)
    share = site.skin * ramp(upper, -0.002, 0.002) * ramp(along, 1, 0) * ramp(behind, _LID_METRES, 3 * _THICK_METRES)
    share *= (upper != 0) * ramp(above, -3 * _THICK_METRES, -_THICK_METRES)
    skin = np.flatnonzero(site.skin & (upper != 0))
    for island in np.unique(site.island[lashes & (turn > 0.01)]) if len(skin) else ():
        distance, nearest = cKDTree(points[skin]).query(points[site.island == island])
        roots = skin[nearest[distance < distance.min() + _ROOT_METRES]]
        share[site.island == island] = np.mean(upper[roots] > 0) > 0.25
    angle = own + share * turn
    return np.column_stack([0 * angle, -np.cos(angle), np.sin(angle)]) * length(arms[:, 1:])[:, None] - arms * (0, 1, 1)


def opening(points: Array, triangles: Array, roles: Array, marks: Array) -> Array:
    """(N, 3) offsets that open the shut eyes of a character in the template's frame, if it has eyeballs."""
    welded = weld(points, triangles)
    own, islands, result = roles[welded.original], Islands(welded), np.zeros(welded.points.shape)
    for lids, is_shut in zip(lm.LIDS, are_shut(marks), strict=True):
        eyes = np.where(own == Role.EYE, 1, -1)
        site = Site(Opening.of(marks, lids), welded, islands, own == Role.SKIN, eyes, is_human=True)
        if is_shut and site.parts.any():
            result += _opened(site, own == Role.LASHES)
    return (result * (length(result) > 1e-7)[:, None])[welded.merged_into]
