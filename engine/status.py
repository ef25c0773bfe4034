"""A quick look at a character, by names alone."""

from contextlib import suppress
from dataclasses import dataclass

import bpy
from bpy.types import Object

from .. import MienError
from ..scene import controls, fixes, records, sound_strips
from .clips import clip, describe, fit_record, key_uses, pose_preview, usable_keys
from .clips.clip import Clip


@dataclass(frozen=True)
class Row:
    clip: Clip
    is_timed: bool
    is_muted: bool
    is_deleted: bool
    """Its strip is gone, and its keys are still there."""
    is_being_replaced: bool


@dataclass(frozen=True)
class Status:
    head: Object | None
    fit: records.Record | None = None
    problem: str = ""
    """Why the fit cannot be read."""

    @property
    def posing(self) -> records.Record | None:
        """As `previews.state`."""
        return pose_preview.state(self.head)

    def has_moved(self) -> bool:
        """Whether the handles of its pose are out of date."""
        return bool(self.head and (record := self.posing) and record["stamp"] != pose_preview.stamp(self.head))

    def key_frames(self) -> list[int]:
        with suppress(MienError):
            stored = self.head and pose_preview.key_poses(self.head)
            return pose_preview.key_frames(stored) if stored and not stored.is_deleted else []
        return []

    @property
    def fixing(self) -> str:
        """The shape that is being sculpted, if one is."""
        with suppress(MienError):
            return (records.load(self.head, records.FIXING) or {}).get("shape", "")
        return ""

    def _objects(self) -> list[Object]:
        names = [member["name"] for member in self.fit["members"]] if self.fit else []
        return [obj for obj in (self.head, *map(bpy.context.scene.objects.get, names)) if obj and obj.type == "MESH"]

    def fixed_shapes(self) -> list[str]:
        return sorted({shape for obj in self._objects() for shape in fixes.names(obj)})

    def clip_key_count(self) -> int:
        with suppress(MienError):
            return clip.key_count(self.head) if self.head and self.head.type == "MESH" else 0
        return 0

    def key_names(self) -> list[str]:
        """Return the names of the artist's keys on the character."""
        return list(dict.fromkeys(block.name for obj in self._objects() for block in usable_keys.artists_keys(obj)))

    def used_keys(self) -> dict[str, list[str]] | None:
        """Return the keys for each shape, or None if they have not been looked at since the file was opened."""
        found = key_uses.remembered(self.head) if self.fit else None
        with suppress(MienError):
            return None if found is None else key_uses.with_the_artists(self.head, found, self.key_names())
        return None

    def refused_keys(self) -> list[str]:
        with suppress(MienError):
            return [key for key, shape in key_uses.decided(self.head).items() if shape is None]
        return []

    def key_poses_name(self) -> str | None:
        stored = self.head and pose_preview.key_poses(self.head)
        return stored.name if stored else None

    @property
    def is_posed_by_hand(self) -> bool:
        """Whether it is in pose mode, and not just showing a preview."""
        return bool((record := self.posing) and not record.get("is_preview"))

    def rows(self) -> list[Row]:
        """Raises a MienError if the clips cannot be read."""
        if self.head is None or self.head.type != "MESH":
            return []
        every = clip.stored(self.head) or clip.stored(clip.followed_head(self.head) or self.head)
        described = zip(describe.described(every), every, strict=True)
        return [
            Row(shown, each.record.timed, each.is_muted, each.is_deleted, each.name == each.token)
            for shown, each in described
        ]


def sound_strip_names() -> list[str]:
    return [strip.name for strip in sound_strips.every()]


def video_strip_names() -> list[str]:
    return [strip.name for strip in sound_strips.every(sound_strips.VIDEOS)]


def of(obj: Object | None) -> Status:
    if obj is None:
        return Status(None)
    obj = controls.head_of(obj) or obj
    for head in [obj] if records.FIT in obj else (each for each in bpy.context.scene.objects if records.FIT in each):
        is_above = obj in (head, head.parent, head.find_armature())
        try:
            record = fit_record.stored_record(head)
        except MienError as error:
            if is_above:
                return Status(head, problem=str(error))
        else:
            if is_above or any(member["name"] == obj.name for member in record["members"]):
                return Status(head, record)
    below = (each for each in obj.children if each.type == "MESH" and clip.stored_anywhere(each))
    return Status(obj if obj.type == "MESH" else next(below, obj))
