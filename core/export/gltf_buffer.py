"""Reads and appends the arrays of a glTF file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array

_FLOAT, _UNSIGNED_SHORT, _UNSIGNED_INT = 5126, 5123, 5125
_COMPONENTS = {5121: "u1", _UNSIGNED_SHORT: "<u2", _UNSIGNED_INT: "<u4", _FLOAT: "<f4"}
_TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4"}


class GltfBuffer:
    """The one buffer of a file. It keeps the views and the accessors of the file's tree up to date."""

    def __init__(self, tree: dict[str, Any], data: bytes) -> None:
        self._tree = tree
        self.data = bytearray(data)

    def _view(self, data: Array) -> int:
        """Append an array to the buffer, and return its index."""
        self.data += bytes(-len(self.data) % 4)
        self._tree["bufferViews"].append({"buffer": 0, "byteOffset": len(self.data), "byteLength": data.nbytes})
        self.data += data.tobytes()
        return len(self._tree["bufferViews"]) - 1

    def _viewed(self, place: Mapping[str, int], count: int) -> Array:
        """Return so many numbers from an accessor, or from a part of a sparse one."""
        start = self._tree["bufferViews"][place["bufferView"]].get("byteOffset", 0) + place.get("byteOffset", 0)
        return np.frombuffer(self.data, _COMPONENTS[place.get("componentType", _FLOAT)], count, start).copy()

    def triples(self, index: int) -> Array:
        """Return (N, 3) the vectors or the triangles of an accessor."""
        accessor = self._tree["accessors"][index]
        count = accessor["count"] * (1 if accessor["type"] == "SCALAR" else 3)
        values = (self._viewed(accessor, count) if "bufferView" in accessor else np.zeros(count, "<f4")).reshape(-1, 3)
        if sparse := accessor.get("sparse"):
            rows = self._viewed(sparse["indices"], sparse["count"])
            values[rows] = self._viewed(sparse["values"], 3 * len(rows)).reshape(-1, 3)
        return values

    def add_sparse(self, vectors: Array) -> int:
        """Append those of (N, 3) vectors that are not zero, and return their index."""
        # A sparse accessor must hold at least one value.
        kept = np.union1d(np.flatnonzero(vectors.any(axis=1)), [0])
        kind = _UNSIGNED_SHORT if len(vectors) <= np.iinfo(np.uint16).max else _UNSIGNED_INT
        sparse = {
            "count": len(kept),
            "indices": {"bufferView": self._view(kept.astype(_COMPONENTS[kind])), "componentType": kind},
            "values": {"bufferView": self._view(vectors[kept].astype("<f4"))},
        }
        accessor = {"componentType": _FLOAT, "count": len(vectors), "type": "VEC3", "sparse": sparse}
        self._tree["accessors"].append(accessor)
        return len(self._tree["accessors"]) - 1

    def add(self, values: Array, has_bounds: bool = False) -> int:
        """Append (N, 1, 3 or 4) values to the buffer, and return their index."""
        data = np.ascontiguousarray(values, "<f4")
        accessors = self._tree["accessors"]
        accessor = {"bufferView": self._view(data), "componentType": _FLOAT, "count": len(data)}
        bounds = {"min": [float(data.min())], "max": [float(data.max())]} if has_bounds else {}
        accessors.append(accessor | {"type": _TYPES[data.shape[1]]} | bounds)
        return len(accessors) - 1

    def finished(self) -> bytes:
        self.data += bytes(-len(self.data) % 4)
        self._tree["buffers"][0]["byteLength"] = len(self.data)
        return bytes(self.data)
