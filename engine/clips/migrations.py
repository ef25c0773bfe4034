"""Brings what an earlier Mien stored up to the present format."""

import re
from contextlib import suppress
from functools import partial

import bpy
from bpy.types import Key, NlaStrip, Object

from ... import MienError
from ...scene import changes, compat, copying, curves, drivers, family, keys, nla, records, resting
from ...scene.records import Record
from . import channels

DEFAULTS: Record = {
    **{"intensity": 1.0, "hold": False, "crossfade": False, "timed": True, "borrowed": False, "takes_over": True},
    **{"understood": "", "notes": [], "vertices": 0, "arranged": [0, 0, 0], "is_named": False, "has_echoes": False},
}
"""For what a clip's record leaves out."""
_TAKE = ("seed", "release", "blinks", "gaze")


def _source_from_1(old: Record, name: str) -> Record:
    kind = old["kind"]

    def kept(*names: str) -> Record:
        return {"kind": kind} | {field: old[field] for field in names if field in old}

    if kind == "label":
        return kept(*_TAKE, "mirror", "adaptive", "pack", "model") | {"kind": "expression", "expression": old["label"]}
    if kind == "text":
        return kept(*_TAKE, "mirror", "adaptive", "text")
    if kind in ("blend", "transition"):
        first, second = old["labels"]
        pair = {"kind": "blend", "first": first, "second": second, "transition": kind == "transition"}
        return kept(*_TAKE, "pack", "mix") | pair
    if kind in ("idle", "perform", "fill"):
        return kept("seed", "beats", "known", "blinks", "gaze")
    # Format 1 kept nothing of a copied or imported motion but its keys.
    return {"kind": "baked", "origin": re.sub(r"^from |\.\d{3}$", "", name) if kind == "transfer" else ""}


def _entries_of_1(shape_keys: Key | None) -> dict[str, Record]:
    record = records.load(shape_keys, records.CLIPS)
    return record["clips"] if record and record["version"] == 1 else {}


def _record_from_1(entry: Record, order: int) -> Record:
    old = entry["settings"]
    is_pose, by_frame = old["kind"] == "pose", len(entry["keys"]) == entry["end"] - entry["start"] + 1
    bake = old.get("bake") or ("still" if is_pose else "frames" if by_frame else "compact" if entry["keys"] else "rig")
    return DEFAULTS | {
        **{name: entry[name] for name in ("name", "start", "end", "keys")},
        **{name: old[name] for name in ("intensity", "understood") if name in old},
        **{"order": order, "source": _source_from_1(old, entry["name"]), "bake": bake},
        **{"timed": not is_pose, "borrowed": bake == "rig", "takes_over": old["kind"] != "fill"},
    }


def format_1_clips(shape_keys: Key) -> dict[str, Record]:
    """The present form of the records that format 1 left on a head, by token."""
    try:
        own = [(token, entry) for token, entry in _entries_of_1(shape_keys).items() if "layers" in entry]
        return {token: _record_from_1(entry, order) for order, (token, entry) in enumerate(own)}
    except (KeyError, TypeError, ValueError, AttributeError):
        raise records.damaged(shape_keys, records.CLIPS) from None


def _as_offsets(shape_keys: Key, strip: NlaStrip) -> None:
    """A format 1 strip on the artist's keys may hold their rest values too. Now every such strip adds."""
    if strip.blend_type == "REPLACE":
        rest = resting.values(shape_keys)
        for curve in nla.curves_of([strip]):
            for point in curve.keyframe_points:
                point.co_ui.y -= rest.get(curves.name_in(curve.data_path), 0)
    strip.blend_type, strip.extrapolation = "ADD", "HOLD"


def _own_action(strips: list[NlaStrip]) -> None:
    """Format 1 shares one action between a head, its parts and their duplicates."""
    shared = strips[0].action
    action = shared.copy()
    for strip in (strip for strip in strips if strip.action == shared):
        strip.action = action
    kept = compat.holders(action, strips[0])
    for holder in [each for each in compat.holders(action) if each not in kept]:
        compat.drop_channels(action, holder)
    name = shared.name
    nla.discard(name)
    action.name = name


def _is_layer(token: str, index: int, obj: Object) -> bool:
    return _entries_of_1(obj.data.shape_keys).get(token, {}).get("layer") == index and not obj.data.library


def _parts_of(head: Object, token: str, entry: Record) -> list[Key]:
    every = [obj for obj in bpy.data.objects if obj.type == "MESH"]
    found = [
        family.recognize(layer, head, partial(_is_layer, token, index), among=every)
        for index, layer in list(enumerate(entry["layers"]))[1:]
    ]
    return [part.data.shape_keys for part in found if part]


def _forget_entry(shape_keys: Key, token: str) -> Record:
    entries = _entries_of_1(shape_keys)
    entry = entries.pop(token)
    changes.assign(shape_keys, records.CLIPS, records.dump({"clips": entries}, 1) if entries else None)
    return entry


