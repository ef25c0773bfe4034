"""A clip as the scene holds it: a record, one strip, and the keys that the strip moves. A token ties them together."""

import uuid
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from bpy.types import ID, FCurve, NlaStrip, NlaTrack, Object

from ... import MienError
from ...core.motion.notes import Adjustment, Glance, Word
from ...scene import changes, controls, curves, drivers, head_bones, keys, meshes, nla, records, resting
from . import fit_record, migrations
from .record import ClipRecord

__all__ = ["Adjustment", "Clip", "Glance", "StoredClip", "Word"]
_NAME_ROOM = 48
"""Bytes. The rest of Blender's 63 are for the numbers of a clip's keys."""
_ROUNDING_BIAS = 0.0123
"""Keeps sums of round numbers away from the edge between two roundings."""
FIX_KEY = "Mien Fix"
"""Shows a shape while the artist sculpts it."""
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
    adjustments: tuple[Adjustment, ...] = field(default=(), compare=False, repr=False)
    """Its notes. These, its events and its words are on the scene's frames."""
    blinks: tuple[int, ...] = field(default=(), compare=False, repr=False)
    glances: tuple[Glance, ...] = field(default=(), compare=False, repr=False)
    words: tuple[Word, ...] = field(default=(), compare=False, repr=False)
    beats: tuple[Mapping[str, Any], ...] = field(default=(), compare=False, repr=False)


def new_token() -> str:
    return uuid.uuid4().hex


def rig_of(head: Object) -> Object | None:
    """The armature of a head, or else of one of its parts."""
    if rig := head_bones.rig_of(head):
        return rig
    return next(filter(None, map(head_bones.rig_of, fit_record.character_objects([head]))), None)


@dataclass(frozen=True)
class StoredClip:
    head: Object
    token: str
    """Tags its actions, its rest values and its drivers. Each bake has a new one, and so has each copy."""
    record: ClipRecord

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def is_on_bones(self) -> bool:
        return self.record.bake in ("bones", "controls")

    @property
    def record_owner(self) -> ID:
        """The head's keys, or for a clip on bones the head itself."""
        return self.head if self.is_on_bones else self.head.data.shape_keys

    @property
    def strip_owner(self) -> ID:
        """The head's keys, or for a clip on bones the rig or the controls."""
        if not self.is_on_bones:
            return self.head.data.shape_keys
        return (controls.rig_of if self.record.bake == "controls" else rig_of)(self.head) or self.head

    @property
    def source(self) -> records.Record:
        """The options of its source, with the present name of what it looks at."""
        target = self.record_owner.get(records.CLIP_TARGET + self.token)
        return self.record.source | {"look_at": target.name} if target else self.record.source

    @property
    def strips(self) -> list[NlaStrip]:
        """One, unless the artist has deleted, split or repeated it, or the clip is a pose."""
        return sorted(nla.tagged(self.strip_owner, nla.CLIP_TAG, self.token), key=lambda strip: strip.frame_start)

    def synced_tracks(self) -> dict[ID, NlaTrack]:
        """Return the tracks that keep step with its strip: on the rig, and on the keys of overridden parts."""
        if not self.record.has_synced_strips:
            return {}
        parts = [obj.data.shape_keys for obj in fit_record.character_objects([self.head])]
        tracks = {}
        for owner in (rig_of(self.head), *parts):
            if owner != self.strip_owner and (strips := nla.tagged(owner, nla.CLIP_TAG, self.token)):
                tracks[owner] = nla.track_of(owner, strips[0])
        return tracks

    @property
    def every_strip(self) -> list[NlaStrip]:
        return [*self.strips, *(strip for track in self.synced_tracks().values() for strip in track.strips)]

    @property
    def is_deleted(self) -> bool:
        return self.record.timed and not self.strips

    @property
    def is_muted(self) -> bool:
        strips = self.strips
        return bool(strips) and all(nla.is_muted(self.strip_owner, strip) for strip in strips)

    @property
    def baked_frames(self) -> range:
        """In its action."""
        return range(self.record.start, self.record.end + 1)

    @property
    def frames(self) -> range:
        """In the scene, wherever its strip was slid or stretched to."""
        strips = self.strips
        if not strips:
            return self.baked_frames
        first, last = strips[0], strips[-1]
        lead_in = max(self.record.start - first.action_frame_start, 0) * first.scale
        lead_out = max(last.action_frame_end - self.record.end, 0) * last.scale
        start = round(first.frame_start + lead_in)
        return range(start, max(round(last.frame_end - lead_out), start) + 1)

    def curves_checksum(self) -> int:
        """Return a checksum of its keyframes. Blender rounds handles anew now and then, so they count only roughly."""
        checksum = 0
        for curve in nla.curves_of(self.strips[:1]):
            points = meshes.read(curve.keyframe_points, "co", 2)
            bends = abs(meshes.read(curve.keyframe_points, "handle_right", 2) - points).sum(dtype=float)
            checksum = zlib.crc32(points.tobytes() + f"{bends + _ROUNDING_BIAS:.1f}".encode(), checksum)
        return checksum

    @property
    def has_edited_curves(self) -> bool:
        return self.record.curves_stamp not in (0, self.curves_checksum())

    def own_paths(self) -> set[str]:
        """Return the channels that exist for this clip alone. Curves follow a renamed key; the record does not."""
        return _own_paths([self])

    def own_keys(self) -> dict[Object, list[str]]:
        """Return the names of the keys that exist for this clip alone, in the order of each object's list."""
        if self.is_on_bones:
            return {self.head: []}
        names = {self.head: set(map(curves.name_in, self.own_paths()))}
        for link in drivers.followers(self.strip_owner):
            if link.tag == self.token and (part := keys.owner(link.keys)):
                names.setdefault(part, set()).add(link.name)
        return {obj: [block.name for block in keys.blocks(obj) if block.name in names[obj]] for obj in names}

    def curves_above(self, owner: ID) -> list[FCurve]:
        """Return the curves of the artist's strips that lie above its own on a datablock, and replace them."""
        strips = nla.strips(owner)
        tagged = nla.tagged(owner, nla.CLIP_TAG, self.token)
        above = [strip for strip in strips[strips.index(tagged[0]) :] if not resting.is_miens(strip)] if tagged else []
        return nla.curves_of(strip for strip in above if nla.replaces_on(owner, strip, self.frames))

    def updated(self, **fields: Any) -> "StoredClip":
        """Store other values for fields of its record, and return the clip with them."""
        clip = replace(self, record=replace(self.record, **fields))
        clip.save()
        return clip

    def save(self) -> None:
        records.save(self.record_owner, records.CLIPS, {})
        records.save(self.record_owner, records.CLIP + self.token, self.record.saved())


