"""A clip as the scene holds it: a record on the head's shape keys, one strip, and the keys that the strip moves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bpy.types import ID, Key, NlaStrip, NlaTrack, Object

from ... import MienError
from ...scene import curves, drivers, head_bones, keys, nla, records, resting
from . import fit_record, migrations

_FIELDS = {"name": str, "order": int, "start": int, "end": int, "keys": list, "source": dict, "bake": str}
_NAME_ROOM = 48
POSE_KEY = "Mien Pose"
"""Shows a pose until it is keyed or left."""


@dataclass(frozen=True)
class Clip:
    """A baked clip. It plays from `start` to `end`, both included, and unless it holds adds nothing outside."""

    name: str
    start: int
    end: int
    understood: str = field(default="", compare=False)
    """How a text prompt was read."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    settings: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """What it was made with, by the names that `edit` takes."""


@dataclass(frozen=True)
class StoredClip:
    head: Object
    token: str
    """Tags its action, its rest values and its parts' drivers. Each bake has a new one."""
    record: records.Record

    @property
    def is_on_bones(self) -> bool:
        return self.record["bake"] == "bones"

    @property
    def home(self) -> ID:
        """What holds its record."""
        return self.head if self.is_on_bones else self.head.data.shape_keys

    @property
    def rig(self) -> Object | None:
        return head_bones.rig_of(self.head) or next(
            filter(None, map(head_bones.rig_of, fit_record.character_objects([self.head]))), None
        )

    @property
    def leader(self) -> ID:
        """What holds its strip: the head's keys, or the rig."""
        return (self.rig or self.head) if self.is_on_bones else self.head.data.shape_keys

    def echoes(self) -> dict[ID, NlaTrack]:
        """The tracks that keep step with its strip: on the rig, and on the keys of overridden parts."""
        if not self.record["has_echoes"]:
            return {}
        parts = (obj.data.shape_keys for obj in fit_record.character_objects([self.head]) if obj.type == "MESH")
        others = (each for each in (self.rig, *parts) if each != self.leader)
        return {
            each: nla.track_of(each, own[0]) for each in others if (own := nla.tagged(each, nla.CLIP_TAG, self.token))
        }

    @property
    def every_strip(self) -> list[NlaStrip]:
        return [*self.strips, *(strip for track in self.echoes().values() for strip in track.strips)]

    @property
    def name(self) -> str:
        return self.record["name"]

    @property
    def strips(self) -> list[NlaStrip]:
        """One, unless the artist has deleted, split or repeated it, or the clip is a pose."""
        return sorted(nla.tagged(self.leader, nla.CLIP_TAG, self.token), key=lambda strip: strip.frame_start)

    @property
    def is_deleted(self) -> bool:
        return self.record["timed"] and not self.strips

    @property
    def is_muted(self) -> bool:
        strips = self.strips
        return bool(strips) and all(nla.is_muted(self.leader, strip) for strip in strips)

    @property
    def baked_frames(self) -> range:
        """In its action."""
        return range(self.record["start"], self.record["end"] + 1)

    @property
    def frames(self) -> range:
        """In the scene, wherever its strip was slid or stretched to."""
        strips, baked = self.strips, self.baked_frames
        if not strips:
            return baked
        first, last = strips[0], strips[-1]
        start = round(first.frame_start + max(baked[0] - first.action_frame_start, 0) * first.scale)
        return range(
            start, max(round(last.frame_end - max(last.action_frame_end - baked[-1], 0) * last.scale), start) + 1
        )

    def own_paths(self) -> set[str]:
        """The channels on the head that exist for this clip alone. Curves follow a renamed key; the record does not."""
        if self.record["borrowed"]:
            return set()
        played = [curve for curve in nla.curves_of(self.strips) if curve.group and curve.group.name == curves.GROUP]
        found = {curve.data_path for curve in [*resting.held(self.leader, self.token), *played]}
        return found or set(map(curves.path_of, self.record["keys"]))

    def own_keys(self) -> dict[Object, list[str]]:
        """The names of the keys that exist for this clip alone, in the order of each object's list."""
        if self.is_on_bones:
            return {self.head: []}
        names = {self.leader: set(map(curves.name_in, self.own_paths()))}
        for link in drivers.followers(self.leader):
            if link.tag == self.token:
                names.setdefault(link.keys, set()).add(link.name)
        owners = {self.head if each == self.leader else keys.owner(each): own for each, own in names.items()}
        return {obj: [b.name for b in keys.blocks(obj) if b.name in own] for obj, own in owners.items() if obj}

    def save(self) -> None:
        records.save(self.home, records.CLIPS, {})
        records.save(self.home, records.CLIP + self.token, self.record)


