"""Takes clips out of the scene without a trace."""

from functools import partial

import bpy
from bpy.types import Object

from ... import MienError
from ...scene import changes, curves, drivers, family, keys, nla, overrides
from . import channels, clip, describe, fades
from .clip import StoredClip


def check_changeable(stored: StoredClip) -> None:
    """Refuse what cannot be changed, and make the rest safe to change."""
    for obj in describe.moved_objects(stored.head):
        if (obj == stored.head and not stored.record.borrowed) or obj.data.is_editmode:
            keys.check_writable(obj)
    if stored.head.library or any(strip.action.library for strip in stored.strips):
        raise MienError(f"'{stored.name}' is linked from a library. Change it in that file.")
    if not stored.is_on_bones and (reason := keys.why_shared(stored.head)):
        raise MienError(reason)
    for owner in (stored.strip_owner, *stored.synced_tracks()):
        nla.leave_tweak_mode(owner)
    nla.check_loose(stored.strip_owner, stored.strips)


def _drop_keys(obj: Object, names: list[str]) -> None:
    unwanted = set(names)
    for link in drivers.links(obj.data.shape_keys):
        if link.name in unwanted:
            drivers.remove(link)
    keys.remove(obj, [block for block in keys.blocks(obj) if block.name in unwanted])


def erase(stored: StoredClip) -> None:
    """Delete a clip at once."""
    strip_owner = stored.strip_owner
    paths = stored.own_paths()
    own_keys = stored.own_keys()
    for owner, track in stored.synced_tracks().items():
        nla.remove_strips(owner, list(track.strips))
        channels.give_back(owner)
    nla.remove_strips(strip_owner, stored.strips)
    for obj, names in own_keys.items():
        if obj != stored.head:
            _drop_keys(obj, names)
    channels.disconnect(strip_owner, stored.token)
    channels.release(strip_owner, paths)
    channels.give_back(strip_owner)
    clip.forget_record(stored.record_owner, stored.token)
    curves.tidy(strip_owner)
    if not (stored.is_on_bones or overrides.is_linked(stored.head)):
        _drop_keys(stored.head, own_keys[stored.head])


def remove_clip(stored: StoredClip) -> None:
    """Delete a clip once the running transaction has succeeded."""
    check_changeable(stored)
    changes.on_success(lambda: erase(stored))
    changes.on_success(lambda: fades.arrange(stored.head))
    changes.on_success(bpy.context.view_layer.update)


def _drop_stray_keys(part: Object) -> None:
    strays = [link for link in drivers.links(part.data.shape_keys) if not (link.followed and keys.owner(link.followed))]
    for link in strays:
        drivers.remove(link)
    if strays:
        _drop_keys(part, [link.name for link in strays if link.tag not in drivers.ARTISTS])


def remove_strays(objects: list[Object]) -> None:
    """Delete what clips have left on parts whose head is gone."""
    for obj in dict.fromkeys([*objects, *family.relatives(objects)]):
        if not keys.why_not_writable(obj):
            changes.on_success(partial(_drop_stray_keys, obj))
    for gone in [None, *filter(keys.is_orphan, bpy.data.shape_keys)]:
        changes.on_success(partial(channels.disconnect, gone))
