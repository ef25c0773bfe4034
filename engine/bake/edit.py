"""Changes to a clip, as a new recipe for the one way of baking."""

from dataclasses import replace
from typing import Any

from ... import MienError
from ...scene import meshes
from .. import checks, writers
from ..clips.clip import Clip, StoredClip
from ..jobs import Steps
from . import bake
from .bake import Recipe

_OF_THE_RECIPE = ("frames", "intensity", "bake", "hold", "crossfade")


def edit_clip(stored: StoredClip, changed: dict[str, Any], afresh: bool = False) -> Steps[Clip]:
    """`changed` holds the start, the name, fields of the recipe and options of its source.

    With `afresh` it is baked again even if nothing has changed, as the fit may have.
    """
    earlier = Recipe.of(stored)
    shown = stored.frames
    start = checks.frame("start", changed.pop("start", shown[0]))
    name = changed.pop("name", None)
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise MienError(f"'name' is {name!r}. Give the clip a name in words.")
    if "frames" in changed and checks.whole("frames", changed["frames"], 1, checks.MOST_FRAMES) == len(shown):
        del changed["frames"]
    fields = {field: changed.pop(field) for field in _OF_THE_RECIPE if field in changed}
    if "bake" in fields:
        fields["bake"] = writers.choice(fields["bake"])
    elif not stored.record.timed and ("frames" in fields or start != shown[0]):
        fields["bake"] = None
    recipe = replace(earlier, source=earlier.source.changed(stored.name, changed), **fields)
    rebake = afresh or stored.is_deleted or replace(earlier, crossfade=recipe.crossfade) != recipe
    unstretch = "frames" in fields
    if rebake and not unstretch and stored.record.baked_rate not in (0, meshes.frame_rate()):
        # Its strip was stretched to a new frame rate. From now on it has a frame for each of the scene's.
        recipe = replace(recipe, frames=_frames_at_the_present_rate(stored))
        unstretch = True
    keeps_name = stored.record.is_named or earlier.source.title == recipe.source.title
    change = bake.Change(stored, rebake, unstretch, name or (stored.name if keeps_name else None), bool(name))
    return (yield from bake.make_clip([stored.head], recipe, start, change))


def _frames_at_the_present_rate(stored: StoredClip) -> int:
    return round((len(stored.baked_frames) - 1) * meshes.frame_rate() / stored.record.baked_rate) + 1
