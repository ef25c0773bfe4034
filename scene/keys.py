"""Adds, reads, orders and removes shape keys."""

import zlib
from collections.abc import Collection, Iterable, Sequence

import bpy
import numpy as np
from bpy.types import Key, Object, ShapeKey

from .. import MienError
from . import changes, compat, meshes, overrides, records
from .meshes import Array

MOST_BYTES = 2 << 30
"""For the keys of one clip."""
_OWN_BASIS, _MADE = "_mien_basis", "_mien_made"
_LONGEST_NAME = 63
_POINT = np.dtype((np.void, 12))
_CACHED_VERTICES = 512


def blocks(obj: Object) -> list[ShapeKey]:
    """The keys of an object, without its Basis."""
    return obj.data.shape_keys.key_blocks[1:] if obj.data.shape_keys else []


def is_orphan(keys: Key) -> bool:
    """Return whether their mesh is gone, or has been left behind by deleting or joining."""
    return keys.user is None or not keys.user.users


def owner(keys: Key) -> Object | None:
    """An object that shows these keys, if any does."""
    mesh = keys.user
    return None if is_orphan(keys) else next((obj for obj in bpy.data.objects if obj.data == mesh), None)


def why_shared(obj: Object) -> str | None:
    """The cause and the remedy, if another object shows the same keys."""
    if obj.data.users - obj.data.use_fake_user > 1 and not obj.data.library:
        return f"'{obj.name}' shares its mesh with another object. Use Object > Relations > Make Single User."
    return None


def why_not_animatable(obj: Object) -> str | None:
    """The cause and the remedy, if the keys that this object has cannot be animated or would not play."""
    mesh, keys = obj.data, obj.data.shape_keys
    if obj.library:
        return f"'{obj.name}' is linked from a library. Use Object > Library Override > Make on it, or Make Local."
    if mesh.is_editmode:
        return f"'{obj.name}' is in Edit Mode. Press Tab to go to Object Mode, then try again."
    if reason := why_shared(obj):
        return reason
    if keys and not keys.use_relative:
        return f"'{obj.name}' has absolute shape keys. Turn on Relative in its Shape Keys panel."
    return None


def why_not_writable(obj: Object) -> str | None:
    """The same, if keys cannot be added to it."""
    if overrides.is_linked(obj):
        return (
            f"'{obj.name}' is linked from a library, so it takes no new keys. Do this in "
            f"'{overrides.source_file(obj)}', or use Object > Relations > Make Local on it and its data."
        )
    return why_not_animatable(obj)


def check_writable(obj: Object) -> None:
    if reason := why_not_writable(obj):
        raise MienError(reason)


def shortened(name: str, room: int = _LONGEST_NAME) -> str:
    """A name that fits Blender's limit, which counts bytes."""
    return name.encode()[:room].decode(errors="ignore")


def ensure_basis(obj: Object) -> None:
    if obj.data.shape_keys is None:
        obj.shape_key_add(name="Basis", from_mix=False).id_data[_OWN_BASIS] = True
        changes.on_failure(lambda: remove(obj, []))


def _placed(rest: Array, indices: Array, offsets: Array) -> Iterable[Array]:
    """Flat positions for each of (n, K, 3) offsets, in one reused buffer."""
    # Moving whole 12-byte points is several times faster than moving their floats.
    by_vertex = np.ascontiguousarray(offsets, np.float32).view(_POINT)[..., 0]
    points, start, shapes = rest.copy(), rest[indices], np.empty(by_vertex.shape[::-1], _POINT)
    for first in range(0, len(indices), _CACHED_VERTICES):
        shapes[:, first : first + _CACHED_VERTICES] = by_vertex[first : first + _CACHED_VERTICES].T
    for shape in shapes:
        points.view(_POINT)[:, 0][indices] = (shape[:, None].view(np.float32) + start).view(_POINT)[:, 0]
        yield points.ravel()


