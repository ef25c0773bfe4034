"""Tells the loose pieces of a character apart by where they are and how they are shaped."""

from enum import IntEnum

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from ...arrays import Array, length
from ...geometry.raster import rasterize
from ...geometry.surface import Surface
from ...template import landmarks as lm
from ...template.openings import FRONT, Opening, depth_at
from .islands import Islands
from .weld import Welded


class Role(IntEnum):
    """In the order of `labels.ROLES`. The numbers are stored in files."""

    SKIN = 0
    EYE = 1
    UPPER_TEETH = 2
    LOWER_TEETH = 3
    TONGUE = 4
    MOUTH = 5
    LASHES = 6
    BROWS = 7
    BEARD = 8
    DETAIL = 9
    STILL = 10


_FLOATING_METRES, _HAIRLINE_METRES = 0.007, 0.028
_OPEN_METRES = 0.003
_TUFT_METRES = 0.012
"""What hangs further down a forehead is hair."""
IN_MOUTH = (Role.UPPER_TEETH, Role.LOWER_TEETH, Role.TONGUE, Role.MOUTH)
FOLLOWERS = (Role.LASHES, Role.BROWS, Role.BEARD, Role.DETAIL)


def find_skin(welded: Welded, landmarks: Array, eligible: Array) -> Array:
    """(N,) mask of the island or islands that are the face's surface, among those that `eligible` (N,) touches."""
    outline = FRONT.to_pixels(landmarks)
    rows, columns = np.ogrid[: FRONT.height, : FRONT.width]
    inside = np.all([a * columns + c <= 1e-9 - b * rows for a, b, c in ConvexHull(outline).equations], axis=0)
    triangles = welded.triangles[eligible[welded.triangles[:, 0]]]
    owner, seen = welded.island[triangles[:, 0]], rasterize(welded.points, triangles, FRONT)[0]
    shown = np.where(inside & (seen >= 0), owner[seen], -1)
    counts = np.bincount(shown[shown >= 0], minlength=welded.island.max() + 1)
    large = [island for island in np.argsort(-counts)[:6] if counts[island] > 0.06 * inside.sum()] or [counts.argmax()]
    # Hair or a beard may show more than the skin does, but the skin spans the face and touches its landmarks.
    depths = {i: rasterize(welded.points, triangles[owner == i], FRONT)[1] for i in large if len(large) > 1}

    def spans(island: int) -> float:
        touching = np.abs(depth_at(depths[island], landmarks) - landmarks[:, 1]) < 0.01
        return float((depths[island][inside] < 0.07).mean() + touching.mean())

    main = max(large, key=spans) if depths else large[0]
    eyes = FRONT.to_pixels(np.array([landmarks[ring].mean(axis=0) for ring in (lm.RIGHT_EYE, lm.LEFT_EYE)]))
    mouth = FRONT.to_pixels(landmarks[lm.MOUTH].mean(axis=0))

    def is_patch(island: int) -> bool:
        where = shown == island
        in_opening = length(np.argwhere(where)[:, ::-1].mean(axis=0) - np.vstack([eyes, mouth])).min() < 20
        return not in_opening and np.mean(depths[main][where] > depths[island][where] + 0.05) > 0.8

    return np.isin(welded.island, [island for island in large if island == main or is_patch(island)])


def _mouth_roles(welded: Welded, islands: Islands, inside: Array, mouth: Opening) -> Array:
    """Roles for the islands that `inside` marks, in their order."""
    points, roles = welded.points, []
    dental = np.flatnonzero(inside[welded.island])
    for island in np.flatnonzero(inside):
        own = dental[welded.island[dental] == island]
        share, height = islands.areas[own] / islands.areas[own].sum(), points[own, 2]
        size, middle, line = islands.size[island], islands.middle[island], mouth.centre[2]
        if min(share @ (height > line + 0.005), share @ (height < line - 0.008)) > 0.2 and size[0] > 0.5 * mouth.width:
            roles.append(Role.MOUTH)
            continue
        # The bite is not level, so a single tooth is judged against the others above and below it.
        column = dental[(np.abs(points[dental, :2] - middle[:2]) < size[:2] / 2).all(axis=1)]
        if size[0] < 0.02 and len(column) and np.ptp(points[column, 2]) > 1.5 * size[2]:
            line = (line + points[column, 2].min() + points[column, 2].max()) / 3
        # Rows of teeth are arches; only a tongue fills its own middle.
        filled = (length((points[own, :2] - middle[:2]) / (size[:2] + 1e-9)) < 0.22).any()
        is_tongue = (
            filled
            and size[1] > 0.02
            and 0.012 < size[0] < 1.2 * mouth.width
            and abs(middle[0] - mouth.centre[0]) < 0.006
        )
        # Teeth and gums in one piece with the tongue have far more surface than a tongue of that outline.
        is_tongue &= islands.areas[own].sum() < 2.8 * size[0] * np.hypot(size[1], size[2])
        if share @ height > line + 0.004 * is_tongue:
            roles.append(Role.UPPER_TEETH)
        else:
            roles.append(Role.TONGUE if is_tongue else Role.LOWER_TEETH)
    return np.array(roles, int)


