"""Offsets with the turn of the head in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..arrays import Array
from ..fit.bind.apply import Deformer
from .mixes import Offsets


@dataclass(frozen=True)
class Rider:
    """The n vertices of one object that the head or the face moves."""

    arms: Array
    """(n, 3) from the pivot, times their shares."""
    shares: Array
    change: Array
    """(F, 3, 3) local rotations minus identity."""
    of_the_face: Array
    """The rows of those that the face moves."""
    face_target: int | None
    """The object's place among the face's targets."""

    def turned(self, face: list[Array], frames: slice) -> Array:
        """Return (n, F, 3) offsets for some frames, from those of the face's targets on them."""
        change = self.change[frames]
        result = (self.arms @ change.reshape(-1, 3).T).reshape(len(self.arms), -1, 3)
        if self.face_target is not None:
            own = face[self.face_target]
            carried = (own.transpose(1, 0, 2) @ change.transpose(0, 2, 1)).transpose(1, 0, 2)
            result[self.of_the_face] += own + carried * self.shares[self.of_the_face, None, None]
        return result


@dataclass(frozen=True)
class Riders:
    """All that turns in keys, and after that the face's targets that do not."""

    turning: Sequence[Rider]
    unturned: Sequence[int]

    def carry(self, face: list[Array], frames: slice) -> list[Array]:
        return [rider.turned(face, frames) for rider in self.turning] + [face[index] for index in self.unturned]

    def offsets(self, face: Offsets, frames: slice) -> list[Array]:
        return self.carry(face(frames), frames)


@dataclass(frozen=True)
class TurnedLayer:
    """What a clip adds to those under it, where each has its own turn."""

    face: Offsets
    deformer: Deformer
    under: Array
    """(F, 93, 3) the landmarks without it."""
    influence: Array
    """(F, 1) of its strip."""
    with_it: Riders
    without_it: Riders

    def __call__(self, frames: Any) -> list[Array]:
        influence = self.influence[frames]
        under = self.deformer.decode(self.under[frames], invented=True)
        both = [influence * own + below for own, below in zip(self.face(frames), under, strict=True)]
        pairs = zip(self.with_it.carry(both, frames), self.without_it.carry(under, frames), strict=True)
        return [(whole - below) / influence for whole, below in pairs]
