"""Fits a whole character: from a sighting of its face to its binding."""

from dataclasses import dataclass, replace

import numpy as np

from ... import MienError, NoFaceError
from ..arrays import Array, length, ramp
from ..geometry.align import transform
from ..geometry.raster import rasterize
from ..geometry.surface import Anchors, Surface
from ..template import landmarks as lm
from ..template.head import load_template
from ..template.openings import FRONT, Opening, depth_at
from . import placed_landmarks
from .anatomy import anatomy, proportions
from .anatomy.anatomy import Anatomy, Model
from .anatomy.islands import Islands
from .anatomy.weld import Welded, weld
from .bind.assemble import bind
from .bind.binding import Binding
from .bind.damage import DamageMeter
from .bind.stylised import FaceMap
from .bind.try_out import is_webbed, try_out
from .detect import search
from .detect.register import Registration, detector_trust, register
from .detect.search import Sighting
from .detect.views import Figure

USABLE = 0.25
"""Below this confidence nothing is baked."""
_MISFIT_METRES = (0.016, 0.001)
"""From the laid template to the skin: where confidence is none, and where it is full."""
_HAIR_METRES, _GLASSES_METRES = 0.035, 0.11
"""What reaches this far above the brows, or is this wide, may hide the face."""


@dataclass(frozen=True)
class CharacterFit:
    frame: Array
    """(4, 4) from the space of the given points into the template's."""
    confidence: float
    roles: Array
    """(N,) the Role of every vertex."""
    found_roles: Array
    """The same without the artist's overrides."""
    binding: Binding
    anchors: Anchors
    """Where each template vertex lies on the character."""
    fitted_template: Array
    """(nodes, 3) the fitted template."""
    eye_kind: str
    mouth_kind: str
    is_human: bool
    faults: list[str]
    """What went wrong when it was tried out, each with its remedy."""


def locate(figure: Figure, given: Array, head: Array | None = None) -> Sighting:
    """Find the face, with the help of (68, 3) `given` landmarks that are NaN where unknown, and an (N,) `head` mask."""
    sighting = placed_landmarks.complete(figure, given) if np.isfinite(given).any() else search.find_face(figure, head)
    if sighting is None or sighting.confidence < USABLE:
        raise NoFaceError
    return sighting


def _bared(model: Model, welded: Welded, landmarks: Array) -> Figure | None:
    """The character without hair and glasses. None for a person who has neither, and needs no second look."""
    islands, is_plain = Islands(welded), model.is_as_searched and proportions.is_human(landmarks)
    hiding = (islands.high[:, 2] > landmarks[lm.BROWS, 2].mean() + _HAIR_METRES) | (
        islands.size[:, 0] > _GLASSES_METRES
    )
    hiding &= islands.high[:, 2] > landmarks[36:48, 2].min()
    nose = islands.of[length(welded.points - landmarks[lm.NOSE_TIP]).argmin()]
    if is_plain and set(np.flatnonzero(hiding)) <= {nose}:
        return None
    skin = anatomy.find_skin(welded, landmarks, model)
    if is_plain and not (hiding[islands.of] & ~skin).any():
        return None
    corners = welded.merged_into[model.triangles[:, 0]]
    return Figure(model.points, model.triangles, islands.of[corners], model.paint).only(
        (skin | ~hiding[islands.of])[corners]
    )


def _surer(first: Sighting, second: Sighting) -> Sighting:
    """A second look has the better view, so it counts unless it is much less sure."""
    return (
        replace(second, confidence=max(first.confidence, second.confidence))
        if second.confidence > first.confidence - 0.15
        else first
    )


def survey(model: Model, sighting: Sighting, pinned: Array) -> tuple[Sighting, Anatomy]:
    """Settle how the head is held, then dissect the character."""
    points, triangles = model.points, model.triangles
    welded = weld(transform(sighting.frame, points), triangles, model.materials)
    bare = None if pinned.any() else _bared(model, welded, sighting.landmarks)
    sighting = _surer(sighting, search.settle(bare, sighting.frame, rounds=2)) if bare else sighting
    is_human = proportions.is_human(sighting.landmarks) and model.mouth_kind in (None, "lips", "sealed")
    sighting = search.as_human(sighting) if is_human else proportions.levelled(sighting, points, welded)
    if bare and not is_human:
        sighting = _surer(sighting, search.read_closely(bare, sighting.frame))
    welded = welded.moved(transform(sighting.frame, points))
    body = anatomy.dissect(welded, sighting.landmarks, pinned, model, is_human)
    if not body.mouth.place.is_cut:
        # Lips that touch exactly look like a UV seam, and were welded with the rest.
        slit = weld(transform(sighting.frame, points), triangles, model.materials, Opening.of(body.landmarks, lm.LIPS))
        if len(slit.points) > len(welded.points):
            opened = anatomy.dissect(slit, sighting.landmarks, pinned, model, is_human)
            body = opened if opened.mouth.place.is_cut and opened.has_a_cavity else body
    return sighting, body


