"""Motion that is known only by its result: registered scans, and what format 1 kept of copied and imported clips."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from bpy.types import Object

from ... import MienError
from ...core.arrays import Array
from ...core.motion import timing
from ...core.offsets.mixes import Mix
from ...scene import curves, drivers, family, keys, nla
from .. import checks
from ..character import key_shapes
from ..character.deformation import Deformation, KeyMotion, MovingVertices
from ..character.request import BakeRequest
from ..clips.clip import StoredClip
from ..jobs import Steps, pause
from .base import Source, option


def played_keys(clip: StoredClip) -> dict[Object, dict[str, Array]]:
    """The (F,) values that a clip's action gives each key."""
    frames = clip.baked_frames
    by_path = {curve.data_path: curves.sampled(curve, frames) for curve in nla.curves_of(clip.strips[:1])}
    by_path = by_path or dict.fromkeys(() if clip.record.timed else clip.own_paths(), np.ones(len(frames)))
    played = {
        clip.head: {b.name: by_path[p] for b in keys.blocks(clip.head) if (p := curves.path_of(b.name)) in by_path}
    }
    for link in drivers.followers(clip.strip_owner):
        if link.path in by_path and (obj := keys.owner(link.keys)):
            played.setdefault(obj, {})[link.name] = by_path[link.path]
    return {obj: own for obj, own in played.items() if own}


@dataclass(frozen=True, kw_only=True)
class Baked(Source):
    """For layer i, `arrays` hold "weights i" (F, K), and unless it borrows keys "indices i" and "shapes i" (n, K, 3).

    They are read from the clip at its first edit, and kept, so that later edits lose nothing.
    """

    kind = "baked"
    name: str = option(checks.words, "", editable=False)
    origin: str = option(checks.words, "", editable=False)
    layers: tuple[family.Entry, ...] = option(lambda _, value: tuple(value), (), editable=False)
    """How to know each object again, its count of vertices, and the names of any borrowed keys."""
    is_kept: bool = field(default=True, compare=False)

    @classmethod
    def of_frames(cls, name: str, obj: Object, offsets: Array) -> "Baked":
        """(N, F, 3) offsets of all vertices. The keys will hold them, so the clip need not."""
        arrays = {"indices 0": np.arange(len(offsets)), "shapes 0": offsets, "weights 0": np.eye(offsets.shape[1])}
        return cls(name=name, layers=(cls._entry(obj, obj, []),), arrays=arrays, is_kept=False)

    @staticmethod
    def _entry(obj: Object, head: Object, borrowed: list[str]) -> family.Entry:
        return family.describe(obj, head) | {"vertices": len(obj.data.vertices), "borrowed": borrowed}

    @property
    def title(self) -> str:
        return self.name

    def _objects(self, head: Object) -> list[Object | None]:
        def matches(obj: Object, entry: family.Entry) -> bool:
            return len(obj.data.vertices) == entry["vertices"] and set(entry["borrowed"]) <= {
                b.name for b in keys.blocks(obj)
            }

        found: list[Object | None] = []
        for entry in self.layers:
            free = [obj for obj in family.scene_meshes() if obj not in found]
            found.append(family.recognize(entry, head, partial(matches, entry=entry), free))
        return found

    def restored(self, clip: StoredClip) -> "Baked":
        if self.arrays and None not in self._objects(clip.head):
            return self
        played = played_keys(clip)
        if not played or not clip.record.intensity:
            raise MienError(
                f"Nothing is left of the motion of '{clip.name}'. Remove it, and import or transfer it again."
            )
        layers, arrays = [], dict[str, Array]()
        for index, (obj, own) in enumerate(played.items()):
            weights = np.column_stack(list(own.values())).astype(np.float32) / clip.record.intensity
            layers.append(self._entry(obj, clip.head, list(own) if clip.record.borrowed else []))
            if not clip.record.borrowed:
                shapes = key_shapes.read(obj, list(own), fewer=key_shapes.is_one_at_a_time(weights))
                arrays |= {f"indices {index}": shapes.indices, f"shapes {index}": shapes.offsets}
                weights = weights @ shapes.from_keys
            arrays[f"weights {index}"] = weights
        return replace(self, name=clip.name, layers=tuple(layers), arrays=arrays)

    def saved_arrays(self) -> Mapping[str, Array]:
        return self.arrays if self.is_kept else {}

    def _weights(self, index: int, frames: int, intensity: float) -> Array:
        weights = self.arrays[f"weights {index}"].astype(np.float32)
        return (weights if len(weights) == frames else timing.resample(weights, frames)) * np.float32(intensity)

    def deformation(self, head: Object, frames: int, intensity: float) -> Deformation:
        targets = []
        mixes = []
        for index, (entry, obj) in enumerate(zip(self.layers, self._objects(head), strict=True)):
            if entry["borrowed"]:
                shapes = key_shapes.read(obj, entry["borrowed"])
                indices, offsets = shapes.indices, shapes.offsets
            else:
                indices, offsets = self.arrays[f"indices {index}"], self.arrays[f"shapes {index}"]
            if len(indices):
                names = entry["borrowed"] or [f"shape {i + 1:02}" for i in range(offsets.shape[1])]
                targets.append(MovingVertices(obj, indices, key_shapes.unit_length(obj, indices)))
                mixes.append(Mix(names, offsets, self._weights(index, frames, intensity)))
        return Deformation.mixed(head, targets, frames, mixes)

    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        yield from pause("Reading the clip")
        return self.deformation(request.objects[0], len(request.frames), request.intensity)

    def on_own_keys(self, request: BakeRequest) -> Steps[KeyMotion | None]:
        yield from ()
        if request.mending:
            return None
        layers = enumerate(zip(self.layers, self._objects(request.objects[0]), strict=True))
        moved = {
            obj: dict(
                zip(entry["borrowed"], self._weights(index, len(request.frames), request.intensity).T, strict=True)
            )
            for index, (entry, obj) in layers
            if entry["borrowed"]
        }
        return KeyMotion(request.objects[0], moved) if moved else None
