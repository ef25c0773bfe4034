"""Keys that set a character's build, such as its height. A fit must see them; expressions that are left on, not."""

import re
import zlib
from collections.abc import Collection, Sequence

import numpy as np
from bpy.types import Object, ShapeKey

from ...core.arrays import Array, length
from ...core.names import arkit
from ...scene import curves, keys, nla
from ..clips import clip

_EXPRESSION_WORDS = re.compile(r"smile|blink|wink|viseme|happy|angry|\bsad|surprise|frown|expression", re.IGNORECASE)
_SKULL_MOVE_METRES = 0.0015
_SKULL_SHARE = 0.3
_SKULL_SAMPLES = 400


def candidates(obj: Object) -> list[ShapeKey]:
    """The artist's keys that are on, are not animated, and are not named as an expression."""
    shown = [block for block in keys.blocks(obj) if abs(block.value) > 0.005 and not block.mute]
    if not shown or not obj.data.shape_keys.use_relative:
        return []
    animated = curves.names_in([*curves.active(obj.data.shape_keys), *nla.curves_of(nla.strips(obj.data.shape_keys))])
    taken = animated | clip.key_names(obj)
    return [
        block
        for block in shown
        if block.name not in taken and arkit.recognize(block.name) is None and not _EXPRESSION_WORDS.search(block.name)
    ]


def skull_of(points: Array) -> Array:
    """Indices of some of the (N, 3) points, in the template's frame, that lie where no expression reaches."""
    found = np.flatnonzero((length(points) < 0.25) & (points[:, 2] > -0.05) & (points[:, 1:].max(axis=1) > 0.085))
    return found[:: len(found) // _SKULL_SAMPLES + 1]


def expressions(objects: Sequence[Object], skulls: Sequence[Array], to_face: Sequence[Array]) -> set[str]:
    """The names of the candidates that leave the skull where it is. `to_face` holds each object's (4, 4) placement."""
    judged: dict[str, bool] = {}
    for obj, skull, matrix in zip(objects, skulls, to_face, strict=True):
        for block in candidates(obj):
            moves = keys.offsets_of(obj, block)[skull % len(obj.data.vertices)] * block.value @ matrix[:3, :3].T
            is_build = len(skull) > 8 and bool((length(moves) > _SKULL_MOVE_METRES).mean() > _SKULL_SHARE)
            judged[block.name] = judged.get(block.name, False) or is_build
    return {name for name, is_build in judged.items() if not is_build}


def offsets(obj: Object, without: Collection[str]) -> Array | None:
    """(N, 3) what the candidates, but for those named, add to an object's Basis; None if there are none."""
    each = [keys.offsets_of(obj, block) * block.value for block in candidates(obj) if block.name not in without]
    return np.sum(each, axis=0) if each else None


def checksum(builds: Sequence[Array | None]) -> int:
    return zlib.crc32(b"".join(each.tobytes() for each in builds if each is not None))
