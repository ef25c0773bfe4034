"""A score: which action units are asked to change, by how much, and when."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, ramp
from .. import units


@dataclass(frozen=True)
class Move:
    change: Array
    """(2, units) added to the levels, or (3,) to the turn of the head."""
    start: float
    seconds: float

    def share(self, times: Array) -> Array:
        """How much of its time has passed at each of (F,) seconds, from 0 to 1."""
        return ((times - self.start) / max(self.seconds, 1e-6)).clip(0, 1)


def through(keys: Iterable[tuple[float, float, Array]]) -> list[Move]:
    """The moves from rest through poses, each (seconds at which it is left for, at which it is reached, levels)."""
    moves, last = [], units.levels({})
    for start, end, levels in keys:
        moves.append(Move(levels - last, start, end - start))
        last = levels
    return moves


def asked(moves: Sequence[Move], times: Array) -> Array:
    """(F, 2, units) the levels as written: straight ramps, with none of a face's own ways."""
    result = np.zeros((len(times), len(units.SIDES), len(units.NAMES)), np.float32)
    for move in moves:
        result += move.share(times).astype(np.float32)[:, None, None] * move.change
    return result


def eased(moves: Sequence[Move], times: Array, rest: Array) -> Array:
    """(F, ...) the same from `rest`, with each move eased in and out."""
    result = np.tile(rest.astype(np.float32), (len(times), *[1] * rest.ndim))
    for move in (move for move in moves if move.change.any()):
        result += np.multiply.outer(ramp(move.share(times + 1e-6), 0, 1), move.change)
    return result
