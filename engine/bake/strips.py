"""Plays what a writer made: in the clip's one strip, and in synced strips on whatever that strip cannot reach."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
from bpy.types import ID, Action, Key, Object
from scipy.spatial.transform import Rotation

from ...core.arrays import Array
from ...core.curves import bezier
from ...scene import bones, carriers, changes, curves, drivers, head_bones, nla, overrides, resting
from ..bones.carrying import Carried
from ..character.deformation import BoneMotion, BoneTurn
from ..clips import channels
from ..clips.clip import StoredClip
from ..writers import Written

_HEAD_METRES = 0.12
Points = dict[ID, dict[str, Array]]
"""Keyframes as in `scene.curves` by channel, for each datablock. Frame 0 is the clip's first."""


def _is_out_of_reach(strip_owner: ID, owner: Key, name: str) -> bool:
    """Blender does not save the drivers and properties by which a part follows, if either is an override."""
    follows = any(link.name == name for link in drivers.links(owner))
    return (
        owner != strip_owner
        and not follows
        and (overrides.is_overridden(owner) or overrides.is_overridden(strip_owner))
    )


def _of_keys(strip_owner: ID, written: Written, token: str) -> Points:
    tag = drivers.BORROWED if written.borrowed else token
    points = defaultdict[ID, dict[str, Array]](dict)
    for layer in written.layers:
        owner = layer.obj.data.shape_keys
        for name, pairs in layer.curves.items():
            if written.borrowed and _is_out_of_reach(strip_owner, owner, name):
                points[owner][curves.path_of(name)] = pairs
            else:
                points[strip_owner][channels.for_key(strip_owner, owner, name, tag)] = pairs
        for name, followed in layer.follows.items():
            drivers.add(drivers.Link(owner, name, token, strip_owner, curves.path_of(followed)))
    return points


def _thinned(columns: dict[str, Array], allowed: Array) -> dict[str, Array]:
    """`allowed` (3,) is by how much each axis may be off."""
    is_quaternion = len(columns) == 4
    allowed = np.append(allowed.min(), allowed) / 2 if is_quaternion else allowed
    points = {}
    for index, (channel, column) in enumerate(columns.items()):
        rest = float(is_quaternion and index == 0)
        if np.abs(column - rest).max() > 1e-7:
            points[channel] = bezier.keyframes(column - rest, allowed[index]) + np.array([0, rest, 0])
        elif is_quaternion:
            points[channel] = np.array([[-1, rest]])
    return points


def _of_a_bone(motion: BoneMotion, head: Object, on_top: bool) -> dict[str, Array]:
    bone = motion.bone
    shifts, turns = np.split(motion.values, 2, axis=1)
    allowed = motion.tolerance / np.maximum(motion.reach, 1e-9)
    anchor = head if on_top or bone.rotation_mode == "AXIS_ANGLE" else None
    moved = _thinned(bones.shift_channels(bone, shifts, anchor), allowed[:3]) if shifts.any() else {}
    return moved | (_thinned(bones.turn_channels(bone, turns, anchor), allowed[3:]) if turns.any() else {})


def _of_the_head_bone(new: StoredClip, turn: BoneTurn) -> Points:
    """The turn follows channels of the clip's strip by drivers. Where those cannot be saved, it is in a strip."""
    rig = turn.bone.id_data
    strip_owner = new.strip_owner
    if rig == strip_owner or overrides.is_overridden(rig) or overrides.is_overridden(strip_owner):
        values = np.pad(Rotation.from_euler("xyz", turn.angles).as_rotvec(), ((0, 0), (3, 0)))
        return {rig: _of_a_bone(BoneMotion(turn.bone, values, np.full(6, _HEAD_METRES)), new.head, on_top=True)}
    paths = [channels.add_property(strip_owner, f"head turn {axis}", new.token) for axis in "XYZ"]
    head_bones.connect(turn.bone, strip_owner, paths, new.token)
    return {strip_owner: {path: curves.keyframes(0, angles) for path, angles in zip(paths, turn.angles.T, strict=True)}}


def _of_a_modifier(new: StoredClip, carried: Carried) -> dict[str, Array]:
    points = {}
    for (name, axis), values in carried.channels().items():
        path = channels.add_property(new.strip_owner, f"{name} {axis}", new.token + carried.obj.name)
        carriers.connect(carried.modifier(), name, axis, new.token, new.strip_owner, path)
        points[path] = curves.keyframes(0, values)
    return points


