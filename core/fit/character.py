"""Fits a whole character: from a sighting of its face to its binding."""

from dataclasses import dataclass

import numpy as np

from ... import MienError, NoFaceError
from .. import landmarks as lm
from .. import template
from ..arrays import Array, length, ramp
from ..geometry.align import transform
from ..geometry.surface import Anchors, Surface
from ..openings import Opening
from . import anatomy, hints, search
from .anatomy import Anatomy, Model
from .bind import bind
from .binding import Binding
from .register import Registration, detector_trust, register
from .search import Sighting
from .weld import weld

USABLE = 0.25
"""Below this confidence nothing is baked."""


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
    laid: Array
    """(nodes, 3) the fitted template."""
    eyes_shut: bool
    """Whether the eyes have real lids, or are buttons, so that a blink closes them."""


def locate(points: Array, triangles: Array, given: Array) -> Sighting:
    """Find the face, with the help of (68, 3) `given` landmarks that are NaN where unknown."""
    sighting = (
        hints.complete(points, triangles, given) if np.isfinite(given).any() else search.find_face(points, triangles)
    )
    if sighting is None or sighting.confidence < USABLE:
        raise NoFaceError
    return sighting


def survey(model: Model, sighting: Sighting, pinned: Array) -> tuple[Sighting, Anatomy]:
    """Take a second look without hair and glasses, then dissect the character."""
    points, triangles = model.points, model.triangles
    welded = weld(transform(sighting.frame, points), triangles)
    if not pinned.any():
        bare = np.logical_or(*anatomy.bare_face(welded, sighting.marks, model))
        closer = search.settle(points, triangles[bare[welded.merged_into[triangles[:, 0]]]], sighting.frame, rounds=2)
        if closer.confidence > sighting.confidence - 0.15:
            sighting = closer
            welded = welded.moved(transform(sighting.frame, points))
    body = anatomy.dissect(welded, sighting.marks, pinned, model)
    if not body.sides.lips_part:
        # Lips that touch exactly look like a UV seam, and were welded with the rest.
        slit = weld(transform(sighting.frame, points), triangles, keep_apart=Opening.of(sighting.marks, lm.LIPS))
        if len(slit.points) > len(welded.points):
            opened = anatomy.dissect(slit, sighting.marks, pinned, model)
            body = opened if opened.sides.lips_part else body
    return sighting, body


def lay_template(body: Anatomy, pinned: Array) -> tuple[Registration, Anchors]:
    """The fitted template, and where its vertices lie among the character's original ones."""
    head = template.load()
    trust = np.where(pinned[:, None], 1.0, detector_trust())
    fitted = register(head, body.skin_points, body.skin_triangles, body.sides, body.marks, trust)
    laid = fitted.nodes[: len(head.points)].copy()
    laid[head.landmarks[: lm.PUBLIC][pinned]] = body.marks[pinned]
    found = Surface(body.sides.lifted(body.skin_points), body.skin_triangles).nearest(head.sides.lifted(laid))[0]
    return fitted, Anchors(body.welded.original[body.skin[found.corners]], found.weights)


def fit_character(model: Model, sighting: Sighting, pinned: Array) -> CharacterFit:
    """`pinned` (68,) marks the landmarks that the artist placed."""
    if not (length(transform(sighting.frame, model.points)[model.triangles[:, 0]]) < 0.15).any():
        raise MienError("The landmarks are not on the mesh. Give them in world space, on the face as it is shown.")
    sighting, body = survey(model, sighting, pinned)
    fitted, anchors = lay_template(body, pinned)
    misfit = np.percentile(fitted.distance[template.load().face], 70)
    confidence = sighting.confidence * float(ramp(misfit, 0.016, 0.001))
    if confidence < USABLE:
        raise MienError(
            f"The landmarks do not match the face (confidence {confidence:.0%}). Correct them with Place Landmarks."
        )
    roles, found = (each[body.welded.merged_into].astype(np.int8) for each in (body.roles, body.found_roles))
    eyes_shut = all(eye.has_lids or eye.is_button for eye in body.eyes)
    return CharacterFit(sighting.frame, confidence, roles, found, bind(body, fitted), anchors, fitted.nodes, eyes_shut)
