"""What all motion from a seed shares: exaggeration, blinks, gaze and the head."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import bpy

from ... import MienError
from ...core.decode.shapes import seal_lips
from ...core.fit.bind.mended import MendedDecoder
from ...core.motion.draft import Draft
from ...core.motion.generate.script import Manner, Script, drafted
from ...core.motion.layers import blinks, exaggeration
from ...core.motion.layers.gaze import Watched
from ...core.motion.mending import Mending
from ...core.motion.motion import Length, Motion
from ...core.motion.notes import Events
from ...core.offsets.mixes import sampled
from .. import checks
from ..bones.look_at import watch
from ..character.bound import BoundCharacter
from ..character.character import Character
from ..character.deformation import Deformation
from ..character.request import BakeRequest
from ..jobs import Steps, step
from . import turning
from .base import Source, option

_DECODED_FRAMES = 720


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
    def script(self) -> Script:
        """Return what it plays."""

    @property
    def ends_at_rest(self) -> bool:
        return True

    def doubts(self, length: Length) -> tuple[str, ...]:
        return ()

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
        manner = Manner(self.seed, request.intensity, self.exaggeration, self.blinks, self.gaze, self.head, watched)
        asked = self.script(), manner, length, character.neutral_landmarks
        draft = yield from step("Generating the motion", drafted, *asked)
        return replace(draft, doubts=self.doubts(length) + draft.doubts)

    def as_kept(self, draft: Draft, events: Events, request: BakeRequest) -> Draft:
        lips_shut, spoken = self.script().articulated(Length(len(request.frames), request.rate, self.ends_at_rest))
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
        metres = [target.metres for target in turned.targets]
        return turned.with_mixes((yield from step("Decoding", sampled, turned.offsets, metres, shown, bound.binding)))
