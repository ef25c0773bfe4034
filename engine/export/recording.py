"""Records what the objects of a character show, frame by frame, whatever makes them do so."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Array
from ...scene import changes, curves, family, keys, meshes
from ..clips import clip
from ..jobs import Steps, pause
from .animations import Animation, Player

_FRAMES_AT_ONCE = 16
REST_ROW = 0


@dataclass(frozen=True)
class Recorded:
    """R rows: first the character at rest, then the frames of one animation after another."""

    animations: Sequence[Animation]
    key_values: dict[Object, Array]
    """(R, K) without the Basis. A muted key is at 0."""
    matrices: dict[Object, Array]
    """(R, 4, 4) in the world."""
    poses: dict[Object, Array]
    """(R, B, 4, 4) of each rig's bones, in its own space."""

    def rows(self) -> Iterator[tuple[Animation, slice]]:
        first = REST_ROW + 1
        for animation in self.animations:
            yield animation, slice(first, first + len(animation.frames))
            first += len(animation.frames)


def at_rest(animations: Sequence[Animation]) -> Animation:
    """Return the pose that a file has without its animations: as the first one starts, but without clips."""
    return Animation("the rest pose", animations[0].frames[:1])


def visit(player: Player, rest: Animation, animation: Animation, frames: Sequence[int]) -> Generator[int, None, None]:
    """Show these frames of an animation, one at a time. What it does not move stays as at `rest`."""
    scene = bpy.context.scene
    with player.playing(rest):
        scene.frame_set(rest.frames[0])
    with player.playing(animation):
        for frame in frames:
            scene.frame_set(frame)
            yield frame


def relative_keys(obj: Object) -> list[bpy.types.ShapeKey]:
    """Return the keys that can become morph targets."""
    has_some = obj.type == "MESH" and obj.data.shape_keys and obj.data.shape_keys.use_relative
    return keys.blocks(obj) if has_some else []


def _key_values(obj: Object) -> Array:
    blocks = obj.data.shape_keys.key_blocks
    return (meshes.read(blocks, "value", 1) * ~meshes.read(blocks, "mute", 1, bool))[1:, 0]


def _spare_the_meshes(objects: Sequence[Object]) -> None:
    """No vertex is read, so only a mesh that something is attached to need be deformed."""
    needed = set(map(family.attached_to, objects))
    for obj in (obj for obj in objects if obj not in needed):
        changes.change(obj, "show_only_shape_key", True)
        for modifier in obj.modifiers:
            changes.change(modifier, "show_viewport", False)


def record(player: Player, objects: Sequence[Object], animations: Sequence[Animation]) -> Steps[Recorded]:
    key_values: dict[Object, list[Array]] = {obj: [] for obj in objects if relative_keys(obj)}
    matrices: dict[Object, list[Array]] = {obj: [] for obj in objects}
    poses: dict[Object, list[Array]] = {obj: [] for obj in objects if obj.pose}
    rest = at_rest(animations)
    with changes.trial():
        _spare_the_meshes(objects)
        for animation in (rest, *animations):
            with closing(visit(player, rest, animation, animation.frames)) as frames:
                for frame in frames:
                    for obj, rows in key_values.items():
                        rows.append(_key_values(obj))
                    for obj, rows in matrices.items():
                        rows.append(np.array(obj.matrix_world))
                    for rig, rows in poses.items():
                        rows.append(meshes.read(rig.pose.bones, "matrix", 16).reshape(-1, 4, 4).transpose(0, 2, 1))
                    if frame % _FRAMES_AT_ONCE == 0:
                        yield from pause(f"Reading {animation.name}, frame {frame}")
    stacked = ({obj: np.array(rows, float) for obj, rows in each.items()} for each in (key_values, matrices, poses))
    recorded = Recorded(animations, *stacked)
    for obj, values in recorded.key_values.items():
        values[REST_ROW, _is_an_expression(obj)] = 0
    return recorded


def _is_an_expression(obj: Object) -> list[bool]:
    """Return which keys rest at 0, whatever they show: those of clips, and those that the artist's keyframes move."""
    moving = [curve for curve in curves.active(obj.data.shape_keys) if len(set(curves.points_of(curve)[:, 1])) > 1]
    names = curves.names_in(moving) | clip.key_names(obj)
    return [block.name in names for block in keys.blocks(obj)]
