"""What all motion from a seed shares: exaggeration, blinks, gaze and the head."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import bpy
import numpy as np

from ... import MienError
from ...core.arrays import Array
from ...core.curves import sampling
from ...core.motion.layers import blinks, exaggeration, gaze, head
from ...core.motion.motion import Length, Motion
from .. import checks
from ..bones import head_turn
from ..bones.look_at import Watched, watch
from ..character.bound import BoundCharacter
from ..character.deformation import Deformation
from ..character.request import BakeRequest
from ..jobs import Steps, step
from .base import Source, option

_DECODED_FRAMES = 150
_OFTEN = 0.15
"""The share of frames with the target out of sight that is worth a warning."""


@dataclass(frozen=True, kw_only=True)
class Invented(Source):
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

    @property
    def collides(self) -> bool:
        """Whether its lips stop at each other, as they must unless other clips hold them apart."""
        return True

    def doubts(self, length: Length) -> tuple[str, ...]:
        return ()

    def _alive(self, length: Length, intensity: float, neutral: Array, target: Array | None) -> tuple[Motion, float]:
        """The motion, and the share of frames on which its eyes cannot reach the (F, 3) target."""
        # Each layer has its own stream, so that turning one on changes no other.
        rng, (for_head, for_eyes) = (
            np.random.default_rng(self.seed),
            (np.random.default_rng((self.seed, n)) for n in (1, 2)),
        )
        motion, missed = self.motion(length, intensity, rng, neutral), 0.0
        startles = list(motion.blinks_due)
        if self.head:
            motion = head.carried(motion, length, for_head)
        if self.exaggeration:
            motion = exaggeration.exaggerated(motion, self.exaggeration, length)
        if target is None:
            motion = head.steadied(motion, length)
        else:
            motion, startles, missed = gaze.following(motion, target, length.rate, self.head, for_eyes)
        is_watching = target is not None
        landmarks = blinks.enliven(
            motion.landmarks, length.rate, rng, self.blinks or is_watching, self.gaze and not is_watching, startles
        )
        return replace(motion, landmarks=landmarks), missed

    def _watched(self, request: BakeRequest, bound: BoundCharacter) -> Watched | None:
        if not self.look_at:
            return None
        if self.look_at not in bpy.context.scene.objects:
            raise MienError(f"This scene has no object '{self.look_at}' to look at. Choose another, or none.")
        return watch(bound.character, bpy.context.scene.objects[self.look_at], request.frames)

    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        bound = yield from request.bound()
        watched = self._watched(request, bound)
        length = Length(
            len(request.frames), request.rate, self.ends_at_rest, 1 + exaggeration.HASTE * self.exaggeration
        )
        asked = length, request.intensity, bound.character.neutral_landmarks, watched.target if watched else None
        motion, missed = yield from step("Generating the motion", self._alive, *asked)
        notes = self.doubts(length)
        if missed > _OFTEN:
            notes += (
                f"The eyes cannot turn as far as '{self.look_at}'. Move it in front of the face, or turn the head.",
            )
        if watched:
            motion = replace(motion, landmarks=watched.left_to_do(motion.landmarks))
            remedy = "Apply it, or make the eyes an object of their own and use the Frames or the Compact bake"
            notes += tuple(
                f"The eyes cannot look sideways, as '{name}' has a Mirror modifier. {remedy}."
                for name in bound.mirrored_eyes()
            )
        face = bound.perform(motion.landmarks, notes, self.collides)
        face = head_turn.turned(face, bound.character, motion.turn, request.adds_keys)
        if not self.samples_long_clips or length.frames <= _DECODED_FRAMES:
            return face
        shown = Motion(bound.possible(motion.landmarks), motion.turn * (face.turn is None))
        return (yield from step("Decoding", lambda: face.sampled(*sampling.representatives(shown))))
