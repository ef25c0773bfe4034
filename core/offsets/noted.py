"""Notes and layers on offsets that were not made of landmarks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..fit.bind.mended import MendedDecoder
from .mixes import Offsets


class RowsIn(NamedTuple):
    """Where one object's vertices lie among those of the result."""

    target: int
    rows: Array


@dataclass(frozen=True)
class Noted:
    """The result covers all that the plain motion moves, and all that the decoder can."""

    plain: Offsets
    decoder: MendedDecoder
    frames: int
    sizes: Sequence[int]
    plain_rows: Sequence[RowsIn]
    decoded_rows: Sequence[RowsIn]
    lacks_fixes: bool

    def __call__(self, part: Any) -> list[Array]:
        count = len(np.arange(self.frames)[part])
        result = [np.zeros((size, count, 3), np.float32) for size in self.sizes]
        for (target, rows), own in zip(self.plain_rows, self.plain(part), strict=True):
            result[target][rows] = own
        before = [result[target][rows] for target, rows in self.decoded_rows]
        after = self.decoder.instead_of(before, part, self.lacks_fixes)
        for (target, rows), own in zip(self.decoded_rows, after, strict=True):
            result[target][rows] = own
        return result
