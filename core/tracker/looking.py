"""Looks at one picture: for faces anywhere in it, and at one face closely. Pictures are (H, W, 3 or 4) bytes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..arrays import Array, length
from . import networks
from .networks import DETECTOR_PIXELS, MESH_PIXELS

_MARGIN = 1.5
"""A crop's side, in those of the face's box."""
_OUTER_EYE_CORNERS = [33, 263]
_LEAST_CHANCE = 0.5
_SAME_PLACE = 0.3
"""In sides of a crop."""
_MOST_CANDIDATES = 8
_SMALLEST_TILE_PIXELS = 160
_TILES_AT_ONCE = 16
_COLOUR_PIXELS = 32
_COLOURED_POINTS = slice(0, 468, 4)
_MIDDLE_GREY = 0.5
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
        return Square(float(x), float(y), _MARGIN * float(np.ptp(level, axis=0).max()), roll)


def unlikeness(colours: Array, others: Array) -> Array:
    """Return (...) how much the (..., 117, 3) colours of two faces differ."""
    return np.abs(colours - others).mean(axis=(-2, -1))


@cache
def _pixel_places(pixels: int) -> Tensor:
    """Return (1, pixels, pixels, 3) x and y from -1 to 1, and a 1."""
    return functional.pad(functional.affine_grid(torch.eye(2, 3)[None], [1, 3, pixels, pixels], False), (0, 1), value=1)


def _cut(picture: Array, square: Square, pixels: int) -> Tensor:
    """Return (1, 3, pixels, pixels) from 0 to 1, black outside the picture."""
    size = np.array(picture.shape[1::-1])
    corners = square.place(np.array([(0, 0), (0, 1), (1, 0), (1, 1)])) * len(picture)
    low = (np.floor(corners.min(axis=0)) - 1).clip(0, size - 1).astype(int)
    high = (np.ceil(corners.max(axis=0)) + 1).clip(low + 1, size).astype(int)
    part = torch.from_numpy(picture[low[1] : high[1], low[0] : high[0], :3]).permute(2, 0, 1)[None]
    if (zoom := square.side * len(picture) / pixels) > 1.5:
        smaller = [max(round(side * 1.2 / zoom), 1) for side in part.shape[2:]]
        part = functional.interpolate(part, smaller, mode="bilinear", antialias=True)
    scale = len(picture) / (high - low)
    shift = 2 * (np.array([square.x, square.y]) * scale - low / (high - low)) - 1
    matrix = torch.tensor(np.column_stack([(square.axes * scale).T, shift])[None], dtype=torch.float32)
    return functional.grid_sample(part.float(), _pixel_places(pixels) @ matrix[0].T, align_corners=False) / 255


def look(picture: Array, square: Square) -> SeenFace:
    crop = _cut(picture, square, MESH_PIXELS)
    (pixels,), (logit,) = networks.load().mesh(crop)
    shares = pixels / MESH_PIXELS
    small = functional.avg_pool2d(crop, MESH_PIXELS // _COLOUR_PIXELS)
    places = torch.from_numpy(2 * shares[None, None, _COLOURED_POINTS, :2] - 1)
    colours = functional.grid_sample(small, places, align_corners=False)[0, :, 0].T.numpy()
    points = np.column_stack([square.place(shares[:, :2]), shares[:, 2] * square.side])
    return SeenFace(
        points.astype(np.float32), float(logit), colours / np.sqrt(_MIDDLE_GREY * max(colours.mean(), 0.02))
    )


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


def _detected(picture: Array, searched: Sequence[Square]) -> list[Square]:
    """Return a crop for each face that the detector sees, the likeliest first."""
    candidates = []
    for first in range(0, len(searched), _TILES_AT_ONCE):
        own = searched[first : first + _TILES_AT_ONCE]
        chances, widths, places = networks.load().detect(torch.cat([_cut(picture, t, DETECTOR_PIXELS) for t in own]))
        for tile, box in np.argwhere((chances > _LEAST_CHANCE) & (widths > 1)):
            middle, right, left = own[tile].place(places[tile, box] / DETECTOR_PIXELS)
            side = _MARGIN * own[tile].side * float(widths[tile, box]) / DETECTOR_PIXELS
            roll = float(np.arctan2(*(left - right)[::-1]))
            candidates.append((float(chances[tile, box]), Square(float(middle[0]), float(middle[1]), side, roll)))
    kept: list[Square] = []
    for _, square in sorted(candidates, key=lambda each: -each[0]):
        if len(kept) < _MOST_CANDIDATES and all(square.distance(other) > _SAME_PLACE for other in kept):
            kept.append(square)
    return kept


def faces(picture: Array, searched: Sequence[Square]) -> list[SeenFace]:
    """Return the faces in some squares of a picture, each looked at in a crop of its own points."""
    found: list[SeenFace] = []
    for square in _detected(picture, searched):
        first = look(picture, square)
        if first.logit < 0 or (settled := look(picture, first.square)).logit < SURE_LOGIT:
            continue
        middle = settled.points[:, :2].mean(axis=0)
        if all(length(middle - other.points[:, :2].mean(axis=0)) > _SAME_PLACE * other.square.side for other in found):
            found.append(settled)
    return found
