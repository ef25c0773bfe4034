"""Adds animations, and the normals of morph targets, to a glTF file that holds a character in one pose."""

import json
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, length
from ..geometry.align import nearest_rotation
from .gltf_buffer import GltfBuffer
from .gltf_normals import ShadedSurface

_Y_UP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]], float)
_MAGIC, _JSON_CHUNK, _BINARY_CHUNK = b"glTF", b"JSON", b"BIN\0"
_AT_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_SAME = 2e-6
"""Of a channel's value, or of the character's size for a translation: what single precision blurs."""

NodeName = tuple[str, str]
"""The name of an object, and that of one of its bones or ""."""


@dataclass(frozen=True)
class NodeAnimation:
    name: str
    times: Array
    """(F,) seconds."""
    moves: Mapping[NodeName, Array]
    """(F, 4, 4) in Blender's world: what takes a node from its place in the file to its place on each frame."""
    weights: Mapping[str, Array]
    """(F, K) of the morph targets, by the name of their object."""
    layer: str
    """Animations of one layer all set the same channels, so that none is left over from the one before."""


def split_transforms(matrices: Array, signs: Array | None = None) -> dict[str, Array]:
    """Return translations, continuous XYZW rotations and scales of (F, 4, 4) matrices. Shear is lost.

    `signs` (3,) are those of the scale. By default a reflection negates all three, as it does in Blender.
    """
    linear = matrices[:, :3, :3]
    signs = np.ones(3) if signs is None else signs
    handedness = np.where(np.linalg.det(linear) * signs.prod() < 0, -1, 1)
    scales = length(linear.transpose(0, 2, 1)) * signs * handedness[:, None]
    axes = linear / np.where(scales == 0, 1, scales)[:, None]
    rotations = Rotation.from_matrix(nearest_rotation(axes)).as_quat()
    flips = np.sum(rotations[1:] * rotations[:-1], axis=1) < 0
    rotations[1:] *= np.cumprod(np.where(flips, -1, 1))[:, None]
    return {"translation": matrices[:, :3, 3], "rotation": rotations, "scale": scales}


def _local_matrix(node: Mapping[str, Any]) -> Array:
    translation, rotation, scale = (node.get(path, rest) for path, rest in _AT_REST.items())
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_quat(rotation).as_matrix() * scale
    matrix[:3, 3] = translation
    return matrix


