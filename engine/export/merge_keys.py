"""The morph targets of a mesh: the artist's keys as they are, and a few shapes in the place of the clips' many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...core.arrays import Array, length
from ...core.curves.compact import Compactor
from ..character import key_shapes
from .recording import relative_keys

_MANY_SHAPES = 24
_MERGED_METRES = 0.00007
_SHARED_METRES = 0.00015
_UNSEEN_METRES = 0.00005
_MOST_FRAMES = 400
"""How many frames are looked at to find the shapes that clips share."""


@dataclass(frozen=True)
class Morphs:
    """K shapes of one mesh, each relative to its Basis and with no vertex group."""

    names: Sequence[str]
    indices: Array
    """(n,) the vertices that they move."""
    offsets: Array
    """(n, K, 3)"""
    values: Array
    """(R, K) on every recorded row."""

    @classmethod
    def numbered(cls, title: str, indices: Array, offsets: Array, values: Array) -> "Morphs":
        return cls([f"{title} shape {index + 1:02}" for index in range(offsets.shape[1])], indices, offsets, values)


def _of_keys(obj: Object, names: Sequence[str], values: Array, title: str = "") -> Morphs:
    """Return keys as morphs, for (R, K) values of all of the object's. With a `title`, a key a frame is merged."""
    columns = {block.name: index for index, block in enumerate(relative_keys(obj))}
    played = values[:, [columns[name] for name in names]]
    fewer = bool(title) and key_shapes.is_one_at_a_time(played)
    shapes = key_shapes.read(obj, names, fewer, tolerance=_MERGED_METRES)
    if shapes.offsets.shape[1] == len(names):
        return Morphs(names, shapes.indices, shapes.offsets, played)
    return Morphs.numbered(title, shapes.indices, shapes.offsets, played @ shapes.from_keys)


def _shared(obj: Object, clips: list[Morphs]) -> Morphs:
    """Clips have much in common, so that together they need fewer shapes."""
    indices = np.unique(np.concatenate([morphs.indices for morphs in clips]))
    played = np.hstack([morphs.values for morphs in clips]).astype(np.float32)
    rows = np.union1d(np.arange(0, len(played), len(played) // _MOST_FRAMES + 1), played.argmax(axis=0))
    frames = np.zeros((len(indices), len(rows), 3), np.float32)
    for morphs in clips:
        frames[np.searchsorted(indices, morphs.indices)] += morphs.values[rows].astype(np.float32) @ morphs.offsets
    compactor = Compactor(len(indices), key_shapes.unit_length(obj, indices), _SHARED_METRES)
    compactor.add(frames)
    offsets, values = compactor.result(lambda curves: played @ np.linalg.lstsq(played[rows], curves, rcond=1e-5)[0])
    return Morphs.numbered("Mien", indices, offsets, values)


def _without_unseen_moves(obj: Object, morphs: Morphs) -> Morphs:
    """Files store only the vertices that a shape moves at all."""
    reach = length(morphs.offsets) * np.abs(morphs.values).max(axis=0) * key_shapes.unit_length(obj, morphs.indices)
    order = np.argsort(reach, axis=1)
    # The shapes peak at different times, so what they miss adds up as independent errors do.
    missed = np.sqrt(np.cumsum(np.take_along_axis(reach, order, axis=1) ** 2, axis=1))
    is_unseen = np.take_along_axis(missed < _UNSEEN_METRES, np.argsort(order, axis=1), axis=1)
    return replace(morphs, offsets=np.where(is_unseen[..., None], 0, morphs.offsets))


def morphs_of(obj: Object, clips: Mapping[str, list[str]], values: Array) -> list[Morphs]:
    """`clips` lists the keys of each clip by its name, with "" for those that no strip plays.

    `values` (R, K) are those of all the object's keys.
    """
    of_clips = {name for names in clips.values() for name in names}
    artists = [_of_keys(obj, [block.name], values) for block in relative_keys(obj) if block.name not in of_clips]
    merged = [_of_keys(obj, names, values, title) for title, names in clips.items() if title]
    merged = [morphs for morphs in merged if len(morphs.indices)]
    count = sum(len(morphs.names) for morphs in merged)
    if len(merged) > 1 and count > _MANY_SHAPES and len((shared := _shared(obj, merged)).names) < count:
        merged = [_without_unseen_moves(obj, shared)]
    return artists + merged
