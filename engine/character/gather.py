"""Collects the meshes of a character from the scene, and takes the pose out of them."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...core.arrays import Array
from ...core.geometry.align import robust_affine, transform
from ...scene import family, meshes
from ..clips import fit_record
from . import body_keys

_LARGEST_LOOSE_PART = (0.19, 0.19, 0.15)
"""Roomy for a beard, but too small for another head in the same place."""


@dataclass(frozen=True)
class ObjectMesh:
    """One object, with any mirrored half."""

    obj: Object
    local: Array
    triangles: Array
    posed: Array
    """World positions without keys, but for those that set its build."""
    matrix: Array
    build: Array | None
    """(N, 3) what those add to its Basis. `local` includes it."""


def read(objects: list[Object], posing: Collection[str] = ()) -> list[ObjectMesh]:
    """`posing` names keys that are on, but are known to be expressions."""
    for obj in objects:
        meshes.check_readable(obj)
    builds = [body_keys.offsets(obj, posing) for obj in objects]
    with meshes.probe(objects, builds) as probe:
        posed, matrices = probe.world(), probe.matrices()
    pieces = []
    for obj, shown, matrix, offsets in zip(objects, posed, matrices, builds, strict=True):
        local, triangles = meshes.whole(obj, offsets)
        deformed = meshes.active_modifiers(obj) & meshes.DEFORMING
        pieces.append(
            ObjectMesh(obj, local, triangles, shown if deformed else transform(matrix, local), matrix, offsets)
        )
    return pieces


def starts(pieces: list[ObjectMesh]) -> Array:
    return np.cumsum([0, *(len(piece.local) for piece in pieces)])


def joined_triangles(pieces: list[ObjectMesh]) -> Array:
    return np.concatenate([piece.triangles + start for piece, start in zip(pieces, starts(pieces), strict=False)])


def skulls(pieces: list[ObjectMesh], frame: Array) -> list[Array]:
    """Some vertices of each piece that no expression moves, at a face with this (4, 4) frame."""
    return [body_keys.skull_of(transform(frame, piece.posed)) for piece in pieces]


def posing_keys(pieces: list[ObjectMesh], frame: Array) -> set[str]:
    """The keys that are on and look like a build, but move only the face."""
    if all(piece.build is None for piece in pieces):
        return set()
    placements = [frame @ matrix for matrix in at_rest(pieces, frame)[1]]
    return body_keys.expressions([piece.obj for piece in pieces], skulls(pieces, frame), placements)


def companions(objects: list[Object], frame: Array) -> list[Object]:
    """Other meshes at a face with this (4, 4) frame: its relatives, and small loose things that no one else owns."""

    def bounds(obj: Object) -> Array:
        corners = transform(frame @ np.array(obj.matrix_world), np.array(obj.bound_box))
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def is_small(obj: Object) -> bool:
        return bool((np.ptp(bounds(obj), axis=0) < _LARGEST_LOOSE_PART).all())

    related, found = set(family.relatives(objects)), []
    for obj in family.scene_meshes():
        if obj in objects or not obj.data.polygons or not obj.visible_get():
            continue
        low, high = bounds(obj)
        if not ((low < (0.09, 0.1, 0.08)).all() and (high > (-0.09, -0.06, -0.15)).all()):
            continue
        if obj in related or all(map(is_small, family.relatives([obj]))):
            owner = fit_record.head_of(obj)
            found += [obj] if owner is None or owner in objects else []
    return found


def at_rest(pieces: list[ObjectMesh], frame: Array) -> tuple[Array, list[Array]]:
    """(N, 3) world positions with the skull posed but the face unposed, and each piece's (4, 4) placement."""
    animated = [bool(meshes.active_modifiers(piece.obj) & meshes.ANIMATING) for piece in pieces]
    skull = np.eye(4)
    if any(animated):
        rigged = [piece for piece, moves in zip(pieces, animated, strict=True) if moves]
        rest, posed = np.vstack([transform(p.matrix, p.local) for p in rigged]), np.vstack([p.posed for p in rigged])
        upper = (np.abs(transform(frame, posed) - (0, 0.03, 0.02)) < (0.09, 0.08, 0.06)).all(axis=1)
        if upper.sum() > 12 and abs(np.linalg.cond((found := robust_affine(rest[upper], posed[upper]))[:3, :3])) < 100:
            skull = found
        else:
            animated = [False] * len(pieces)
    placements = [
        skull @ piece.matrix if moves else piece.matrix for piece, moves in zip(pieces, animated, strict=True)
    ]
    points = [
        transform(m, p.local) if moves else p.posed for p, m, moves in zip(pieces, placements, animated, strict=True)
    ]
    return np.vstack(points), placements
