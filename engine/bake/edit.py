"""Changes to a clip, as a new recipe for the one way of baking."""

from dataclasses import replace
from typing import Any

from ... import MienError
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
    earlier, shown = Recipe.of(stored), stored.frames
    start, name = checks.frame("start", changed.pop("start", shown[0])), changed.pop("name", None)
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise MienError(f"'name' is {name!r}. Give the clip a name in words.")
    if "frames" in changed and checks.whole("frames", changed["frames"], 1, checks.MOST_FRAMES) == len(shown):
        del changed["frames"]
    own = {field: changed.pop(field) for field in _OF_THE_RECIPE if field in changed}
    if "bake" in own:
        own["bake"] = writers.choice(own["bake"])
    elif not stored.record["timed"] and ("frames" in own or start != shown[0]):
        own["bake"] = None
    recipe = replace(earlier, source=earlier.source.changed(stored.name, changed), **own)
    is_new = afresh or stored.is_deleted or replace(earlier, crossfade=recipe.crossfade) != recipe
    keeps_name = stored.record["is_named"] or earlier.source.title == recipe.source.title
    change = bake.Change(stored, is_new, "frames" in own, name or (stored.name if keeps_name else None), bool(name))
    return (yield from bake.make_clip([stored.head], recipe, start, change))
