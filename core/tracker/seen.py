"""Parts of a picture, and the faces that are seen in them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

CROP_MARGIN = 1.5
"""A crop's side, in those of the face's box."""
_OUTER_EYE_CORNERS = [33, 263]
_SMALLEST_TILE_PIXELS = 160
SURE_LOGIT = 2.0


@dataclass(frozen=True)
class Square:
    """A part of a picture. Lengths are in the picture's heights, so that its pixels may be of any size."""

    x: float
    y: float
    side: float
    roll: float = 0.0

    @property
    def axes(self) -> Array:
        """(2, 2) its edges to the right and down."""
        cos, sin = np.cos(self.roll), np.sin(self.roll)
        return self.side * np.array([[cos, sin], [-sin, cos]])

    def place(self, shares: Array) -> Array:
        """Return where (..., 2) points lie that are from 0 to 1 across it."""
        return (shares - 0.5) @ self.axes + (self.x, self.y)

    def distance(self, other: "Square") -> float:
        """Return how far it is from another, in sides, counting a change of size."""
        apart = np.hypot(self.x - other.x, self.y - other.y) / max(self.side, other.side)
        return float(np.hypot(apart, 0.5 * np.log(self.side / other.side)))


@dataclass(frozen=True)
class SeenFace:
    points: Array
    """(478, 3) to the right, down and away, in the picture's heights."""
    logit: float
    colours: Array
    """(117, 3) of the face at some of its points, half corrected for how bright it is lit."""

    @property
    def square(self) -> Square:
        """The crop that suits this face."""
        across = np.diff(self.points[_OUTER_EYE_CORNERS, :2], axis=0)[0]
        roll = float(np.arctan2(across[1], across[0]))
        axes = Square(0, 0, 1, roll).axes
        level = self.points[:, :2] @ axes.T
        x, y = (level.min(axis=0) + level.max(axis=0)) / 2 @ axes
        return Square(float(x), float(y), CROP_MARGIN * float(np.ptp(level, axis=0).max()), roll)


def unlikeness(colours: Array, others: Array) -> Array:
    """Return (...) how much the (..., 117, 3) colours of two faces differ."""
    return np.abs(colours - others).mean(axis=(-2, -1))


def tiles(picture: Array, levels: int) -> list[Square]:
    """Return squares that cover a picture at several sizes: the detector sees only a face that fills much of one."""
    width = picture.shape[1] / len(picture)
    longest = max(width, 1)
    found = [Square(width / 2, 0.5, longest, turn * np.pi / 2) for turn in range(4)]
    for side in longest / 2.0 ** np.arange(1, levels):
        if side * len(picture) < _SMALLEST_TILE_PIXELS:
            break
        xs, ys = (
            np.linspace(
                min(side, span) / 2, span - min(side, span) / 2, int(np.ceil(1.5 * max(span / side - 1, 0))) + 1
            )
            for span in (width, 1)
        )
        found += [Square(x, y, side) for x in xs for y in ys]
    return found
