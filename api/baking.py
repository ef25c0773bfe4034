"""The one way from a deformation to a clip, as a key a frame, a few keys, or the character's own keys."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object, ShapeKey

from .. import records
from ..core.arrays import Array
from ..core.motion.compact import Compactor
from ..core.motion.solve import solve_weights
from ..errors import MienError
from ..labels import BAKE_TIPS
from ..scene import borrowing, changes, clips, curves, keys, meshes
from ..scene.clips import Clip, Layer
from . import checks
from .deform import Deformation, Rig, Target
from .jobs import Steps, step

MOST_KEY_BYTES = 2 << 30
MOST_KEYS = 5000
_LONG_CLIP = 240
_POINTS_AT_ONCE = 4_000_000
_STILL = 1e-6


def choose(bake: str | None, frames: int) -> str:
    """None means a key a frame for short clips, and the compact bake for long ones."""
    return ("frames" if frames <= _LONG_CLIP else "compact") if bake is None else checks.one_of("bake", bake, BAKE_TIPS)


def check_room(rig: Rig, frames: int, bake: str) -> None:
    """Refuse before any work is done what would not play or would not fit in memory."""
    for target in rig.targets:
        curves.check_playable(target.obj)
    size = 12 * frames * sum(len(target.obj.data.vertices) for target in rig.targets)
    if bake == "frames" and (size > MOST_KEY_BYTES or frames > MOST_KEYS):
        raise MienError(
            f"A key for each of {frames:,} frames would take {size / 2**30:.1f} GB; the limits are "
            f"{MOST_KEY_BYTES >> 30} GB and {MOST_KEYS:,} keys. Use the compact bake."
        )


def _chunks(rig: Rig, frames: int) -> Iterator[tuple[str, slice]]:
    size = int(np.clip(_POINTS_AT_ONCE // sum(len(target.indices) for target in rig.targets), 8, 128))
    for first in range(0, frames, size):
        yield f"Baking frame {first + 1} of {frames}", slice(first, min(first + size, frames))


def moves(target: Target, offsets: Array) -> bool:
    return bool(offsets.size) and max(offsets.max(), -offsets.min()) * target.metres > _STILL


def one_a_frame(blocks: list[ShapeKey], start: int) -> dict[str, Array]:
    """Keyframes that show each key on its own frame."""
    return {
        block.name: np.array([(frame - 1, 0), (frame, 1), (frame + 1, 0)]) for frame, block in enumerate(blocks, start)
    }


def _frames(rig: Rig, deformation: Deformation, clip: Clip) -> Steps[list[Layer]]:
    points: list[dict[str, Array]] = [{} for _ in rig.targets]
    for label, chunk in _chunks(rig, deformation.frames):
        shown = range(clip.start + chunk.start, clip.start + chunk.stop)
        for target, offsets, own in zip(
            rig.targets, (yield from step(label, deformation.offsets, chunk)), points, strict=True
        ):
            if target.obj == rig.head or moves(target, offsets):
                names = [f"{clip.name} {frame - clip.start + 1:04}" for frame in shown]
                own |= one_a_frame(keys.add(target.obj, names, target.indices, offsets), shown.start)
    return [Layer(target.obj, list(own), own) for target, own in zip(rig.targets, points, strict=True) if own]


def weighted_layer(target: Target, clip: Clip, names: list[str], shapes: Array, weights: Array) -> list[Layer]:
    """Keys for (n, K, 3) shapes, with curves through their (F, K) weights; nothing if there are none."""
    blocks = keys.add(target.obj, [f"{clip.name} {name}" for name in names], target.indices, shapes) if names else []
    for block, column in zip(blocks, weights.T, strict=True):
        block.slider_min, block.slider_max = min(0, column.min()), max(1, column.max())
    points = {block.name: curves.keyframes(clip.start, column) for block, column in zip(blocks, weights.T, strict=True)}
    return [Layer(target.obj, list(points), points)] if points else []


def _compact(rig: Rig, deformation: Deformation, clip: Clip) -> Steps[list[Layer]]:
    compactors = [Compactor(len(target.indices), target.metres) for target in rig.targets]

    def take_in(chunk: slice) -> None:
        for compactor, offsets in zip(compactors, deformation.offsets(chunk), strict=True):
            compactor.add(offsets)

    for label, chunk in _chunks(rig, deformation.frames):
        yield from step(label, take_in, chunk)
    layers = []
    for target, compactor in zip(rig.targets, compactors, strict=True):
        shapes, weights = compactor.result()
        layers += weighted_layer(target, clip, [f"shape {i + 1:02}" for i in range(shapes.shape[1])], shapes, weights)
    return layers


def free_keys(obj: Object) -> list[ShapeKey]:
    """The artist's keys that a clip could animate."""
    shape_keys = obj.data.shape_keys
    taken = clips.own_key_names(obj) | curves.overruled(shape_keys) if shape_keys else set()
    return [
        block
        for block in (shape_keys.key_blocks[1:] if shape_keys else [])
        if not block.mute and block.name not in taken
    ]


