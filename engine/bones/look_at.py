"""Where an object lies from a character's eyes, and what its rig makes those do already."""

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Array
from ...core.fit.anatomy.parts import Role
from ...core.geometry.align import nearest_rotation, transform
from ...core.motion.layers.gaze import Watched
from ...scene import meshes
from ..character.character import Character
from .head_turn import Head

_AHEAD = np.array([0, -1, 0])
_TRIAL_SINE = 0.1
"""How far a target is moved to see whether the eyes follow it, as the sine of an angle."""


class _Eyeballs:
    """The eyeballs of a character that something other than shape keys may turn."""

    def __init__(self, character: Character) -> None:
        is_eye = character.arrays["roles"] == Role.EYE
        members = [member for member in character.members if is_eye[member.vertices].any()]
        can_turn = any(
            member.obj.constraints or member.obj.parent not in (None, character.head) or member.obj.animation_data
            or meshes.active_modifiers(member.obj) & meshes.ANIMATING
            for member in members
        )  # fmt: skip
        self.members = members if can_turn else []
        self._masks = [is_eye[member.vertices] for member in self.members]
        rests = [transform(m.to_face, m.rest())[mask] for m, mask in zip(self.members, self._masks, strict=True)]
        self._rest = np.vstack([np.zeros((0, 3)), *rests])

    def gaze(self, probe: meshes.Probe, to_face: Array) -> Array:
        """Return (2, 2) sines of each eye as shown, for a (4, 4) matrix from the world."""
        result = np.zeros((2, 2))
        if not self.members:
            return result
        shown = transform(to_face, np.vstack([p[mask] for p, mask in zip(probe.world(), self._masks, strict=True)]))
        for index, side in enumerate((self._rest[:, 0] < 0, self._rest[:, 0] > 0)):
            if side.sum() > 3:
                rest, now = (points[side] - points[side].mean(axis=0) for points in (self._rest, shown))
                result[index] = (nearest_rotation(now.T @ rest) @ _AHEAD)[::2]
        return result


def _follow(eyes: _Eyeballs, probe: meshes.Probe, head: Head, target: Object) -> bool:
    """Return whether the eyes turn when the target is moved."""
    to_face = head.world_to_face()
    before = eyes.gaze(probe, to_face)
    distance = np.linalg.norm(transform(to_face, np.array([target.matrix_world.translation])))
    to_parent = np.array((target.matrix_world @ target.matrix_basis.inverted_safe()).inverted_safe())[:3, :3]
    step = to_parent @ np.linalg.pinv(to_face[:3, :3]) @ (_TRIAL_SINE * distance, 0, 0)
    place = target.delta_location.copy()
    try:
        target.delta_location = np.add(place, step)
        bpy.context.view_layer.update()
        turned = eyes.gaze(probe, head.world_to_face()) - before
    finally:
        target.delta_location = place
        bpy.context.view_layer.update()
    return bool(np.abs(turned).max() > _TRIAL_SINE / 3)


def watch(character: Character, target: Object, frames: range) -> Watched:
    head = Head(character)
    eyes = _Eyeballs(character)
    places, gazes = [], []
    builds = [member.build for member in eyes.members]
    with meshes.visiting_frames() as scene, meshes.probe([member.obj for member in eyes.members], builds) as probe:
        is_tracked = bool(eyes.members) and _follow(eyes, probe, head, target)
        for frame in frames:
            scene.frame_set(frame)
            to_face = head.world_to_face()
            places.append(transform(to_face, np.array([target.matrix_world.translation]))[0])
            gazes.append(eyes.gaze(probe, to_face))
    return Watched(target.name, np.array(places), np.array(gazes), is_tracked)
