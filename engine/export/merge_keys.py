"""Fewer keys on a copy that is to be exported. `values` are (F, K): what its keys show on every exported frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...core.arrays import Array
from ...core.curves.compact import TOLERANCE, Compactor
from ...scene import keys
from ..character import key_shapes

_MANY_SHAPES, _SHARED_METRES, _MOST_FRAMES = 24, 0.00015, 400


@dataclass(frozen=True)
class _Substitute:
    """R shapes for some keys."""

    title: str
    keys: list[str]
    indices: Array
    offsets: Array
    """(n, R, 3)"""
    values: Array
    """(F, R)"""


def _columns(obj: Object, names: Sequence[str]) -> list[int]:
    return [obj.data.shape_keys.key_blocks.find(name) - 1 for name in names]


def _substitute(obj: Object, title: str, own: list[str], values: Array) -> _Substitute:
    played = values[:, _columns(obj, own)]
    shapes = key_shapes.read(obj, own, fewer=key_shapes.is_one_at_a_time(played), tolerance=TOLERANCE)
    return _Substitute(title, own, shapes.indices, shapes.offsets, played @ shapes.from_keys)


def _shared(obj: Object, clips: list[_Substitute]) -> _Substitute:
    """Clips have much in common, so that together they need fewer shapes."""
    indices = np.unique(np.concatenate([each.indices for each in clips]))
    played = np.hstack([each.values for each in clips]).astype(np.float32)
    rows = np.union1d(np.arange(0, len(played), len(played) // _MOST_FRAMES + 1), played.argmax(axis=0))
    frames = np.zeros((len(indices), len(rows), 3), np.float32)
    for each in clips:
        frames[np.searchsorted(indices, each.indices)] += each.values[rows].astype(np.float32) @ each.offsets
    compactor = Compactor(len(indices), key_shapes.unit_length(obj, indices), _SHARED_METRES)
    compactor.add(frames)
    offsets, values = compactor.result(lambda curves: played @ np.linalg.lstsq(played[rows], curves, rcond=1e-5)[0])
    return _Substitute("Mien", [name for each in clips for name in each.keys], indices, offsets, values)


def lighten(obj: Object, clips: Mapping[str, list[str]], values: Array) -> Array:
    """Replace the keys of the `clips`, which are listed by name, and return the new values."""
    substitutes = [_substitute(obj, title, own, values) for title, own in clips.items()]
    if len(clips) > 1 and sum(each.offsets.shape[1] for each in substitutes) > _MANY_SHAPES:
        substitutes = [_shared(obj, substitutes)]
    for each in (each for each in substitutes if each.offsets.shape[1] < len(each.keys)):
        values = np.hstack([np.delete(values, _columns(obj, each.keys), axis=1), each.values])
        keys.remove(obj, [obj.data.shape_keys.key_blocks[name] for name in each.keys], tidy=False)
        names = [f"{each.title} shape {i + 1:02}" for i in range(each.offsets.shape[1])]
        keys.add(obj, names, each.indices, each.offsets)
    return values
