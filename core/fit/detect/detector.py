"""Runs the trained finder and landmarker."""

from functools import cache

import torch
from torch.nn import functional

from ... import weights
from ...arrays import Array
from . import networks
from .views import View


@cache
def _finder() -> networks.Finder:
    return weights.load("finder").fill(networks.Finder())


@cache
def _landmarker() -> networks.Landmarker:
    return weights.load("landmarker").fill(networks.Landmarker())


def find(view: View, sizes: list[tuple[int, int]]) -> list[Array]:
    """Return the finder's (channels, rows, columns) answer for a view at each of these heights and widths."""
    full = networks.layers(view)
    return [_finder()(functional.pad(networks.glimpse(full, size), (8, 15, 8, 15)))[0].numpy() for size in sizes]


def read_portrait(portrait: Array) -> tuple[Array, Array, float, Array]:
    """For it and its mirror image: (2, 68, 2) pixels, their (2, 68) spread, the chance of a face, and (2, 3) turns."""
    picture = torch.from_numpy(portrait)[None]
    heat, logits, turns = _landmarker()(torch.cat([picture, networks.flipped(picture)]))
    spread = networks.heat_moments(heat)[1]
    return networks.heat_peaks(heat).numpy(), spread.numpy(), float(logits.mean().sigmoid()), turns.numpy()
