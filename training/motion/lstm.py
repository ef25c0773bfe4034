"""Trains the recurrent generator, with Potamias et al.'s reconstruction and temporal-coherence losses."""

import numpy as np
import torch

from ...core.arrays import Array
from ...core.motion import timing
from ...core.motion.models.lstm import SignalLstm, envelope
from ...core.motion.scores.score import Move
from .. import loop
from ..paths import cached
from . import performances
from .acting import Actor

_FRAMES = 120
_BEATS = 9000


def _beat(rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
    """Levels, an envelope, a manner, and the (F, 2, units) course that should come of them."""
    lengths = np.exp(rng.uniform(np.log((2, 1.5, 0.5, 1.5)), np.log((6, 70, 70, 70)))).astype(int)
    onset, apex, offset, end = np.minimum(np.cumsum(lengths), _FRAMES - np.array([9, 6, 5, 1]))
    levels, actor = performances.random_intent(rng)[0], Actor.drawn(rng, whims=0)
    rise = actor.play([Move(levels, onset / timing.RATE, (apex - onset) / timing.RATE)], _FRAMES, rng)
    # Multiplied, so that an overshoot that has not settled by the offset fades with the rest.
    long_held = Move(levels, -10, 1)
    release = actor.play([long_held, Move(-levels, offset / timing.RATE, (end - offset) / timing.RATE)], _FRAMES, rng)
    return levels, envelope(_FRAMES, onset, apex, offset, end), actor.manner, rise * release / np.maximum(levels, 1e-6)


def build(steps: int = 3500) -> None:
    """Write `weights/lstm.npz`."""
    torch.manual_seed(0)
    network, rng = SignalLstm(), np.random.default_rng(0)
    beats = [[torch.tensor(each, dtype=torch.float32) for each in _beat(rng)] for _ in range(_BEATS)]
    levels, phases, manners, wanted = map(torch.stack, zip(*beats, strict=True))

    def step(_: int) -> loop.Losses:
        batch = torch.randint(_BEATS, (24,))
        error = (network(levels[batch], phases[batch], manners[batch]) - wanted[batch]) / levels[batch].mean()
        yield 0, {"reconstruction": error.abs().mean(), "coherence": 3 * error.diff(dim=1).abs().mean()}

    loop.train([network], step, steps, cached("lstm.checkpoint"), rate=5e-3)
    loop.ship("lstm", loop.arrays_of(network))
