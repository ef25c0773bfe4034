"""Finds the face and the parts of a character, and binds them to the template."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from bpy.types import Object
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ... import MienError, NoFaceError
from ...core.arrays import Array
from ...core.fit import pipeline
from ...core.fit.anatomy.anatomy import Model
from ...core.fit.anatomy.parts import Role
from ...core.fit.detect.search import Sighting
from ...core.fit.detect.views import Figure
from ...core.geometry.align import robust_affine, transform
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...scene import family, meshes, overrides, records
from ...scene.family import Selection
from .. import checks
from ..clips import fit_record
from ..jobs import Steps, step
from . import appearance, artist_shapes, body_keys, gather, roles, share_fit
from .bound import Need, needs_a_modifier
from .character import Character, load_character, store_character, stored_arrays, was_mirrored
from .gather import ObjectMesh

Landmarks = Mapping[int, ArrayLike] | ArrayLike
_UNSURE = 0.72
"""The sureness of the detector below which the landmarks may be off. Guessed ones are below it."""


@dataclass(frozen=True)
class Fit:
    """What Mien found on a character."""

    head: Object
    parts: dict[str, str]
    """Role by part name. A part is an object, or `Object: piece` where one object holds several."""
    confidence: float
    landmarks: Array = field(repr=False)
    """(68, 3) in world space, as shown when the fit was made."""
    notes: tuple[str, ...] = ()
    kinds: dict[str, str] = field(default_factory=dict)
    """Of the "eyes" and of the "mouth"."""
    own_shapes: dict[str, list[str]] = field(default_factory=dict)
    """The artist's keys that are used in the place of Mien's shapes."""


def landmark_array(landmarks: Landmarks | None) -> Array:
    """(68, 3) with NaN for those not given."""
    given = np.full((lm.PUBLIC, 3), np.nan)
    if landmarks is None:
        return given
    try:
        if isinstance(landmarks, Mapping):
            for index, point in landmarks.items():
                given[checks.whole("landmark index", index, 0, lm.PUBLIC - 1)] = np.reshape(np.array(point, float), 3)
        else:
            rows = [(np.nan,) * 3 if row is None else row for row in landmarks]  # type: ignore[union-attr]
            given[:] = np.array(rows, float).reshape(len(rows), 3).reshape(given.shape)
    except (TypeError, ValueError, OverflowError):
        raise MienError("Cannot read the landmarks. Pass a (68, 3) array or a dict of {index: (x, y, z)}.") from None
    if np.isinf(given).any() or not np.isfinite(given).all(axis=1).any():
        raise MienError("No landmark has finite coordinates. Give at least one, or leave landmarks out.")
    return given


def _without_keys(given: Array, pieces: list[ObjectMesh]) -> Array:
    """Landmarks placed on the character as shown, moved to where they are when no key is applied."""
    known = np.isfinite(given).all(axis=1)
    with meshes.probe([piece.obj for piece in pieces]) as probe:
        shown = np.vstack(probe.world())
    nearest = cKDTree(shown).query(given[known])[1]
    result = given.copy()
    result[known] += (np.vstack([piece.posed for piece in pieces]) - shown)[nearest]
    return result


def _on_the_basis(local: Array, piece: ObjectMesh) -> Array:
    """Local landmarks without the keys that set the build, so that they hold for any other."""
    if piece.build is None:
        return local
    return local + (meshes.whole(piece.obj)[0] - piece.local)[cKDTree(piece.local).query(local)[1]]


def _notes(result: pipeline.CharacterFit, moving: dict[Object, Array], head: Object) -> list[str]:
    """`moving` holds the (N,) roles of each object that moves."""
    notes = list(result.faults)
    if result.evidence.sureness < _UNSURE:
        notes.append(f"Low confidence ({result.confidence:.0%}): check the face with Edit Landmarks.")
    if not result.binding.mouth_opens:
        notes.append("The mouth cannot open: its lips are one surface. Click Open Mouth to cut them apart.")
    if result.eye_kind == "shut":
        remedy = " Neutralize makes a copy with open eyes." if (result.roles == Role.EYE).any() else ""
        notes.append("The eyes are modelled shut, so they cannot open or blink." + remedy)
    on_keys = [obj for obj, own in moving.items() if obj == head or not needs_a_modifier(obj, own)]
    notes += [
        f"'{obj.name}' has a Mirror modifier, so it moves symmetrically."
        for obj in on_keys
        if "MIRROR" in meshes.active_modifiers(obj)
    ]
    need = Need.OWN_KEYS if overrides.is_linked(head) else Need.NEW_KEYS
    return notes + [f"Left still: {reason}" for obj in on_keys if obj != head and (reason := need.obstacle(obj))]


def _locate(
    seeds: list[Object], given: Array, placed_as_shown: bool, posing: set[str], images: appearance.Images
) -> Steps[tuple[list[ObjectMesh], Sighting, Array]]:
    pieces = gather.read(seeds, posing)
    moved = _without_keys(given, pieces) if placed_as_shown else given
    posed = np.vstack([piece.posed for piece in pieces])
    try:
        paint, head = appearance.paint(pieces, images)[0], appearance.head_mask(pieces)
        figure = yield from step("Looking at the mesh", Figure.of, posed, gather.joined_triangles(pieces), paint)
        return pieces, (yield from step("Finding the face", pipeline.locate, figure, moved, head)), moved
    except NoFaceError:
        # The selection may be just the teeth or the body of a character.
        wider = list(dict.fromkeys([*seeds, *family.relatives(seeds)]))
        if len(wider) == len(seeds):
            raise NoFaceError(max(seeds, key=lambda obj: len(obj.data.vertices)).name) from None
    return (yield from _locate(wider, given, placed_as_shown, posing, images))


def _fit(
    seeds: list[Object],
    known: Sequence[Object],
    given: Array,
    placed_as_shown: bool,
    choices: roles.Choices,
    vertex_group: str,
) -> Steps[Character]:
    """The face is looked for in the `seeds`. `known` parts belong to it, even if they are hidden."""
    posing: set[str] = set()
    images: appearance.Images = {}
    # Only at a face that has been found can an expression that was left on be told from a build.
    for _ in range(2):
        pieces, sighting, placed = yield from _locate(seeds, given, placed_as_shown, posing, images)
        searched = len(pieces)
        objects = [piece.obj for piece in pieces]
        parts = dict.fromkeys([*gather.companions(objects, sighting.frame), *known])
        pieces += gather.read([obj for obj in parts if obj not in objects], posing)
        if posing or not (posing := gather.posing_keys(pieces, sighting.frame)):
            break
    pinned = np.isfinite(placed).all(axis=1)
    objects, starts = [piece.obj for piece in pieces], gather.starts(pieces)
    if vertex_group and not any(vertex_group in obj.vertex_groups for obj in objects):
        raise MienError(f"'{seeds[0].name}' has no vertex group '{vertex_group}'. Create it, or choose another.")
    points, placements = gather.at_rest(pieces, sighting.frame)
    owner = np.repeat(np.arange(len(pieces)), np.diff(starts))
    model = Model(
        points,
        gather.joined_triangles(pieces),
        owner,
        owner < searched,
        choices.per_vertex(objects, starts),
        *appearance.paint(pieces, images),
        choices.kinds["eyes"],
        choices.kinds["mouth"],
        is_as_searched=np.array_equal(points, np.vstack([piece.posed for piece in pieces[:searched]])),
    )
    result = yield from step("Fitting and binding", pipeline.fit_character, model, sighting, pinned)

    landmarks = result.anchors[load_template().landmark_nodes[: lm.PUBLIC]]
    index = int(np.bincount(owner[landmarks.corners[:, 0]]).argmax())
    head, matrix, to_local = objects[index], result.binding.weights, np.linalg.inv(placements[index])
    moving = {objects[i]: result.roles[owner == i] for i in np.unique(owner[np.diff(matrix.indptr) > 0])}
    record = {
        "confidence": result.confidence,
        "mouth_opens": bool(result.binding.mouth_opens),
        "notes": _notes(result, moving, head),
        "parts": roles.listing(objects, starts, result.found_roles, result.roles),
        "vertex_group": vertex_group,
        "kinds": {"eyes": result.eye_kind, "mouth": result.mouth_kind},
        "chosen_kinds": choices.kinds,
        "is_human": result.is_human,
        "faults": result.faults,
        "build": body_keys.checksum([piece.build for piece in pieces]),
    }
    local = transform(to_local, np.where(pinned[:, None], placed, landmarks.on(points)))
    skulls = zip(gather.skulls(pieces, sighting.frame), starts, strict=False)
    arrays = {
        "landmarks": _on_the_basis(local, pieces[index]),
        "skull": np.concatenate([skull + start for skull, start in skulls]),
        "pinned": pinned,
        "starts": starts,
        "to_face": result.frame @ np.array(placements),
        "roles": result.roles,
        "found_roles": result.found_roles,
        "overrides": model.overrides,
        "corners": result.anchors.corners.astype(np.int32),
        "shares": result.anchors.weights.astype(np.float32),
        "laid": result.fitted_template.astype(np.float32),
        "rest": transform(result.frame, result.anchors.on(points)).astype(np.float32),
        "scale": result.binding.scale,
        "data": matrix.data,
        "indices": matrix.indices,
        "indptr": matrix.indptr,
    }
    store_character(head, objects, record, arrays)
    return load_character(head, fresh=True)  # type: ignore[return-value]


def _earlier_landmarks(head: Object) -> Array:
    """The landmarks that the artist placed for the stored fit, in world space, NaN for the others."""
    arrays = stored_arrays(head)
    if not arrays["pinned"].any():
        return landmark_array(None)
    (piece,), basis = gather.read([head]), meshes.whole(head)[0]
    around = np.unique(cKDTree(basis).query(arrays["landmarks"], min(24, len(basis)))[1])
    world = transform(robust_affine(basis[around], piece.posed[around]), arrays["landmarks"])
    placed = np.where(arrays["pinned"][:, None], world, np.nan)
    return placed[lm.MIRROR[: lm.PUBLIC]] if was_mirrored(head, fit_record.stored_record(head), arrays) else placed


def _fitted_head(objects: list[Object]) -> Object | None:
    heads = [obj for obj in objects if records.FIT in obj] or filter(None, map(fit_record.head_of, objects))
    return next(iter(heads), None)


def refit(
    objects: list[Object],
    given: Array | None,
    parts: Mapping[str, str],
    vertex_group: str | None,
    reset: bool,
    kinds: Mapping[str, str | None] | None = None,
    newcomers: Sequence[Object] = (),
) -> Steps[Character]:
    """Fit anew, keeping what the artist chose for an earlier fit unless told otherwise."""
    head = None if reset else _fitted_head(objects)
    choices = roles.Choices(parts, kinds)
    earlier = landmark_array(None)
    known = list(newcomers)
    if head is not None:
        objects = list(dict.fromkeys([head, *objects]))
        try:
            record = fit_record.stored_record(head)
            objects = list(dict.fromkeys([*objects, *fit_record.separated_from(head)]))
            members = filter(None, fit_record.members_of(head, record, unchanged=False))
            known += [obj for obj in members if obj.data.polygons and not obj.visible_get()]
            choices = roles.Choices(parts, kinds, head)
            earlier = _earlier_landmarks(head)
            vertex_group = record["vertex_group"] if vertex_group is None else vertex_group
        except MienError:
            # A damaged fit is replaced, but one from a newer Mien is not.
            records.check_not_newer(head, records.FIT)
    placed = earlier if given is None else given
    return (yield from _fit(objects, known, placed, given is not None, choices, vertex_group or ""))


def _newcomers(character: Character) -> list[Object]:
    """Return the meshes at the face that were hidden or not there at its fit. What flies past it is none."""
    near = gather.companions([member.obj for member in character.members], character.world_to_face())
    root = family.root(character.head)
    return [obj for obj in near if family.root(obj) == root or not family.root(obj).animation_data]


def fitted(selection: Selection) -> Steps[Character]:
    """The character that a selection belongs to; fitted first if it is not, or if its meshes have changed since."""
    objects = family.chosen(selection)
    head = _fitted_head(objects)
    character = load_character(head) if head else None
    newcomers = _newcomers(character) if character else []
    if character and not newcomers:
        return character
    character = yield from refit(objects, None, {}, None, reset=False, newcomers=newcomers)
    return replace(character, newcomers=tuple(newcomers))


def fitted_all(selection: Selection) -> Steps[list[Character]]:
    """Every character in a selection, once each. Objects that show no face, such as hair or props, are passed over."""
    characters: list[Character] = []
    originals: list[Character] = []
    faceless: set[Object] = set()
    objects, refusal = family.chosen(selection), None
    # Heads that are known, then the largest meshes: their parts need no search of their own.
    for obj in sorted(
        objects, key=lambda each: (records.FIT not in each, -round(np.log2(len(each.data.vertices) + 1)))
    ):
        head = fit_record.head_of(obj)
        is_known = any(
            each.head == head
            or (head is None and family.root(obj) == family.root(each.head) != obj and family.root(obj).type != "EMPTY")
            for each in characters
        )
        root = family.root(obj)
        if is_known or (head is None and root in faceless):
            continue
        # One search covers all that a rig or a hierarchy holds. An empty may hold several characters.
        group = [obj] if head or root.type == "EMPTY" else [obj, *(o for o in objects if family.root(o) == root)]
        new = share_fit.fitted_like(group, originals) if _fitted_head(group) is None else None
        if new is None:
            try:
                new = yield from fitted(group)
            except NoFaceError as error:
                refusal = refusal or error
                faceless.add(root)
                continue
            originals.append(new)
        characters += [new] if all(each.head != new.head for each in characters) else []
    if not characters:
        raise refusal or NoFaceError
    return sorted(characters, key=lambda each: objects.index(each.head) if each.head in objects else len(objects))


def describe_fit(character: Character) -> Fit:
    record = character.record
    return Fit(
        character.head,
        dict(record["parts"]),
        record["confidence"],
        character.landmarks(),
        tuple(record["notes"]),
        dict(record.get("kinds", {})),
        artist_shapes.own_shapes(character),
    )
