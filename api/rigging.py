"""`add_arkit_keys`, and the way in which named keys are put on a character."""

from collections.abc import Sequence

from bpy.types import ShapeKey

from ..core import arkit
from ..core.arrays import Array
from ..errors import MienError
from ..scene import keys
from .baking import moves
from .deform import Rig
from .fitting import Selection, fitted
from .jobs import Job, Steps, step


def put_keys(rig: Rig, names: Sequence[str], offsets: list[Array], overwrite: bool) -> list[ShapeKey]:
    """Write (n, K, 3) offsets for each target. The head gets every key, a part those that move it."""
    written = []
    for target, shapes in zip(rig.targets, offsets, strict=True):
        obj = target.obj
        existing = dict(obj.data.shape_keys.key_blocks.items()) if obj.data.shape_keys else {}
        new = [
            i
            for i, name in enumerate(names)
            if name not in existing and (obj == rig.head or moves(target, shapes[:, i]))
        ]
        for index, name in enumerate(names):
            block = existing.get(name)
            if overwrite and block and not block.lock_shape and block != obj.data.shape_keys.reference_key:
                keys.reshape(obj, block, target.indices, shapes[:, index])
                written.append(block)
        if new:
            written += keys.add(obj, [names[i] for i in new], target.indices, shapes[:, new])
    return written


@Job
def add_arkit_keys(obj: Selection, *, overwrite: bool = False) -> Steps[list[str]]:
    """Give the head and its parts Apple's 52 keys, and return the names of those that were written.

    Keys that already have those names are kept, unless `overwrite`; locked ones always are.
    """
    rig = Rig((yield from fitted(obj)))
    if any(target.is_mirrored and target.obj == rig.head for target in rig.targets):
        raise MienError(
            f"'{rig.head.name}' is mirrored, so left and right keys cannot differ. Apply its Mirror modifier."
        )
    written = {
        block.name for block in put_keys(rig, arkit.NAMES, (yield from step("Shaping the keys", rig.arkit)), overwrite)
    }
    return [name for name in arkit.NAMES if name in written]