def _simple_mouth_roles(welded: Welded, islands: Islands, inside: Array, mouth: Opening) -> Array:
    """The same on a stylised face, where teeth are strips or blocks of any size, and a lining may be loose."""
    size, heights = islands.size[inside], islands.mean(welded.points[:, 2])[inside]
    line, tall = mouth.centre[2], max(0.15 * mouth.width, 0.003)
    spans_both = (islands.high[inside, 2] > line + tall) & (islands.low[inside, 2] < line - tall)
    is_lining = (
        spans_both
        & (size[:, 0] > 0.7 * mouth.width)
        & (size[:, 2] > 0.38 * size[:, 0])
        & (np.abs(heights - line) < 0.25 * size[:, 2])
    )
    is_tongue = (
        ~is_lining & (size[:, 1] > 0.8 * size[:, 0]) & (size[:, 0] > 0.3 * mouth.width) & (heights < line + tall)
    )
    teeth = heights[~is_lining & ~is_tongue]
    # The bite need not be on the line of the lips.
    bite = (teeth.min() + teeth.max()) / 2 if len(teeth) and np.ptp(teeth) > 0.002 else line
    return np.select(
        [is_lining, is_tongue, heights > bite], [Role.MOUTH, Role.TONGUE, Role.UPPER_TEETH], Role.LOWER_TEETH
    )


def _stuck_on_roles(welded: Welded, islands: Islands, landmarks: Array, distance: Array, rims: Array) -> Array:
    """Roles for all islands, as things on a stylised face. `distance` (N,) is from the skin."""
    flat, eye_size = welded.points[:, ::2], np.ptp(landmarks[lm.LEFT_EYE], axis=0)[::2].max()
    lines = np.concatenate(
        [np.linspace(landmarks[brow[:-1]], landmarks[brow[1:]], 5) for brow in np.split(lm.BROWS, 2)]
    )
    to_lids, to_brows = (cKDTree(each.reshape(-1, 3)[:, ::2]).query(flat)[0] for each in (rims, lines))
    brow, roles = landmarks[lm.BROWS, 2].max(), np.full(len(islands.size), Role.STILL)
    lying = (islands.least(distance) < _FLOATING_METRES) & (islands.high[:, 2] < brow + _HAIRLINE_METRES)
    lying &= (islands.size[:, 1] < 0.07) & (islands.high[:, 2] > landmarks[lm.CHIN, 2]) & (islands.low[:, 1] < 0.04)
    # A neck or a collar goes on below the chin, behind it.
    lying &= (islands.low[:, 2] > landmarks[lm.CHIN, 2] - 0.005) | (islands.low[:, 1] < landmarks[57, 1])
    # Glasses cross the nose in front of the eyes, and touch the face at a few places only.
    across = (
        (islands.low[:, 0] < landmarks[39, 0])
        & (islands.high[:, 0] > landmarks[42, 0])
        & (islands.middle[:, 2] > landmarks[36:48, 2].min())
    )
    lying &= islands.mean(distance) < np.where(across, 0.003, 0.012)
    roles[lying] = Role.DETAIL
    above = islands.mean(welded.points[:, 2]) > landmarks[36:48, 2].max()
    is_level = islands.size[:, 0] > 0.8 * islands.size[:, 2]
    over_an_eye = (islands.low[:, 0] < landmarks[39, 0]) | (islands.high[:, 0] > landmarks[42, 0])
    roles[lying & above & ~is_level & (islands.size[:, 2] > _TUFT_METRES)] = Role.STILL
    roles[lying & above & is_level & over_an_eye] = Role.BROWS
    by_the_lids = (islands.mean(to_lids) < 0.3 * eye_size) & (islands.least(to_lids) < 0.16 * eye_size)
    roles[lying & by_the_lids & (islands.mean(to_lids) < islands.mean(to_brows)) & (islands.mean(distance) < 0.006)] = (
        Role.LASHES
    )
    return roles


def on_the_brows(landmarks: Array, brows: Array) -> Array:
    """(68, 3) landmarks with those of the brows on their (K, 3) vertices, where there are any."""
    result = landmarks.copy()
    for indices, own in zip(np.split(lm.BROWS, 2), (brows[brows[:, 0] < 0], brows[brows[:, 0] > 0]), strict=True):
        if len(own) > 3 and np.ptp(own[:, 0]) > 0.01:
            result[indices, 0] = np.linspace(own[:, 0].min(), own[:, 0].max(), len(indices))
            result[indices, 2] = np.polyval(np.polyfit(own[:, 0], own[:, 2], 1), result[indices, 0])
    return result


