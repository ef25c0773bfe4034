"""Tells the artist what a file will show otherwise than Blender does, and why."""

from collections.abc import Sequence
from contextlib import closing

import bpy
import numpy as np
from bpy.types import Object
from scipy.spatial import cKDTree

from ...core.arrays import Array, length
from ...core.geometry.align import transform
from ...scene import flattening, keys
from ..clips.describe import listing
from ..jobs import Steps, pause
from . import recording
from .animations import Player
from .game_character import GameCharacter
from .recording import Recorded

_NOTICEABLE_METRES = 0.001
_GLTF_BONES, _DROPPED_WEIGHT = 4, 0.05
"""How many bones move a vertex in a glTF player, and what share of its weights may go unmentioned."""
_SAMPLED_VERTICES = 4000


def _world_points(obj: Object) -> Array:
    return transform(np.array(obj.matrix_world), flattening.shown_points(obj))


def _distance(one: Array, other: Array) -> float:
    if one.shape == other.shape and (apart := length(one - other).max(initial=0)) < np.ptp(one) / 100:
        return float(apart)
    return float(max(cKDTree(a).query(b)[0].max() for a, b in ((one, other), (other, one))))


def _cause(obj: Object) -> str:
    """Return the likeliest reason why a file cannot hold what an object shows."""
    skin, shaping = flattening.skinning(obj), flattening.shaping(obj)
    if skin and skin.use_deform_preserve_volume:
        return "games have no Preserve Volume. Turn it off in its Armature modifier to see what they will show"
    if skin and any(bone.bbone_segments > 1 and bone.use_deform for bone in skin.object.data.bones):
        return "games have no bendy bones. Give them one segment to see what they will show"
    if skin and (skin.use_bone_envelopes or skin.vertex_group):
        return "games skin by weights alone. Clear the envelopes and the vertex group of its Armature modifier"
    if shaping:
        return f"morph targets cannot hold what {listing([each.name for each in shaping])} does. Apply or remove that"
    return "it is sheared by an uneven scale above it. Apply that scale"


def _telling_rows(recorded: Recorded, rows: slice) -> list[int]:
    """Return the rows of an animation on which its keys, and its bones, are furthest from their rest."""
    found = set()
    for every in (recorded.key_values, recorded.poses):
        away = [
            np.abs(each[rows] - each[recording.REST_ROW]).reshape(rows.stop - rows.start, -1) for each in every.values()
        ]
        found |= {rows.start + int(np.hstack(away).sum(axis=1).argmax())} if away else set()
    return sorted(found) or [(rows.start + rows.stop) // 2]


def measured(character: GameCharacter, player: Player, recorded: Recorded, metres: float) -> Steps[list[str]]:
    """Compare the copies with their originals. `metres` is the length of a unit of the world at life size."""
    pairs = {obj: copy for obj, copy in character.copies.items() if copy.type == "MESH" and obj.visible_get()}
    worst = dict.fromkeys(pairs, (0.0, ""))
    rest = recording.at_rest(recorded.animations)
    for animation, rows in recorded.rows():
        yield from pause(f"Checking {animation.name}")
        telling = _telling_rows(recorded, rows)
        frames = [animation.frames[row - rows.start] for row in telling]
        with closing(recording.visit(player, rest, animation, frames)) as visited:
            for row, _ in zip(telling, visited, strict=True):
                character.show(row)
                for obj, copy in pairs.items():
                    apart = _distance(_world_points(obj), _world_points(copy)) * metres
                    worst[obj] = max(worst[obj], (apart, animation.name))
    return [
        f"In '{name}', '{pairs[obj].name}' is {1000 * apart:.0f} mm off what Blender shows: {_cause(obj)}."
        for obj, (apart, name) in worst.items()
        if apart > _NOTICEABLE_METRES
    ]


def too_many_bones(copies: Sequence[Object]) -> list[str]:
    """Return a warning for the meshes whose skinning glTF cuts short."""

    def dropped(obj: Object, bones: set[int], index: int) -> float:
        weights = sorted((each.weight for each in obj.data.vertices[index].groups if each.group in bones), reverse=True)
        return sum(weights[_GLTF_BONES:]) / max(sum(weights), 1e-9)

    names = []
    for obj in copies:
        if skin := flattening.skinning(obj):
            deforming = {bone.name for bone in skin.object.data.bones if bone.use_deform}
            bones = {group.index for group in obj.vertex_groups if group.name in deforming}
            sample = range(0, len(obj.data.vertices), len(obj.data.vertices) // _SAMPLED_VERTICES + 1)
            names += [obj.name] if any(dropped(obj, bones, index) > _DROPPED_WEIGHT for index in sample) else []
    remedy = "Use Weights > Limit Total to see what players will show"
    return [f"Only the {_GLTF_BONES} strongest bones move each vertex of {listing(names)}. {remedy}."] if names else []


def left_out(hidden: Sequence[Object], faceless: Sequence[Object], exported: Sequence[Object]) -> list[str]:
    """Return a warning for each kind of thing of a character's that its file lacks."""
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    parents = {
        each.parent.original for each in instances if each.is_instance and each.object.original != each.parent.original
    }
    with_more = [obj for obj in exported if obj.particle_systems or obj in parents]
    muted = [
        block for obj in exported if obj.type == "MESH" for block in keys.blocks(obj) if block.mute and block.value
    ]
    kinds = {
        "Left out {}: hidden in the viewport. Show it to export it.": hidden,
        "Left out {}: hair or curves with no faces. Convert it to a mesh that has some.": faceless,
        "Left out the particles and instances of {}. Make them real to export them.": with_more,
        "{} is muted, so it stays at 0 in the file.": muted,
    }
    return [text.format(listing({f"'{each.name}'" for each in things})) for text, things in kinds.items() if things]
