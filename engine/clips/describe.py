"""A clip as the artist sees it, with whatever keeps it from playing as it was baked."""

from collections.abc import Collection

import bpy
from bpy.types import Object

from ...core.names.labels import PAST_THE_END
from ...scene import bones, curves, drivers, keys, meshes, nla, records, sound_strips
from .clip import Clip, StoredClip, rig_of
from .timeline import ClipTime

_LISTED_NAMES = 6


def listing(names: Collection[str]) -> str:
    """Return the first few names, and how many more there are."""
    shown = ", ".join(sorted(names)[:_LISTED_NAMES])
    return shown if len(names) <= _LISTED_NAMES else f"{shown} and {len(names) - _LISTED_NAMES} more"


def _hidden_keys(clip: StoredClip) -> list[str]:
    owner = clip.strip_owner
    causes = {
        "keyframes on {} override it. Push your action down and set its strip to Add": curves.keyed(owner),
        "strip on {} overrides it. Set that strip's Blending to Add": curves.names_in(clip.curves_above(owner)),
        "drivers on {} override it. Delete them": drivers.artists(owner),
    }
    played = curves.names_in(nla.curves_of(clip.strips)) if any(causes.values()) else set()
    return [
        f"Part of '{clip.name}' does not show: your {cause.format(listing(names & played))}, or choose another bake."
        for cause, names in causes.items()
        if names & played
    ]


def _hidden_bones(clip: StoredClip) -> list[str]:
    rig = clip.strip_owner if clip.is_on_bones else rig_of(clip.head) if clip.record.has_synced_strips else None
    if rig is None:
        return []
    played = bones.posed_by(nla.curves_of(nla.tagged(rig, nla.CLIP_TAG, clip.token)))
    causes = {
        "keyframes on {} override it": bones.taken(rig),
        "strip in a higher track overrides it on {}": bones.posed_by(clip.curves_above(rig)),
    }
    return [
        f"Part of '{clip.name}' does not show: your {cause.format(listing(names & played))}. "
        "Click New Take or edit the clip, and it is baked on top."
        for cause, names in causes.items()
        if names & played
    ]


def _off_its_sound(clip: StoredClip) -> str:
    strip = sound_strips.named(clip.record.source.get("strip", ""))
    if strip is None or len(clip.strips) != 1:
        return ""
    early = sound_strips.start_in_this_scene(strip) - clip.frames[0]
    if early:
        side = "before" if early > 0 else "after"
        return f"'{clip.name}' starts {abs(early)} frames {side} its sound. Move one of the two."
    if abs((len(clip.frames) - 1) - clip.record.source["seconds"] * meshes.frame_rate()) > 1:
        frames = round(clip.record.source["seconds"] * meshes.frame_rate()) + 1
        return f"'{clip.name}' is stretched, so it drifts from its sound. Give it {frames} frames."
    return ""


def moved_objects(head: Object) -> list[Object]:
    """Return the head, and the objects whose keys follow its clips."""
    following = dict.fromkeys(link.keys for link in drivers.followers(head.data.shape_keys))
    return list(dict.fromkeys([head, *filter(None, map(keys.owner, following))]))


def pins(objects: list[Object]) -> list[str]:
    """Return a warning for each object that shows only one key."""
    return [
        f"'{obj.name}' shows only one key, as its Shape Key Lock is on. Click the pin under its list of keys."
        for obj in objects
        if obj.show_only_shape_key and records.FIXING not in obj
    ]


def describe(clip: StoredClip, pinned: list[str]) -> Clip:
    """`pinned` holds the `pins` of its character, which are the same for every clip."""
    record = clip.record
    frames = clip.frames
    warnings = [*record.notes, *_hidden_keys(clip), *_hidden_bones(clip), *pinned]
    if record.timed and frames[-1] > bpy.context.scene.frame_end:
        warnings.append(f"'{clip.name}' {PAST_THE_END}. Move the scene's End to frame {frames[-1]}.")
    settings = {name: getattr(record, name) for name in ("intensity", "bake", "hold", "crossfade")} | clip.source
    time = ClipTime.of(clip)
    events = time.blinks(), time.glances(), time.words(record.source.get("words", ())), time.beats()
    warnings = list(filter(None, [*warnings, record.layering_doubt, _off_its_sound(clip)]))
    return Clip(
        clip.name, frames[0], frames[-1], record.understood, tuple(warnings), settings, time.adjustments(), *events
    )


def described(clips: list[StoredClip]) -> list[Clip]:
    pinned = pins(moved_objects(clips[0].head)) if clips else []
    return [describe(clip, pinned) for clip in clips]