def tokens(record_owner: ID | None) -> list[str]:
    names = record_owner.keys() if record_owner else []
    return [name.removeprefix(records.CLIP) for name in names if name.startswith(records.CLIP)]


def stored_anywhere(obj: Object) -> bool:
    return bool(tokens(obj) or tokens(obj.data.shape_keys))


def forget_record(record_owner: ID, token: str) -> None:
    """Delete all that is stored about a clip. Its strip and its keys stay."""
    for prefix in records.OF_A_CLIP:
        changes.assign(record_owner, prefix + token, None)
    if not tokens(record_owner):
        changes.assign(record_owner, records.CLIPS, None)


def _records_on(record_owner: ID) -> dict[str, ClipRecord]:
    records.check_not_newer(record_owner, records.CLIPS)
    # A linked file cannot be migrated, but its clips can be listed.
    by_token = migrations.format_1_clips(record_owner)
    for token in tokens(record_owner):
        try:
            by_token[token] = ClipRecord.loaded(records.load(record_owner, records.CLIP + token) or {})
        except TypeError:
            raise records.damaged(record_owner, records.CLIP + token) from None
    return by_token


def stored(head: Object) -> list[StoredClip]:
    """Return the clips that an object holds, oldest first, also those whose strip was deleted."""
    if head.type != "MESH":
        return []
    owners = filter(None, (head.data.shape_keys, head))
    clips = [StoredClip(head, token, record) for owner in owners for token, record in _records_on(owner).items()]
    return sorted(clips, key=lambda clip: clip.record.order)


def _own_paths(clips: list[StoredClip]) -> set[str]:
    """Return those of several clips, from one look at the strips."""
    paths: set[str] = set()
    for owner in {each.strip_owner for each in clips}:
        strips = nla.by_clip(owner)
        held: dict[str, list[FCurve]] = {}
        for curve in resting.held(owner):
            held.setdefault(group.name if (group := curve.group) else "", []).append(curve)
        for each in (each for each in clips if each.strip_owner == owner and not each.record.borrowed):
            played = nla.curves_of(strips.get(each.token, ()))
            own = [*held.get(each.token, ()), *(c for c in played if c.group and c.group.name == curves.GROUP)]
            paths |= {curve.data_path for curve in own} or set(map(curves.path_of, each.record.keys))
    return paths


def key_names(obj: Object) -> set[str]:
    """Return the keys on an object that belong to clips, controls, a pose or a fix, and so are not the artist's."""
    following = {link.name for link in drivers.links(obj.data.shape_keys) if link.tag not in drivers.ARTISTS}
    played = {name for path in _own_paths(stored(obj)) if (name := curves.name_in(path))}
    return following | played | controls.wires(obj.data.shape_keys).keys() | {POSE_KEY, FIX_KEY}


def followed_head(obj: Object) -> Object | None:
    """Return the object whose clips this one's keys follow."""
    followed = dict.fromkeys(link.followed for link in drivers.links(obj.data.shape_keys) if link.followed)
    return next(filter(None, map(keys.owner, followed)), None)


def holder(selected: list[Object]) -> Object:
    """Return the object that holds the clips of a selection's character."""
    for find_head in (lambda obj: obj, followed_head, fit_record.head_of):
        for head in filter(None, map(find_head, selected)):
            if stored(head):
                return head
    return selected[0]


def find(head: Object, wanted: object) -> StoredClip:
    """Return the clip that is given or named, or for None the newest."""
    by_name = {clip.name: clip for clip in stored(head)}
    name = getattr(wanted, "name", wanted)
    playing = [clip for clip in by_name.values() if not clip.is_deleted]
    if name is None and playing:
        return playing[-1]
    if isinstance(name, str) and name in by_name:
        return by_name[name]
    missing = "no clip" if name is None else f"no clip named {name!r}"
    remedy = f"It has: {', '.join(by_name)}." if by_name else "Generate one first."
    raise MienError(f"'{head.name}' has {missing}. {remedy}")


def free_name(wanted: str, used: set[str]) -> str:
    """Return the name, shortened to fit and numbered as Blender does if it is in use."""
    stem = keys.shortened(wanted, _NAME_ROOM)
    candidates = (f"{stem}.{number:03}" if number else stem for number in range(len(used) + 1))
    return next(name for name in candidates if name not in used)


def key_count(head: Object) -> int:
    """Return how many keys its clips have made on a head."""
    return sum(len(each.record.keys) for each in stored(head))
