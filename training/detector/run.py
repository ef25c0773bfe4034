"""Trains the detector in two rounds: the first sees ICT alone and labels the other heads for the second."""

from collections.abc import Callable
from functools import cache

import numpy as np
import torch

from ...core import weights
from ...core.arrays import Array
from ...core.fit.networks import Finder, Landmarker
from .. import loop
from ..paths import cached, remembered
from . import lessons, pictures, specimens

_ict = cache(specimens.from_ict)


def _ict_portraits(seed: int) -> dict[str, Array]:
    return remembered(f"portraits-ict-{seed}", lambda: pictures.portraits([_ict()], [], 4000, seed))


def _ict_glimpses() -> dict[str, Array]:
    return remembered("glimpses-ict", lambda: pictures.glimpses([_ict()], [], 12000, seed=0))


def first_round() -> None:
    torch.manual_seed(0)
    landmarker = Landmarker()
    lessons.teach_landmarker(landmarker, _ict_portraits(0), steps=1500)
    weights.write(cached("landmarker-first.npz"), loop.arrays_of(landmarker))
    loop.ship("landmarker", loop.arrays_of(landmarker))
    finder = Finder()
    lessons.teach_finder(finder, _ict_glimpses(), steps=2500)
    weights.write(cached("finder-first.npz"), loop.arrays_of(finder))
    loop.ship("finder", loop.arrays_of(finder))
