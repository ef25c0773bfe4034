"""Keeps a clip whole when its objects are duplicated, joined or separated."""

from collections import defaultdict
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import ID, Key, Object

from ...scene import changes, curves, drivers, head_bones, keys, meshes, nla, resting
from . import clip


def _is_ours(strip: bpy.types.NlaStrip) -> bool:
    return nla.CLIP_TAG in strip.action or resting.TAG in strip.action


def unshare(shape_keys: ID) -> None:
    """A duplicate plays its original's actions, so renaming a key on one would break the other."""
    by_action = defaultdict(list)
    for strip in filter(_is_ours, nla.strips(shape_keys)):
        by_action[strip.action].append(strip)
    for action, strips in by_action.items():
        if (
            not action.library
            and action.users - action.use_fake_user > len(strips)
            and not shape_keys.animation_data.use_tweak_mode
        ):
            own = changes.created(action.copy())
            for strip in strips:
                strip.action = own


def _steps_between_corners(mesh: bpy.types.Mesh) -> bytes:
    return np.diff(meshes.corners(mesh)).tobytes()


def _has_swallowed(obj: Object, gone: Key) -> bool:
    """Whether Join has put the mesh of these keys into this object."""
    own = obj.data.shape_keys if obj.type == "MESH" and not obj.data.library else None
    return bool(
        own
        and len(obj.data.vertices) > len(gone.user.vertices)
        and all(block.name in own.key_blocks for block in gone.key_blocks[1:])
        and _steps_between_corners(gone.user) in _steps_between_corners(obj.data)
    )


def _hand_over(gone: Key, heir: Key) -> None:
    """Move clips with their tracks, channels and followers to other keys of the same names."""
    nla.leave_tweak_mode(heir)
    for name, value in list(gone.items()):
        if name not in heir and isinstance(value, str | float):
            heir[name] = value
    for track in nla.tracks(gone):
        if all(strip.action and _is_ours(strip) for strip in track.strips):
            nla.copy_track(track, heir.animation_data_create().nla_tracks.new())
    for follower in {link.keys for link in drivers.followers(gone)} - {gone}:
        drivers.redirect(follower, {gone: heir})
    head_bones.redirect(gone, heir)


def _forget_clips(shape_keys: Key) -> None:
    nla.leave_tweak_mode(shape_keys)
    for title in filter(None, (curves.property_in(curve.data_path) for curve in resting.held(shape_keys))):
        shape_keys.pop(title, None)
    nla.remove_strips(shape_keys, list(filter(_is_ours, nla.strips(shape_keys))))
    clip.forget_records(shape_keys)


def _inherit(gone: Key, heir: Key) -> None:
    if clip.tokens(gone):
        _hand_over(gone, heir)
        _forget_clips(gone)
    # Keys of one name are one key after joining, and the heir's own animation of it stands.
    animated = curves.names_in([*nla.curves_of(nla.strips(heir)), *drivers.curves_of(heir)])
    for link in drivers.links(gone):
        is_itself = link.leader in (gone, heir) and link.path == curves.path_of(link.name)
        if link.name not in animated and link.leader and not is_itself:
            drivers.add(replace(link, keys=heir, leader=heir if link.leader == gone else link.leader))
        drivers.remove(link)


def _after_joining(heirs: list[Object]) -> None:
    left = [each for each in bpy.data.shape_keys if not each.library and not each.user.users]
    for gone in sorted(left, key=lambda each: not clip.tokens(each)):
        if clip.tokens(gone) or drivers.links(gone):
            for heir in [obj for obj in heirs if _has_swallowed(obj, gone)][:1]:
                _inherit(gone, heir.data.shape_keys)


def _moving_vertices(obj: Object) -> int:
    blocks = keys.blocks(obj)
    return sum(np.count_nonzero(keys.offsets_of(obj, block).any(axis=1)) for block in blocks[:: len(blocks) // 8 + 1])


def _follow(piece: Object, leader: Key) -> None:
    """Let a piece that has a copy of the leader's clips play the leader's instead."""
    own, tags = piece.data.shape_keys, dict[str, str]()
    for stored in clip.stored(piece):
        paths = stored.own_paths() or {curve.data_path for curve in nla.curves_of(stored.strips)}
        tags |= dict.fromkeys(paths, drivers.BORROWED if stored.record["borrowed"] else stored.token)
    for follower in {link.keys for link in drivers.followers(own)}:
        drivers.redirect(follower, {own: leader})
    head_bones.redirect(own, leader)
    _forget_clips(own)
    for path, tag in tags.items():
        if (name := curves.name_in(path)) and name in own.key_blocks:
            drivers.add(drivers.Link(own, name, tag, leader, path))


def _after_separating(holders: list[Object]) -> None:
    pieces = defaultdict(list)
    for obj in holders:
        newest = clip.stored(obj)[-1]
        if len(obj.data.vertices) < newest.record["vertices"]:
            pieces[newest.token, obj.matrix_world.copy().freeze()].append(obj)
    for group in (group for group in pieces.values() if len(group) > 1):
        face = max(group, key=_moving_vertices)
        for piece in (piece for piece in group if piece != face):
            _follow(piece, face.data.shape_keys)


def mend() -> None:
    """Catch up with whatever has been done to the file's objects. Join leaves its result as the active object."""
    _after_joining([obj for obj in [bpy.context.view_layer.objects.active] if obj])
    holders = [
        obj
        for obj in bpy.data.objects
        if obj.type == "MESH" and not obj.data.library and clip.tokens(obj.data.shape_keys)
    ]
    holders = list({obj.data: obj for obj in holders}.values())
    for obj in holders:
        unshare(obj.data.shape_keys)
    for rig in (obj for obj in bpy.data.objects if obj.type == "ARMATURE" and not obj.library):
        unshare(rig)
    _after_separating(holders)
