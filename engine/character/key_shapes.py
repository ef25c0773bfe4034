"""Reads keys back as arrays, and many as few."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...core.arrays import Array
from ...core.curves.compact import Compactor
from ...scene import keys, meshes

_FACE_METRES = 0.2
"""The extent of what a clip moves on a life-size head. It gives a scale where there may be no fit."""
_KEYS_AT_ONCE = 64
_CLOSE_METRES = 0.00002


@dataclass(frozen=True)
class KeyShapes:
    """R shapes that stand for K keys."""

    indices: Array
    """(n,) the vertices that move."""
    offsets: Array
    """(n, R, 3)"""
    from_keys: Array
    """(K, R) the shapes' weights for each key at 1."""


def unit_length(obj: Object, indices: Array) -> float:
    """About how many metres a local unit would be on a life-size head; too many for a small part, which is safe."""
    return _FACE_METRES / max(float(np.ptp(meshes.basis(obj)[indices], axis=0).max()), 1e-9)


def is_one_at_a_time(values: Array) -> bool:
    """Whether (F, K) values of keys are those of a key a frame."""
    return bool(values.shape[1] > 1 and np.abs(values).sum(axis=1).max() < 1.001)


def read(obj: Object, names: Sequence[str], fewer: bool = False, tolerance: float = _CLOSE_METRES) -> KeyShapes:
    """With `fewer`, as few shapes as hold each key to the `tolerance`, in metres."""
    blocks = [obj.data.shape_keys.key_blocks[name] for name in names]
    moving = np.zeros(len(obj.data.vertices), bool)
    for block in blocks:
        moving |= keys.offsets_of(obj, block).any(axis=1)
    indices = np.flatnonzero(moving)

    def stacked(part: slice) -> Array:
        return np.stack([keys.offsets_of(obj, block)[indices] for block in blocks[part]], axis=1)

    if fewer and len(indices):
        compactor = Compactor(len(indices), unit_length(obj, indices), tolerance)
        for first in range(0, len(blocks), _KEYS_AT_ONCE):
            compactor.add(stacked(slice(first, first + _KEYS_AT_ONCE)))
        offsets, from_keys = compactor.result()
        if offsets.shape[1] < len(blocks):
            return KeyShapes(indices, offsets, from_keys)
    return KeyShapes(indices, stacked(slice(None)), np.eye(len(blocks), dtype=np.float32))
