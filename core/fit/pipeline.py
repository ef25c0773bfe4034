"""Fits a whole character: from a sighting of its face to its binding."""

from dataclasses import dataclass, replace

import numpy as np

from ... import MienError, NoFaceError
from ..arrays import Array, length, ramp
from ..geometry.align import transform
from ..geometry.surface import Anchors, Surface
from ..template import landmarks as lm
from ..template.head import load_template
from ..template.openings import Opening
from . import placed_landmarks
from .anatomy import anatomy, proportions
from .anatomy.anatomy import Anatomy, Model
from .anatomy.islands import Islands
from .anatomy.weld import Welded, weld
from .bind.assemble import bind
from .bind.binding import Binding
from .bind.damage import DamageMeter
from .bind.face_map import FaceMap
from .bind.try_out import fails_to_open, try_out
from .confidence import Evidence, assess
from .detect import search
from .detect.register import Registration, detector_trust, register
from .detect.search import Sighting
from .detect.views import Figure

USABLE = 0.25
"""Where the detector is less sure than this, nothing is baked."""
_MISFIT_METRES = (0.016, 0.001)
"""From the laid template to the skin: where confidence is none, and where it is full."""
_NOSE_TO_MOUTH_METRES = 0.035
"""The least on a muzzle that is long enough to mislead. Suzanne's is 55 mm."""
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
    evidence: Evidence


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


def _past_the_nose(figure: Figure, model: Model, welded: Welded, sighting: Sighting) -> tuple[Sighting, Anatomy] | None:
    """Return another reading whose mouth lies on a hollow in the skin, or else a surer one with a lower mouth.

    From close by, the landmarker is as sure of the nose on a long muzzle as of the mouth under it.
    """
    lower = None
    for reading in search.other_readings(figure, sighting):
        mouth = transform(sighting.frame @ np.linalg.inv(reading.frame), reading.landmarks[lm.MOUTH])
        is_lower = (sighting.landmarks[lm.MOUTH] - mouth)[:, 2].mean() > _NOSE_TO_MOUTH_METRES
        # A face that is beyond doubt keeps its own reading of the same mouth.
        if not is_lower and sighting.confidence > search.BEYOND_DOUBT:
            continue
        level = proportions.levelled(reading, model.points, welded)
        placed = welded.moved(transform(level.frame, model.points))
        body = anatomy.dissect(placed, level.landmarks, np.zeros(lm.PUBLIC, bool), model, is_human=False)
        if body.mouth.name == "hollow":
            return level, body
        if is_lower and reading.confidence > max(sighting.confidence, search.BEYOND_DOUBT):
            lower = lower or (level, body)
    return lower


def survey(model: Model, sighting: Sighting, pinned: Array) -> tuple[Sighting, Anatomy]:
    """Settle how the head is held, then dissect the character."""
    points, triangles = model.points, model.triangles
    welded = weld(transform(sighting.frame, points), triangles, model.materials)
    bare = None if pinned.any() else _bared(model, welded, sighting.landmarks)
    sighting = _surer(sighting, search.settle(bare, sighting.frame, rounds=2)) if bare else sighting
    is_human = proportions.stylisation(sighting.landmarks) < 1 and model.mouth_kind in (None, "lips", "sealed")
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
    is_vouched_for = is_human or model.mouth_kind or body.mouth.parts.any() or body.is_in_the_mouth.any()
    is_doubtful = sighting.confidence < search.BEYOND_DOUBT or not body.mouth.opens
    if bare and is_doubtful and not is_vouched_for and (found := _past_the_nose(bare, model, welded, sighting)):
        # Once more from there, so that it no longer matters where the search had ended.
        return _past_the_nose(bare, model, welded, found[0]) or found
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


@dataclass(frozen=True)
class _Laid:
    """The template on a face."""

    nodes: Array
    anchors: Anchors
    registration: Registration | None = None
    """None where it is only draped."""

    @property
    def misfit(self) -> float:
        """Metres between it and the skin."""
        if self.registration is None:
            return 0.0
        return float(np.percentile(self.registration.distance[load_template().face], 70))


def _laid_on(body: Anatomy, face: FaceMap, pinned: Array) -> _Laid:
    if body.is_human:
        registration, anchors = lay_template(body, pinned)
        return _Laid(registration.nodes, anchors, registration)
    nodes = face.draped(body.mouth.place.depth)
    skin = Surface(body.sides.lifted(body.skin_points), body.skin_triangles)
    return _Laid(nodes, _anchored(body, skin, nodes, pinned))


def fit_character(model: Model, sighting: Sighting, pinned: Array) -> CharacterFit:
    """`pinned` (68,) marks the landmarks that the artist placed."""
    if not (length(transform(sighting.frame, model.points)[model.triangles[:, 0]]) < 0.15).any():
        raise MienError("The landmarks are not on the mesh. Give them in world space, on the face as it is shown.")
    settled, body = survey(model, sighting, pinned)
    face = FaceMap(body.landmarks)
    laid = _laid_on(body, face, pinned)
    sureness = settled.confidence * float(ramp(laid.misfit, *_MISFIT_METRES))
    if sureness < USABLE:
        raise MienError(
            f"The landmarks do not match the face (confidence {sureness:.0%}). Correct them with Place Landmarks."
        )
    is_a_cartoon = not body.is_human or body.eyes[0].name == "button"
    stylisation = 1.0 if is_a_cartoon else proportions.stylisation(settled.landmarks)
    draft = bind(body, face, laid.registration, stylisation)
    meter = DamageMeter(body)
    if model.mouth_kind is None and body.mouth.place.is_cut and fails_to_open(draft, meter):
        return fit_character(replace(model, mouth_kind="sealed"), sighting, pinned)
    evidence = Evidence(sureness, stylisation, body, try_out(draft, meter))
    confidence, faults = assess(evidence)
    merged_into = body.welded.merged_into
    return CharacterFit(
        frame=settled.frame,
        confidence=confidence,
        roles=body.roles[merged_into].astype(np.int8),
        found_roles=body.found_roles[merged_into].astype(np.int8),
        binding=draft.finished(merged_into),
        anchors=laid.anchors,
        fitted_template=laid.nodes,
        eye_kind=body.eyes[1].name,
        mouth_kind=body.mouth.name,
        is_human=not is_a_cartoon and proportions.is_human(settled.landmarks),
        faults=faults,
        evidence=evidence,
    )
