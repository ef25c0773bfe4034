"""Tries a fit out: blinks, smiles and opens the jaw, measures the damage, and mends or softens what it can."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .. import landmarks as lm
from ..arrays import Array, length, ramp, unit
from ..geometry import mesh
from ..geometry.raster import Window, corner_weights, rasterize
from ..openings import FRONT, depth_at
from .anatomy import Anatomy
from .binding import Channel
from .draft import Draft
from .eyes.base import smoothed_on
from .parts import IN_MOUTH, Role

_WORST_STRETCH, _FLIPPED, _CREASE_DEGREES = 3.0, -0.3, 45
_ALLOWED = {"spoilt": 70e-6, "creased": 0.032, "smeared": 30e-6, "showing": 0.1}
"""In square metres, metres and shares, on a face whose eyes are 63 mm apart."""
_AFLOAT_METRES, _SHOWING_METRES = 0.001, 0.0003
_IRONINGS, _WEB_METRES = 5, 0.0016
_CORNER_METRES, _ROUNDING_METRES = 0.007, 0.0015
_GENTLER = 0.75
_SEALED_BAND_METRES, _MOST_SEALED_DROP = 0.0062, 0.6
_SMILES = {"mouthSmileRight": Channel.SMILE[0], "mouthSmileLeft": Channel.SMILE[1]}
_RETREATS = {"jawOpen": Channel.JAW, **_SMILES, "mouthPucker": Channel.PUCKER}


@dataclass(frozen=True)
class Verdict:
    soundness: float
    """From 0 to 1."""
    notes: list[str]


class _Judge:
    """The triangles of a face that can be seen from the front, and what a pose does to them."""

    def __init__(self, body: Anatomy) -> None:
        self.body, self.points = body, body.welded.points
        self.unit = float(length(body.marks[lm.LEFT_EYE].mean(axis=0) - body.marks[lm.RIGHT_EYE].mean(axis=0))) / 0.063
        near = (body.roles != Role.STILL) & (length(self.points) < 0.2) & (self.points[:, 1] < 0.07)
        self.triangles = body.welded.triangles[mesh.within(near, body.welded.triangles)]
        self.window = Window(FRONT.x, FRONT.z, 0.0008, 200, 220)
        middles = mesh.middles(self.points, self.triangles)
        depth = depth_at(rasterize(self.points, self.triangles, self.window)[1], middles, self.window)
        self.outer = middles[:, 1] < depth + 0.003
        self.normals = unit(mesh.area_normals(self.points, self.triangles))
        self.sides, self.ends = mesh.hinges(self.triangles)
        self.is_skin = body.roles[self.triangles[:, 0]] == Role.SKIN

    def _stretch(self, posed: Array, which: Array) -> Array:
        """(K,) the most by which any direction in these triangles is lengthened."""
        before, after = (p[self.triangles[which, 1:]] - p[self.triangles[which, :1]] for p in (self.points, posed))
        (a, b, c), (d, e, f) = (
            [np.einsum("kd,kd->k", edges[:, i], edges[:, j]) for i, j in ((0, 0), (0, 1), (1, 1))]
            for edges in (before, after)
        )
        # The larger eigenvalue of the new metric in terms of the old.
        area = np.maximum(a * c - b * b, 1e-30)
        half = (c * d - 2 * b * e + a * f) / (2 * area)
        return np.sqrt(np.abs(half + np.sqrt((half**2 - (d * f - e * e) / area).clip(0))))

    def damage(self, offsets: Array) -> tuple[Array, Array]:
        """For each triangle, the area that it shows flipped or overstretched; for each hinge, its length if creased."""
        posed = self.points + offsets
        seen, depth = rasterize(posed, self.triangles, self.window)
        areas = (
            np.bincount(seen[seen >= 0], minlength=len(self.triangles))
            * self.outer
            * (self.window.pixel / self.unit) ** 2
        )
        # A sliver that no pixel happens to hit shows its crease all the same.
        middles = mesh.middles(posed, self.triangles)
        in_front = self.outer & (np.abs(middles[:, 1] - depth_at(depth, middles, self.window)) < _SHOWING_METRES)
        visible = in_front | (areas > 0)
        shown = np.flatnonzero(visible & mesh.touching(length(offsets), self.triangles))
        normals, spoilt, creased = self.normals.copy(), np.zeros(len(areas)), np.zeros(len(self.sides))
        normals[shown] = unit(mesh.area_normals(posed, self.triangles[shown]))
        is_flipped = np.einsum("kd,kd->k", normals[shown], self.normals[shown]) < _FLIPPED
        spoilt[shown] = areas[shown] * ((self._stretch(posed, shown) > _WORST_STRETCH) | is_flipped)
        hinges = np.flatnonzero(np.logical_and(*visible.take(self.sides).T))
        a, b = self.sides[hinges].T
        before, after = (
            np.degrees(np.arccos(np.einsum("kd,kd->k", n[a], n[b]).clip(-1, 1))) for n in (self.normals, normals)
        )
        hinges = hinges[after - before > _CREASE_DEGREES]
        creased[hinges] = length(posed[self.ends[hinges, 0]] - posed[self.ends[hinges, 1]]) / self.unit
        return spoilt, creased

    def excess(self, offsets: Array) -> float:
        """Over 1 if a pose of the mouth does too much damage."""
        spoilt, creased = self.damage(offsets)
        return max(spoilt.sum() / _ALLOWED["spoilt"], creased.sum() / _ALLOWED["creased"])

    def ironed(self, offsets: Array, pinned: Array, unstretch: bool = False, flatten: bool = False) -> Array:
        """Offsets that are smoothed wherever they crease the skin or, with `unstretch`, spoil it.

        The (N,) `pinned` vertices keep their places in the front view. With `flatten`, relief is smoothed away too.
        """
        best, least = offsets, np.inf
        for _ in range(_IRONINGS):
            spoilt, creased = self.damage(offsets)
            excess = max(creased.sum() / _ALLOWED["creased"], unstretch * spoilt.sum() / _ALLOWED["spoilt"])
            if excess < least:
                best, least = offsets, excess
            if least < 0.5:
                break
            free = np.zeros(len(offsets))
            free[self.triangles[self.sides[creased > 0]]] = free[self.triangles[(spoilt > 0) & unstretch]] = 1
            for share in (0.7, 0.35):
                around = self.triangles[mesh.touching(free, self.triangles)]
                free[around] = np.maximum(free[around], share)
            smooth = smoothed_on(self.points, self.triangles, offsets, free * (self.body.roles == Role.SKIN), 6)
            if flatten:
                level = smoothed_on(self.points, self.triangles, self.points + offsets, free * offsets.any(axis=1), 3)
                smooth = np.column_stack([offsets[:, 0], (level - self.points)[:, 1], offsets[:, 2]])
            offsets = np.where(pinned[:, None] & (np.arange(3) != 1), offsets, smooth)
        return best

    def poke(self, offsets: Array, inside: Array) -> float:
        """How far teeth and tongue come out in front of the lips."""
        posed, own = self.points + offsets, inside[self.triangles[:, 0]]
        lips = self.body.mouth.lips
        window = Window(lips.centre[0], lips.centre[2] - 0.01, 0.001, 110, 80)
        teeth, skin = (rasterize(posed, self.triangles[which], window)[1] for which in (own, self.is_skin & self.outer))
        both = np.isfinite(teeth) & np.isfinite(skin)
        lead = skin[both] - teeth[both]
        lead = lead[(lead > 0) & (lead < 0.008)]
        return float(np.percentile(lead, 90)) + 0.0005 if len(lead) > 3 else 0.0

    def lifted(self, offsets: Array, which: Array) -> Array:
        """Offsets with which the masked things that lie on the skin stay as far in front of it as they are at rest."""
        gaps = []
        for points in (self.points, self.points + offsets):
            depth = rasterize(points, self.triangles[self.is_skin], self.window)[1]
            gaps.append(np.minimum(depth_at(depth, points[which], self.window), 1) - points[which, 1])
        sunk = (np.minimum(gaps[0], _AFLOAT_METRES) - gaps[1]).clip(0, 0.01) * (gaps[0] < 0.02)
        result = offsets.copy()
        result[which, 1] -= sunk
        return result

    def rise(self, offsets: Array, places: Array) -> Array:
        """(K,) how far up the surface at (K, 3) places in the front view goes."""
        rises = []
        for x, _, z in places:
            window = Window(x, z, 0.001, 1, 1)
            seen = rasterize(self.points, self.triangles, window)[0]
            weights = corner_weights(self.points, self.triangles, seen, window)
            rises.append(np.sum(offsets[self.triangles[seen[seen >= 0]], 2] * weights))
        return np.array(rises)


def _part_sealed_lips(draft: Draft, judge: _Judge) -> None:
    """Sealed lips lengthen by just as much as shows that the jaw has dropped, however coarse the mesh is."""
    lips, drop = judge.body.mouth.lips, Draft(draft.rows, draft.scale, True, {}).pose("jawOpen")
    places = (lips.upper[2] + lips.lower[2]) / 2 + np.outer((1, -1), (0, 0, _SEALED_BAND_METRES * judge.unit))
    parting = max(-np.diff(judge.rise(drop, places))[0], 1e-6)
    draft.steer("jawOpen", Channel.JAW, drop * min(judge.body.mouth.gape * judge.unit / parting, _MOST_SEALED_DROP))


def _round_the_corners(draft: Draft, body: Anatomy) -> None:
    """Where the lips join, an open jaw folds the skin over a fixed distance, however dense the mesh is."""
    near = length(body.skin_points[:, None] - body.marks[[60, 64]]).min(axis=1)
    inside, triangles = mesh.submesh(body.skin_triangles, near < 2 * _CORNER_METRES)
    graph, pose = mesh.edge_graph(body.skin_points[inside], triangles), draft.pose("jawOpen")
    graph.data = (_ROUNDING_METRES / np.maximum(graph.data, 0.3 * _ROUNDING_METRES)) ** 2 / 3
    if graph.nnz:
        own = body.skin[inside]
        smooth = mesh.factored(mesh.laplacian(graph) + sparse.identity(len(own)))(pose[own])
        pose[own] += (smooth - pose[own]) * ramp(near[inside, None], 1.5 * _CORNER_METRES, 0.7 * _CORNER_METRES)
        draft.steer("jawOpen", Channel.JAW, pose)


def _try_mouth(draft: Draft, judge: _Judge) -> tuple[float, list[str]]:
    body, worst, notes = judge.body, 0.0, []
    if not body.mouth.opens:
        _part_sealed_lips(draft, judge)
    elif body.is_human:
        _round_the_corners(draft, body)
    nowhere = np.zeros(len(judge.points), bool)
    for title, shapes in (("An open jaw", {"jawOpen": Channel.JAW}), ("A smile", _SMILES)):
        excess = judge.excess(draft.pose(*shapes))
        for attempt in range(3):
            if excess <= 1:
                break
            for shape, channel in shapes.items():
                pose = draft.pose(shape)
                draft.steer(shape, channel, pose * _GENTLER if attempt else judge.ironed(pose, nowhere, unstretch=True))
            excess = judge.excess(draft.pose(*shapes))
        worst = max(worst, excess)
        if excess > 1:
            notes.append(
                f"{title} creases or stretches the mouth. Check its landmarks under Correct the Fit, and its kind."
            )
    inside = np.isin(body.roles, IN_MOUTH) & ~body.mouth.parts
    for shape, channel in _RETREATS.items() if inside.any() else ():
        pose = draft.pose(shape)
        if depth := judge.poke(pose, inside):
            draft.steer(shape, channel, pose + inside[:, None] * (0, depth, 0) * (0.75 if shape in _SMILES else 1))
    return worst, notes


def _keep_afloat(draft: Draft, judge: _Judge) -> None:
    """A coarse skin does not bend where a drawn mouth or a brow slides over it."""
    body = judge.body
    for shape, channel in _RETREATS.items() if body.mouth.name == "piece" else ():
        draft.steer(shape, channel, judge.lifted(draft.pose(shape), body.mouth.parts))
    brows = (body.roles == Role.BROWS) & (not body.is_human)
    for index, side in enumerate(("Right", "Left") if brows.any() else ()):
        for pair, shapes in ((Channel.SCOWL, [f"browDown{side}"] * 2), (Channel.WORRY, ["browInnerUp"])):
            pose = draft.pose(*shapes) + draft.vectors(pair[index])
            draft.vectors(pair[index])[:] += (
                judge.lifted(pose, brows & ((judge.points[:, 0] > 0) == bool(index))) - pose
            )


def _try_eyes(draft: Draft, judge: _Judge) -> tuple[float, list[str]]:
    body, shapes = judge.body, ("eyeBlinkRight", "eyeBlinkLeft")
    at_rims = np.min([eye.distance(judge.points) for eye in body.eyes], axis=0) < 0.0012
    blink = draft.pose(*shapes)
    change, on_left = (
        judge.ironed(blink, at_rims, flatten=body.eyes[0].name == "painted") - blink,
        ramp(judge.points[:, :1], -0.005, 0.005),
    )
    for index, share in enumerate((1 - on_left, on_left)):
        draft.vectors(Channel.SHUT[index])[:] += change * share
    blink = blink + change
    spoilt, creased = judge.damage(blink)
    covering = np.isin(body.roles, (Role.SKIN, Role.DETAIL))
    faults = {
        "leaves part of an eye open": max(eye.uncovered(blink, covering) * eye.closes for eye in body.eyes)
        / _ALLOWED["showing"]
        / 1.5,
        "creases the lids": creased.sum() / _ALLOWED["creased"] / 1.25,
        "smears the lashes": spoilt[~judge.is_skin].sum() / _ALLOWED["smeared"],
    }
    remedy = "Check the eyes' landmarks under Correct the Fit, and their kind."
    return max(faults.values()), [f"A blink {fault}. {remedy}" for fault, excess in faults.items() if excess > 1]


def is_webbed(draft: Draft, body: Anatomy) -> bool:
    """Whether an open jaw stretches skin across the middle of the mouth, so that what looked like a cut is a groove."""
    if np.isin(body.roles, IN_MOUTH).any():
        return False
    judge, lips = _Judge(body), body.mouth.lips
    middles = mesh.middles(judge.points, judge.triangles)
    between = (
        (lips.across(middles) < 0.6) & (lips.outside(middles) < 0.005) & (lips.behind(middles) < 0.015) & judge.is_skin
    )
    return bool(judge.damage(draft.pose("jawOpen"))[0][between].sum() > _WEB_METRES * lips.width)


def try_out(draft: Draft, body: Anatomy) -> Verdict:
    """Changes the draft where that helps."""
    judge = _Judge(body)
    (mouth, mouth_notes), (eyes, eye_notes) = _try_mouth(draft, judge), _try_eyes(draft, judge)
    _keep_afloat(draft, judge)
    if body.eyes[0].name != body.eyes[1].name:
        eye_notes.append("The two eyes seem to be of different kinds. Choose theirs in the Character panel.")
    return Verdict(float(np.prod([1 - 0.35 * ramp(excess, 1, 2) for excess in (mouth, eyes)])), eye_notes + mouth_notes)
