"""Clips in the scene: their keys, their tracks, and the records that let them be removed without a trace."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from bpy.types import Key, Object

from . import changes, compat, curves, family, keys, meshes
from .. import records
from .meshes import Array

_CLIP_TAG, _REST_TAG = "mien_clip", "mien_rest"
_NAME_ROOM = 48


@dataclass(frozen=True)
class Clip:
    """A baked clip. It plays from `start` to `end`, both included, and adds nothing outside."""

    name: str
    start: int
    end: int
    understood: str = field(default="", compare=False)
    """How a text prompt was read."""
    warnings: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Layer:
    """What a clip does to one object."""

    obj: Object
    own_keys: Sequence[str]
    points: Mapping[str, Array]
    """(K, 2) keyframes by key name: of its own keys, or of the artist's if it has none."""


def _records(shape_keys: Key | None) -> dict[str, Any]:
    return (records.load(shape_keys, records.CLIPS) or {"clips": {}})["clips"]


def _save(shape_keys: Key, clips: dict[str, Any]) -> None:
    changes.assign(shape_keys, records.CLIPS, records.dump({"clips": clips} if clips else None))


def _own(head: Object) -> dict[str, records.Record]:
    return {token: record for token, record in _records(head.data.shape_keys).items() if "layers" in record}


def listed(head: Object) -> list[tuple[Clip, records.Record]]:
    """The clips of a head with the settings that made them, oldest first. A strip that was slid takes its clip along."""
    result = []
    for token, record in _own(head).items():
        animation = head.data.shape_keys.animation_data
        strips = [s for t in (animation.nla_tracks if animation else []) for s in t.strips if s.action and s.action.get(_CLIP_TAG) == token]
        slid = round(strips[0].frame_start - strips[0].action_frame_start) if strips else 0
        result.append((Clip(record["name"], record["start"] + slid, record["end"] + slid), record["settings"]))
    return result


def own_key_names(obj: Object) -> set[str]:
    """The keys on an object that belong to clips, and so are not the artist's."""
    return {name for record in _records(obj.data.shape_keys).values() for name in record["keys"]}


def free_name(head: Object, wanted: str) -> str:
    stem, used = keys.shortened(wanted, _NAME_ROOM), {record["name"] for record in _own(head).values()}
    return next(name for n in range(len(used) + 1) if (name := f"{stem}.{n:03}" if n else stem) not in used)


def _hold_rest_values(shape_keys: Key, names: Sequence[str], start: int) -> None:
    """Put the keys' present values under an adding strip; the NLA would otherwise start from their defaults."""
    wanted = set(names) - curves.in_tracks(shape_keys)
    if wanted:
        points = {name: np.array([[start - 1, shape_keys.key_blocks[name].value]]) for name in sorted(wanted)}
        changes.on_failure(lambda: _restore_values(shape_keys, {name: pair[0, 1] for name, pair in points.items()}))
        curves.add_track(shape_keys, "Mien rest values", points)[_REST_TAG] = "yes"


def _restore_values(shape_keys: Key, values: Mapping[Any, float]) -> None:
    for name, value in values.items():
        if name in shape_keys.key_blocks:
            shape_keys.key_blocks[name].value = value


def register(head: Object, clip: Clip, layers: Sequence[Layer], settings: records.Record) -> None:
    """Animate the layers and record them as one clip of `head`."""
    token = uuid.uuid4().hex
    keys.ensure_basis(head)
    layers = sorted(layers, key=lambda layer: layer.obj != head)
    layers = layers if layers and layers[0].obj == head else [Layer(head, [], {}), *layers]
    for index, layer in enumerate(layers):
        shape_keys = layer.obj.data.shape_keys
        borrowed = [] if layer.own_keys else list(layer.points)
        if layer.points:
            _hold_rest_values(shape_keys, borrowed, clip.start)
            curves.add_track(shape_keys, clip.name, layer.points, "ADD" if borrowed else "REPLACE")[_CLIP_TAG] = token
        record: records.Record = {"layer": index, "keys": list(layer.own_keys), "borrowed": bool(borrowed)}
        if index == 0:
            record |= {"name": clip.name, "start": clip.start, "end": clip.end, "settings": settings}
            record["layers"] = [family.describe(each.obj, head) for each in layers]
        _save(shape_keys, {**_records(shape_keys), token: record})


