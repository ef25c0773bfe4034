"""Sculpted fixes, kept as hidden attributes of a mesh so that they follow its vertices through edits and copies."""

import numpy as np
from bpy.types import Object

from . import changes, meshes
from .meshes import Array

_PREFIX = ".mien fix "


def names(obj: Object) -> list[str]:
    """Return the shapes that an object has a fix for."""
    every = obj.data.attributes.keys() if obj.type == "MESH" else []
    return [name.removeprefix(_PREFIX) for name in every if name.startswith(_PREFIX)]


def read(obj: Object, shape: str) -> Array:
    """Return (N, 3) local offsets, which are 0 without a fix."""
    attribute = obj.data.attributes.get(_PREFIX + shape)
    if attribute is None or len(attribute.data) != len(obj.data.vertices):
        return np.zeros((len(obj.data.vertices), 3), np.float32)
    return meshes.read(attribute.data, "vector", 3)


def _put(obj: Object, shape: str, offsets: Array) -> None:
    attributes = obj.data.attributes
    if found := attributes.get(_PREFIX + shape):
        attributes.remove(found)
    if offsets.any():
        active = attributes.active.name if attributes.active else ""
        attributes.new(_PREFIX + shape, "FLOAT_VECTOR", "POINT").data.foreach_set("vector", offsets.ravel())
        if active:
            attributes.active = attributes[active]


def write(obj: Object, shape: str, offsets: Array) -> None:
    """Store (N, 3) local offsets. If all are 0, the fix is gone."""
    before = read(obj, shape)
    changes.on_failure(lambda: _put(obj, shape, before))
    _put(obj, shape, offsets.astype(np.float32))
