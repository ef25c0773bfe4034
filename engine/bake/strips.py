"""Plays what a writer made: in the clip's one strip, and in echoes of it on whatever that strip cannot reach."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
from bpy.types import ID, Action, Key, Object
from scipy.spatial.transform import Rotation

from ...core.arrays import Array
from ...core.curves import bezier
from ...scene import bones, changes, curves, drivers, head_bones, nla, overrides, resting
from ..character.deformation import BoneMotion
from ..clips import channels
from ..clips.clip import StoredClip
from ..writers import Written

_AXES_AT_A_VERTEX = 4
"""About how many axes of bones move one vertex, and so share the room for thinning."""
_HEAD_METRES = 0.12
Points = dict[ID, dict[str, Array]]
"""Keyframes as in `scene.curves` by channel, for each datablock. Frame 0 is the clip's first."""


def _is_out_of_reach(leader: ID, owner: Key, name: str) -> bool:
    """Blender does not save the drivers and properties by which a part follows, if either is an override."""
    follows = any(link.name == name for link in drivers.links(owner))
    return owner != leader and not follows and (overrides.is_overridden(owner) or overrides.is_overridden(leader))


def _of_keys(leader: ID, written: Written, token: str) -> Points:
    tag, points = drivers.BORROWED if written.borrowed else token, defaultdict[ID, dict[str, Array]](dict)
    for layer in written.layers:
        owner = layer.obj.data.shape_keys
        for name, pairs in layer.curves.items():
            if written.borrowed and _is_out_of_reach(leader, owner, name):
                points[owner][curves.path_of(name)] = pairs
            else:
                points[leader][channels.for_key(leader, owner, name, tag)] = pairs
        for name, followed in layer.follows.items():
            drivers.add(drivers.Link(owner, name, token, leader, curves.path_of(followed)))
    return points


def _thinned(columns: dict[str, Array], reach: Array) -> dict[str, Array]:
    """`reach` (3,) is how many metres each axis moves a vertex by, at most."""
    allowed = bezier.TOLERANCE_METRES / _AXES_AT_A_VERTEX / np.maximum(reach, 1e-9)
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
    bone, (shifts, turns) = motion.bone, np.split(motion.values, 2, axis=1)
    anchor = head if on_top or bone.rotation_mode == "AXIS_ANGLE" else None
    moved = _thinned(bones.shift_channels(bone, shifts, anchor), motion.reach[:3]) if shifts.any() else {}
    return moved | (_thinned(bones.turn_channels(bone, turns, anchor), motion.reach[3:]) if turns.any() else {})


def _connect(new: StoredClip, written: Written) -> Points:
    """Give each written key and bone its channels."""
    leader, points = new.leader, _of_keys(new.leader, written, new.token)
    taken = {name for rig in {motion.bone.id_data for motion in written.bones} for name in bones.taken(rig)}
    for motion in written.bones:
        points[motion.bone.id_data] |= _of_a_bone(motion, new.head, motion.bone.name in taken)
    if turn := written.turn:
        rig = turn.bone.id_data
        if rig == leader or overrides.is_overridden(rig) or overrides.is_overridden(leader):
            values = np.pad(Rotation.from_euler("xyz", turn.angles).as_rotvec(), ((0, 0), (3, 0)))
            points[rig] |= _of_a_bone(BoneMotion(turn.bone, values, np.full(6, _HEAD_METRES)), new.head, True)
        else:
            paths = [channels.add_property(leader, f"head turn {axis}", new.token) for axis in "XYZ"]
            head_bones.connect(turn.bone, leader, paths, new.token)
            points[leader] |= {path: curves.keyframes(0, own) for path, own in zip(paths, turn.angles.T, strict=True)}
    return points


def _blending(owner: ID, borrowed: bool) -> str:
    return "COMBINE" if isinstance(owner, Object) else "ADD" if borrowed else "REPLACE"


def _switch(old: StoredClip, new: StoredClip, played: tuple[Action, Any], bounds: tuple[int, int]) -> None:
    """Let the strips of a clip play the action and the channels of the one that replaces it."""
    for strip in old.strips:
        changes.on_success(partial(nla.discard, strip.action.name))
        nla.switch(strip, *played)
        if new.record["borrowed"] != old.record["borrowed"]:
            changes.change(strip, "blend_type", _blending(new.leader, new.record["borrowed"]))
        if (new.baked_frames, new.record["hold"]) != (old.baked_frames, old.record["hold"]):
            changes.on_failure(partial(nla.cover, strip, strip.action_frame_start, strip.action_frame_end))
            nla.cover(strip, *bounds)


def play(new: StoredClip, written: Written, old: StoredClip | None) -> None:
    """Animate what was written: in the strips of the `old` clip, or in a new one."""
    leader, baked, hold = new.leader, new.baked_frames, new.record["hold"]
    bounds, every = (baked[0] - 1, baked[-1] + (not hold)), _connect(new, written)
    if not new.record["timed"]:
        return
    # Even a clip in which nothing moves has a strip.
    tag = drivers.BORROWED if written.borrowed else new.token
    every[leader] = every[leader] or {channels.add_property(leader, "nothing", tag): np.zeros((1, 2))}
    new.record["has_echoes"] = len(every) > 1
    for owner, points in every.items():
        nla.leave_tweak_mode(owner)
        if written.borrowed or owner != leader:
            channels.hold_borrowed(owner, points.keys())
        else:
            resting.hold(leader, dict.fromkeys(points, 0.0), new.token)
        placed = {path: pairs + baked[0] * (np.arange(pairs.shape[1]) == 0) for path, pairs in points.items()}
        kept = {path: pairs[pairs[:, 0] <= bounds[1]] for path, pairs in placed.items()}
        action, holder = curves.new_action(new.name, kept, kind=owner.id_type)
        action[nla.CLIP_TAG], blend = new.token, _blending(owner, written.borrowed)
        action.use_frame_range, action.frame_range = True, bounds
        if owner == leader:
            changes.on_success(partial(setattr, action, "name", new.name))
        strips = old.strips if old and owner == leader else []
        if old and strips and old.leader == leader:
            _switch(old, new, (action, holder), bounds)
            continue
        track = nla.new_track(owner, new.name)
        nla.add_strip(track, new.name, action, holder).blend_type = blend
        if strips:
            nla.echo(strips, track)
            nla.cover(track.strips[0], *bounds)
