"""Trains the recurrent generator, with Potamias et al.'s reconstruction and temporal-coherence losses."""

import numpy as np
import torch

from ...core.arrays import Array
from ...core.motion.models.lstm import MANNERS, SignalLstm, envelope
from .. import loop
from ..paths import cached
from . import acting, performances
from .gestures import Course

_FRAMES = 120
_BEATS = 9000
_RISE_SAMPLES = 20


def _manners(courses: list[Course]) -> Array:
    """Return (C, 6) N(0, 1) numbers: the main ways in which the people's rises differ."""
    rises = np.array(
        [acting.rising(each, np.linspace(0, each.settled, _RISE_SAMPLES)).mean(axis=1) for each in courses]
    )
    flat = (rises - rises.mean(axis=0)).reshape(len(rises), -1)
    return np.linalg.svd(flat, full_matrices=False)[0][:, :MANNERS] * np.sqrt(len(flat))


def _beat(course: Course, manner: Array, rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
    """Levels, an envelope, a manner, and the (F, 2, units) course that should come of them."""
    lengths = np.exp(rng.uniform(np.log((2, 1.5, 0.5, 1.5)), np.log((6, 70, 70, 70)))).astype(int)
    onset, apex, offset, end = np.minimum(np.cumsum(lengths), _FRAMES - np.array([9, 6, 5, 1]))
    levels, frames = performances.random_intent(rng)[0], np.arange(_FRAMES)
    rise = acting.rising(course, acting.on_its_clock(course, (frames - onset) / max(apex - onset, 1)))
    left = 1 - acting.letting_go(course, (frames - offset) / max(end - offset, 1))
    return levels, envelope(_FRAMES, onset, apex, offset, end), manner, rise.mean(axis=1, keepdims=True) * left * levels


def build(steps: int = 3500) -> None:
    """Write `weights/lstm.npz`."""
    torch.manual_seed(0)
    network, rng = SignalLstm(), np.random.default_rng(0)
    courses = acting.courses()
    own_manners = _manners(courses)
    drawn = (_beat(courses[index], own_manners[index], rng) for index in rng.integers(len(courses), size=_BEATS))
    beats = [[torch.tensor(each, dtype=torch.float32) for each in beat] for beat in drawn]
    levels, phases, manners, wanted = map(torch.stack, zip(*beats, strict=True))

    def step(_: int) -> loop.Losses:
        batch = torch.randint(_BEATS, (24,))
        error = (network(levels[batch], phases[batch], manners[batch]) - wanted[batch]) / levels[batch].mean()
        yield 0, {"reconstruction": error.abs().mean(), "coherence": 3 * error.diff(dim=1).abs().mean()}

    loop.train([network], step, steps, cached("lstm.checkpoint"), rate=5e-3)
    loop.ship("lstm", loop.arrays_of(network))
