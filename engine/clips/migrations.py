"""Brings what an earlier Mien stored up to the present format."""

import re
from contextlib import suppress
from functools import partial

import bpy
from bpy.types import ID, Key, NlaStrip, Object

from ... import MienError
from ...scene import changes, compat, copying, curves, drivers, family, keys, meshes, nla, records, resting
from ...scene.records import Record
from . import channels
from .record import ClipRecord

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


def _writer_of_1(entry: Record) -> str:
    """Format 1 named the writer only where the artist had chosen it."""
    if entry["settings"].get("bake"):
        return entry["settings"]["bake"]
    if entry["settings"]["kind"] == "pose":
        return "still"
    if len(entry["keys"]) == entry["end"] - entry["start"] + 1:
        return "frames"
    return "compact" if entry["keys"] else "rig"


def _record_from_1(entry: Record, order: int) -> ClipRecord:
    settings = entry["settings"]
    bake = _writer_of_1(entry)
    return ClipRecord(
        name=entry["name"],
        order=order,
        start=entry["start"],
        end=entry["end"],
        source=_source_from_1(settings, entry["name"]),
        bake=bake,
        keys=tuple(entry["keys"]),
        intensity=settings.get("intensity", 1.0),
        understood=settings.get("understood", ""),
        timed=settings["kind"] != "pose",
        borrowed=bake == "rig",
        takes_over=settings["kind"] != "fill",
    )


def format_1_clips(shape_keys: Key) -> dict[str, ClipRecord]:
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
    strip.blend_type = "ADD"
    strip.extrapolation = "HOLD"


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


def _take_over(strip_owner: Key, part: Key, token: str, record: ClipRecord) -> None:
    """Move a part's curves into the head's action, and let its keys follow them."""
    names = _forget_entry(part, token)["keys"]
    theirs = nla.tagged(part, nla.CLIP_TAG, token)
    tag = drivers.BORROWED if record.borrowed else token
    if not record.timed:
        for name, followed in zip(names, record.keys, strict=False):
            drivers.add(drivers.Link(part, name, token, strip_owner, curves.path_of(followed)))
    if not theirs:
        return
    _own_action(theirs)
    if record.borrowed:
        _as_offsets(part, theirs[0])
        if not nla.tagged(strip_owner, nla.CLIP_TAG, token):
            strip = nla.add_track(strip_owner, record.name, {})
            nla.cover(strip, theirs[0].action_frame_start, theirs[0].action_frame_end)
            strip.action[nla.CLIP_TAG] = token
            strip.blend_type = "ADD"
            strip.frame_start_ui = theirs[0].frame_start
    rest = resting.values(part)
    for curve in nla.curves_of(theirs[:1]):
        if (name := curves.name_in(curve.data_path) or "") not in part.key_blocks:
            continue
        part.key_blocks[name].value = rest[name] if record.borrowed else 0
        path = channels.for_key(strip_owner, part, name, tag)
        if path not in {held.data_path for held in resting.held(strip_owner)}:
            resting.hold(strip_owner, {path: 0.0}, curves.GROUP if record.borrowed else token)
        for strip in nla.tagged(strip_owner, nla.CLIP_TAG, token)[:1]:
            (holder,) = compat.holders(strip.action, strip)
            if holder.fcurves.find(path) is None:
                curves.write(holder, {path: curves.points_of(curve)})
                copying.copy_points(curve, holder.fcurves.find(path))
    nla.remove_strips(part, theirs)


def _clips_from_1(head: Object) -> None:
    strip_owner = head.data.shape_keys
    parts = set()
    upgraded = format_1_clips(strip_owner)
    nla.leave_tweak_mode(strip_owner)
    for token, record in upgraded.items():
        own = _parts_of(head, token, _forget_entry(strip_owner, token))
        if strips := nla.tagged(strip_owner, nla.CLIP_TAG, token):
            _own_action(strips)
        for strip in strips if record.borrowed else ():
            _as_offsets(strip_owner, strip)
        if record.timed and not record.borrowed:
            paths = [curve.data_path for curve in nla.curves_of(strips)] or map(curves.path_of, record.keys)
            resting.hold(strip_owner, dict.fromkeys(paths, 0.0), token)
        for part in own:
            nla.leave_tweak_mode(part)
            _take_over(strip_owner, part, token, record)
        parts.update(own)
        records.save(strip_owner, records.CLIP + token, record.saved())
    for part in parts:
        nla.remove_strips(part, resting.strips(part))
    if upgraded and not _entries_of_1(strip_owner):
        records.save(strip_owner, records.CLIPS, {})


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


def _speech_from_2(owner: ID) -> None:
    """Format 2 did not say at which frame rate a line was spoken. It is taken to be the scene's."""
    for name in [name for name in owner.keys() if name.startswith(records.CLIP)]:  # noqa: SIM118
        record = records.load(owner, name) if records.version(owner, name) == 2 else None
        if record and isinstance(record.get("source"), dict) and record["source"].get("kind") == "speech":
            records.save(owner, name, record | dict.fromkeys(("baked_rate", "played_rate"), meshes.frame_rate()))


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
    for owner in (*bpy.data.shape_keys, *bpy.data.objects):
        if not owner.library and records.version(owner, records.CLIPS) == 2:
            with suppress(MienError), changes.transaction():
                _speech_from_2(owner)
                records.save(owner, records.CLIPS, {})
