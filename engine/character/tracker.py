"""Watches a fitted character in the scene, and reports what its face does."""

from collections.abc import Iterable, Sequence

import bpy
import numpy as np
from scipy import sparse

from ...core.arrays import Array
from ...core.fit.anatomy.parts import Role
from ...core.geometry.align import transform
from ...core.transfer import tracking
from ...core.transfer.tracking import Tracked, TrackedFace
from ...scene import meshes
from ..jobs import Steps, step
from .character import Character, Member

_FRAMES_AT_ONCE = 64


class Observer:
    """Knows which of a character's vertices tell about its skin, its gaze and its tongue."""

    def __init__(self, character: Character) -> None:
        self.character, roles = character, character.arrays["roles"]
        rest = np.vstack([transform(member.to_face, member.rest()) for member in character.members])
        eyes = [np.flatnonzero((roles == Role.EYE) & (side * rest[:, 0] > 0)) for side in (-1, 1)]
        eyes = [eye[:: len(eye) // 40 + 1] for eye in eyes]
        tongue = np.flatnonzero(roles == Role.TONGUE)
        tongue = tongue[np.argsort(rest[tongue, 1])[:8]]
        extra = np.concatenate([*eyes, tongue])
        picks = sparse.csr_matrix((np.ones(len(extra)), extra, np.arange(len(extra) + 1)), (len(extra), len(rest)))
        reading = sparse.vstack([character.anchors.matrix(len(rest)), picks]).tocsc()
        self.readings = [
            (member, part.tocsr()) for member in character.members if (part := reading[:, member.vertices]).nnz
        ]
        arrays = character.arrays
        self.source = TrackedFace(
            arrays["rest"], arrays["laid"], arrays["scale"], (rest[eyes[0]], rest[eyes[1]]), rest[tongue]
        )

    def moved_by(self, offsets: Iterable[tuple[Member, Array]]) -> Array:
        """(K, 3) the watched points when members are moved by (N, 3) local offsets."""
        readings, points = {member.obj: reading for member, reading in self.readings}, self.source.points
        for member, local in offsets:
            if member.obj in readings:
                reflection = meshes.mirror_matrix(member.obj)
                whole = local if reflection is None else np.vstack([local, local @ reflection[:3, :3].T])
                points = points + readings[member.obj] @ whole @ member.to_face[:3, :3].T
        return points

    def _shown(self, probe: meshes.Probe) -> Array:
        matrices, head = probe.matrices(), [member.obj for member, _ in self.readings].index(self.character.head)
        to_face = self.character.head_member.to_face @ np.linalg.pinv(matrices[head])
        points = np.zeros_like(self.source.points)
        for (_, reading), local, matrix in zip(self.readings, probe.local(), matrices, strict=True):
            placed = to_face @ matrix
            points += reading @ local @ placed[:3, :3].T + (reading @ np.ones((len(local), 1))) * placed[:3, 3]
        return points

    def now(self) -> Tracked:
        """The pose as shown, whatever drives it."""
        with meshes.probe([member.obj for member, _ in self.readings]) as probe:
            return tracking.track_on_any_head(self.source, self._shown(probe)[None])

    def over(self, frames: Sequence[int]) -> Steps[Tracked]:
        """What is shown on these frames."""
        parts, head, counts = [], self.character.head, set()
        with meshes.visiting_frames() as scene, meshes.probe([member.obj for member, _ in self.readings]) as probe:
            for first in range(0, len(frames), _FRAMES_AT_ONCE):
                shown = []
                for frame in frames[first : first + _FRAMES_AT_ONCE]:
                    scene.frame_set(frame)
                    counts.add(len(head.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices))
                    # Merging along a mirror's plane may come and go without the artist's mesh changing.
                    if len(counts) > 1 and "MIRROR" not in meshes.active_modifiers(head):
                        raise meshes.topology_changes(head.name)
                    shown.append(self._shown(probe))
                label = f"Tracking frame {first + 1} of {len(frames)}"
                parts.append((yield from step(label, tracking.track_on_any_head, self.source, np.array(shown))))
        return Tracked.joined(parts)
