"""Looks for faces of every size, anywhere in a picture."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..arrays import Array
from .crop import CROP, Place
from .networks import SPOT_PIXEL, SPOT_STRIDE, load_spotter

_SMALLEST_SIDE, _MARGIN = 30, 16
_MOST_ENLARGED = 1.5
_GUESSES_A_SIZE = 4
_LEAST_LOGIT, _LEAST_TURNED_LOGIT = 0.0, 2.0


def _resized(grey: Tensor, scale: float) -> Tensor:
    size = [max(round(side * scale), 1) for side in grey.shape[2:]]
    return functional.interpolate(grey, size, mode="bilinear", antialias=True)


def _guesses(grey: Tensor, scale: Array, turns: int) -> list[Place]:
    padded = functional.pad(grey, (_MARGIN,) * 4, mode="replicate")
    answer = load_spotter()(torch.rot90(padded, turns, (2, 3)))[0]
    logits = answer[0].masked_fill(answer[0] < functional.max_pool2d(answer[:1], 3, 1, 1)[0], -99).flatten()
    best, cells = logits.topk(min(_GUESSES_A_SIZE, len(logits)))
    found, (height, width) = [], padded.shape[2:]
    for row, column in (
        divmod(int(cell), answer.shape[2]) for cell in cells[best > (_LEAST_TURNED_LOGIT if turns else _LEAST_LOGIT)]
    ):
        across, down, size, roll = answer[1:, row, column].tolist()
        x, y = (column + across + 0.5) * SPOT_STRIDE, (row + down + 0.5) * SPOT_STRIDE
        centre = np.array([(x, y), (width - y, x), (width - x, height - y), (y, height - x)][turns]) - _MARGIN
        found.append(
            Place(centre / scale, np.exp(size) * CROP.pixel / SPOT_PIXEL / scale.mean(), roll + turns * np.pi / 2)
        )
    return found


def guesses(grey: Array, most_pixels: int, turns: int = 0) -> Iterator[list[Place]]:
    """What may be faces in an (H, W) picture, size by size from the largest, with so many quarter turns."""
    whole, scale = torch.from_numpy(np.ascontiguousarray(grey))[None, None], _SMALLEST_SIDE / min(grey.shape)
    largest = min(_MOST_ENLARGED, np.sqrt(most_pixels / grey.size))
    source = _resized(whole, largest) if largest < 1 else whole
    while scale <= largest:
        shrunk = _resized(source, scale * whole.shape[3] / source.shape[3])
        yield _guesses(shrunk, np.divide(shrunk.shape[:1:-1], grey.shape[::-1]), turns)
        scale *= np.sqrt(2)