def objects_of(head: Object, name: str) -> list[tuple[Object, str]]:
    """Each object that a clip moves, with the clip's token."""
    token, record = next((token, record) for token, record in _own(head).items() if record["name"] == name)
    found = [head]
    for index, entry in list(enumerate(record["layers"]))[1:]:
        part = family.recognize(entry, head, lambda o, i=index: _records(o.data.shape_keys).get(token, {}).get("layer") == i)  # type: ignore[misc]
        found += [part] if part else []
    return [(obj, token) for obj in found]


@contextmanager
def silenced(head: Object, name: str) -> Iterator[None]:
    """Let a clip show nothing for a while."""
    actions = [action for obj, token in objects_of(head, name) for action in curves.tagged(obj.data.shape_keys, _CLIP_TAG, token)]
    saved = [(curve, meshes.read(curve.keyframe_points, "co", 2)) for action in actions for curve in compat.curves(action)]

    def scale(factor: float) -> None:
        for curve, points in saved:
            curve.keyframe_points.foreach_set("co", (points * np.float32((1, factor))).ravel())
        for action in actions:
            action.update_tag()

    try:
        scale(0)
        yield
    finally:
        scale(1)


def _release_rest_values(shape_keys: Key) -> None:
    """Hand back to the artist the keys that no clip borrows any more."""
    borrowing = [a for token, r in _records(shape_keys).items() if r["borrowed"] for a in curves.tagged(shape_keys, _CLIP_TAG, token)]
    needed = {curve.data_path for action in borrowing for curve in compat.curves(action)}
    for action in curves.tagged(shape_keys, _REST_TAG, "yes"):
        spare = [curve for curve in compat.curves(action) if curve.data_path not in needed]
        values = {curves.name_in(curve.data_path): curve.evaluate(0) for curve in spare}
        if len(spare) == len(compat.curves(action)):
            curves.remove_actions(shape_keys, [action])
        elif action.users == 1:
            for curve in spare:
                compat.channels(action).fcurves.remove(curve)
        _restore_values(shape_keys, values)


def _erase(obj: Object, token: str) -> None:
    shape_keys = obj.data.shape_keys
    remaining = _records(shape_keys)
    record, actions = remaining.pop(token), curves.tagged(shape_keys, _CLIP_TAG, token)
    names = set(record["keys"])
    if not record["borrowed"] and actions:
        # Curves follow their keys through renaming; the record does not.
        ours = [c for action in actions for c in compat.curves(action) if c.group and c.group.name == curves.GROUP]
        names |= {curves.name_in(curve.data_path) for curve in ours}
    curves.remove_actions(shape_keys, actions)
    _save(shape_keys, remaining)
    _release_rest_values(shape_keys)
    keys.remove(obj, [block for block in shape_keys.key_blocks[1:] if block.name in names], tidy=not remaining)


def remove(head: Object, name: str) -> None:
    """Delete a clip once the surrounding transaction has succeeded."""
    found = objects_of(head, name)
    for obj, token in found:
        keys.check_writable(obj)
        changes.on_success(lambda obj=obj, token=token: _erase(obj, token))  # type: ignore[misc]
    changes.on_success(bpy.context.view_layer.update)


def rename(head: Object, name: str, new_name: str) -> None:
    """Rename a clip, with its tracks, actions and keys."""
    for obj, token in objects_of(head, name):
        shape_keys = obj.data.shape_keys
        clips = _records(shape_keys)
        blocks = [shape_keys.key_blocks[key] for key in clips[token]["keys"] if key in shape_keys.key_blocks]
        for block in blocks:
            block.name = new_name + block.name.removeprefix(name)
        clips[token] |= {"keys": [block.name for block in blocks]} | ({"name": new_name} if obj == head else {})
        _save(shape_keys, clips)
        for action in curves.tagged(shape_keys, _CLIP_TAG, token):
            action.name = new_name
            for track in (track for track in shape_keys.animation_data.nla_tracks if track.name == name):
                track.name = track.strips[0].name = new_name
