"""The key that shows a pose until it is keyed or left. It is never saved, and needs neither torch nor scipy."""

import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import bpy
import numpy as np
from bpy.app import handlers
from bpy.types import Object

from ... import MienError
from ...scene import changes, head_bones, keys, meshes, records
from ...scene.meshes import Array
from . import clip, fit_record
from .clip import POSE_KEY, StoredClip

KEY_POSES = "key poses"
"""The kind of their source."""
_watchers: set[str] = set()
_while_saving: list[tuple[Object, records.Record | None, Array | None]] = []


def state(head: Object | None) -> records.Record | None:
    """None unless it is being posed. "pose" is the last one, which is on its key if "is_shown"."""
    with suppress(MienError):
        return records.load(head, records.POSE)
    return None


def key_poses(head: Object) -> StoredClip | None:
    return next((each for each in clip.stored(head) if each.record.source["kind"] == KEY_POSES), None)


def key_frames(stored: StoredClip) -> list[int]:
    """The frames of the scene on which a clip's key poses lie."""
    own, frames = [pose["frame"] for pose in stored.record.source["poses"]], stored.frames
    return [frames[0] + round(frame * (len(frames) - 1) / max(own[-1], 1)) for frame in own]


def stamp(head: Object) -> int:
    """Changes with the frame, and when the head is moved by its object or its rig."""
    rig = head_bones.rig_of(head)
    posed = meshes.read(rig.pose.bones, "matrix", 16).tobytes() if rig else b""
    return zlib.crc32(np.array(head.matrix_world).tobytes() + posed, bpy.context.scene.frame_current % 2**32)


def _key_of(obj: Object) -> bpy.types.ShapeKey | None:
    return obj.data.shape_keys.key_blocks.get(POSE_KEY) if obj.type == "MESH" and obj.data.shape_keys else None


def drop_key(obj: Object) -> None:
    if (block := _key_of(obj)) and not keys.why_not_writable(obj):
        keys.remove(obj, [block])


def put(obj: Object, rest: Array, indices: Array, offsets: Array) -> None:
    """Show (n, 3) offsets of an object whose Basis is `rest`."""
    if block := _key_of(obj):
        points = rest.copy()
        points[indices] += offsets
        block.points.foreach_set("co", points.ravel())
        obj.data.update_tag()
    else:
        keys.add(obj, [POSE_KEY], indices, offsets[:, None])[0].value = 1


def silence(head: Object, silent: bool) -> bool:
    """The pose takes the place of the key poses, and does not add to them. Returns whether that changed anything."""
    stored = key_poses(head)
    strips = [strip for strip in (stored.every_strip if stored else []) if strip.mute != silent]
    for strip in strips:
        changes.change(strip, "mute", silent)
    return bool(strips)


def _wake_the_clips(head: Object, record: records.Record) -> None:
    for stored in (stored for stored in clip.stored(head) if stored.token in record.get("silent_clips", ())):
        for strip in stored.every_strip:
            changes.change(strip, "mute", False)


def set_alone(head: Object, alone: bool) -> None:
    """Let a pose be a preview, for which all clips are muted, or add to them."""
    record = state(head)
    if record is None or bool(record.get("is_preview")) == alone:
        return
    _wake_the_clips(head, record)
    playing = [stored for stored in clip.stored(head) if alone and not any(s.mute for s in stored.every_strip)]
    for strip in (strip for stored in playing for strip in stored.every_strip):
        changes.change(strip, "mute", True)
    silent = [stored.token for stored in playing]
    records.save(head, records.POSE, record | {"is_preview": alone, "silent_clips": silent, "stamp": None})
    bpy.context.view_layer.update()


def hide(head: Object | None) -> None:
    """Stop showing the pose, and stay in the mode unless it was a preview."""
    record = state(head)
    if head is None or not (record and record["is_shown"]):
        return
    if record["has_silenced"]:
        silence(head, False)
    _wake_the_clips(head, record)
    hidden = record | {"is_shown": False, "has_silenced": False, "stamp": None}
    records.save(head, records.POSE, None if record.get("is_preview") else hidden)
    for obj in fit_record.character_objects([head]):
        if block := _key_of(obj):
            changes.change(block, "mute", True)
            changes.on_success(partial(drop_key, obj))


def end(head: Object) -> None:
    hide(head)
    records.save(head, records.POSE, None)
    if not _posed():
        unwatch("pose")


def _posed() -> list[Object]:
    return [obj for obj in bpy.data.objects if records.POSE in obj]


def end_all() -> None:
    """Also takes away what a crash or an autosave has left."""
    for head in _posed() if hasattr(bpy.data, "objects") else ():
        with suppress(MienError):
            end(head)
    for obj in getattr(bpy.data, "objects", ()):
        drop_key(obj)
    unwatch("pose")


@handlers.persistent
def _before_saving(*_: object) -> None:
    shown: Sequence[Object] = [obj for obj in bpy.data.objects if records.POSE in obj or _key_of(obj)]
    _while_saving[:] = [(obj, state(obj), (b := _key_of(obj)) and keys.offsets_of(obj, b)) for obj in shown]
    _watchers.add("saving")
    end_all()


@handlers.persistent
def _after_saving(*_: object) -> None:
    while _while_saving:
        obj, record, offsets = _while_saving.pop()
        if offsets is not None and not keys.why_not_writable(obj):
            put(obj, meshes.basis(obj), np.arange(len(offsets)), offsets)
        if record:
            records.save(obj, records.POSE, record | {"has_silenced": record["is_shown"] and silence(obj, True)})
            if record.get("is_preview"):
                records.save(obj, records.POSE, (state(obj) or {}) | {"is_preview": False, "silent_clips": []})
                set_alone(obj, True)
            _watchers.add("pose")
    _watchers.discard("saving")


_HANDLERS = (
    (handlers.save_pre, _before_saving),
    (handlers.save_post, _after_saving),
    (handlers.save_post_fail, _after_saving),
)


def watch(who: str) -> None:
    """Keep poses out of saved files for as long as the add-on, or a pose made without it, needs that."""
    _watchers.add(who)
    for listed, handler in _HANDLERS:
        if handler not in listed:
            listed.append(handler)


def unwatch(who: str) -> None:
    _watchers.discard(who)
    for listed, handler in _HANDLERS:
        if handler in listed and not _watchers:
            listed.remove(handler)
