"""Changes to a clip, as a new recipe for the one way of baking."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ... import MienError
from ...scene import meshes
from .. import checks, writers
from ..clips.clip import Clip, StoredClip
from ..jobs import Steps
from ..sources import Baked, Speech
from . import bake
from .notes import NoteReader
from .recipe import Recipe

_OF_THE_RECIPE = ("bake", "hold", "crossfade")
_NOTES = ("adjustments", "glances")


def _has_notes(changed: dict[str, Any]) -> bool:
    return isinstance(changed.get("blinks"), Iterable) or any(name in changed for name in _NOTES)


def _with_notes(stored: StoredClip, recipe: Recipe, changed: dict[str, Any]) -> Recipe:
    """Take the notes and the events out of `changed`, and put its words on the steps of their sound."""
    reader = NoteReader(stored)
    if "adjustments" in changed:
        recipe = replace(recipe, adjustments=reader.adjustments(changed.pop("adjustments")))
    events = recipe.events
    if isinstance(changed.get("blinks"), Iterable):
        events = replace(events, blinks=reader.blinks(changed.pop("blinks"), recipe.adjustments), has_own_blinks=True)
    if "glances" in changed:
        events = replace(events, glances=reader.glances(changed.pop("glances")), has_own_glances=True)
    if "words" in changed and isinstance(recipe.source, Speech):
        changed["words"] = reader.words(changed["words"], recipe.source.words)
    return replace(recipe, events=events)


def _with_events_to_propose(recipe: Recipe, before: dict[str, Any]) -> Recipe:
    """Another take has other events, unless they are the artist's. So has a clip whose life was turned on or off."""
    changed = {name for name, value in recipe.source.saved().items() if before.get(name, value) != value}
    events = recipe.events
    if "blinks" in changed or (changed & {"seed", "look_at"} and not events.has_own_blinks):
        events = replace(events, blinks=None, has_own_blinks=False)
    if "gaze" in changed or (changed & {"seed", "look_at"} and not events.has_own_glances):
        events = replace(events, glances=None, has_own_glances=False)
    return replace(recipe, events=events)


def edit_clip(stored: StoredClip, changed: dict[str, Any], afresh: bool = False) -> Steps[Clip]:
    """`changed` holds the start, the name, notes, events, fields of the recipe and options of its source.

    With `afresh` it is made again even if nothing has changed, as the fit may have.
    """
    shown = stored.frames
    start = checks.frame("start", changed.pop("start", shown[0]))
    name = changed.pop("name", None)
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise MienError(f"'name' is {name!r}. Give the clip a name in words.")
    if "frames" in changed and checks.whole("frames", changed["frames"], 1, checks.MOST_FRAMES) == len(shown):
        del changed["frames"]
    earlier = Recipe.of(stored)
    has_notes = _has_notes(changed)
    recipe = _with_notes(stored, earlier, changed)

    unstretch = "frames" in changed
    frames = changed.pop("frames", earlier.frames)
    intensity = changed.pop("intensity", earlier.intensity)
    fields = {field: changed.pop(field) for field in _OF_THE_RECIPE if field in changed}
    if has_notes and isinstance(earlier.played_source, Baked) and earlier.bake == "rig":
        # Solving for the artist's keys again would not give the same motion.
        fields.setdefault("bake", "compact")
    if "bake" in fields:
        fields["bake"] = writers.choice(fields["bake"])
    elif not stored.record.timed and (unstretch or start != shown[0]):
        fields["bake"] = None
    source = earlier.source.changed(stored.name, changed)
    if afresh or (source, frames, intensity) != (earlier.source, earlier.frames, earlier.intensity):
        recipe = _with_events_to_propose(recipe.remade(source, frames, intensity), earlier.source.saved())
    recipe = replace(recipe, **fields)
    if afresh:
        recipe = replace(recipe, adds_plainly=False, kept=None)

    rebake = afresh or stored.is_deleted or replace(earlier, crossfade=recipe.crossfade) != recipe
    if rebake and not unstretch and stored.record.baked_rate not in (0, meshes.frame_rate()):
        # Its strip was stretched to a new frame rate. From now on it has a frame for each of the scene's.
        recipe = recipe.remade(source, _frames_at_the_present_rate(stored), recipe.intensity)
        unstretch = True
    keeps_name = stored.record.is_named or earlier.source.title == source.title
    change = bake.Change(stored, rebake, unstretch, name or (stored.name if keeps_name else None), bool(name))
    return (yield from bake.make_clip([stored.head], recipe, start, change))


def _frames_at_the_present_rate(stored: StoredClip) -> int:
    return round((len(stored.baked_frames) - 1) * meshes.frame_rate() / stored.record.baked_rate) + 1