@dataclass(frozen=True)
class _Sample:
    """Some vertices of a target, and what each of its keys does to them."""

    rows: Array
    columns: list[int]
    shapes: Array
    weight: float


def _rig(rig: Rig, deformation: Deformation, clip: Clip) -> Steps[list[Layer]]:
    blocks = [free_keys(target.obj) for target in rig.targets]
    # Keys of one name on the head and its parts move together.
    names = sorted({block.name for own in blocks for block in own})
    if not names:
        raise MienError(
            f"'{rig.head.name}' has no keys that are free to animate. Add ARKit Keys, push its action down "
            "in the NLA Editor, or choose another bake."
        )
    gram, upper, samples = np.zeros((len(names), len(names))), np.ones(len(names)), []
    for target, own in zip(rig.targets, blocks, strict=True):
        rows = np.arange(len(target.indices))[:: len(target.indices) // 3000 + 1]
        columns = [names.index(b.name) for b in own]
        weight = target.metres**2 / len(rows) * (1 if target.obj == rig.head else 0.15)
        rest = borrowing.rest_values(target.obj.data.shape_keys) if own else {}
        shapes = np.zeros((len(own), len(rows) * 3), np.float32)
        for shape, block, column in zip(shapes, own, columns, strict=True):
            offsets = keys.offsets_of(target.obj, block)
            shape[:] = offsets[target.indices[rows]].ravel()
            # A key pays for whatever it moves beyond the face.
            gram[column, column] += (
                np.sum(np.delete(offsets, target.indices, axis=0) ** 2) * weight * len(rows) / len(target.indices)
            )
            upper[column] = min(upper[column], max(block.slider_max - rest[block.name], 0))
        gram[np.ix_(columns, columns)] += shapes @ shapes.T * weight
        samples.append(_Sample(rows, columns, shapes, weight))
    products = np.zeros((deformation.frames, len(names)))
    for label, chunk in _chunks(rig, deformation.frames):
        for sample, offsets in zip(samples, (yield from step(label, deformation.offsets, chunk)), strict=True):
            wanted = offsets[sample.rows].transpose(1, 0, 2).reshape(offsets.shape[1], -1)
            products[chunk, sample.columns] += wanted @ sample.shapes.T * sample.weight
    weights = yield from step("Solving for the keys", solve_weights, gram, products, upper)
    if products.any() and not weights.any():
        raise MienError(f"No key of '{rig.head.name}' resembles this motion. Add ARKit Keys, or choose another bake.")
    used = {
        name: curves.keyframes(clip.start, column)
        for name, column in zip(names, weights.T, strict=True)
        if column.any()
    }
    layers = [
        Layer(t.obj, [], {b.name: used[b.name] for b in own if b.name in used})
        for t, own in zip(rig.targets, blocks, strict=True)
    ]
    return [layer for layer in layers if layer.points]


def export_warnings(objects: list[Object]) -> tuple[str, ...]:
    return tuple(
        f"'{obj.name}' has a modifier that rebuilds its mesh. "
        "Turn off Apply Modifiers when exporting, or the keys are dropped."
        for obj in objects
        if meshes.active_modifiers(obj) - {"ARMATURE"}
    )


def named(head: Object, name: str, start: int, frames: int) -> Clip:
    return Clip(clips.free_name(head, name), start, checks.frame("the last frame", start + frames - 1))


def finish(
    head: Object, clip: Clip, layers: list[Layer], settings: records.Record, notes: tuple[str, ...] = ()
) -> Clip:
    """Animate and record the layers."""
    clips.register(head, clip, layers, settings)
    return replace(clip, warnings=notes + export_warnings([layer.obj for layer in layers]))


def in_place_of(head: Object, clip: Clip, earlier: list[str], name: str) -> Clip:
    """Once all else has succeeded, delete the `earlier` clips; if one of them had the `name`, the new clip gets it."""
    for old in earlier:
        clips.remove(head, old)
    if name not in earlier:
        return clip
    changes.on_success(lambda: clips.rename(head, clip.name, name))
    return replace(clip, name=name)


def bake_clip(
    rig: Rig, deformation: Deformation, name: str, start: int, bake: str, settings: records.Record
) -> Steps[Clip]:
    """`settings` are kept with the clip, for New Take."""
    check_room(rig, deformation.frames, bake)
    clip = named(rig.head, name, start, deformation.frames)
    layers = yield from {"frames": _frames, "compact": _compact, "rig": _rig}[bake](rig, deformation, clip)
    return finish(rig.head, clip, layers, settings, rig.notes)
