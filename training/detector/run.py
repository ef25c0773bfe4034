"""Trains the detector in two rounds: the first sees ICT alone, and labels the other scanned heads for the second."""

from functools import cache, partial

import numpy as np
import torch

from ...core import weights
from ...core.arrays import Array
from ...core.fit.detect.networks import Finder, Landmarker
from ...core.geometry.shapes import Mesh
from ...core.samples.stylised import design
from .. import characters, loop
from ..paths import cached, remembered
from . import figures, lessons, pictures, specimens, variants

_ALBUM_SIZE = 2000
_ALBUMS = {"ict": 1, "scanned": 2, "stylised": 6, "creature": 3, "cast": 5}
_ict = cache(specimens.from_ict)


@cache
def _scanned() -> list[specimens.Specimen]:
    return [_ict(), specimens.from_gnm(), *map(specimens.from_character, characters.TRAINING)]


@cache
def _bodies() -> list[Mesh]:
    return [(data["points"], data["triangles"]) for data in map(characters.registered, characters.TRAINING)]


def _face(kind: str, rng: np.random.Generator) -> figures.Standing:
    if kind == "stylised":
        return figures.stylised(design.random_design(rng), rng)
    if kind == "cast":
        return variants.variant(rng)
    if kind == "creature":
        return figures.creature(rng)
    return figures.realistic(_ict() if kind == "ict" else _scanned()[rng.integers(len(_scanned()))], rng)


def album(kind: str, number: int) -> dict[str, Array]:
    def make() -> dict[str, Array]:
        faceless = partial(figures.faceless, _bodies() if kind == "scanned" else [])
        return pictures.album(partial(_face, kind), faceless, _ALBUM_SIZE, 100 * list(_ALBUMS).index(kind) + number)

    return remembered(f"album-{kind}-{number}", make)


def _albums(kinds: list[str], *names: str) -> dict[str, Array]:
    every = [
        {name: pages[name] for name in names}
        for kind in kinds
        for pages in map(partial(album, kind), range(_ALBUMS[kind]))
    ]
    return {name: np.concatenate([each[name] for each in every]) for name in names}


def _continued(network: weights.Network, name: str) -> weights.Network:
    first = weights.read(cached(f"{name}-first.npz"), f"The first round's {name}", "Train 'detector-first' before.")
    return first.fill(network).requires_grad_(True)


def first_round() -> None:
    """Write provisional `landmarker.npz` and `finder.npz`."""
    torch.manual_seed(0)
    landmarker, finder = Landmarker(), Finder()
    lessons.teach_landmarker(landmarker, _albums(["ict"], "portraits", "marks", "trust", "turns"), steps=1500)
    lessons.teach_finder(finder, _albums(["ict"], "glimpses", "poses"), steps=2500)
    for name, network in (("landmarker", landmarker), ("finder", finder)):
        weights.write(cached(f"{name}-first.npz"), loop.arrays_of(network))
        loop.ship(name, loop.arrays_of(network))


def build_landmarker(steps: int = 13000) -> None:
    """Write `weights/landmarker.npz`."""
    network = _continued(Landmarker(), "landmarker")
    lessons.teach_landmarker(network, _albums(list(_ALBUMS), "portraits", "marks", "trust", "turns"), steps)
    loop.ship("landmarker", loop.arrays_of(network))


def build_finder(steps: int = 11000) -> None:
    """Write `weights/finder.npz`."""
    network = _continued(Finder(), "finder")
    lessons.teach_finder(network, _albums(list(_ALBUMS), "glimpses", "poses"), steps)
    loop.ship("finder", loop.arrays_of(network))