def _connect(new: StoredClip, written: Written, old: StoredClip | None) -> Points:
    """Give each written key and bone its channels."""
    points = _of_keys(new.strip_owner, written, new.token)
    taken: set[str] = set()
    for rig in {motion.bone.id_data for motion in written.bones}:
        taken |= bones.taken(rig) | bones.posed_by(old.curves_above(rig) if old else [])
    for motion in written.bones:
        points[motion.bone.id_data] |= _of_a_bone(motion, new.head, on_top=motion.bone.name in taken)
    for owner, turned in (_of_the_head_bone(new, written.turn) if written.turn else {}).items():
        points[owner] |= turned
    for carried in written.carried:
        points[new.strip_owner] |= _of_a_modifier(new, carried)
    changes.on_failure(partial(channels.disconnect, new.strip_owner, new.token))
    return points


def _blending(owner: ID, borrowed: bool) -> str:
    if isinstance(owner, Object):
        return "COMBINE"
    return "ADD" if borrowed else "REPLACE"


def _bounds(clip: StoredClip) -> tuple[int, int]:
    """Return the frames that its strip plays: from one of rest before it to one after, unless it holds."""
    record = clip.record
    return record.start - 1, record.end if record.hold else record.end + 1


def _new_action(new: StoredClip, owner: ID, points: dict[str, Array]) -> tuple[Action, Any]:
    """Return a tagged action with the keyframes on the clip's frames, and what holds its curves."""
    placed = {}
    for path, keyframes in points.items():
        shifted = keyframes.astype(float)
        shifted[:, 0] += new.record.start
        placed[path] = shifted[shifted[:, 0] <= _bounds(new)[1]]
    action, holder = curves.new_action(new.name, placed, kind=owner.id_type)
    action[nla.CLIP_TAG] = new.token
    action.use_frame_range = True
    action.frame_range = _bounds(new)
    return action, holder


def _switch(old: StoredClip, new: StoredClip, action: Action, holder: Any) -> None:
    """Let the strips of a clip play the action and the channels of the one that replaces it."""
    for strip in old.strips:
        changes.on_success(partial(nla.discard, strip.action.name))
        nla.switch(strip, action, holder)
        if new.record.borrowed != old.record.borrowed:
            changes.change(strip, "blend_type", _blending(new.strip_owner, new.record.borrowed))
        if _bounds(new) != _bounds(old):
            changes.on_failure(partial(nla.cover, strip, strip.action_frame_start, strip.action_frame_end))
            nla.cover(strip, *_bounds(new))


def play(new: StoredClip, written: Written, old: StoredClip | None) -> bool:
    """Animate what was written, in the strips of the `old` clip or in a new one. Returns whether others are synced."""
    strip_owner = new.strip_owner
    by_owner = _connect(new, written, old)
    if not new.record.timed:
        resting.mark(strip_owner, map(curves.path_of, new.record.keys), new.token)
        return False
    if not by_owner[strip_owner]:
        # Even a clip in which nothing moves has a strip.
        tag = drivers.BORROWED if written.borrowed else new.token
        by_owner[strip_owner] = {channels.add_property(strip_owner, "nothing", tag): np.zeros((1, 2))}
    for owner, points in by_owner.items():
        nla.leave_tweak_mode(owner)
        if written.borrowed or owner != strip_owner:
            channels.hold_borrowed(owner, points.keys())
        else:
            resting.hold(owner, dict.fromkeys(points, 0.0), new.token)
        action, holder = _new_action(new, owner, points)
        if owner == strip_owner:
            changes.on_success(partial(setattr, action, "name", new.name))
        old_strips = old.strips if old and owner == strip_owner else []
        if old and old_strips and old.strip_owner == strip_owner:
            _switch(old, new, action, holder)
            continue
        track = nla.new_track(owner, new.name)
        nla.add_strip(track, new.name, action, holder).blend_type = _blending(owner, written.borrowed)
        if old_strips:
            nla.sync(old_strips, track)
            nla.cover(track.strips[0], *_bounds(new))
    return len(by_owner) > 1
