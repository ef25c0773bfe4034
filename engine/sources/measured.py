"""Notes and layers for motion that is not made of landmarks, such as a capture or a transfer."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.fit.bind.mended import MendedDecoder
from ...core.motion.mending import Mending
from ...core.transfer import tracking
from ..character.bound import BoundCharacter
from ..character.character import Character
from ..character.deformation import Deformation
from ..character.tracker import Observer
from ..jobs import Steps, step


def landmarks_of(face: Deformation, character: Character) -> Steps[Array]:
    """Return the (F, 93, 3) motion that is tracked on a deformation."""
    observer = Observer(character)
    members = {member.obj: member for member in character.members}
    sizes = {target.obj: len(target.obj.data.vertices) for target in face.targets if target.obj in members}
    parts = []
    for label, chunk in face.chunks():
        offsets = yield from step(label, face.offsets, chunk)
        watched = []
        for frame in range(chunk.stop - chunk.start):
            moved = []
            for target, own in zip(face.targets, offsets, strict=True):
                if target.obj in sizes and not target.by_modifier:
                    local = np.zeros((sizes[target.obj], 3))
                    local[target.indices] = own[:, frame]
                    moved.append((members[target.obj], local))
            watched.append(observer.moved_by(moved))
        parts.append(tracking.landmark_motion(tracking.track(observer.source, np.array(watched)), 1.0)[1])
    return np.concatenate(parts)


def _on(indices: Array, own: Array, offsets: Array) -> Array:
    """Return (n, F, 3) offsets of the vertices `own` on other `indices`, with 0 for those that they lack."""
    result = np.zeros((len(indices), *offsets.shape[1:]), np.float32)
    _, here, there = np.intersect1d(indices, own, assume_unique=True, return_indices=True)
    result[here] = offsets[there]
    return result


def mended(face: Deformation, bound: BoundCharacter, mending: Mending, lacks_fixes: bool = False) -> Deformation:
    """Return a deformation with its notes and layers. What it moves beyond the face stays as it is."""
    decoder = MendedDecoder(bound, mending, invented=False)
    targets = {target.obj: target for target in face.targets}
    for target in bound.targets:
        targets[target.obj] = replace(
            target, indices=np.union1d(target.indices, targets.get(target.obj, target).indices)
        )

    def offsets(part: Any) -> list[Array]:
        count = len(np.arange(face.frames)[part])
        result = {obj: np.zeros((len(target.indices), count, 3), np.float32) for obj, target in targets.items()}
        for target, own in zip(face.targets, face.offsets(part), strict=True):
            result[target.obj] = _on(targets[target.obj].indices, target.indices, own)
        rows = {target.obj: np.searchsorted(targets[target.obj].indices, target.indices) for target in bound.targets}
        for obj, own in zip(
            rows, decoder.instead_of([result[obj][rows[obj]] for obj in rows], part, lacks_fixes), strict=True
        ):
            result[obj][rows[obj]] = own
        return list(result.values())

    return replace(face, targets=list(targets.values()), offsets=offsets, mixes=None, character=bound.character)
