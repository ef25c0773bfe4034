"""What a generator is asked for, and what it gives."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..template import landmarks as lm

RISE_SECONDS = (0.65, 1.05)
_MOST_MOVING = 0.72
"""The share of a short clip that is not a hold."""


@dataclass(frozen=True)
class Length:
    frames: int
    rate: float
    release: bool
    haste: float = 1.0
    """How much faster than a person's its moves are."""

    @property
    def seconds(self) -> float:
        return (self.frames - 1) / self.rate

    def holds(self, count: int, rng: np.random.Generator) -> list[tuple[int, int]]:
        """The first and last frame of each of `count` holds. Moves take their natural time if there is room."""
        last = self.frames - 1
        moves = self.rate * rng.uniform(*RISE_SECONDS, count + 1) * np.append(np.ones(count), 0.85 * self.release)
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
