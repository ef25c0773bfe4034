"""Tries a fit out: blinks, smiles and opens the jaw, measures the damage, and mends or softens what it can."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ...arrays import Array, length, ramp
from ...geometry import mesh
from ..anatomy.anatomy import Anatomy
from ..anatomy.parts import IN_MOUTH, Role
from .binding import Channel
from .damage import ALLOWED, DamageMeter
from .draft import DraftBinding

_WEB_METRES, _LEAST_PARTING_METRES = 0.0016, 0.002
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


def _part_sealed_lips(draft: DraftBinding, meter: DamageMeter) -> None:
    """Sealed lips lengthen by just as much as shows that the jaw has dropped, however coarse the mesh is."""
    lips, drop = meter.body.mouth.lips, DraftBinding(draft.rows, draft.scale, True, {}).pose("jawOpen")
    places = (lips.upper[2] + lips.lower[2]) / 2 + np.outer((1, -1), (0, 0, _SEALED_BAND_METRES * meter.unit))
    parting = max(-np.diff(meter.rise(drop, places))[0], 1e-6)
    draft.steer("jawOpen", Channel.JAW, drop * min(meter.body.mouth.gape * meter.unit / parting, _MOST_SEALED_DROP))


def _parting(draft: DraftBinding, meter: DamageMeter) -> float:
    """Metres by which an open jaw moves what is just above the mouth away from what is just below it."""
    lips, drop = meter.body.mouth.lips, draft.pose("jawOpen")
    heights = np.outer((lips.gap / 2 + _SEALED_BAND_METRES * meter.unit) * np.geomspace(0.04, 1, 8), (0, 0, 1))
    above, below = (meter.rise(drop, (lips.upper[2] + lips.lower[2]) / 2 + side * heights) for side in (1, -1))
    return float(above.max() - below.min())


def _round_the_corners(draft: DraftBinding, body: Anatomy) -> None:
    """Where the lips join, an open jaw folds the skin over a fixed distance, however dense the mesh is."""
    near = length(body.skin_points[:, None] - body.landmarks[[60, 64]]).min(axis=1)
    inside, triangles = mesh.submesh(body.skin_triangles, near < 2 * _CORNER_METRES)
    graph, pose = mesh.edge_graph(body.skin_points[inside], triangles), draft.pose("jawOpen")
    graph.data = (_ROUNDING_METRES / np.maximum(graph.data, 0.3 * _ROUNDING_METRES)) ** 2 / 3
    if graph.nnz:
        own = body.skin[inside]
        smooth = mesh.factored(mesh.laplacian(graph) + sparse.identity(len(own)))(pose[own])
        pose[own] += (smooth - pose[own]) * ramp(near[inside, None], 1.5 * _CORNER_METRES, 0.7 * _CORNER_METRES)
        draft.steer("jawOpen", Channel.JAW, pose)


def _mend(draft: DraftBinding, meter: DamageMeter, shapes: dict[str, int]) -> float:
    """Smooth or soften a pose of the mouth until it does little damage, and return what is left as `excess` does."""
    lips, points = meter.body.mouth.lips, meter.points

    def apply(remedy: Callable[[Array], Array]) -> None:
        for shape, channel in shapes.items():
            draft.steer(shape, channel, remedy(draft.pose(shape)))

    if not meter.body.is_human and meter.excess(draft.pose(*shapes), wary=True) > 1:
        # With the lips held, this costs nothing of the expression.
        held = (lips.across(points) < 1.2) & (lips.outside(points) < 0.002) & (lips.behind(points) < 0.01)
        apply(partial(meter.smoothed, pinned=held, unstretch=True))
    excess, gentler = meter.excess(draft.pose(*shapes)), partial(np.multiply, _GENTLER)
    for remedy in (partial(meter.smoothed, pinned=np.zeros(len(points), bool), unstretch=True), gentler, gentler):
        if excess > 1:
            apply(remedy)
            excess = meter.excess(draft.pose(*shapes))
    return excess


def _try_mouth(draft: DraftBinding, meter: DamageMeter) -> tuple[float, list[str]]:
    body, worst, notes = meter.body, 0.0, []
    if not body.mouth.opens:
        _part_sealed_lips(draft, meter)
    elif body.is_human:
        _round_the_corners(draft, body)
    for title, shapes in (("An open jaw", {"jawOpen": Channel.JAW}), ("A smile", _SMILES)):
        excess = _mend(draft, meter, shapes)
        worst = max(worst, excess)
        if excess > 1:
            notes.append(
                f"{title} creases or stretches the mouth. Check its landmarks under Correct the Fit, and its kind."
            )
    if not body.is_human and body.mouth.opens and _parting(draft, meter) < _LEAST_PARTING_METRES * meter.unit:
        worst = max(worst, 2)
        notes.append(
            "An open jaw does not part the lips. Check the mouth's landmarks under Correct the Fit, and its kind."
        )
    inside = np.isin(body.roles, IN_MOUTH) & ~body.mouth.parts
    for shape, channel in _RETREATS.items() if inside.any() else ():
        pose = draft.pose(shape)
        if depth := meter.poke(pose, inside):
            draft.steer(shape, channel, pose + inside[:, None] * (0, depth, 0) * (0.75 if shape in _SMILES else 1))
    return worst, notes


def _lift_above_skin(draft: DraftBinding, meter: DamageMeter) -> None:
    """A coarse skin does not bend where a drawn mouth or a brow slides over it."""
    body = meter.body
    for shape, channel in _RETREATS.items() if body.mouth.name == "piece" else ():
        draft.steer(shape, channel, meter.lifted(draft.pose(shape), body.mouth.parts))
    brows = (body.roles == Role.BROWS) & (not body.is_human)
    for index, side in enumerate(("Right", "Left") if brows.any() else ()):
        for pair, shapes in ((Channel.SCOWL, [f"browDown{side}"] * 2), (Channel.WORRY, ["browInnerUp"])):
            pose = draft.pose(*shapes) + draft.vectors(pair[index])
            draft.vectors(pair[index])[:] += (
                meter.lifted(pose, brows & ((meter.points[:, 0] > 0) == bool(index))) - pose
            )


def _iron_at_the_eyes(
    draft: DraftBinding, meter: DamageMeter, pose: Array, pair: tuple[int, int], flatten: bool = False
) -> Array:
    """Smooth an (N, 3) pose of both sides by a pair of channels, and return it. The rims of the eyes stay."""
    at_rims = np.min([eye.distance(meter.points) for eye in meter.body.eyes], axis=0) < 0.0012
    smoothed, on_left = meter.smoothed(pose, at_rims, flatten=flatten), ramp(meter.points[:, :1], -0.005, 0.005)
    for eye in meter.body.eyes if pair == Channel.SHUT else ():
        # A lid that was smoothed backwards would cut into its eye.
        on_the_lid = eye.distance(meter.points + pose) == 0
        smoothed[eye.site.parts, 1] += (smoothed - pose)[on_the_lid, 1].max(initial=0)
    for channel, share in zip(pair, (1 - on_left, on_left), strict=True):
        draft.vectors(channel)[:] += (smoothed - pose) * share
    return smoothed


def _try_eyes(draft: DraftBinding, meter: DamageMeter) -> tuple[float, list[str]]:
    body, blink = meter.body, draft.pose("eyeBlinkRight", "eyeBlinkLeft")
    blink = _iron_at_the_eyes(draft, meter, blink, Channel.SHUT, flatten=body.eyes[0].name == "painted")
    if not body.is_human:
        scowl = draft.pose("browDownRight", "browDownLeft") + sum(map(draft.vectors, Channel.SCOWL))
        _iron_at_the_eyes(draft, meter, scowl, Channel.SCOWL)
    spoilt, creased = meter.damage(blink)
    covering = np.isin(body.roles, (Role.SKIN, Role.DETAIL))
    faults = {
        "leaves part of an eye open": max(eye.uncovered(blink, covering) * eye.closes for eye in body.eyes)
        / ALLOWED["showing"]
        / 1.5,
        "creases the lids": creased.sum() / ALLOWED["creased"] / 1.25,
        "smears the lashes": spoilt[~meter.is_skin].sum() / ALLOWED["smeared"],
    }
    remedy = "Check the eyes' landmarks under Correct the Fit, and their kind."
    return max(faults.values()), [f"A blink {fault}. {remedy}" for fault, excess in faults.items() if excess > 1]


def is_webbed(draft: DraftBinding, meter: DamageMeter) -> bool:
    """Whether an open jaw stretches skin across the middle of the mouth, so that what looked like a cut is a groove."""
    if np.isin(meter.body.roles, IN_MOUTH).any():
        return False
    lips = meter.body.mouth.lips
    middles = mesh.middles(meter.points, meter.triangles)
    between = (
        (lips.across(middles) < 0.6) & (lips.outside(middles) < 0.005) & (lips.behind(middles) < 0.015) & meter.is_skin
    )
    return bool(meter.damage(draft.pose("jawOpen"))[0][between].sum() > _WEB_METRES * lips.width)


def try_out(draft: DraftBinding, meter: DamageMeter) -> Verdict:
    """Changes the draft where that helps."""
    (mouth, mouth_notes), (eyes, eye_notes) = _try_mouth(draft, meter), _try_eyes(draft, meter)
    _lift_above_skin(draft, meter)
    if len({eye.name for eye in meter.body.eyes}) > 1:
        eye_notes.append("The two eyes seem to be of different kinds. Choose theirs in the Character panel.")
    return Verdict(float(np.prod([1 - 0.35 * ramp(excess, 1, 2) for excess in (mouth, eyes)])), eye_notes + mouth_notes)
