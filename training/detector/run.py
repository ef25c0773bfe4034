"""Trains the detector in two rounds: the first sees ICT alone and labels the other heads for the second."""

from functools import cache

import numpy as np
import torch

from ...core import weights
from ...core.arrays import Array
from ...core.fit.networks import Finder, Landmarker
from .. import characters, loop
from ..paths import cached, remembered
from . import clutter, lessons, pictures, specimens

_ict = cache(specimens.from_ict)


@cache
def _others() -> tuple[list[specimens.Specimen], list[clutter.Mesh]]:
    bodies = [(data["points"], data["triangles"]) for data in map(characters.registered, characters.TRAINING)]
    return [specimens.from_gnm(), *map(specimens.from_character, characters.TRAINING)], bodies


def _ict_portraits(seed: int) -> dict[str, Array]:
    return remembered(f"portraits-ict-{seed}", lambda: pictures.portraits([_ict()], [], 4000, seed))


def _ict_glimpses() -> dict[str, Array]:
    return remembered("glimpses-ict", lambda: pictures.glimpses([_ict()], [], 12000, seed=0))


def _joined(*sets: dict[str, Array]) -> dict[str, Array]:
    return {name: np.concatenate([each[name] for each in sets]) for name in sets[0]}


def _continued(network: weights.Network, name: str) -> weights.Network:
    first = weights.read(cached(f"{name}-first.npz"), f"The first round's {name}", "Train 'detector-first' before.")
    return first.fill(network).requires_grad_(True)


def first_round() -> None:
    """Write provisional `landmarker.npz` and `finder.npz`."""
    torch.manual_seed(0)
    landmarker, finder = Landmarker(), Finder()
    lessons.teach_landmarker(landmarker, _ict_portraits(0), steps=1500)
    lessons.teach_finder(finder, _ict_glimpses(), steps=2500)
    for name, network in (("landmarker", landmarker), ("finder", finder)):
        weights.write(cached(f"{name}-first.npz"), loop.arrays_of(network))
        loop.ship(name, loop.arrays_of(network))


def build_landmarker() -> None:
    """Write `weights/landmarker.npz`."""
    others = remembered("portraits-others", lambda: pictures.portraits(*_others(), 9000, seed=2))
    network = _continued(Landmarker(), "landmarker")
    lessons.teach_landmarker(network, _joined(_ict_portraits(0), _ict_portraits(1), others), steps=5500)
    loop.ship("landmarker", loop.arrays_of(network))


def build_finder() -> None:
    """Write `weights/finder.npz`."""
    others = remembered("glimpses-others", lambda: pictures.glimpses(*_others(), 10000, seed=3))
    network = _continued(Finder(), "finder")
    lessons.teach_finder(network, _joined(_ict_glimpses(), others), steps=5000)
    loop.ship("finder", loop.arrays_of(network))
