"""Opens shut eyes, by turning each upper lid back over its eyeball."""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..arrays import Array, length, ramp
from ..fit.anatomy.eyes import Site
from ..fit.anatomy.eyes.ball import pivot_of
from ..fit.anatomy.eyes.seam import upperness
from ..fit.anatomy.islands import Islands
from ..fit.anatomy.parts import Role
from ..fit.anatomy.weld import weld
from ..template import landmarks as lm
from ..template.openings import Opening, depth_at

_SHUT_METRES = 0.004
_OPEN_RADIANS = 0.24
"""How far above the eye's axis the margin of an open lid is."""
_TRAVEL_METRES, _LID_METRES = (0.0075, 0.013), (0.012, 0.026)
"""For a short and a long way to open: from the margin of a shut lid to where its skin stays put."""
_THICK_METRES = 0.003
_ROOT_METRES, _LINING_METRES = 0.0015, 0.0018
_ROUNDNESS = 0.6
"""The power of the parabola that an open lid's margin follows. A lower one opens the corners more."""


def are_shut(landmarks: Array) -> list[bool]:
    """Of the right and the left eye, from (68, 3) landmarks."""
    return [Opening.of(landmarks, lids).gap < _SHUT_METRES for lids in lm.LIDS]


def _margin(site: Site, upper: Array) -> tuple[Array, Array]:
    """The (K,) columns from corner to corner, and the (K, 3) lowest points that show of the upper lid."""
    shows = (site.seen >= 0) & (upper[site.triangles[site.seen]].mean(axis=2) > 0) & (site.depth < site.part_depth)
    x = site.pixels[0, :, 0]
    columns = np.flatnonzero((x > site.lids.upper[0, 0]) & (x < site.lids.upper[-1, 0]))
    rows = len(shows) - 1 - shows[::-1, columns].argmax(axis=0)
    points = site.pixels[rows, columns]
    points[:, 1] = site.depth_under(points, np.where(shows, site.depth, np.inf))
    return x[columns], ndimage.gaussian_filter1d(ndimage.median_filter(points, (7, 1)), 2, axis=0, mode="nearest")


def _open_heights(margin: Array, radius: float) -> Array:
    """(K,) where the open lid's margin is, from the (K, 3) shut one. Both are measured from the eyeball's centre."""
    level, bow = np.linspace(margin[0, 2], margin[-1, 2], len(margin)), 1 - np.linspace(-1, 1, len(margin)) ** 2
    return level + (radius * np.sin(_OPEN_RADIANS) - level.mean()) * bow**_ROUNDNESS


def _angle_at(heights: Array, arms: Array) -> Array:
    """(N,) the angles about the X axis at which (N, 3) arms reach these heights."""
    return np.arcsin((heights / np.maximum(length(arms[:, 1:]), 1e-6)).clip(-0.9, 0.9))


def _tucked(site: Site, opened: Array, upper: Array) -> Array:
    """(N,) how far back the socket's lining, which the shut lid hid, must go to lie behind the eyeball."""
    cover, ball = (depth_at(*pair, site.window) for pair in ((site.depth, site.points), (site.part_depth, opened)))
    lining = site.skin * ramp(site.points[:, 1] - cover, 0, _LINING_METRES) * ramp(upper, -0.006, -0.002)
    return np.where(np.isfinite(ball), ball + _LINING_METRES - opened[:, 1], 0).clip(0) * lining


def _opened(site: Site, lashes: Array) -> Array:
    points, upper, pivot = site.points, upperness(site), pivot_of(site.points[site.parts])
    corners = cKDTree(points[site.skin]).query(site.lids.upper[[0, -1]], 3)[1]
    upper = (upper - upper[site.skin][corners].mean()) * (upper != 0)
    (x, margin), arms = _margin(site, upper), points - pivot
    shut, own = (np.arctan2(each[:, 2], -each[:, 1]) for each in (margin - pivot, arms))
    heights = _open_heights(margin - pivot, length(margin - pivot)[len(x) // 2])
    lid = np.interp((heights - (margin - pivot)[:, 2]).max(), _TRAVEL_METRES, _LID_METRES)
    edge = np.column_stack([np.interp(points[:, 0], x, each) for each in margin.T[1:]])
    behind, above = (points[:, 1:] - edge).T
    # The inside of the lid goes with its outside. A brow that hangs over it does not.
    along = (np.hypot(above.clip(0), 1.5 * (-behind - _THICK_METRES).clip(0)) / lid).clip(0, 1)
    # Away from the margin, the corners are felt less.
    wide = np.linspace(2 * x[0] - x[-1], 2 * x[-1] - x[0], 3 * len(x))
    turns = np.pad((_angle_at(heights, margin - pivot) - shut).clip(0), len(x))
    sharp, soft = (
        np.interp(points[:, 0], wide, ndimage.gaussian_filter1d(turns, blur * len(x))) for blur in (0.02, 0.22)
    )
    turn = sharp + (soft - sharp) * ramp(along, 0.05, 0.6)
    on_the_lid = site.skin * (upper != 0) * ramp(upper, -0.002, 0.001) * ramp(behind, _LID_METRES[1], 3 * _THICK_METRES)
    share = on_the_lid * ramp(along, 1, 0) * ramp(above, -3 * _THICK_METRES, -_THICK_METRES)
    skin = np.flatnonzero(site.skin & (upper != 0))
    for island in np.unique(site.island[lashes & (turn > 0.01)]) if len(skin) else ():
        distance, nearest = cKDTree(points[skin]).query(points[site.island == island])
        roots = skin[nearest[distance < distance.min() + _ROOT_METRES]]
        share[site.island == island] = np.mean(upper[roots] > 0) > 0.25
    angle = own + share * turn
    # The lid's lining is nearer to the axis, so the same turn would leave it hanging in the opening.
    hanging = (_angle_at(np.interp(points[:, 0], x, heights), arms) - angle).clip(0) * (np.abs(own) < np.pi / 2)
    angle += hanging * on_the_lid * ramp(sharp, 0, 0.1)
    turned = np.column_stack([0 * angle, -np.cos(angle), np.sin(angle)]) * length(arms[:, 1:])[:, None]
    offsets = turned - arms * (0, 1, 1)
    offsets[:, 1] += _tucked(site, points + offsets, upper)
    return offsets


def opening(points: Array, triangles: Array, roles: Array, landmarks: Array) -> Array:
    """(N, 3) offsets that open the shut eyes of a character in the template's frame, if it has eyeballs."""
    welded = weld(points, triangles)
    own, islands, result = roles[welded.original], Islands(welded), np.zeros(welded.points.shape)
    for lids, is_shut in zip(lm.LIDS, are_shut(landmarks), strict=True):
        eyes = np.where(own == Role.EYE, 1, -1)
        site = Site(Opening.of(landmarks, lids), welded, islands, own == Role.SKIN, eyes, is_human=True)
        if is_shut and site.parts.any():
            result += _opened(site, own == Role.LASHES)
    return (result * (length(result) > 1e-7)[:, None])[welded.merged_into]
