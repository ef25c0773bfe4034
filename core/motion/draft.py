"""A clip's motion on the landmarks, with all that notes and other layers need to know of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from . import claims
from .notes import Glance

_TRACKS = ("landmarks", "turn", "lips_shut", "gaze_claim", "head_claim", "spoken", "rewording")


@dataclass(frozen=True)
class Draft:
    landmarks: Array
    """(F, 93, 3) offsets in metres."""
    turn: Array
    """(F, 3) rotation vectors of the head."""
    lips_shut: Array
    """(F,) from 0 to 1: where speech needs the lips together."""
    gaze_claim: Array
    head_claim: Array
    """(F,) how much it insists on each, as in `claims`."""
    spoken: Array
    """(F, 93, 3) the part of its landmarks that forms words, or (F, 1, 1) zeros."""
    rewording: Array
    """The same for what changed words have changed in them."""
    blinks: tuple[int, ...] = ()
    glances: tuple[Glance, ...] = ()
    """The events that it proposes. They are not in its landmarks."""
    doubts: tuple[str, ...] = ()

    @classmethod
    def measured(cls, landmarks: Array, turn: Array, rate: float) -> "Draft":
        """Return the draft of motion that was recorded or posed, and so means all that it does."""
        gaze_claim = claims.DIRECTED * claims.looking_aside(landmarks, rate)
        head_claim = claims.DIRECTED * claims.turning(turn, rate)
        unspoken = np.zeros((len(turn), 1, 1), np.float32)
        return cls(landmarks, turn, np.zeros(len(turn)), gaze_claim, head_claim, unspoken, unspoken)

    def with_tracks(self, change: Callable[[Array], Array]) -> "Draft":
        """Return a draft whose (F, ...) tracks have all been through a function."""
        tracks = {name: change(getattr(self, name)) for name in _TRACKS}
        return Draft(**tracks, blinks=self.blinks, glances=self.glances, doubts=self.doubts)

    def saved(self) -> dict[str, Array]:
        events = {"blinks": np.array(self.blinks, int), "glances": np.array(self.glances, float)}
        return {name: getattr(self, name) for name in _TRACKS} | events | {"doubts": np.array(self.doubts, str)}

    @classmethod
    def loaded(cls, arrays: Mapping[str, Array]) -> "Draft":
        glances = (Glance(int(first), int(last), left, up) for first, last, left, up in arrays["glances"].tolist())
        return cls(
            **{name: arrays[name] for name in _TRACKS},
            blinks=tuple(arrays["blinks"].tolist()),
            glances=tuple(glances),
            doubts=tuple(arrays["doubts"].tolist()),
        )