def _take_over(leader: Key, part: Key, token: str, record: Record) -> None:
    """Move a part's curves into the head's action, and let its keys follow them."""
    names, theirs = _forget_entry(part, token)["keys"], nla.tagged(part, nla.CLIP_TAG, token)
    tag = drivers.BORROWED if record["borrowed"] else token
    if not record["timed"]:
        for name, followed in zip(names, record["keys"], strict=False):
            drivers.add(drivers.Link(part, name, token, leader, curves.path_of(followed)))
    if not theirs:
        return
    _own_action(theirs)
    if record["borrowed"]:
        _as_offsets(part, theirs[0])
        if not nla.tagged(leader, nla.CLIP_TAG, token):
            strip = nla.add_track(leader, record["name"], {})
            nla.cover(strip, theirs[0].action_frame_start, theirs[0].action_frame_end)
            strip.action[nla.CLIP_TAG], strip.blend_type, strip.frame_start_ui = token, "ADD", theirs[0].frame_start
    rest = resting.values(part)
    for curve in nla.curves_of(theirs[:1]):
        if (name := curves.name_in(curve.data_path) or "") not in part.key_blocks:
            continue
        part.key_blocks[name].value = rest[name] if record["borrowed"] else 0
        path = channels.for_key(leader, part, name, tag)
        if path not in {held.data_path for held in resting.held(leader)}:
            resting.hold(leader, {path: 0.0}, curves.GROUP if record["borrowed"] else token)
        for strip in nla.tagged(leader, nla.CLIP_TAG, token)[:1]:
            (holder,) = compat.holders(strip.action, strip)
            if holder.fcurves.find(path) is None:
                curves.write(holder, {path: curves.points_of(curve)})
                copying.copy_points(curve, holder.fcurves.find(path))
    nla.remove_strips(part, theirs)


def _clips_from_1(head: Object) -> None:
    leader, parts = head.data.shape_keys, set()
    upgraded = format_1_clips(leader)
    nla.leave_tweak_mode(leader)
    for token, record in upgraded.items():
        own = _parts_of(head, token, _forget_entry(leader, token))
        if strips := nla.tagged(leader, nla.CLIP_TAG, token):
            _own_action(strips)
        for strip in strips if record["borrowed"] else ():
            _as_offsets(leader, strip)
        if record["timed"] and not record["borrowed"]:
            paths = [curve.data_path for curve in nla.curves_of(strips)] or map(curves.path_of, record["keys"])
            resting.hold(leader, dict.fromkeys(paths, 0.0), token)
        for part in own:
            nla.leave_tweak_mode(part)
            _take_over(leader, part, token, record)
        parts.update(own)
        records.save(leader, records.CLIP + token, record | {"vertices": len(head.data.vertices)})
    for part in parts:
        nla.remove_strips(part, resting.strips(part))
    if upgraded and not _entries_of_1(leader):
        records.save(leader, records.CLIPS, {})


def _adopt_strays(obj: Object) -> None:
    """A part whose head is gone holds its share of the clips itself, so that they can still be removed."""
    entries = _entries_of_1(obj.data.shape_keys)
    for token, entry in entries.items():
        strips = nla.tagged(obj.data.shape_keys, nla.CLIP_TAG, token)
        start, end = (
            (round(strips[0].action_frame_start) + 1, round(strips[0].action_frame_end) - 1) if strips else (1, 1)
        )
        name, kind = (strips[0].name, "capture") if strips else (f"pose {token[:4]}", "pose")
        entry |= {"name": name, "start": start, "end": max(start, end), "layers": [], "settings": {"kind": kind}}
    changes.assign(obj.data.shape_keys, records.CLIPS, records.dump({"clips": entries}, 1))


def _fit_from_1(head: Object) -> None:
    if isinstance(head.get(records.FIT_ARRAYS), bytes):
        records.save_bytes(head, records.FIT_ARRAYS, head[records.FIT_ARRAYS])
    if records.version(head, records.FIT) == 1:
        records.save(head, records.FIT, records.load(head, records.FIT))


def migrate() -> None:
    """Upgrade everything in the open file. What is damaged is left, and is reported when it is used."""
    for head in (obj for obj in bpy.data.objects if records.FIT in obj):
        with suppress(MienError), changes.transaction():
            _fit_from_1(head)
    old = [each for each in bpy.data.shape_keys if not each.library and records.version(each, records.CLIPS) == 1]
    objects = list(filter(None, map(keys.owner, old)))
    for obj in objects:
        with suppress(MienError), changes.transaction():
            _clips_from_1(obj)
    for obj in objects:
        with suppress(MienError), changes.transaction():
            if _entries_of_1(obj.data.shape_keys):
                _adopt_strays(obj)
                _clips_from_1(obj)
