"""Prepares a character for a game: temporary copies with few keys, and each clip as a take on its own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Collection, Object

from ... import MienError
from ...core.arrays import Array
from ...scene import (
    bones,
    changes,
    copying,
    curves,
    exporters,
    family,
    head_bones,
    keys,
    meshes,
    mirroring,
    nla,
    resting,
)
from ...scene.exporters import Animation
from ..clips import clip, describe, fit_record, pose_preview
from ..clips.clip import StoredClip
from ..jobs import Steps, pause
from . import merge_keys

TIMELINE = "Timeline"
_FRAMES_AT_ONCE = 32
Values = dict[Object, Array]
"""(F, K) for the keys of each object."""
Exporter = Callable[[Mapping[Object, Object], Collection, Sequence[Animation]], None]


@contextmanager
def _only(playing: StoredClip | None, every: list[StoredClip]) -> Iterator[None]:
    """Play one clip, or none, without the others and without the fades that lead to them."""
    with changes.trial():
        for each in every:
            fade_in, fade_out, _ = each.record["arranged"]
            for track in (*(nla.track_of(each.leader, strip) for strip in each.strips), *each.echoes().values()):
                changes.change(track, "mute", False)
            for strip in each.every_strip:
                changes.change(strip, "mute", each is not playing)
                for name, arranged in (("blend_in", fade_in), ("blend_out", fade_out)):
                    if arranged:
                        changes.change(strip, name, 0)
        yield


def _moved_channels(rig: Object) -> list[str]:
    played = nla.curves_of(strip for strip in nla.strips(rig) if nla.CLIP_TAG in strip.action)
    return [channel for channel in dict.fromkeys(map(curves.channel_of, played)) if bones.name_in(channel)]


def _sampled(objects: list[Object], frames: range, name: str) -> Steps[Animation]:
    rows: Values = {obj: np.zeros((len(frames), len(keys.blocks(obj)))) for obj in objects if keys.blocks(obj)}
    rigs = list(filter(None, dict.fromkeys(map(head_bones.rig_of, objects))))
    posed = {rig: {each: np.zeros(len(frames)) for each in moved} for rig in rigs if (moved := _moved_channels(rig))}
    turns = {bone: np.zeros((len(frames), 3)) for rig in rigs for bone in head_bones.turned(rig)}
    for index, frame in enumerate(frames):
        if index % _FRAMES_AT_ONCE == 0:
            yield from pause(f"Reading {name}, frame {frame}")
        bpy.context.scene.frame_set(frame)
        for obj, own in rows.items():
            own[index] = meshes.read(obj.data.shape_keys.key_blocks, "value", 1)[1:, 0]
        for bone, own in turns.items():
            own[index] = head_bones.angles_of(bone)
        for rig, played in posed.items():
            for channel, own in played.items():
                own[index] = rig.path_resolve(channel)
    return Animation(name, frames, rows, turns, posed)


@dataclass(frozen=True)
class _Read:
    """What a character's keys show, as its objects have them."""

    takes: list[Animation]
    rest: Values


def _body_frames(objects: list[Object]) -> list[float]:
    moving = list(filter(exporters.is_animated, objects))
    actions = [obj.animation_data.action for obj in moving if obj.animation_data.action]
    strips = [s for obj in moving for s in nla.strips(obj) if not {nla.CLIP_TAG, resting.TAG} & {*s.action.keys()}]
    return [
        *(f for action in actions for f in action.frame_range),
        *(f for s in strips for f in (s.frame_start, s.frame_end)),
    ]


def _read(every: list[StoredClip], objects: list[Object], with_timeline: bool) -> Steps[_Read]:
    keyed, takes = [obj for obj in objects if obj.type == "MESH"], []
    for each in (each for each in every if each.strips and len(each.frames) > 1):
        with _only(each, every):
            takes.append((yield from _sampled(keyed, each.frames, each.name)))
    if not takes:
        raise MienError(f"'{every[0].head.name}' has no clip that moves. Generate one first.")
    body = _body_frames(objects) if with_timeline else []
    if body and not any(take.frames[0] <= min(body) and max(body) <= take.frames[-1] for take in takes):
        bounds = [*body, *(frame for take in takes for frame in (take.frames[0], take.frames[-1]))]
        frames, name = (
            range(round(min(bounds)), round(max(bounds)) + 1),
            clip.free_name(TIMELINE, {t.name for t in takes}),
        )
        takes.append((yield from _sampled(keyed, frames, name)))
    with _only(None, every):
        first = bpy.context.scene.frame_start
        rest = dict((yield from _sampled(keyed, range(first, first + 1), "rest")).values)
    for obj, values in rest.items():
        moved = curves.names_in(curves.active(obj.data.shape_keys)) | clip.key_names(obj)
        values[0, [block.name in moved for block in keys.blocks(obj)]] = 0
    return _Read(takes, rest)


def _export(selected: list[Object], exporter: Exporter, with_timeline: bool) -> Steps[list[str]]:
    """Returns the names of the takes. `with_timeline` adds one of everything if the body moves outside the clips."""
    head = clip.holder(selected)
    if not (every := clip.stored(head)):
        raise MienError(f"'{head.name}' has no clip. Generate one first.")
    nla.check_playable(head)
    pose_preview.hide(head)
    parts = [obj for obj in [*describe.moved_objects(head), *fit_record.character_objects([head])] if obj.visible_get()]
    objects = list(dict.fromkeys([head, *parts, *selected, *family.relatives([head]), family.root(head)]))
    for obj in objects:
        if obj.type == "MESH":
            meshes.check_not_in_edit_mode(obj)
            nla.leave_tweak_mode(obj.data.shape_keys)
    with meshes.visiting_frames():
        read = yield from _read(every, objects, with_timeline)
        yield from pause("Exporting")
        with changes.trial():
            copies, own = (
                copying.duplicate_all(objects, "export", with_rig=True),
                [(c.name, c.own_keys()) for c in every],
            )
            lighter: dict[Object, list[Array]] = {}
            ends = np.cumsum([len(take.frames) for take in read.takes])
            for original, rest in read.rest.items():
                copy, of_clips = copies[original], {name: by[original] for name, by in own if by.get(original)}
                copy.data.shape_keys.animation_data_clear()
                clip.forget_records(copy.data.shape_keys)
                copy.show_only_shape_key = False
                shown = np.vstack([*(take.values[original] for take in read.takes), rest])
                *lighter[copy], at_rest = np.split(merge_keys.lighten(copy, of_clips, shown), ends)
                for block, value in zip(keys.blocks(copy), at_rest[0], strict=True):
                    block.value = value
            for copy in (copy for copy in copies.values() if copy.type == "MESH"):
                mirroring.apply(copy)
            keyed = list(filter(keys.blocks, lighter))
            if not (keyed or read.takes[0].rigs):
                raise MienError(f"Nothing moves in the clips of '{head.name}'. Generate one that does.")
            takes = [replace(take, values={c: lighter[c][i] for c in keyed}) for i, take in enumerate(read.takes)]
            exporter(copies, exporters.gather(copies), takes)
    return [take.name for take in takes]


def gltf(selected: list[Object], path: Path) -> Steps[list[str]]:
    return _export(selected, partial(exporters.write_gltf, path), with_timeline=False)


def fbx(selected: list[Object], path: Path) -> Steps[list[str]]:
    return _export(selected, partial(exporters.write_fbx, path), with_timeline=True)