def _anchored(body: Anatomy, skin: Surface, nodes: Array, pinned: Array) -> Anchors:
    """Where the vertices of a laid template are among the character's original ones."""
    head = load_template()
    fitted_template, exact = nodes[: len(head.points)].copy(), pinned | (not body.is_human)
    fitted_template[head.landmark_nodes[: lm.PUBLIC][exact]] = body.landmarks[exact]
    found = skin.nearest(head.sides.lifted(fitted_template))[0]
    return Anchors(body.welded.original[body.skin[found.corners]], found.weights)


def lay_template(body: Anatomy, pinned: Array) -> tuple[Registration, Anchors]:
    """The template fitted to a person's face, and where its vertices lie among the character's original ones."""
    trust = np.where(pinned[:, None], 1.0, detector_trust())
    fitted = register(load_template(), body.skin_points, body.skin_triangles, body.sides, body.landmarks, trust)
    return fitted, _anchored(body, fitted.skin, fitted.nodes, pinned)


def _draped(body: Anatomy, face: FaceMap) -> Array:
    """(nodes, 3) the template as the map lays it on a stylised face."""
    head = load_template()
    nodes = head.nodes.astype(float)
    nodes[:, ::2] = face.from_template(head.nodes)
    ours, theirs = (
        depth_at(rasterize(points, triangles, FRONT)[1], at)
        for points, triangles, at in (
            (head.points, head.triangles, head.nodes),
            (body.skin_points, body.skin_triangles, nodes),
        )
    )
    both = (ours < 0.07) & (theirs < 0.09)
    nodes[both, 1] += theirs[both] - ours[both]
    nodes[head.landmark_nodes[: lm.PUBLIC]] = body.landmarks
    return nodes


def _laid_on(body: Anatomy, pinned: Array) -> tuple[Registration | FaceMap, Array, Anchors, float]:
    """How the template goes onto a face, its (nodes, 3) places there, their anchors, and how many metres it misses."""
    if body.is_human:
        fitted, anchors = lay_template(body, pinned)
        return fitted, fitted.nodes, anchors, float(np.percentile(fitted.distance[load_template().face], 70))
    face = FaceMap(body.landmarks, body.mouth.boldness)
    fitted_template, skin = _draped(body, face), Surface(body.sides.lifted(body.skin_points), body.skin_triangles)
    return face, fitted_template, _anchored(body, skin, fitted_template, pinned), 0.0


def fit_character(model: Model, sighting: Sighting, pinned: Array) -> CharacterFit:
    """`pinned` (68,) marks the landmarks that the artist placed."""
    if not (length(transform(sighting.frame, model.points)[model.triangles[:, 0]]) < 0.15).any():
        raise MienError("The landmarks are not on the mesh. Give them in world space, on the face as it is shown.")
    first, (sighting, body) = sighting, survey(model, sighting, pinned)
    face, fitted_template, anchors, misfit = _laid_on(body, pinned)
    draft, meter = bind(body, face), DamageMeter(body)
    if model.mouth_kind is None and body.mouth.place.is_cut and is_webbed(draft, meter):
        return fit_character(replace(model, mouth_kind="sealed"), first, pinned)
    confidence = sighting.confidence * float(ramp(misfit, *_MISFIT_METRES))
    if confidence < USABLE:
        raise MienError(
            f"The landmarks do not match the face (confidence {confidence:.0%}). Correct them with Place Landmarks."
        )
    verdict = try_out(draft, meter)
    roles, found = (each[body.welded.merged_into].astype(np.int8) for each in (body.roles, body.found_roles))
    return CharacterFit(
        *(
            sighting.frame,
            confidence * verdict.soundness,
            roles,
            found,
            draft.finished(body.welded.merged_into),
            anchors,
        ),
        *(fitted_template, body.eyes[1].name, body.mouth.name, body.is_human, verdict.notes),
    )
