"""Writes a character for a game: what Blender shows is recorded, put on plain copies, and compared with them."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ... import MienError
from ...core.export.gltf import GltfFile, NodeAnimation
from ...scene import changes, controls, exporters, family, flattening, meshes, nla, records
from ..character import belongings
from ..character.character import load_character
from ..clips import clip, describe, pose_preview
from ..jobs import Steps, pause
from . import differences, game_mesh, recording
from .animations import Animation, Player
from .game_character import GameCharacter
from .recording import REST_ROW, Recorded

_HEAD_METRES = 0.3
"""What an unfitted head's object is taken to measure. It makes the tolerances of a whole body fine, not coarse."""


class Exported(list[str]):
    """The names of what was written."""

    def __init__(self, names: Iterable[str], warnings: Iterable[str]) -> None:
        super().__init__(names)
        self.warnings = tuple(warnings)
        """What the file shows otherwise than Blender does, and why."""


def _with_what_they_hang_from(geometry: Sequence[Object]) -> list[Object]:
    objects = list(geometry)
    for obj in objects:
        if obj.type != "ARMATURE":
            above = [each for each in family.ancestors(obj) if each.type not in family.GEOMETRY]
            objects += [each for each in above[:1] if each not in objects]
        if (skin := flattening.skinning(obj)) and skin.object not in objects:
            objects.append(skin.object)
    return objects


def _metres_per_unit(head: Object) -> float:
    """Return how long a unit of the world is at life size."""
    character = load_character(head) if records.FIT in head else None
    if character:
        return float(np.linalg.norm(character.world_to_face()[:3, :3], 2))
    return _HEAD_METRES / max(float(np.ptp(meshes.bounds([head]), axis=0).min()), 1e-9)


def _game_meshes(
    objects: Sequence[Object], player: Player, recorded: Recorded, metres: float
) -> Steps[dict[Object, game_mesh.GameMesh]]:
    own_keys = {stored.name: stored.own_keys() for stored in player.clips}
    silent = {stored.name for stored in player.clips if stored.is_deleted}
    geometry = [obj for obj in objects if obj.type in family.GEOMETRY]
    scales = {obj: float(np.linalg.norm(recorded.matrices[obj][REST_ROW, :3, :3], 2)) for obj in geometry}
    local_metres = {obj: metres * max(scale, 1e-9) for obj, scale in scales.items()}
    built = {}
    rest = recording.at_rest(recorded.animations)
    with player.playing(rest):
        bpy.context.scene.frame_set(rest.frames[0])
        for obj in geometry:
            clips = {name: by_object[obj] for name, by_object in own_keys.items() if by_object.get(obj)}
            clips[""] = [key for name in silent for key in clips.pop(name, [])]
            if result := (yield from game_mesh.build(obj, clips, recorded, local_metres[obj])):
                built[obj] = result
    return (yield from game_mesh.with_remainders(built, player, recorded, local_metres))


def _export(
    selected: list[Object],
    choose: Callable[[Player], list[Animation]],
    write: Callable[[GameCharacter, Recorded], list[str]],
) -> Steps[tuple[list[Animation], list[str]]]:
    """Return the animations that `choose` picked, and the warnings, with those of `write`."""
    head = clip.holder(selected)
    if not (clip.stored(head) or controls.rig_of(head)):
        raise MienError(f"'{head.name}' has no clip. Generate one first.")
    nla.check_playable(head)
    pose_preview.hide(head)
    own = list(dict.fromkeys([*belongings.of(head), *describe.moved_objects(head)]))
    own = [obj for obj in own if obj.name in bpy.context.scene.objects]
    geometry = list(dict.fromkeys([head, *(obj for obj in own if obj.visible_get()), *selected]))
    for obj in (obj for obj in geometry if obj.type == "MESH"):
        meshes.check_not_in_edit_mode(obj)
    objects = _with_what_they_hang_from(geometry)
    metres = _metres_per_unit(head)
    player = Player(head, objects)
    animations = choose(player)
    with meshes.visiting_frames(), changes.trial():
        for obj in objects:
            # What is disabled in the viewport is not evaluated, and a pinned key hides the others.
            changes.change(obj, "hide_viewport", False)
            changes.change(obj, "show_only_shape_key", False)
        recorded = yield from recording.record(player, objects, animations)
        game_meshes = yield from _game_meshes(objects, player, recorded, metres)
        hidden = [obj for obj in own if obj not in geometry and obj.get(records.COPY) == head.get(records.COPY)]
        warnings = differences.left_out(hidden, [obj for obj in geometry if obj not in game_meshes], geometry)
        character = GameCharacter(objects, game_meshes, recorded)
        if not character.moves_at_all():
            raise MienError(f"Nothing moves in the clips of '{character.copies[head].name}'. Generate one that does.")
        warnings += yield from differences.measured(character, player, recorded, metres)
        yield from pause("Exporting")
        character.show(REST_ROW)
        warnings += write(character, recorded)
    return animations, warnings


def gltf(selected: list[Object], path: Path, timeline: bool) -> Steps[Exported]:
    """Each clip moves the face alone, so that a game can layer it over the artist's actions, which come along."""

    def choose(player: Player) -> list[Animation]:
        if timeline:
            return [player.the_shot()]
        clips = player.of_clips(with_the_body=False)
        return clips + player.of_actions({animation.name for animation in clips})

    def write(character: GameCharacter, recorded: Recorded) -> list[str]:
        exporters.write_gltf(path, character.group)
        animations = [
            NodeAnimation(
                animation.name,
                np.arange(len(animation.frames)) / meshes.frame_rate(),
                character.moves(rows),
                {copy.name: values[rows] for copy, values in character.key_values.items()},
                layer="clips" if animation.clips else "actions",
            )
            for animation, rows in recorded.rows()
        ]
        with exporters.reporting("glTF", path):
            file = GltfFile(path)
            file.add_morph_normals()
            file.add_animations(animations)
            file.save()
        return differences.too_many_bones(list(character.copies.values()))

    animations, warnings = yield from _export(selected, choose, write)
    return Exported((animation.name for animation in animations if timeline or animation.clips), warnings)


def fbx(selected: list[Object], path: Path, timeline: bool) -> Steps[Exported]:
    """Each clip is a take with the body. One more holds everything, if the artist's animation reaches beyond them."""

    def choose(player: Player) -> list[Animation]:
        if timeline:
            return [player.the_shot()]
        clips = player.of_clips(with_the_body=True)
        frames = player.artists_frames()
        is_covered = not frames or any(
            each.frames[0] <= min(frames) and max(frames) <= each.frames[-1] for each in clips
        )
        return clips if is_covered else [*clips, player.timeline(clips)]

    def write(character: GameCharacter, recorded: Recorded) -> list[str]:
        character.animate()
        bpy.context.scene.frame_set(REST_ROW)
        takes = {animation.name: range(rows.start, rows.stop) for animation, rows in recorded.rows()}
        exporters.write_fbx(path, character.group, takes)
        return []

    animations, warnings = yield from _export(selected, choose, write)
    return Exported((animation.name for animation in animations), warnings)
