"""A clip as the artist sees it, with whatever keeps it from playing as it was baked."""

from collections.abc import Collection

import bpy
from bpy.types import NlaStrip, Object

from ...core.names.labels import PAST_THE_END
from ...scene import bones, curves, drivers, keys, nla, resting
from .clip import Clip, StoredClip


def listing(names: Collection[str]) -> str:
    shown = sorted(names)[:6]
    return ", ".join(shown) + (f" and {len(names) - len(shown)} more" if len(names) > len(shown) else "")


def _covers(strip: NlaStrip, frames: range) -> bool:
    before, after = strip.extrapolation == "HOLD", strip.extrapolation != "NOTHING"
    reaches = (before or strip.frame_start <= frames[-1]) and (after or strip.frame_end >= frames[0])
    return reaches and strip.blend_type == "REPLACE"


def _masks(clip: StoredClip) -> list[str]:
    every, own = nla.strips(clip.leader), clip.strips
    above = [
        strip
        for strip in (every[every.index(own[0]) :] if own else [])
        if not {nla.CLIP_TAG, resting.TAG} & set(strip.action.keys())
        and not nla.is_muted(clip.leader, strip)
        and _covers(strip, clip.frames)
    ]
    causes = {
        "keyframes on {} override it. Push your action down and set its strip to Add": curves.keyed(clip.leader),
        "strip on {} overrides it. Set that strip's Blending to Add": curves.names_in(nla.curves_of(above)),
        "drivers on {} override it. Delete them": drivers.artists(clip.leader),
    }
    played = curves.names_in(nla.curves_of(own)) if any(causes.values()) else set()
    return [
        f"Part of '{clip.name}' does not show: your {cause.format(listing(names & played))}, or choose another bake."
        for cause, names in causes.items()
        if names & played
    ]


def _masked_bones(clip: StoredClip) -> list[str]:
    rig = clip.rig if clip.is_on_bones or clip.record["has_echoes"] else None
    played = [curve.data_path for curve in nla.curves_of(nla.tagged(rig, nla.CLIP_TAG, clip.token))]
    names = bones.taken(rig) & {bones.name_in(path) for path in played if ".constraints[" not in path} if played else ()
    remedy = "Click New Take or edit the clip, and it is baked on top of them"
    return [f"Part of '{clip.name}' does not show: your keyframes on {listing(names)} override it. {remedy}."] * bool(
        names
    )


def moved_objects(head: Object) -> list[Object]:
    """The head, and the objects that follow its clips."""
    following = dict.fromkeys(link.keys for link in drivers.followers(head.data.shape_keys))
    return list(dict.fromkeys([head, *filter(None, map(keys.owner, following))]))


def pins(objects: list[Object]) -> list[str]:
    return [
        f"'{obj.name}' shows only one key, as its Shape Key Lock is on. Click the pin under its list of keys."
        for obj in objects
        if obj.show_only_shape_key
    ]


def describe(clip: StoredClip, pinned: list[str]) -> Clip:
    """`pinned` holds the `pins` of its character, which are the same for every clip."""
    record, frames = clip.record, clip.frames
    warnings = [*record["notes"], *_masks(clip), *_masked_bones(clip), *pinned]
    if record["timed"] and frames[-1] > bpy.context.scene.frame_end:
        warnings.append(f"'{clip.name}' {PAST_THE_END}. Move the scene's End to frame {frames[-1]}.")
    settings = {name: record[name] for name in ("intensity", "bake", "hold", "crossfade")} | record["source"]
    return Clip(clip.name, frames[0], frames[-1], record["understood"], tuple(warnings), settings)


def described(clips: list[StoredClip]) -> list[Clip]:
    pinned = pins(moved_objects(clips[0].head)) if clips else []
    return [describe(clip, pinned) for clip in clips]