def add(obj: Object, names: Sequence[str], indices: Array, offsets: Array) -> list[ShapeKey]:
    """One key for each name, at value 0, moving the (n,) vertices by (n, K, 3) local offsets."""
    ensure_basis(obj)
    added: list[ShapeKey] = []
    changes.on_failure(lambda: remove(obj, added, tidy=False))
    for name, points in zip(names, _placed(meshes.basis(obj), indices, offsets), strict=True):
        added.append(obj.shape_key_add(name=name, from_mix=False))
        added[-1].value = 0
        added[-1].points.foreach_set("co", points)
    obj.data.update_tag()
    return added


def reshape(obj: Object, block: ShapeKey, indices: Array, offsets: Array) -> None:
    """Give an existing key new (n, 3) offsets; its animation and settings stay."""
    before, points = meshes.read(block.points, "co", 3), meshes.read(block.relative_key.points, "co", 3)
    changes.on_failure(lambda: block.points.foreach_set("co", before.ravel()))
    points[indices] += offsets
    block.points.foreach_set("co", points.ravel())
    obj.data.update_tag()


def offsets_of(obj: Object, block: ShapeKey) -> Array:
    """(N, 3) what a key adds at value 1."""
    offsets = meshes.read(block.points, "co", 3) - meshes.read(block.relative_key.points, "co", 3)
    if block.vertex_group in obj.vertex_groups:
        offsets *= meshes.group_weights(obj, block.vertex_group)[:, None]
    return offsets


def _checksum(block: ShapeKey) -> int:
    return zlib.crc32(meshes.read(block.points, "co", 3).tobytes())


def mark_as_made(made: Iterable[ShapeKey]) -> None:
    """Remember what Mien wrote into keys that are the artist's from now on."""
    by_owner: dict[Key, dict[str, int]] = {}
    for block in made:
        by_owner.setdefault(block.id_data, {})[block.name] = _checksum(block)
    for keys, checksums in by_owner.items():
        records.save(keys, _MADE, (records.load(keys, _MADE) or {}) | checksums)


def is_untouched(block: ShapeKey) -> bool:
    """Whether a key is still just what Mien made it."""
    made = (records.load(block.id_data, _MADE) or {}).get(block.name)
    return made is not None and made == _checksum(block)


def rename(block: ShapeKey, name: str) -> None:
    changes.change(block, "name", shortened(name))


def sink(obj: Object, last: Collection[str]) -> None:
    """Move the keys of these names below all others, and keep the order among either."""
    names = [block.name for block in blocks(obj)]
    if sorted(names, key=last.__contains__) == names:
        return
    every, active = obj.data.shape_keys.key_blocks, obj.active_shape_key
    selected = compat.select_keys(every, ())
    # Only an operator moves keys, and each call evaluates the scene. In an empty one that costs nothing.
    empty = bpy.data.scenes.new("Mien")
    try:
        with bpy.context.temp_override(object=obj, scene=empty, view_layer=empty.view_layers[0]):
            for name in (name for name in names if name in last):
                obj.active_shape_key_index = every.find(name)
                compat.select_keys([every[name]], [name])
                bpy.ops.object.shape_key_move(type="BOTTOM")
                compat.select_keys([every[name]], ())
    finally:
        bpy.data.scenes.remove(empty)
        obj.active_shape_key_index = every.find(active.name) if active else 0
        compat.select_keys(every, selected)


def remove(obj: Object, unwanted: Sequence[ShapeKey], tidy: bool = True) -> None:
    """Delete keys; with `tidy`, also a Basis that Mien made and that is left alone."""
    keys, active = obj.data.shape_keys, obj.active_shape_key
    active_name = active.name if active and active not in unwanted else ""
    for block in reversed(unwanted):
        obj.shape_key_remove(block)
    obj.active_shape_key_index = max(keys.key_blocks.find(active_name), 0)
    if tidy and len(keys.key_blocks) == 1 and keys.get(_OWN_BASIS) and records.CLIPS not in keys:
        clear(obj)


def clear(obj: Object) -> None:
    """Delete all keys."""
    keys = obj.data.shape_keys
    if keys is None:
        return
    # The keys of a copied mesh have a user too many, and would stay in the file.
    lingers = keys.users > 1
    obj.shape_key_clear()
    if lingers:
        bpy.data.batch_remove([keys])
