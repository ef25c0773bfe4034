"""Runs Blender's FBX and glTF exporters on temporary copies of a character, with one animation for each take."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Collection, Object, PoseBone
from mathutils import Euler

from .. import MienError
from . import changes, curves, drivers, head_bones, keys, nla, resting
from .meshes import Array


@dataclass(frozen=True)
class Animation:
    name: str
    frames: range
    """In the scene, which says what the body does meanwhile."""
    values: Mapping[Object, Array]
    """(F, K) for the keys of each copy."""
    turns: Mapping[PoseBone, Array]
    """(F, 3) Euler angles for the originals' head bones."""
    rigs: Mapping[Object, Mapping[str, Array]]
    """(F,) for each channel that a clip moves on an original rig."""


@contextmanager
def _reporting(kind: str, path: Path) -> Iterator[None]:
    try:
        yield
    except AttributeError:
        raise MienError(f"Blender's {kind} add-on is disabled. Enable it in the preferences.") from None
    except RuntimeError as error:
        cause = next((line for line in str(error).splitlines()[::-1] if "Error" in line), str(error))
        raise MienError(f"Cannot write '{path}' ({cause}). Choose another place.") from None


def is_animated(obj: Object) -> bool:
    return bool(obj.animation_data and (obj.animation_data.action or nla.strips(obj)))


def _shadow(original: Object, copy: Object) -> None:
    """The FBX exporter turns off the animation of what it exports, so a copy follows its original instead."""
    bones = [(bone, bone.name) for bone in copy.pose.bones] if copy.pose else []
    if original.animation_data or any(owner.constraints for owner, _ in [(copy, ""), *bones]):
        copy.animation_data_clear()
        for owner, name in [(copy, ""), *bones]:
            for constraint in list(owner.constraints):
                owner.constraints.remove(constraint)
            follower = owner.constraints.new("COPY_TRANSFORMS")
            follower.target, follower.subtarget = original, name


def _drive(rig: Object, channel: str, leader: Object, followed: str, rest: float) -> None:
    """Let a channel of an original rig follow a property for a while, whatever its strips say."""
    path, index = curves.split(channel)
    if rig.animation_data.drivers.find(path, index=index or 0) is None:
        curve = rig.animation_data.drivers.new(path, index=index or 0)
        changes.on_failure(lambda: rig.animation_data.drivers.remove(curve))
        curve.keyframe_points.clear()
        curve.driver.expression = f"{drivers.add_variable(curve, 'take', leader, followed).name} + {rest}"
        curve.driver.type = "SCRIPTED"


def write_fbx(path: Path, copies: Mapping[Object, Object], group: Collection, takes: Sequence[Animation]) -> None:
    """The exporter makes a take of each strip of an object, but of none on keys. So a strip drives the keys."""
    for original, copy in copies.items():
        _shadow(original, copy)
    owner = next(iter(takes[0].values), None) or next(copy for copy in copies.values() if copy.type == "MESH")
    points = [dict[str, Array]() for _ in takes]
    for rig, played in takes[0].rigs.items():
        for channel in played:
            title, rest = f"mien {len(points[0])}", float(channel.endswith("quaternion[0]"))
            owner[title], followed = 0.0, curves.property_path(title)
            for take, own in zip(takes, points, strict=True):
                own[followed] = curves.thinned(take.frames[0], take.rigs[rig][channel] - rest)
            _drive(rig, channel, owner, followed, rest)
    for number, obj in enumerate(takes[0].values):
        for index, block in enumerate(keys.blocks(obj)):
            title, rest = f"mien {number} {index}", block.value
            owner[title], channel = 0.0, curves.property_path(title)
            for take, own in zip(takes, points, strict=True):
                own[channel] = curves.thinned(take.frames[0], take.values[obj][:, index] - rest)
            drivers.add(drivers.Link(obj.data.shape_keys, block.name, "take", owner, channel, rest))
    for take, own in zip(takes, points, strict=True):
        action, channels = curves.new_action(take.name, own, kind="OBJECT")
        nla.add_strip(nla.new_track(owner, take.name), take.name, action, channels).extrapolation = "NOTHING"
    # What shows on the current frame becomes the file's rest shape.
    bpy.context.scene.frame_set(min(take.frames[0] for take in takes) - 1)
    with _reporting("FBX", path):
        bpy.ops.export_scene.fbx(
            filepath=str(path),
            collection=group.name,
            use_mesh_modifiers=False,
            add_leaf_bones=False,
            bake_anim_use_all_actions=False,
            bake_anim_simplify_factor=0,
        )