class GltfFile:
    """A .glb, or a .gltf with one buffer beside it, as Blender writes them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        data = path.read_bytes()
        self._is_binary = data.startswith(_MAGIC)
        if self._is_binary:
            (size,) = struct.unpack_from("<I", data, 12)
            self._tree = json.loads(data[20 : 20 + size])
            self._buffer = GltfBuffer(self._tree, data[28 + size :])
        else:
            self._tree = json.loads(data)
            self._buffer = GltfBuffer(self._tree, self._buffer_path().read_bytes())
        self._nodes = self._tree["nodes"]
        self._parents = {child: index for index, node in enumerate(self._nodes) for child in node.get("children", ())}

    def _buffer_path(self) -> Path:
        return self._path.parent / unquote(self._tree["buffers"][0]["uri"])

    def _indices(self, known: set[NodeName]) -> dict[NodeName, int]:
        """Return each node's index. A node below a rig is one of its bones if it has a bone's name and no mesh."""
        indices = {}

        def visit(index: int, rig: str) -> None:
            node = self._nodes[index]
            name = node.get("name", "")
            is_bone = (rig, name) in known and "mesh" not in node and (rig, name) not in indices
            indices[(rig, name) if is_bone else (name, "")] = index
            for child in node.get("children", ()):
                visit(child, rig if is_bone else name)

        for root in set(range(len(self._nodes))) - self._parents.keys():
            visit(root, "")
        return indices

    def _world_matrix(self, index: int) -> Array:
        local = _local_matrix(self._nodes[index])
        return self._world_matrix(self._parents[index]) @ local if index in self._parents else local

    def _channels(self, animation: NodeAnimation) -> dict[tuple[int, str], Array]:
        """Return (F, K) values by node and path."""
        indices = self._indices(set(animation.moves))
        world = {
            indices[name]: _Y_UP @ moves @ _Y_UP.T @ self._world_matrix(indices[name])
            for name, moves in animation.moves.items()
            if name in indices
        }
        channels: dict[tuple[int, str], Array] = {}
        for index, matrices in world.items():
            # A skinned mesh goes where its joints do, whatever its own node says.
            if "skin" in self._nodes[index]:
                continue
            if (parent := self._parents.get(index)) is not None:
                matrices = np.linalg.pinv(world[parent] if parent in world else self._world_matrix(parent)) @ matrices
            signs = np.where(np.array(self._nodes[index].get("scale", (1, 1, 1))) < 0, -1, 1)
            channels |= {(index, path): values for path, values in split_transforms(matrices, signs).items()}
        for name, weights in animation.weights.items():
            if "mesh" in self._nodes[index := indices[name, ""]]:
                channels[index, "weights"] = weights
        return channels

    def _leaves_its_rest(self, index: int, path: str, values: Array) -> bool:
        node = self._nodes[index]
        if path == "weights":
            return bool(np.abs(values - self._tree["meshes"][node["mesh"]].get("weights", 0)).max() > _SAME)
        rest = np.array(node.get(path, _AT_REST[path]))
        if path == "rotation":
            values = values * np.sign(values @ rest + 1e-12)[:, None]
        size = 1.0
        if path == "translation":
            place = self._world_matrix(index)
            size = (1 + float(length(place[:3, 3]))) / max(float(np.abs(place[:3, :3]).max()), 1e-9)
        return bool(np.abs(values - rest).max() > _SAME * max(size, np.abs(rest).max()))

    def _add(self, animation: NodeAnimation, channels: Mapping[tuple[int, str], Array]) -> None:
        every_frame = self._buffer.add(animation.times[:, None], has_bounds=True)
        samplers = []
        for (_, path), values in channels.items():
            output = self._buffer.add(values.reshape(-1, 1) if path == "weights" else values)
            samplers.append({"input": every_frame, "output": output, "interpolation": "LINEAR"})
        targets = [{"sampler": i, "target": {"node": node, "path": path}} for i, (node, path) in enumerate(channels)]
        written = {"name": animation.name, "samplers": samplers, "channels": targets}
        self._tree.setdefault("animations", []).append(written)

    def add_animations(self, animations: Sequence[NodeAnimation]) -> None:
        """Each gets the channels that any of its layer moves. One that has none is left out."""
        every = [self._channels(animation) for animation in animations]
        moved: dict[str, set[tuple[int, str]]] = {animation.layer: set() for animation in animations}
        for animation, channels in zip(animations, every, strict=True):
            moved[animation.layer] |= {key for key, values in channels.items() if self._leaves_its_rest(*key, values)}
        for animation, channels in zip(animations, every, strict=True):
            if moved[animation.layer]:
                self._add(animation, {key: channels[key] for key in sorted(moved[animation.layer])})

    def add_morph_normals(self) -> None:
        for primitives in (mesh["primitives"] for mesh in self._tree.get("meshes", ())):
            if "targets" not in primitives[0]:
                continue
            points, normals = (
                [self._buffer.triples(each["attributes"][name]) for each in primitives]
                for name in ("POSITION", "NORMAL")
            )
            starts = np.cumsum([0, *map(len, points)])
            triangles = [
                self._buffer.triples(each["indices"]).astype(int) + start
                for each, start in zip(primitives, starts, strict=False)
            ]
            surface = ShadedSurface(np.vstack(points), np.vstack(normals), np.vstack(triangles))
            for targets in zip(*(each["targets"] for each in primitives), strict=True):
                turns = surface.turns(np.vstack([self._buffer.triples(target["POSITION"]) for target in targets]))
                for target, own in zip(targets, np.split(turns, starts[1:-1]), strict=True):
                    target["NORMAL"] = self._buffer.add_sparse(own)

    def save(self) -> None:
        arrays = self._buffer.finished()
        text = json.dumps(self._tree, separators=(",", ":")).encode()
        if not self._is_binary:
            self._buffer_path().write_bytes(arrays)
            self._path.write_bytes(text)
            return
        chunks = ((_JSON_CHUNK, text + b" " * (-len(text) % 4)), (_BINARY_CHUNK, arrays))
        body = b"".join(struct.pack("<I", len(data)) + kind + data for kind, data in chunks)
        self._path.write_bytes(_MAGIC + struct.pack("<II", 2, 12 + len(body)) + body)
