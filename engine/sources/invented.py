"""What all motion from a seed shares: exaggeration, blinks, gaze and the head."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import bpy
import numpy as np

from ... import MienError
from ...core.arrays import Array
from ...core.curves import sampling
from ...core.decode.shapes import seal_lips, with_closure
from ...core.fit.bind.mended import MendedDecoder
from ...core.motion import claims
from ...core.motion.draft import Draft
from ...core.motion.layers import blinks, exaggeration, gaze, glances, head
from ...core.motion.mending import Mending
from ...core.motion.motion import Length, Motion
from ...core.motion.notes import Events
from ...core.motion.streams import stream
from .. import checks
from ..bones.look_at import Watched, watch
from ..character.bound import BoundCharacter
from ..character.character import Character
from ..character.deformation import Deformation
from ..character.request import BakeRequest
from ..jobs import Steps, step
from . import turning
from .base import Source, option

_DECODED_FRAMES = 720
_HEAD_STREAM, _EYES_STREAM = 1, 2
_OFTEN = 0.15
"""The share of frames with the target out of sight that is worth a warning."""


@dataclass(frozen=True, kw_only=True)
class Invented(Source):
    is_invented = True
    is_generated = True
    stretches = False
    samples_long_clips: ClassVar[bool] = False
    """Whether a long clip may be made from a sample of its frames, which is far faster and a little less exact."""
    seed: int = option(checks.seed, 0)
    blinks: bool = option(checks.flag, False)
    gaze: bool = option(checks.flag, False)
    head: bool = option(checks.flag, False)
    exaggeration: float = option(lambda name, value: checks.number(name, value, 0, 2), 0.0)
    look_at: str = option(checks.object_name, "")

    @abstractmethod
    def motion(self, length: Length, intensity: float, rng: np.random.Generator, neutral: Array) -> Motion:
        """For a face with these (68, 3) `neutral` landmarks."""

    @property
    def ends_at_rest(self) -> bool:
        return True

    def articulated(self, length: Length) -> tuple[Array, Array]:
        """Return a draft's `lips_shut` and its `spoken` part."""
        return np.zeros(length.frames), np.zeros((length.frames, 1, 1))

    def doubts(self, length: Length) -> tuple[str, ...]:
        return ()

    def _with_its_head(self, motion: Motion, length: Length) -> Motion:
        """The head goes with the face at full intensity, so that an edit of that leaves it alone."""
        face = motion.landmarks if motion.unscaled is None else motion.unscaled
        # A blink is no reason to move the head.
        face = with_closure(face, np.zeros((length.frames, 2)))
        carried = head.carried(Motion(face, motion.turn), length, np.random.default_rng((self.seed, _HEAD_STREAM)))
        return Motion(motion.landmarks, carried.turn)

    def _drafted(self, length: Length, intensity: float, neutral: Array, watched: Watched | None) -> Draft:
        rng = np.random.default_rng(self.seed)
        motion = self.motion(length, intensity, rng, neutral)
        rewording = np.zeros((length.frames, 1, 1)) if motion.rewording is None else motion.rewording
        blinks_due = list(motion.blinks_due)
        doubts = self.doubts(length)
        gaze_claim = claims.DIRECTED * claims.looking_aside(motion.landmarks, length.rate)
        head_claim = claims.DIRECTED * claims.turning(motion.turn - motion.idle_turn, length.rate)
        if self.head:
            motion = self._with_its_head(motion, length)
            level = claims.WATCHING if watched else claims.IDLE
            head_claim = np.maximum(
                head_claim, level * (1 if watched else claims.throughout(length.frames, length.rate))
            )
        if self.exaggeration:
            motion = exaggeration.exaggerated(motion, self.exaggeration, length)
        if watched:
            for_eyes = np.random.default_rng((self.seed, _EYES_STREAM))
            motion, blinks_due, missed = gaze.following(motion, watched.target, length.rate, self.head, for_eyes)
            motion = replace(motion, landmarks=watched.left_to_do(motion.landmarks))
            gaze_claim = np.full(length.frames, claims.WATCHING)
            if missed > _OFTEN:
                remedy = "Move it in front of the face, or turn the head"
                doubts += (f"The eyes cannot turn as far as '{self.look_at}'. {remedy}.",)
        else:
            motion = head.steadied(motion, length)
        lips_shut, spoken = self.articulated(length)
        draft = Draft(
            motion.landmarks, motion.turn, lips_shut, gaze_claim, head_claim, spoken, rewording, doubts=doubts
        )
        if self.gaze and not watched:
            draft = replace(draft, glances=glances.proposed(length.frames, length.rate, stream(self.seed, "glances")))
        if self.blinks or watched:
            peaks = blinks.proposed(length.frames, length.rate, stream(self.seed, "blinks"), blinks_due)
            draft = replace(draft, blinks=peaks)
        return draft.with_tracks(lambda track: track.astype(np.float32))

    def _watched(self, request: BakeRequest, character: Character) -> Watched | None:
        if not self.look_at:
            return None
        if self.look_at not in bpy.context.scene.objects:
            raise MienError(f"This scene has no object '{self.look_at}' to look at. Choose another, or none.")
        return watch(character, bpy.context.scene.objects[self.look_at], request.frames)

    def draft(self, request: BakeRequest) -> Steps[Draft]:
        character = yield from request.character()
        watched = self._watched(request, character)
        haste = 1 + exaggeration.HASTE * self.exaggeration
        # Seed 0 is what a first click gives, so it is no one's odd way of making a face.
        length = Length(len(request.frames), request.rate, self.ends_at_rest, haste, is_typical=self.seed == 0)
        asked = length, request.intensity, character.neutral_landmarks, watched
        return (yield from step("Generating the motion", self._drafted, *asked))

    def as_kept(self, draft: Draft, events: Events, request: BakeRequest) -> Draft:
        lips_shut, spoken = self.articulated(Length(len(request.frames), request.rate, self.ends_at_rest))
        played = draft.landmarks - draft.rewording
        # Its blinks are part of its motion, and give way only to those that the artist sets.
        landmarks = blinks.without(played, request.rate) if events.has_own_blinks else played
        return replace(draft, landmarks=landmarks, lips_shut=lips_shut, spoken=spoken, rewording=landmarks - played)

    def _obstacles(self, bound: BoundCharacter) -> tuple[str, ...]:
        """Return a warning for each thing that keeps this character from showing it."""
        remedy = "Apply it, or make the eyes an object of their own and use the Frames or the Compact bake"
        mirrored = bound.mirrored_eyes() if self.look_at else []
        return tuple(
            f"The eyes cannot look sideways, as '{name}' has a Mirror modifier. {remedy}." for name in mirrored
        )

    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        bound = yield from request.bound()
        mending = request.mending or Mending((yield from self.draft(request)), Events(), (), {}, request.rate)
        decoder = yield from step("Carrying out the notes", MendedDecoder, bound, mending, invented=True)
        face = bound.deformation(len(request.frames), decoder.offsets)
        return replace(face, notes=face.notes + mending.draft.doubts + self._obstacles(bound))

    def played(self, request: BakeRequest) -> Steps[Deformation]:
        face = yield from self.perform(request)
        mending = request.mending
        if mending is None or face.character is None:
            return face
        turned = yield from turning.turned(face, mending.turn, request)
        if not self.samples_long_clips or len(request.frames) <= _DECODED_FRAMES:
            return turned
        landmarks = mending.landmarks if face.character.binding.mouth_opens else seal_lips(mending.landmarks)
        shown = Motion(landmarks, mending.turn * (turned.turn is None))
        bound = yield from request.bound()
        return (yield from step("Decoding", lambda: turned.sampled(*sampling.representatives(shown, bound.binding))))
