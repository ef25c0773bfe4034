"""Takes clips out of the scene without a trace."""

from functools import partial

import bpy
from bpy.types import Object

from ... import MienError
from ...scene import changes, curves, drivers, family, head_bones, keys, nla, overrides, records
from . import channels, clip, describe, fades
from .clip import StoredClip


def check_changeable(stored: StoredClip) -> None:
    """Refuse what cannot be changed, and make the rest safe to change."""
    for obj in describe.moved_objects(stored.head):
        if (obj == stored.head and not stored.record["borrowed"]) or obj.data.is_editmode:
            keys.check_writable(obj)
    if stored.head.library or any(strip.action.library for strip in stored.strips):
        raise MienError(f"'{stored.name}' is linked from a library. Change it in that file.")
    for owner in (stored.leader, *stored.echoes()):
        nla.leave_tweak_mode(owner)
    nla.check_loose(stored.leader, stored.strips)


def _drop_keys(obj: Object, names: list[str]) -> None:
    shape_keys, unwanted = obj.data.shape_keys, set(names)
    for link in drivers.links(shape_keys):
        if link.name in unwanted:
            drivers.remove(link)
    keys.remove(obj, [block for block in keys.blocks(obj) if block.name in unwanted])


def erase(stored: StoredClip) -> None:
    """Delete a clip at once."""
    leader, paths, own = stored.leader, stored.own_paths(), stored.own_keys()
    for owner, track in stored.echoes().items():
        nla.remove_strips(owner, list(track.strips))
        channels.give_back(owner)
    nla.remove_strips(leader, stored.strips)
    for obj, names in own.items():
        if obj != stored.head:
            _drop_keys(obj, names)
    head_bones.disconnect(leader, stored.token)
    channels.release(leader, paths)
    channels.give_back(leader)
    for name in (records.CLIP + stored.token, records.CLIP_ARRAYS + stored.token):
        stored.home.pop(name, None)
    if not clip.tokens(stored.home):
        stored.home.pop(records.CLIPS, None)
    curves.tidy(leader)
    if not (stored.is_on_bones or overrides.is_linked(stored.head)):
        _drop_keys(stored.head, own[stored.head])


def remove_clip(stored: StoredClip) -> None:
    """Delete a clip once the running transaction has succeeded."""
    check_changeable(stored)
    changes.on_success(lambda: erase(stored))
    changes.on_success(lambda: fades.arrange(stored.head))
    changes.on_success(bpy.context.view_layer.update)


def remove_strays(objects: list[Object]) -> None:
    """Delete what clips have left on parts whose head is gone."""

    def drop(obj: Object) -> None:
        gone = [link for link in drivers.links(obj.data.shape_keys) if not (link.leader and keys.owner(link.leader))]
        for link in gone:
            drivers.remove(link)
        if gone:
            _drop_keys(obj, [link.name for link in gone if link.tag not in drivers.ARTISTS])

    for obj in (obj for obj in dict.fromkeys([*objects, *family.relatives(objects)]) if not keys.why_not_writable(obj)):
        changes.on_success(partial(drop, obj))
    for leader in [None, *(each for each in bpy.data.shape_keys if not each.user.users)]:
        changes.on_success(partial(head_bones.disconnect, leader))
