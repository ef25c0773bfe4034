"""What is to be played, and the draft that it gives with blinks, gaze and the head."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...decode.shapes import with_closure
from .. import claims
from ..draft import Draft
from ..layers import blinks, exaggeration, gaze, glances, head
from ..layers.gaze import Watched
from ..motion import Length, Motion
from ..streams import stream

_HEAD_STREAM, _EYES_STREAM = 1, 2
_OFTEN = 0.15
"""The share of frames with the target out of sight that is worth a warning."""


class Script(ABC):
    @abstractmethod
    def motion(self, length: Length, intensity: float, rng: np.random.Generator, neutral: Array) -> Motion:
        """For a face with these (68, 3) `neutral` landmarks."""

    def articulated(self, length: Length) -> tuple[Array, Array]:
        """Return a draft's `lips_shut` and its `spoken` part."""
        return np.zeros(length.frames), np.zeros((length.frames, 1, 1))


@dataclass(frozen=True)
class Manner:
    """How any script is played."""

    seed: int
    intensity: float
    exaggeration: float
    blinks: bool
    gaze: bool
    head: bool
    watched: Watched | None


def _with_its_head(motion: Motion, length: Length, seed: int) -> Motion:
    """The head goes with the face at full intensity, so that an edit of that leaves it alone."""
    face = motion.landmarks if motion.unscaled is None else motion.unscaled
    # A blink is no reason to move the head.
    face = with_closure(face, np.zeros((length.frames, 2)))
    carried = head.carried(Motion(face, motion.turn), length, np.random.default_rng((seed, _HEAD_STREAM)))
    return Motion(motion.landmarks, carried.turn)


def drafted(script: Script, manner: Manner, length: Length, neutral: Array) -> Draft:
    seed = manner.seed
    watched = manner.watched
    motion = script.motion(length, manner.intensity, np.random.default_rng(seed), neutral)
    rewording = np.zeros((length.frames, 1, 1)) if motion.rewording is None else motion.rewording
    blinks_due = list(motion.blinks_due)
    doubts: tuple[str, ...] = ()
    gaze_claim = claims.DIRECTED * claims.looking_aside(motion.landmarks, length.rate)
    head_claim = claims.DIRECTED * claims.turning(motion.turn - motion.idle_turn, length.rate)
    if manner.head:
        motion = _with_its_head(motion, length, seed)
        claim = claims.WATCHING if watched else claims.IDLE * claims.throughout(length.frames, length.rate)
        head_claim = np.maximum(head_claim, claim)
    if manner.exaggeration:
        motion = exaggeration.exaggerated(motion, manner.exaggeration, length)
    if watched:
        for_eyes = np.random.default_rng((seed, _EYES_STREAM))
        motion, blinks_due, missed = gaze.following(motion, watched.target, length.rate, manner.head, for_eyes)
        motion = replace(motion, landmarks=watched.left_to_do(motion.landmarks))
        gaze_claim = np.full(length.frames, claims.WATCHING)
        if missed > _OFTEN:
            remedy = "Move it in front of the face, or turn the head"
            doubts = (f"The eyes cannot turn as far as '{watched.name}'. {remedy}.",)
    else:
        motion = head.steadied(motion, length)
    lips_shut, spoken = script.articulated(length)
    draft = Draft(motion.landmarks, motion.turn, lips_shut, gaze_claim, head_claim, spoken, rewording, doubts=doubts)
    if manner.gaze and not watched:
        draft = replace(draft, glances=glances.proposed(length.frames, length.rate, stream(seed, "glances")))
    if manner.blinks or watched:
        draft = replace(draft, blinks=blinks.proposed(length.frames, length.rate, stream(seed, "blinks"), blinks_due))
    return draft.with_tracks(lambda track: track.astype(np.float32))
