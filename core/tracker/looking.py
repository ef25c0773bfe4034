"""Looks at one picture: for faces anywhere in it, and at one face closely. Pictures are (H, W, 3 or 4) bytes."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import torch
from scipy.spatial.transform import Rotation
from torch import Tensor
from torch.nn import functional

from ..arrays import Array, length
from ..geometry.align import similarity, transform
from ..names import arkit
from . import networks
from .measuring import COLOURS, MARKS, Measured
from .networks import DETECTOR_PIXELS, MESH_PIXELS
from .seen import CROP_MARGIN, SURE_LOGIT, SeenFace, Square

_LEAST_CHANCE = 0.5
_SAME_PLACE = 0.3
"""In sides of a crop."""
_MOST_CANDIDATES = 8
_TILES_AT_ONCE = 16
_COLOUR_PIXELS = 32
_COLOURED_POINTS = slice(0, 468, 4)
_MIDDLE_GREY = 0.5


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


def _detected(picture: Array, searched: Sequence[Square]) -> list[Square]:
    """Return a crop for each face that the detector sees, the likeliest first."""
    candidates = []
    for first in range(0, len(searched), _TILES_AT_ONCE):
        own = searched[first : first + _TILES_AT_ONCE]
        chances, widths, places = networks.load().detect(torch.cat([_cut(picture, t, DETECTOR_PIXELS) for t in own]))
        for tile, box in np.argwhere((chances > _LEAST_CHANCE) & (widths > 1)):
            middle, right, left = own[tile].place(places[tile, box] / DETECTOR_PIXELS)
            side = CROP_MARGIN * own[tile].side * float(widths[tile, box]) / DETECTOR_PIXELS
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


def measured(looks: Sequence[SeenFace | None]) -> Measured:
    tracker, count = networks.load(), len(looks)
    result = Measured(
        found=np.array([look is not None for look in looks]),
        landmarks=np.zeros((count, MARKS, 3), np.float32),
        scores=np.zeros((count, len(arkit.NAMES)), np.float32),
        turn=np.zeros((count, 3), np.float32),
        colours=np.zeros((count, *COLOURS), np.float16),
    )
    seen = {row: look for row, look in enumerate(looks) if look}
    level = []
    for row, look in seen.items():
        points = look.points[:, [0, 2, 1]] * (1, 1, -1)
        frame = similarity(points[tracker.rigid_points], tracker.rigid_rest, tracker.rigid_weights)
        result.landmarks[row] = transform(frame, points[tracker.landmark_points])
        result.turn[row] = Rotation.from_matrix(frame[:3, :3].T / np.cbrt(np.linalg.det(frame))).as_rotvec()
        result.colours[row] = look.colours
        # The scores are right only for a face that is roughly upright.
        level.append(look.points[:, :2] @ look.square.axes.T)
    if seen:
        columns = {arkit.INDEX[name]: own for own, name in enumerate(tracker.score_names) if name in arkit.INDEX}
        result.scores[np.ix_(list(seen), list(columns))] = tracker.scores(np.array(level))[:, list(columns.values())]
    return result
