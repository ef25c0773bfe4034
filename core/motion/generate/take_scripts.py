"""The scripts of a label, a direction, two labels, an idle face and a list of beats."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from .. import timing
from ..models.deferred import packs
from ..motion import Length, Motion
from ..scores.stages import Prompt
from . import from_beats, from_label, from_text
from .script import Script


@dataclass(frozen=True)
class TakeScript(Script):
    """One rise, hold and release."""

    is_felt: bool
    is_mirrored: bool

    @abstractmethod
    def take(self, length: Length, rng: np.random.Generator, neutral: Array) -> Motion:
        """At full strength."""

    def motion(self, length: Length, intensity: float, rng: np.random.Generator, neutral: Array) -> Motion:
        motion = self.take(replace(length, is_felt=self.is_felt), rng, neutral)
        return (motion.mirrored() if self.is_mirrored else motion).scaled(intensity)


@dataclass(frozen=True)
class LabelScript(TakeScript):
    label: str
    model: str
    pack: str
    is_adaptive: bool

    def take(self, length: Length, rng: np.random.Generator, neutral: Array) -> Motion:
        if self.model == "diffusion":
            return Motion.of_face(from_text.labelled(self.label, length, rng, neutral if self.is_adaptive else None))
        if self.model == "lstm":
            return Motion.of_face(from_beats.recurrent(self.label, length, rng))
        return Motion.of_face(from_label.labelled(packs.generator(self.pack, self.label), self.label, length, rng))


@dataclass(frozen=True)
class TextScript(TakeScript):
    prompt: Prompt
    is_adaptive: bool

    def take(self, length: Length, rng: np.random.Generator, neutral: Array) -> Motion:
        return from_text.performed(self.prompt, length, rng, neutral if self.is_adaptive else None)


@dataclass(frozen=True)
class BlendScript(TakeScript):
    labels: tuple[str, str]
    mix: float
    is_a_transition: bool
    pack: str

    def take(self, length: Length, rng: np.random.Generator, neutral: Array) -> Motion:
        generator = packs.generator(self.pack, *self.labels)
        if self.is_a_transition:
            return Motion.of_face(from_label.transition(generator, self.labels, length, rng))
        return Motion.of_face(from_label.blended(generator, self.labels, self.mix, length, rng))


class IdleScript(TakeScript):
    def take(self, length: Length, rng: np.random.Generator, neutral: Array) -> Motion:
        return Motion.of_face(from_label.idle(length, rng))


@dataclass(frozen=True)
class BeatsScript(Script):
    cues: Sequence[from_beats.Cue]

    def motion(self, length: Length, intensity: float, rng: np.random.Generator, neutral: Array) -> Motion:
        motion = from_beats.performance(list(self.cues), length, rng)
        if length.frames != len(motion.landmarks):
            landmarks, turn = (timing.resample(track, length.frames) for track in (motion.landmarks, motion.turn))
            motion = Motion(landmarks, turn)
        return motion.scaled(intensity)
