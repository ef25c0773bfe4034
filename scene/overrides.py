"""Library overrides. Blender saves their strips and constraints, but none of their new properties or drivers.

So Mien keeps its records of them in a hidden text of the local file, and puts them back when that is opened.
"""

import json
from collections.abc import Sequence
from contextlib import suppress

import bpy
from bpy.types import ID, Key, Object

from . import changes, drivers

_TEXT, _OURS, _RESTORED = ".Mien overrides", "_mien_", "_mien restored"


def is_linked(obj: Object) -> bool:
    return bool(obj.library or obj.data.library or obj.data.override_library)


def is_overridden(owner: ID) -> bool:
    datablock = owner.user if isinstance(owner, Key) else owner
    return bool(datablock and datablock.override_library)


def source_file(obj: Object) -> str:
    mesh = obj.data.override_library.reference if obj.data.override_library else obj.data
    return bpy.path.basename((mesh.library or obj.library).filepath)


def open_keys(objects: Sequence[Object]) -> None:
    """Override the linked meshes that have keys, so that those can be animated. Their drivers follow along."""
    replaced = {}
    for obj in objects:
        if obj.data.library and obj.data.shape_keys and not obj.library:
            linked = obj.data.shape_keys
            changes.change(obj, "data", changes.created(obj.data.override_create(remap_local_usages=False)))
            replaced[linked] = obj.data.shape_keys
    for own in replaced.values():
        drivers.redirect(own, replaced)


def _homes() -> dict[str, tuple[ID, ID]]:
    """Each overridden object and its keys, with the linked original, by a name that lasts."""
    found = {}
    for obj in (obj for obj in bpy.data.objects if obj.type == "MESH" and not obj.library):
        if obj.override_library and obj.override_library.reference:
            found[f"object {obj.name}"] = obj, obj.override_library.reference
        original = obj.data.override_library and obj.data.override_library.reference
        if original and obj.data.shape_keys:
            found[f"keys {obj.name}"] = obj.data.shape_keys, original.shape_keys or original
    return found


def _kept() -> dict[str, dict[str, str]]:
    with suppress(ValueError):
        if (text := bpy.data.texts.get((_TEXT, None))) and isinstance(kept := json.loads(text.get(_OURS, "{}")), dict):
            return kept
    return {}


def restore() -> None:
    """Give overrides back the records that opening the file, or a resync, has taken from them."""
    if bpy.data.libraries and (lost := {name: own for name, (own, _) in _homes().items() if _RESTORED not in own}):
        kept = _kept()
        for name, own in lost.items():
            for field, value in (kept.get(name, {}) | {_RESTORED: True}).items():
                own[field] = value


def keep() -> None:
    """Copy what overrides hold, and their originals do not, into the local file."""
    if not bpy.data.libraries:
        return
    restore()
    every = {
        name: {
            f: value
            for f, value in own.items()
            if f.startswith(_OURS) and isinstance(value, str) and original.get(f) != value
        }
        for name, (own, original) in _homes().items()
    }
    text, records = bpy.data.texts.get((_TEXT, None)), {name: own for name, own in every.items() if own}
    if records:
        (text or bpy.data.texts.new(_TEXT))[_OURS] = json.dumps(records)
    elif text:
        bpy.data.texts.remove(text)
