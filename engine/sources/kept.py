"""The motion of a released clip, read back from what it plays. The models that made it have changed since."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...core.arrays import Array
from ...core.curves.compact import Compactor
from ...core.motion import timing
from ...core.motion.mending import Mending
from ...scene import bones, curves, family, nla
from ...scene.puppet import puppet
from ..bones.head_turn import Head
from ..character.bound import BoundCharacter
from ..character.character import Character, load_character
from ..character.deformation import Deformation, KeyMotion
from ..character.request import BakeRequest
from ..clips.clip import StoredClip
from ..jobs import Steps
from . import measured
from .baked import Baked, played_keys

_CLOSE_METRES = 0.00002
_FRAMES_AT_ONCE = 64
Frames = Callable[[slice], dict[Object, Array]]
"""For some frames, each object's (N, F, 3) local offsets."""


def _on_bones(clip: StoredClip, head: Head) -> tuple[dict[str, Array], Array]:
    """Return (F, 6) local shifts and rotation vectors of the face's bones, and the (F, 3) turn of the head."""
    by_channel = {
        curves.channel_of(curve): curves.sampled(curve, clip.baked_frames)
        for strip in (*clip.strips[:1], *(track.strips[0] for track in clip.synced_tracks().values()))
        for curve in nla.curves_of([strip])
    }
    rest = np.zeros(len(clip.baked_frames))
    moved = bones.moved_by(head.rig, by_channel) if head.rig else {}
    if head.bone is None:
        return moved, np.zeros((len(rest), 3))
    if head.bone.name in moved:
        return moved, head.from_the_bone(moved.pop(head.bone.name)[:, 3:])
    by_name = {(curves.property_in(channel) or "").rpartition(" ")[0]: values for channel, values in by_channel.items()}
    angles = np.column_stack([by_name.get(f"head turn {axis}", rest) for axis in "XYZ"])
    return moved, head.from_the_bone(bones.rotation_vectors(angles, "XYZ"))


def _of_keys(clip: StoredClip, objects: list[Object]) -> Frames:
    in_keys = Baked().restored(clip) if played_keys(clip) else Baked()
    face = in_keys.deformation(clip.head, len(clip.baked_frames), clip.record.intensity)

    def offsets(part: slice) -> dict[Object, Array]:
        count = len(clip.baked_frames[part])
        result = {obj: np.zeros((len(obj.data.vertices), count, 3), np.float32) for obj in objects}
        for target, own in zip(face.targets, face.offsets(part), strict=True):
            if target.obj in result:
                result[target.obj][target.indices] = own
        return result

    return offsets


def _add_bones(offsets: dict[Object, Array], rig: Object, moved: Mapping[str, Array], part: slice) -> None:
    rows = [np.arange(len(own)) for own in offsets.values()]
    with puppet(rig, list(offsets)) as copy:
        for index, frame in enumerate(range(part.start, part.stop)):
            shown = copy.offsets({name: values[frame] for name, values in moved.items()}, rows)
            for own, more in zip(offsets.values(), shown, strict=True):
                own[:, index] += more


@dataclass(frozen=True, kw_only=True)
class Kept(Baked):
    """It plays in the place of its clip's source. Beside the face, `arrays` hold the (F, 3) "turn" of the head."""

    @classmethod
    def read_back(cls, clip: StoredClip) -> "Kept | None":
        """Return None if the clip has no motion left, or its character has changed since."""
        character = load_character(clip.head)
        if character is None or not (clip.strips and clip.record.intensity):
            return None
        return cls._of(clip, character)

    @classmethod
    def _of(cls, clip: StoredClip, character: Character) -> "Kept":
        head = Head(character)
        moved, turn = _on_bones(clip, head)
        if clip.record.borrowed and played_keys(clip) and not moved:
            on_keys = Baked().restored(clip)
            arrays = {**on_keys.arrays, "turn": turn / clip.record.intensity}
            return cls(name=clip.name, layers=on_keys.layers, arrays=arrays)
        objects = [member.obj for member in character.members]
        of_keys = _of_keys(clip, objects)
        compactors = [
            Compactor(len(member.obj.data.vertices), float(np.linalg.norm(member.to_face[:3, :3], 2)), _CLOSE_METRES)
            for member in character.members
        ]
        for first in range(0, len(turn), _FRAMES_AT_ONCE):
            part = slice(first, min(first + _FRAMES_AT_ONCE, len(turn)))
            offsets = of_keys(part)
            if moved:
                _add_bones(offsets, head.rig, moved, part)
            if head.bone is None:
                turn[part] = head.take_out_of_keys(offsets)
            for compactor, own in zip(compactors, offsets.values(), strict=True):
                compactor.add(own)
        layers: list[family.Entry] = []
        arrays = {"turn": turn / clip.record.intensity}
        for obj, compactor in zip(objects, compactors, strict=True):
            shapes, weights = compactor.result()
            indices = np.flatnonzero(shapes.any(axis=(1, 2)))
            arrays[f"indices {len(layers)}"] = indices
            arrays[f"shapes {len(layers)}"] = shapes[indices]
            arrays[f"weights {len(layers)}"] = weights / np.float32(clip.record.intensity)
            layers.append(cls._entry(obj, clip.head, []))
        return cls(name=clip.name, layers=tuple(layers), arrays=arrays)

    @classmethod
    def unpacked(cls, arrays: Mapping[str, Array], head: Object) -> "Kept | None":
        """Return None if a mesh that it moves is gone or has changed."""
        layers = json.loads(str(arrays["layers"]))
        kept = cls(layers=layers, arrays={name: array for name, array in arrays.items() if name != "format"})
        return None if None in kept._objects(head) else kept

    def packed(self) -> dict[str, Array]:
        return {**self.arrays, "layers": np.array(json.dumps(self.layers))}

    def turn(self, request: BakeRequest) -> Array:
        turn = self.arrays["turn"].astype(np.float32)
        count = len(request.frames)
        return (turn if len(turn) == count else timing.resample(turn, count)) * np.float32(request.intensity)

    def mended(self, face: Deformation, bound: BoundCharacter, mending: Mending) -> Deformation:
        return measured.mended(face, bound, mending, lacks_fixes=True)

    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        face = yield from super().perform(request)
        return replace(face, character=(yield from request.character()))

    def on_own_keys(self, request: BakeRequest) -> Steps[KeyMotion | None]:
        if request.mending and not request.mending.is_plain:
            return None
        motion = yield from super().on_own_keys(replace(request, mending=None))
        if motion and (turn := self.turn(request)).any():
            return replace(motion, turn=Head((yield from request.character())).on_the_bone(turn))
        return motion