def _turn_channels(bone: PoseBone, angles: Array) -> dict[str, Array]:
    """For a copy's bone to play (F, 3) angles on top of its pose."""
    pose, bone.rotation_mode = bone.matrix_basis.to_quaternion(), "QUATERNION"
    turned = np.array([pose @ Euler(each).to_quaternion() for each in angles])
    return {f"{bone.path_from_id('rotation_quaternion')}[{index}]": column for index, column in enumerate(turned.T)}


def _key_the_bones(copies: Mapping[Object, Object], take: Animation) -> None:
    by_rig = {copies[rig]: dict(played) for rig, played in take.rigs.items()}
    for bone, angles in take.turns.items():
        if angles.any():
            rig = copies[bone.id_data]
            by_rig[rig] = by_rig.get(rig, {}) | _turn_channels(rig.pose.bones[bone.name], angles)
    for rig, played in by_rig.items():
        points = {channel: curves.thinned(0, column) for channel, column in played.items()}
        track = nla.new_track(rig, take.name)
        nla.add_strip(track, take.name, *curves.new_action(take.name, points, kind="OBJECT"))
        track.mute = True


def write_gltf(path: Path, copies: Mapping[Object, Object], group: Collection, takes: Sequence[Animation]) -> None:
    """Tracks of one name become one animation."""
    for bone in (bone for copy in copies.values() for bone in head_bones.turned(copy)):
        head_bones.drop(bone)
    for rig in (copies[original] for original in takes[0].rigs):
        nla.remove_strips(
            rig, [strip for strip in nla.strips(rig) if {nla.CLIP_TAG, resting.TAG} & {*strip.action.keys()}]
        )
    for take in takes:
        _key_the_bones(copies, take)
        action = None
        for obj, values in take.values.items():
            columns = zip(keys.blocks(obj), values.T, strict=True)
            points = {curves.path_of(block.name): curves.thinned(0, column) for block, column in columns}
            strip = nla.add_track(obj.data.shape_keys, take.name, points, action)
            action = strip.action
            nla.track_of(obj.data.shape_keys, strip).mute = True
    with _reporting("glTF", path):
        known = bpy.ops.export_scene.gltf.get_rna_type().properties
        options = {"export_merge_animation": "NLA_TRACK"} if "export_merge_animation" in known else {}
        bpy.ops.export_scene.gltf(
            filepath=str(path),
            export_format="GLB" if path.suffix.lower() == ".glb" else "GLTF_SEPARATE",
            collection=group.name,
            export_anim_single_armature=False,
            export_anim_slide_to_zero=True,
            export_morph_reset_sk_data=False,
            **options,
        )


def gather(copies: Mapping[Object, Object]) -> Collection:
    """Put temporary copies in a collection of their own, under their originals' names."""
    group = changes.created(bpy.data.collections.new("Mien export"))
    bpy.context.scene.collection.children.link(group)
    for original, copy in copies.items():
        for each in list(copy.users_collection):
            each.objects.unlink(copy)
        group.objects.link(copy)
        copy.hide_viewport = False
        for theirs, ours in [(original, copy), *([(original.data, copy.data)] if copy.type == "MESH" else [])]:
            name = theirs.name
            if not (theirs.library or theirs.override_library):
                changes.change(theirs, "name", f"mien {theirs.session_uid}")
            changes.change(ours, "name", name)
    return group
