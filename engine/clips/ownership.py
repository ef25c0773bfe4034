"""Gives every clip one owner. A copy of a character gets tokens and actions of its own as soon as it is seen.

Everything that changes or removes a clip finds its pieces by its token, so it can never reach another character's.
"""

from collections import defaultdict
from collections.abc import Iterable

import bpy
from bpy.types import ID, Object

from ...scene import changes, drivers, nla, overrides, records, resting
from . import clip
from .clip import StoredClip


def _unshare_actions(owner: ID, linked_too: bool = False) -> None:
    """Give a datablock its own copy of each of Mien's actions that another plays too."""
    by_action = defaultdict(list)
    for strip in filter(resting.is_miens, nla.strips(owner)):
        by_action[strip.action].append(strip)
    for action, strips in by_action.items():
        is_shared = action.users - action.use_fake_user > len(strips)
        if linked_too if action.library else is_shared:
            nla.leave_tweak_mode(owner)
            copy = changes.created(action.copy())
            for strip in strips:
                changes.change(strip, "action", copy)


def _animated(stored: StoredClip) -> set[ID]:
    """Return the datablocks on which a clip has strips."""
    return {stored.strip_owner, *stored.synced_tracks()}


def _take_over(copy: StoredClip, original: StoredClip) -> None:
    """Give a copy's share of a clip a new token. What it shares with the original, such as a rig, stays with that."""
    owners = _animated(copy) - _animated(original)
    record_owner = copy.record_owner
    if copy.strip_owner in owners:
        token = clip.new_token()
        for owner in owners:
            _unshare_actions(owner, linked_too=True)
            for action in {strip.action for strip in nla.tagged(owner, nla.CLIP_TAG, copy.token)}:
                changes.assign(action, nla.CLIP_TAG, token)
            resting.regroup(owner, copy.token, token)
        drivers.retag(copy.strip_owner, copy.token, token)
        for prefix in records.OF_A_CLIP:
            changes.assign(record_owner, prefix + token, record_owner.get(prefix + copy.token))
    clip.forget_record(record_owner, copy.token)


def heads() -> list[Object]:
    """Return the local objects that hold clips, oldest first. A duplicate is newer than its original."""
    local = (obj for obj in bpy.data.objects if obj.type == "MESH" and not obj.library)
    return sorted(filter(clip.stored_anywhere, local), key=lambda obj: obj.session_uid)


def holders_by_token(objects: Iterable[Object]) -> dict[str, list[Object]]:
    """Return the objects that have each clip's record. Of those that share a mesh, only the first counts."""
    holders = defaultdict[str, dict[ID, Object]](dict)
    for obj in objects:
        for record_owner in (obj, obj.data.shape_keys):
            for token in clip.tokens(record_owner) if record_owner and not record_owner.library else ():
                holders[token].setdefault(record_owner, obj)
    return {token: list(by_owner.values()) for token, by_owner in holders.items()}


def separate(original: Object, copy: Object) -> None:
    """Let a copy own the clips that it has from an original."""
    originals = {stored.token: stored for stored in clip.stored(original)}
    for stored in clip.stored(copy):
        # An override cannot keep other actions than its library's, and those cannot be changed here.
        is_linked = overrides.is_overridden(stored.strip_owner) and any(s.action.library for s in stored.strips)
        if stored.token in originals and stored.record_owner != originals[stored.token].record_owner and not is_linked:
            _take_over(stored, originals[stored.token])


def separate_all() -> None:
    """Let every copy in the file own its clips."""
    holding = heads()
    shared = holders_by_token(holding).values()
    for original, copy in dict.fromkeys((holders[0], copy) for holders in shared for copy in holders[1:]):
        separate(original, copy)
    # Rest values carry no token, and a rig can be copied without its head.
    rigs = (obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    for owner in sorted((*bpy.data.shape_keys, *rigs), key=lambda owner: -owner.session_uid):
        if not owner.library:
            _unshare_actions(owner)
