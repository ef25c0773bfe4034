"""Notes and layers for motion that is not made of landmarks, such as a capture or a transfer."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.fit.bind.mended import MendedDecoder
from ...core.motion.mending import Mending
from ...core.offsets.noted import Noted, RowsIn
from ...core.transfer import tracking
from ..character.bound import BoundCharacter
from ..character.character import Character
from ..character.deformation import Deformation, MovingVertices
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
        tracked = yield from step(label, tracking.track, observer.source, np.array(watched))
        parts.append(tracking.landmark_motion(tracked, 1.0)[1])
    return np.concatenate(parts)


def mended(face: Deformation, bound: BoundCharacter, mending: Mending, lacks_fixes: bool = False) -> Deformation:
    """Return a deformation with its notes and layers. What it moves beyond the face stays as it is."""
    decoder = MendedDecoder(bound, mending, invented=False)
    targets = {target.obj: target for target in face.targets}
    for target in bound.targets:
        targets[target.obj] = replace(
            target, indices=np.union1d(target.indices, targets.get(target.obj, target).indices)
        )

    def rows_of(own: MovingVertices) -> RowsIn:
        return RowsIn(list(targets).index(own.obj), np.searchsorted(targets[own.obj].indices, own.indices))

    sizes = [len(target.indices) for target in targets.values()]
    plain_rows, decoded_rows = (list(map(rows_of, each.targets)) for each in (face, bound))
    offsets = Noted(face.offsets, decoder, face.frames, sizes, plain_rows, decoded_rows, lacks_fixes)
    return replace(face, targets=list(targets.values()), offsets=offsets, mixes=None, character=bound.character)