def record_names(shape_keys: ID | None) -> list[str]:
    return [name for name in (shape_keys.keys() if shape_keys else []) if name.startswith(records.CLIP)]


def tokens(shape_keys: ID | None) -> list[str]:
    return [name.removeprefix(records.CLIP) for name in record_names(shape_keys)]


def stored_anywhere(obj: Object) -> bool:
    return bool(tokens(obj) or tokens(obj.data.shape_keys))


def forget_records(shape_keys: Key) -> None:
    for token in tokens(shape_keys):
        for prefix in (records.CLIP, records.CLIP_ARRAYS):
            shape_keys.pop(prefix + token, None)
    shape_keys.pop(records.CLIPS, None)


def stored(head: Object) -> list[StoredClip]:
    """The clips that an object holds, oldest first, also those whose strip was deleted."""
    found: dict[str, records.Record] = {}
    for home in filter(None, (head.data.shape_keys, head)) if head.type == "MESH" else ():
        records.check_not_newer(home, records.CLIPS)
        # A linked file cannot be migrated, but its clips can be listed.
        found |= migrations.format_1_clips(home)
        for token in tokens(home):
            record = found[token] = migrations.DEFAULTS | (records.load(home, records.CLIP + token) or {})
            if not all(isinstance(record.get(name), kind) for name, kind in _FIELDS.items()):
                raise records.damaged(home, records.CLIP + token)
    return sorted((StoredClip(head, *each) for each in found.items()), key=lambda clip: clip.record["order"])


def key_names(obj: Object) -> set[str]:
    """The keys on an object that belong to clips or to a pose, and so are not the artist's."""
    names = {link.name for link in drivers.links(obj.data.shape_keys) if link.tag not in drivers.ARTISTS}
    names.add(POSE_KEY)
    return names | {name for clip in stored(obj) for path in clip.own_paths() if (name := curves.name_in(path))}


def leader_of(obj: Object) -> Object | None:
    """The object whose clips this one's keys follow."""
    leaders = (link.leader for link in drivers.links(obj.data.shape_keys) if link.leader)
    return next(filter(None, map(keys.owner, dict.fromkeys(leaders))), None)


def holder(selected: list[Object]) -> Object:
    """The object that holds the clips of a selection's character."""
    for find in (lambda obj: obj, leader_of, fit_record.head_of):
        for obj in filter(None, map(find, selected)):
            if stored(obj):
                return obj
    return selected[0]


def find(head: Object, wanted: object) -> StoredClip:
    """The clip of that name, or with None the newest."""
    listed, name = {clip.name: clip for clip in stored(head)}, getattr(wanted, "name", wanted)
    playing = [clip for clip in listed.values() if not clip.is_deleted]
    if name is None and playing:
        return playing[-1]
    if not isinstance(name, str) or name not in listed:
        have = f"It has: {', '.join(listed)}." if listed else "Generate one first."
        raise MienError(f"'{head.name}' has no clip{'' if name is None else f' named {name!r}'}. {have}")
    return listed[name]


def free_name(wanted: str, used: set[str]) -> str:
    stem = keys.shortened(wanted, _NAME_ROOM)
    return next(name for n in range(len(used) + 1) if (name := f"{stem}.{n:03}" if n else stem) not in used)
