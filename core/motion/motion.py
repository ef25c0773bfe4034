"""What a generator is asked for, and what it gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..template import landmarks as lm
from .scores import people

_RELEASE_SECONDS = (0.55, 0.9)
_FELT_SLOWNESS, _FELT_RESTLESSNESS = 1.35, 1.3
"""Of the recorded people's felt emotions against their posed ones: the time of a rise, and the wavering of a hold."""
_MOST_MOVING = 0.72
"""The share of a short clip that is not a hold."""


@dataclass(frozen=True)
class Length:
    frames: int
    rate: float
    release: bool
    haste: float = 1.0
    """How much faster than a person's its moves are."""
    is_felt: bool = False
    is_typical: bool = False
    """Whether it is made as most people do, and not as one of them."""

    @property
    def seconds(self) -> float:
        return (self.frames - 1) / self.rate

    def rise_seconds(self, label: str, rng: np.random.Generator) -> float:
        """Return how long the people took to settle in a label."""
        drawn = people.rise_seconds(label, rng)
        return (people.rise_seconds(label) if self.is_typical else drawn) * self.slowness

    @property
    def slowness(self) -> float:
        return _FELT_SLOWNESS if self.is_felt else 1

    @property
    def restlessness(self) -> float:
        """How much more than usual its holds waver."""
        return _FELT_RESTLESSNESS if self.is_felt else 1

    def holds(self, labels: Sequence[str], rng: np.random.Generator) -> list[tuple[int, int]]:
        """The first and last frame of each label's hold. Moves take their natural time if there is room."""
        last, count = self.frames - 1, len(labels)
        rises = [self.rise_seconds(label, rng) for label in labels]
        moves = self.rate * np.array([*rises, rng.uniform(*_RELEASE_SECONDS) * self.release])
        moves *= min(1, _MOST_MOVING * last / moves.sum()) / self.haste
        hold = (last - moves.sum()) / count
        arrivals = np.cumsum(moves[:count] + hold) - hold
        bounds = np.round(np.column_stack([arrivals, arrivals + hold])).astype(int).clip(1, last - self.release)
        return [(int(first), int(end)) for first, end in bounds]


@dataclass(frozen=True)
class Motion:
    landmarks: Array
    """(F, 93, 3) landmark offsets in metres."""
    turn: Array
    """(F, 3) rotation vectors of the head in radians: down, tilted to its left, turned to its left."""
    blinks_due: tuple[int, ...] = ()
    """Frames at which a person would blink."""
    idle_turn: Array | float = 0.0
    """The part of the turn that no one asked for, such as the nods of speech."""
    unscaled: Array | None = None
    """The landmarks at an intensity of 1, if they have another."""
    rewording: Array | None = None
    """What changed words have changed in the landmarks, if any have been."""

    @classmethod
    def of_face(cls, landmarks: Array) -> "Motion":
        return cls(landmarks, np.zeros((len(landmarks), 3), np.float32))

    def mirrored(self) -> "Motion":
        return Motion(self.landmarks[:, lm.MIRROR] * lm.FLIP_X, self.turn * -lm.FLIP_X)

    def scaled(self, factor: float) -> "Motion":
        landmarks, turn = self.landmarks * np.float32(factor), self.turn * np.float32(factor)
        return Motion(landmarks, turn, self.blinks_due, unscaled=self.landmarks)
