"""Stands between a source and a writer, and lets the writer have the motion with its notes and layers."""

from dataclasses import replace

import numpy as np

from ... import MienError
from ...core.arrays import Array
from ...core.motion.draft import Draft
from ...core.motion.layers import events
from ...core.motion.layers.resolve import PlayedLayer
from ...core.motion.mending import Layering, Mending
from ...scene import head_bones, records
from ..character.deformation import Deformation, KeyMotion
from ..character.request import BakeRequest
from ..clips.placement import Placement, Under
from ..jobs import Steps, step
from .recipe import Recipe


def mending_of(recipe: Recipe, request: BakeRequest) -> Steps[Mending]:
    """Return how a recipe plays alone."""
    draft = recipe.draft or (yield from recipe.played_source.draft(request))
    if recipe.kept:
        draft = recipe.source.as_kept(draft, recipe.events, request)
    notes = [note for note in recipe.adjustments if not note.muted]
    takes = {}
    for seed in {note.seed for note in notes if note.seed is not None}:
        takes[seed] = yield from recipe.source.changed(request.name, {"seed": seed}).draft(request)
    played = events.completed(recipe.events, draft, request.rate)
    return Mending(draft, played, notes, takes, request.rate)


def _played(draft: Draft, placement: Placement, stamp: int, shown: Array) -> PlayedLayer:
    """Return a draft as a strip plays it on these (F,) frames of the scene."""
    places = (placement.in_the_clip(shown) + 1).clip(0, placement.frames + 1)
    before = np.floor(places).astype(int).clip(None, placement.frames)

    def read(track: Array) -> Array:
        rest = np.zeros_like(track[:1])
        padded = np.concatenate([rest, track, track[-1:] if placement.hold else rest])
        share = (places - before).reshape(-1, *[1] * (track.ndim - 1)).astype(np.float32)
        return padded[before] * (1 - share) + padded[before + 1] * share

    # A clip that starts later, or lies inside another, is the more particular direction.
    precedence = round(placement.start, 2), -round(placement.end, 2), stamp
    return PlayedLayer(draft.with_tracks(read), placement.influence(shown), precedence)


def layering_of(
    mending: Mending, stamp: int, own: Placement, under: Under, request: BakeRequest
) -> Steps[Layering | None]:
    """Return how a clip with this `motion_stamp` gives way to those under it."""
    shown = own.in_the_scene(np.arange(own.frames))
    layers = []
    for stored, placement in under:
        try:
            recipe = Recipe.of(stored)
            frames = range(stored.frames[0], stored.frames[0] + recipe.frames)
            theirs = replace(request, name=stored.name, frames=frames, intensity=recipe.intensity)
            draft = (yield from mending_of(recipe, theirs)).adjusted
        except MienError:
            # A clip that cannot be made again, as when its model pack is gone, still plays. It simply adds.
            continue
        if stored.record.borrowed and not head_bones.rig_of(stored.head):
            draft = replace(draft, turn=0 * draft.turn, head_claim=0 * draft.head_claim)
        layers.append(_played(draft, placement, stored.record.motion_stamp, shown))
    if not layers:
        return None
    played = replace(_played(mending.adjusted, own, stamp, shown), draft=mending.adjusted)
    turns_in_keys = not head_bones.rig_of(under[0][0].head)
    return (yield from step("Resolving the layers", Layering.of, played, layers, turns_in_keys))


class Mender:
    """A `Performer`. Once it has performed, its recipe holds the draft and the events that it played."""

    def __init__(self, recipe: Recipe, own: Placement, under: Under) -> None:
        self.recipe = recipe
        self.layering_stamp = 0
        self._own = own
        # Without a fit there are no landmarks to resolve, and a capture on named keys needs none.
        self._under = [(stored, placement) for stored, placement in under if records.FIT in stored.head]
        self._request: BakeRequest | None = None

    def _mended(self, request: BakeRequest) -> Steps[BakeRequest]:
        if self._request is None:
            self._request = yield from self._with_mending(request)
        return replace(request, subject=self._request.subject, mending=self._request.mending)

    def _with_mending(self, request: BakeRequest) -> Steps[BakeRequest]:
        recipe = self.recipe
        has_notes = any(not note.muted for note in recipe.adjustments)
        is_changed = has_notes or bool(recipe.events.blinks or recipe.events.glances) or recipe.source.is_invented
        if not (is_changed or self._under):
            return request
        request = replace(request, subject=(yield from request.character()))
        mending = yield from mending_of(recipe, request)
        self.recipe = replace(recipe, draft=mending.draft, events=mending.events)
        layering = yield from layering_of(mending, self.recipe.motion_stamp, self._own, self._under, request)
        self.layering_stamp = layering.checksum if layering else 0
        return replace(request, mending=replace(mending, layering=layering)) if is_changed or layering else request

    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        return (yield from self.recipe.played_source.played((yield from self._mended(request))))

    def on_own_keys(self, request: BakeRequest) -> Steps[KeyMotion | None]:
        return (yield from self.recipe.played_source.on_own_keys((yield from self._mended(request))))
