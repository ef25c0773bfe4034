"""Motion as a weighted sum of shapes, and other motion reduced to that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from ..arrays import Array
from ..curves import sampling
from ..curves.compact import Compactor
from ..fit.bind.binding import Binding
from ..motion.motion import Motion

Offsets = Callable[[Any], list[Array]]
"""For a slice or an array of the frames, each target's (n, F, 3) local offsets."""
_SAMPLED_METRES = 0.00015


@dataclass(frozen=True)
class Mix:
    """Motion that is by nature a weighted sum of K named shapes."""

    names: Sequence[str]
    shapes: Array
    """(n, K, 3) local offsets."""
    weights: Array
    """(F, K)"""

    @classmethod
    def numbered(cls, shapes: Array, weights: Array) -> "Mix":
        return cls([f"shape {index + 1:02}" for index in range(shapes.shape[1])], shapes, weights)

    def offsets(self, frames: slice) -> Array:
        return self.weights[frames] @ self.shapes


def of_mixes(mixes: Sequence[Mix], frames: slice) -> list[Array]:
    return [mix.offsets(frames) for mix in mixes]


def of_arrays(arrays: Sequence[Array], frames: slice) -> list[Array]:
    return [each[:, frames] for each in arrays]


def of_some_targets(offsets: Offsets, kept: Sequence[int], frames: slice) -> list[Array]:
    every = offsets(frames)
    return [every[index] for index in kept]


def sampled(offsets: Offsets, metres: Sequence[float], motion: Motion, binding: Binding) -> list[Mix]:
    """Return long motion as a few shapes, from a sample of its frames. `metres` is the unit of each target."""
    frames, features, fit = sampling.representatives(motion, binding)
    mixes = []
    for unit, own in zip(metres, offsets(frames), strict=True):
        compactor = Compactor(len(own), unit, _SAMPLED_METRES)
        compactor.add((features[frames] @ fit).astype(np.float32) @ own)
        mixes.append(Mix.numbered(*compactor.result(lambda curves: features @ (fit @ curves))))
    return mixes


class TakesFrames(Protocol):
    def add(self, offsets: Array) -> None: ...


Taker = TypeVar("Taker", bound=TakesFrames)


def fed(takers: dict[int, Taker], offsets: Offsets, frames: slice) -> tuple[dict[int, Taker], dict[int, Array]]:
    """Hand some frames to `takers`, by the index of their target. Return them, and the other targets' offsets."""
    left = dict(enumerate(offsets(frames)))
    for index, taker in takers.items():
        taker.add(left.pop(index))
    return takers, left
