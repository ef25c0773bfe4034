"""The script of a spoken line: the mouth, what goes with the voice, and a feeling under both."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..motion import timing
from ..motion.generate import from_label, from_text
from ..motion.generate.script import Script
from ..motion.models.deferred import packs
from ..motion.motion import Length, Motion
from ..motion.scores.stages import Prompt
from ..motion.streams import stream
from ..template import landmarks as lm
from . import articulation, prosody
from .sound import Heard
from .words import SpokenWord, reworded

_LONGEST_FEELING_SECONDS, _FEELING_EDGE_SECONDS = 30, 2
"""A feeling for more speech than the first is stretched, all but this much of each end."""
_FEELING_SHARE = 0.85
_MOST_ACCOMPANIMENT = 1.5


@dataclass(frozen=True)
class SpeechScript(Script):
    heard: Heard
    loudness: Array
    seconds: float
    found_words: tuple[SpokenWord, ...]
    words: tuple[SpokenWord, ...]
    strength: float
    is_stepped: bool
    feeling: str | Prompt | None
    """A label of Motion3DGAN's, or a direction."""
    seed: int
    moves_the_head: bool

    def mouth(self, frames: int) -> articulation.Articulation:
        heard = reworded(self.heard, self.found_words, self.words)
        mouth = articulation.articulate(heard, np.linspace(0, self.seconds, frames), self.strength)
        return mouth.on_twos() if self.is_stepped else mouth

    def as_heard(self) -> "SpeechScript":
        """Return it without the artist's changes to its words."""
        return replace(self, words=self.found_words)

    def _felt(self, length: Length, rng: np.random.Generator, neutral: Array) -> Motion:
        if self.feeling is None or length.frames <= 2:
            return Motion.of_face(np.zeros((length.frames, lm.COUNT, 3), np.float32))
        if isinstance(self.feeling, str):
            return Motion.of_face(from_label.labelled(packs.generator(""), self.feeling, length, rng))
        own = replace(length, frames=min(length.frames, round(_LONGEST_FEELING_SECONDS * length.rate)))
        motion = from_text.performed(self.feeling, own, rng, neutral)
        edge = min(_FEELING_EDGE_SECONDS * length.rate, own.frames / 3)
        outer, inner = ([0, edge, count - 1 - edge, count - 1] for count in (length.frames, own.frames))
        places = np.interp(np.arange(length.frames), outer, inner)
        return Motion(timing.read_at(motion.landmarks, places), timing.read_at(motion.turn, places))

    def motion(self, length: Length, intensity: float, rng: np.random.Generator, neutral: Array) -> Motion:
        seconds = np.linspace(0, self.seconds, length.frames)
        # Brows and head follow the sound itself, so that a changed word leaves them alone.
        around = prosody.accompaniment(self.heard, self.loudness, seconds, rng)
        around = around.scaled(min(self.strength, _MOST_ACCOMPANIMENT))
        feeling = self._felt(length, stream(self.seed, "feeling"), neutral).scaled(_FEELING_SHARE)

        def face(script: SpeechScript, strength: float) -> Array:
            mouth = script.mouth(length.frames)
            felt = articulation.under(mouth, feeling.landmarks) * np.float32(strength)
            return felt + around.landmarks + articulation.landmarks(mouth)

        landmarks = face(self, intensity)
        idle_turn = self.moves_the_head * around.turn
        return Motion(
            landmarks,
            feeling.turn * intensity + idle_turn,
            around.blinks_due,
            idle_turn,
            unscaled=face(self.as_heard(), 1) if self.moves_the_head else None,
            rewording=None if self.words == self.found_words else landmarks - face(self.as_heard(), intensity),
        )

    def articulated(self, length: Length) -> tuple[Array, Array]:
        mouth = self.mouth(length.frames)
        return np.maximum(mouth.shut, mouth.bitten), articulation.landmarks(mouth)
