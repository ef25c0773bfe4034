"""Shrinks the normals of a glTF file's morph targets, which Blender writes for every vertex, moved or not."""

from typing import Any

import numpy as np

from ..arrays import length

_UNSEEN_RADIANS = 0.015
"""A turn of a normal that changes its shade by at most one and a half per cent."""
_UNSIGNED_SHORT, _UNSIGNED_INT = 5123, 5125


def _repacked(views: list[dict[str, Any]], contents: list[bytes]) -> bytearray:
    buffer = bytearray()
    for view, content in zip(views, contents, strict=True):
        buffer += bytes(-len(buffer) % 4)
        view.update(byteOffset=len(buffer), byteLength=len(content))
        buffer += content
    return buffer


def made_sparse(tree: dict[str, Any], buffer: bytearray) -> bytearray:
    """Keep only the normals that turn. The tree is changed to fit the buffer that is returned."""
    views = tree["bufferViews"]
    contents = [bytes(memoryview(buffer)[view.get("byteOffset", 0) :][: view["byteLength"]]) for view in views]
    primitives = (primitive for mesh in tree.get("meshes", ()) for primitive in mesh["primitives"])
    targets = (target for primitive in primitives for target in primitive.get("targets", ()))
    for index in sorted({target["NORMAL"] for target in targets if "NORMAL" in target}):
        accessor = tree["accessors"][index]
        if "bufferView" not in accessor or "sparse" in accessor:
            continue
        view = accessor["bufferView"]
        turns = np.frombuffer(contents[view], "<f4").reshape(-1, 3)
        # A sparse accessor must hold at least one value.
        kept = np.union1d(np.flatnonzero(length(turns) > _UNSEEN_RADIANS), [0])
        is_short = len(turns) <= np.iinfo(np.uint16).max
        indices = kept.astype("<u2" if is_short else "<u4").tobytes()
        if len(indices) + turns[kept].nbytes >= turns.nbytes:
            continue
        contents[view] = turns[kept].tobytes()
        views[view].pop("target", None)
        views.append({"buffer": 0})
        contents.append(indices)
        del accessor["bufferView"]
        accessor["sparse"] = {
            "count": len(kept),
            "indices": {"bufferView": len(views) - 1, "componentType": _UNSIGNED_SHORT if is_short else _UNSIGNED_INT},
            "values": {"bufferView": view},
        }
    return _repacked(views, contents)
