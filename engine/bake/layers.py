"""Resolves a character's layers again after its clips have changed."""

from bpy.types import Object

from ... import MienError
from ...scene import changes, records
from ..character.request import BakeRequest
from ..clips import clip, placement
from ..clips.clip import StoredClip
from ..jobs import Result, Steps, run
from .bake import Change, make_clip
from .mender import layering_of, mending_of
from .recipe import Recipe


def baked_again(stored: StoredClip, alone: bool = False) -> Steps[object]:
    change = Change(stored, unstretch=False, name=stored.name, alone=alone)
    return make_clip([stored.head], Recipe.of(stored), stored.frames[0], change)


def _layering_stamp(stored: StoredClip, own: placement.Placement, under: placement.Under) -> Steps[int]:
    if not under or records.FIT not in stored.head:
        return 0
    recipe = Recipe.of(stored)
    frames = range(stored.frames[0], stored.frames[0] + recipe.frames)
    request = BakeRequest([stored.head], stored.name, frames, recipe.intensity)
    mending = yield from mending_of(recipe, request)
    layering = yield from layering_of(mending, stored.record.motion_stamp, own, under, request)
    return layering.checksum if layering else 0


def _resolve(stored: StoredClip) -> None:
    lies = placement.Stack(clip.stored(stored.head)).as_it_lies(stored)
    if lies is None:
        return
    doubt = ""
    try:
        with changes.transaction():
            if run(_layering_stamp(stored, *lies)) != stored.record.layering_stamp:
                if stored.has_edited_curves:
                    raise MienError("Its curves were edited by hand. A New Take resolves it, and drops those edits.")
                run(baked_again(stored))
                return
    except MienError as error:
        doubt = f"'{stored.name}' does not fit the clips under it. {error}"
    with changes.transaction():
        stored.updated(under_stamp=placement.stamp(*lies), layering_doubt=doubt)


def resolve_layers(head: Object) -> None:
    """Bake again the clips that now have to give way differently, and no others."""
    for stored in placement.out_of_date(head):
        _resolve(stored)


def has_layers(selected: list[Object]) -> bool:
    """Return whether any clip of a character gives way to another."""
    return any(stored.record.layering_stamp for stored in clip.stored(clip.holder(selected)))


def with_each_alone(selected: list[Object], work: Steps[Result]) -> Steps[Result]:
    """Do some work while no clip of a character gives way to another, so that each can be played by itself."""
    with changes.trial():
        for stored in clip.stored(clip.holder(selected)):
            if stored.record.layering_stamp and stored.strips and not stored.has_edited_curves:
                yield from baked_again(stored, alone=True)
        return (yield from work)
