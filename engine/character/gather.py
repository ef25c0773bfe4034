"""Collects the meshes of a character from the scene, and takes the pose out of them."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import compress

import numpy as np
from bpy.types import Object

from ...core.arrays import Array
from ...core.geometry.align import robust_affine, transform
from ...scene import family, meshes
from ..clips import fit_record
from . import body_keys

_FACE_BOX_METRES = ((-0.09, -0.06, -0.15), (0.09, 0.1, 0.08))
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


def _boxes(objects: list[Object], frame: Array) -> Array:
    """Return the (K, 2, 3) lowest and highest corners of objects as shown, in the template's frame."""
    matrices = frame @ np.array([obj.matrix_world for obj in objects]).reshape(-1, 4, 4)
    corners = np.array([obj.bound_box for obj in objects]).reshape(-1, 8, 3) @ matrices[:, :3, :3].transpose(0, 2, 1)
    return np.stack([corners.min(axis=1), corners.max(axis=1)], axis=1) + matrices[:, None, :3, 3]


def _is_anothers(obj: Object, objects: list[Object]) -> bool:
    """Return whether a mesh is another character's, or belongs to a duplicate that lies on this one."""
    head = max(objects, key=lambda each: len(each.data.vertices))
    for above in (obj, *family.ancestors(obj)):
        if above in objects or above in family.ancestors(head):
            break
        is_twin = above.type == "MESH" and len(above.data.vertices) == len(head.data.vertices)
        if fit_record.is_head(above) or (is_twin and meshes.fingerprint(above) == meshes.fingerprint(head)):
            return True
    return family.is_of_another_copy(obj, head) or fit_record.head_of(obj) not in (None, *objects)


def companions(objects: list[Object], frame: Array) -> list[Object]:
    """Return other meshes at a face with this (4, 4) frame: its relatives, and small loose things that no one owns."""

    def are_small(group: list[Object]) -> bool:
        return bool((np.ptp(_boxes(group, frame), axis=1) < _LARGEST_LOOSE_PART).all())

    others = [obj for obj in family.scene_meshes() if obj not in objects]
    low, high = _boxes(others, frame).transpose(1, 0, 2)
    is_near = (low < _FACE_BOX_METRES[1]).all(axis=1) & (high > _FACE_BOX_METRES[0]).all(axis=1)
    near = [obj for obj in compress(others, is_near) if obj.data.polygons and obj.visible_get()]
    roots = set(map(family.root, objects))
    near = [obj for obj in near if family.root(obj) in roots or are_small(family.relatives([obj]))]
    return [obj for obj in near if not _is_anothers(obj, objects)]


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
