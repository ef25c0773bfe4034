"""What a source hands to a writer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from bpy.types import Object, PoseBone

from ...core.arrays import Array
from ...core.curves.bezier import TOLERANCE_METRES
from ...core.offsets.mixes import Mix, Offsets, of_mixes, of_some_targets
from .character import Character

_STILL_METRES = 1e-6
_AXES_AT_A_VERTEX = 4
"""About how many axes of bones move one vertex, and so share the room for thinning."""
_POINTS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class MovingVertices:
    """The vertices of one object that a motion can move."""

    obj: Object
    indices: Array
    metres: float
    """At most how long one local unit is on a head of the template's size."""
    by_modifier: bool = False
    """Whether a modifier must move them, as keys cannot. The indices then run on over any mirrored half."""

    def is_moved_by(self, offsets: Array) -> bool:
        return bool(offsets.size) and max(offsets.max(), -offsets.min()) * self.metres > _STILL_METRES


@dataclass(frozen=True)
class BoneTurn:
    bone: PoseBone
    angles: Array
    """(F, 3) Euler angles in its own space, on top of its pose."""


@dataclass(frozen=True)
class BoneMotion:
    bone: PoseBone
    values: Array
    """(F, 6) its shift and its rotation vector, in its own space."""
    reach: Array
    """(6,) at most how many metres of the face a unit of each moves."""
    tolerance: float = TOLERANCE_METRES / _AXES_AT_A_VERTEX
    """Metres by which the curve of each may be off."""


@dataclass(frozen=True)
class Swing:
    """The head's turn on an object whose keys cannot hold it."""

    to_face: Array
    """(4, 4) from its local space into the template's frame."""
    maps: Array
    """(F, 4, 3) the rows of a matrix and a shift, that give the local offset of a point."""


@dataclass(frozen=True)
class Deformation:
    """Frames of offsets for a character, made a few at a time."""

    head: Object
    targets: Sequence[MovingVertices]
    frames: int
    offsets: Offsets
    notes: tuple[str, ...] = ()
    mixes: Sequence[Mix] | None = None
    """The same motion for each target, where it has shapes of its own."""
    turn: BoneTurn | None = None
    swings: Mapping[Object, Swing] = field(default_factory=dict)
    character: Character | None = None
    """None for motion that needs no fit."""

    @classmethod
    def mixed(
        cls,
        head: Object,
        targets: Sequence[MovingVertices],
        frames: int,
        mixes: Sequence[Mix],
        notes: tuple[str, ...] = (),
    ) -> "Deformation":
        return cls(head, targets, frames, partial(of_mixes, mixes), notes, mixes)

    def with_mixes(self, mixes: Sequence[Mix]) -> "Deformation":
        """Return other motion of the same targets."""
        return replace(self, offsets=partial(of_mixes, mixes), mixes=mixes)

    def only(self, kept: Sequence[int]) -> "Deformation":
        """Return the same for some of its targets, by their indices."""
        offsets = partial(of_some_targets, self.offsets, kept)
        mixes = self.mixes and [self.mixes[index] for index in kept]
        return replace(self, targets=[self.targets[index] for index in kept], offsets=offsets, mixes=mixes)

    def chunks(self) -> Iterator[tuple[str, slice]]:
        """Runs of frames that fit in memory, each with a word for the progress bar."""
        size = int(np.clip(_POINTS_AT_ONCE // max(sum(len(target.indices) for target in self.targets), 1), 8, 128))
        for first in range(0, self.frames, size):
            yield f"Baking frame {first + 1} of {self.frames}", slice(first, min(first + size, self.frames))


@dataclass(frozen=True)
class KeyMotion:
    """Motion on keys that the character already has."""

    head: Object
    weights: dict[Object, dict[str, Array]]
    """(F,) by object and key name."""
    notes: tuple[str, ...] = ()
    turn: BoneTurn | None = None
    remainder: Deformation | None = None
    """What is left for its other keys to do, as well as they can."""
    jaw: Array = field(default_factory=lambda: np.zeros(0))
    """(F,) how far it opens the jaw, as a weight of ARKit's jawOpen, for a rig that leaves that to a bone."""
    jaw_notes: tuple[str, ...] = ()
    """What the artist should know if no bone does."""
    bones: Sequence[BoneMotion] = ()
