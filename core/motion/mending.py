"""How a draft is to be played: with its events and notes, and giving way to the layers under it."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..decode.shapes import limit_lids
from . import areas
from .draft import Draft
from .layers import adjust
from .layers.resolve import PlayedLayer, resolved
from .notes import Adjustment, Events

_REGIONS = {areas.BROWS: "brows", areas.EYES: "lids", areas.MOUTH: "mouth"}
_FAINTEST_INFLUENCE = 0.05
"""Below it a clip cannot correct others, as its strip scales all that it does."""
_SAME_METRES, _SAME_RADIANS = 0.0001, 0.001


@dataclass(frozen=True)
class Layering:
    """A clip carries the difference that it makes to the resolved face. Then all sum to that face, in any order."""

    with_it: Array
    without_it: Array
    """(F, 93, 3) the resolved face."""
    scale: Array
    """(F,) undoes its strip's influence. 0 where it lies alone."""
    change: Array
    """(F, 93, 3) what that adds to its own landmarks."""
    turn_change: Array
    turn_without_it: Array
    """(F, 3) the same for the head."""
    checksum: int

    @classmethod
    def of(cls, own: PlayedLayer, under: Sequence[PlayedLayer], turns_in_keys: bool) -> "Layering | None":
        """Return None if the layers simply add. They never do where the head turns, if it `turns_in_keys`."""
        with_it, without_it = resolved([*under, own]), resolved(under)
        is_layered = np.any([layer.influence > 0 for layer in under], axis=0) & (own.influence > _FAINTEST_INFLUENCE)
        scale = (is_layered / own.influence.clip(_FAINTEST_INFLUENCE)).astype(np.float32)
        share = (limit_lids(with_it.landmarks) - limit_lids(without_it.landmarks)) * scale[:, None, None]
        change = (share - limit_lids(own.draft.landmarks)) * is_layered[:, None, None]
        turn_change = ((with_it.turn - without_it.turn) * scale[:, None] - own.draft.turn) * is_layered[:, None]
        steps = [np.round(change / _SAME_METRES), np.round(turn_change / _SAME_RADIANS)]
        if turns_in_keys and (own.draft.turn[is_layered].any() or without_it.turn[is_layered].any()):
            steps += [np.round(without_it.landmarks / _SAME_METRES), np.round(without_it.turn / _SAME_RADIANS)]
        if not any(each.any() for each in steps):
            return None
        checksum = zlib.crc32(b"".join(each.astype(np.int32).tobytes() for each in steps))
        return cls(with_it.landmarks, without_it.landmarks, scale, change, turn_change, without_it.turn, checksum)


@dataclass(frozen=True)
class Mending:
    draft: Draft
    events: Events
    notes: Sequence[Adjustment]
    """Those that are not muted."""
    takes: Mapping[int, Draft]
    """The drafts of the notes' seeds."""
    rate: float
    layering: Layering | None = None

    @cached_property
    def adjusted(self) -> Draft:
        return adjust.adjusted(self.draft, self.events, self.notes, self.takes, self.rate)

    @property
    def is_plain(self) -> bool:
        """Whether the draft plays just as it is."""
        events = self.events
        return not (self.notes or events.blinks or events.glances or self.layering or self.draft.rewording.any())

    def seen_by(self, area: int) -> Array:
        """Return the (F, 93, 3) face that an area of a drawn face acts on, as its eyes cheer with a smile.

        Only notes on that area change it, so that it keeps acting as it did under a note on another, or a changed word.
        """
        widened = [replace(note, region="face") for note in self.notes if note.region in (_REGIONS[area], "face")]
        events = self.events if area == areas.EYES else Events()
        draft = (
            self.draft
            if area == areas.MOUTH
            else replace(self.draft, landmarks=self.draft.landmarks - self.draft.rewording)
        )
        return limit_lids(adjust.adjusted(draft, events, widened, self.takes, self.rate).landmarks)

    def without_the_speech(self) -> "Mending":
        """Return what is left to do where visemes play the spoken part of the draft."""

        def silent(draft: Draft) -> Draft:
            return replace(draft, landmarks=draft.landmarks - draft.spoken, spoken=0 * draft.spoken)

        left = replace(self, draft=silent(self.draft), takes={seed: silent(take) for seed, take in self.takes.items()})
        if self.layering is None:
            return left
        with_it = self.layering.with_it - (self.adjusted.landmarks - left.adjusted.landmarks)
        return replace(left, layering=replace(self.layering, with_it=with_it))

    @property
    def landmarks(self) -> Array:
        """(F, 93, 3) all that the clip is to add to the face."""
        own = limit_lids(self.adjusted.landmarks)
        return own + self.layering.change if self.layering else own

    @property
    def turn(self) -> Array:
        return self.adjusted.turn + self.layering.turn_change if self.layering else self.adjusted.turn
