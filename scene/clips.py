"""Clips in the scene: their keys, their tracks, and the records that let them be removed without a trace."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import bpy
from bpy.types import Key, Object

from .. import records
from . import borrowing, changes, curves, family, keys
from .borrowing import CLIP_TAG
from .meshes import Array

_FAR_AWAY = 300_000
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
    """The clips of a head with their settings, oldest first. A strip that was slid takes its clip along."""
    result = []
    for token, record in _own(head).items():
        strips = curves.tagged(head.data.shape_keys, CLIP_TAG, token)
        late = round(strips[0].frame_start - strips[0].action_frame_start) if strips else 0
        result.append((Clip(record["name"], record["start"] + late, record["end"] + late), record["settings"]))
    return result


def own_key_names(obj: Object) -> set[str]:
    """The keys on an object that belong to clips, and so are not the artist's."""
    return {name for record in _records(obj.data.shape_keys).values() for name in record["keys"]}


def free_name(head: Object, wanted: str) -> str:
    stem, used = keys.shortened(wanted, _NAME_ROOM), {record["name"] for record in _own(head).values()}
    return next(name for n in range(len(used) + 1) if (name := f"{stem}.{n:03}" if n else stem) not in used)


def register(head: Object, clip: Clip, layers: Sequence[Layer], settings: records.Record) -> None:
    """Animate the layers and record them as one clip of `head`."""
    token, action = uuid.uuid4().hex, None
    keys.ensure_basis(head)
    layers = sorted(layers, key=lambda layer: layer.obj != head)
    layers = layers if layers and layers[0].obj == head else [Layer(head, [], {}), *layers]
    for index, layer in enumerate(layers):
        shape_keys = layer.obj.data.shape_keys
        if layer.points:
            play = curves.add_track if layer.own_keys else borrowing.borrow
            action = play(shape_keys, clip.name, layer.points, action).action
            action[CLIP_TAG] = token
        record: records.Record = {"layer": index, "keys": list(layer.own_keys)}
        if index == 0:
            record |= {"name": clip.name, "start": clip.start, "end": clip.end, "settings": settings}
            record["layers"] = [family.describe(each.obj, head) for each in layers]
        _save(shape_keys, {**_records(shape_keys), token: record})


def _is_layer(token: str, index: int, obj: Object) -> bool:
    return _records(obj.data.shape_keys).get(token, {}).get("layer") == index


def objects_of(head: Object, name: str) -> list[tuple[Object, str]]:
    """Each object that a clip moves, with the clip's token."""
    token, record = next((token, record) for token, record in _own(head).items() if record["name"] == name)
    found = [head]
    for index, entry in list(enumerate(record["layers"]))[1:]:
        part = family.recognize(entry, head, partial(_is_layer, token, index))
        found += [part] if part else []
    return [(obj, token) for obj in found]


@contextmanager
def slid(head: Object, name: str, by: int) -> Iterator[None]:
    """Play a clip this many frames later for a while."""
    found = [(obj.data.shape_keys, token) for obj, token in objects_of(head, name)]
    saved = [
        (strip, strip.frame_start)
        for shape_keys, token in found
        for strip in curves.tagged(shape_keys, CLIP_TAG, token)
    ]
    try:
        for strip, start in saved:
            strip.frame_start_ui = start + by
        yield
    finally:
        for strip, start in saved:
            strip.frame_start_ui = start


def silenced(head: Object, name: str) -> AbstractContextManager[None]:
    # A muted strip leaves its keys at their last values, so it is moved out of reach instead.
    return slid(head, name, -_FAR_AWAY)


def _erase(obj: Object, token: str) -> None:
    shape_keys = obj.data.shape_keys
    remaining = _records(shape_keys)
    record, strips = remaining.pop(token), curves.tagged(shape_keys, CLIP_TAG, token)
    # Curves follow their keys through renaming; the record does not.
    animated = {
        curves.name_in(c.data_path) for c in curves.of_strips(strips) if c.group and c.group.name == curves.GROUP
    }
    curves.remove_strips(shape_keys, strips)
    _save(shape_keys, remaining)
    if not record["keys"]:
        borrowing.give_back(shape_keys, animated)
    own = {*record["keys"], *animated} if record["keys"] else set()
    keys.remove(obj, [block for block in shape_keys.key_blocks[1:] if block.name in own], tidy=not remaining)


def remove(head: Object, name: str) -> None:
    """Delete a clip once the surrounding transaction has succeeded."""
    found = objects_of(head, name)
    for obj, token in found:
        keys.check_writable(obj)
        changes.on_success(partial(_erase, obj, token))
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
        for strip in curves.tagged(shape_keys, CLIP_TAG, token):
            strip.action.name = strip.name = curves.track_of(shape_keys, strip).name = new_name