def find_roles(
    welded: Welded, islands: Islands, known: Array, landmarks: Array, owner: Array, depth: Array, is_human: bool
) -> Array:
    """(N,) role of every vertex.

    `known` (N,) is STILL where it is yet to be found, `owner` numbers the objects, and `depth` is the skin's map.
    """
    points, mouth = welded.points, Opening.of(landmarks, lm.LIPS)
    roles, skin = islands.least(known), known == Role.SKIN
    loose = (roles == Role.STILL) & (np.abs(islands.middle - (0, 0.02, -0.05)) < (0.11, 0.09, 0.17)).all(axis=1)
    if not loose.any():
        return roles[welded.island]
    at = np.flatnonzero(loose[welded.island])
    distance, sunk, to_lids = np.ones(len(points)), np.zeros(len(points)), np.ones(len(points))
    front = depth_at(depth, points[at])
    sunk[at] = (points[at, 1] > front + 0.001) | ((mouth.outside(points[at]) < 0.001) & (mouth.behind(points[at]) > 0))
    rims = np.concatenate(
        [np.linspace(landmarks[e[:-1]], landmarks[e[1:]], 5).reshape(-1, 3) for lids in lm.LIDS for e in lids]
    )

    off = islands.middle - mouth.centre
    inside = loose & (islands.mean(sunk) > 0.85) & (np.abs(off[:, 0]) < 0.042) & (np.abs(off[:, 2]) < 0.036)
    inside &= (islands.size < (0.1, 0.14, 0.09)).all(axis=1) & (islands.least(mouth.behind(points)) > -0.002)
    inside &= is_human | (np.abs(off[:, ::2]) < 0.5 * mouth.width + 0.006).all(axis=1)
    if not is_human and mouth.gap > _OPEN_METRES:
        # In a mouth that is modelled open, teeth may stand in front of the lips' ends.
        between_the_lips = (mouth.outside(points) < _OPEN_METRES) & (mouth.across(points) < 1.1)
        is_tooth = (islands.mean(between_the_lips) > 0.5) & (islands.mean(mouth.behind(points)) > -_OPEN_METRES)
        is_a_cover = (islands.size[:, 0] > 0.9 * mouth.width) & (islands.size[:, 1] < 0.3 * mouth.width)
        inside |= loose & is_tooth & ~is_a_cover
    roles[inside] = (_mouth_roles if is_human else _simple_mouth_roles)(welded, islands, inside, mouth)
    if len(at := at[~inside[welded.island[at]]]):
        surface = Surface(*welded.piece(skin & (length(points) < 0.25))[1:])
        distance[at], to_lids[at] = surface.nearest(points[at], tries=4)[1], cKDTree(rims).query(points[at])[0]

    brow, eye_width = landmarks[lm.BROWS, 2].mean(), np.ptp(landmarks[lm.LEFT_EYE], axis=0)[::2].max()
    touching = loose & ~inside & (islands.least(distance) < 0.004) & (islands.high[:, 2] < brow + 0.025)
    on_face = touching & (islands.low[:, 1] < 0.045) & (islands.high[:, 2] > landmarks[lm.CHIN, 2] - 0.012)
    lying, low_down = islands.mean(distance) < 0.004, islands.high[:, 2] < landmarks[lm.NOSE_TIP, 2] + 0.012
    roles[on_face & lying] = Role.DETAIL
    # A collar also touches the jaw, but goes on around the neck.
    roles[on_face & (low_down | (islands.mean(points[:, 2]) < mouth.centre[2])) & (islands.high[:, 1] < 0.095)] = (
        Role.BEARD
    )
    roles[on_face & (islands.mean(distance) < 0.006) & (islands.low[:, 2] > 0) & (islands.high[:, 1] < 0.045)] = (
        Role.BROWS
    )
    roles[touching & (islands.mean(to_lids) < 0.3 * eye_width) & (islands.least(to_lids) < 0.004)] = Role.LASHES
    if not is_human:
        free = loose & ~inside
        roles[free] = _stuck_on_roles(welded, islands, landmarks, np.where(sunk, 0, distance), rims)[free]

    # The nose pads of glasses and the fringe of a wig touch the face, but belong to a thing that stays.
    per_vertex = roles[welded.island]
    for index in np.unique(owner[np.isin(per_vertex, FOLLOWERS)]):
        own = owner == index
        if (
            np.isin(per_vertex[own], (*FOLLOWERS, Role.STILL)).all()
            and islands.areas[own] @ (per_vertex[own] == Role.STILL) > 0.6 * islands.areas[own].sum()
        ):
            per_vertex[own] = Role.STILL
    return per_vertex
