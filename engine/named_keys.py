"""Puts keys of given names on a character. They are the artist's from then on."""

from collections.abc import Sequence

from bpy.types import ShapeKey

from .. import MienError
from ..core import arkit
from ..core.arrays import Array
from ..scene import changes, keys, meshes
from .baking import tidy_keys
from .jobs import Steps, step
from .rig import Rig


def put(rig: Rig, names: Sequence[str], offsets: list[Array], overwrite: bool) -> list[ShapeKey]:
    """Write (n, K, 3) offsets for each target. The head gets every key, a part those that move it."""
    written = []
    for target, shapes in zip(rig.targets, offsets, strict=True):
        obj = target.obj
        existing = dict(obj.data.shape_keys.key_blocks.items()) if obj.data.shape_keys else {}
        new = [
            i
            for i, name in enumerate(names)
            if name not in existing and (obj == rig.head or target.is_moved_by(shapes[:, i]))
        ]
        for index, name in enumerate(names):
            block = existing.get(name)
            if overwrite and block and not block.lock_shape and block != obj.data.shape_keys.reference_key:
                keys.reshape(obj, block, target.indices, shapes[:, index])
                written.append(block)
        if new:
            written += keys.add(obj, [names[i] for i in new], target.indices, shapes[:, new])
    keys.mark_as_made(written)
    changes.on_success(lambda: tidy_keys([target.obj for target in rig.targets]))
    return written


def add_arkit(rig: Rig, overwrite: bool) -> Steps[list[str]]:
    """Returns the names that were written."""
    if "MIRROR" in meshes.active_modifiers(rig.head):
        raise MienError(
            f"'{rig.head.name}' is mirrored, so left and right keys cannot differ. Apply its Mirror modifier."
        )
    written = {
        block.name for block in put(rig, arkit.NAMES, (yield from step("Shaping the keys", rig.arkit)), overwrite)
    }
    return [name for name in arkit.NAMES if name in written]
