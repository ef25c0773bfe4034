"""Trains the recurrent generator, with Potamias et al.'s reconstruction and temporal-coherence losses."""

import numpy as np
import torch

from ...core.arrays import Array
from ...core.motion import regions
from ...core.motion.lstm import SignalLstm, envelope
from .. import loop
from ..paths import cached
from . import performances, recordings

_FRAMES = 110
_SETTLE = 0.04


def _beat(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """A signal, its envelope and the motion that should come of it."""
    lengths = np.exp(rng.uniform(np.log((1, 3, 0.5, 3)), np.log((6, 45, 45, 45)))).astype(int)
    onset, apex, offset, end = np.minimum(np.cumsum(lengths), _FRAMES - np.array([9, 6, 5, 1]))
    signal = performances.random_intent(rng)[0] * rng.choice([1, rng.uniform(0.5, 1.6)])
    # A face arrives at its apex and then settles a little.
    settled = 1 - _SETTLE * (1 - np.exp(-np.arange(offset - apex + 1) / 6))[:, None]
    progress, found = np.zeros((_FRAMES, regions.COUNT)), recordings.gestures()
    progress[onset : apex + 1] = performances.timed_curve(found.rises, apex - onset + 1, rng)
    progress[offset : end + 1] = settled[-1] * (1 - performances.timed_curve(found.releases, end - offset + 1, rng))
    progress[apex : offset + 1] = settled
    phase = envelope(_FRAMES, onset, apex, offset, end)
    return (
        (phase[:, None] * signal).astype(np.float32),
        phase,
        performances.pose_for(signal, rng) * regions.spread(progress),
    )


def build(steps: int = 2500) -> None:
    """Write `weights/lstm.npz`."""
    torch.manual_seed(0)
    network, rng = SignalLstm(), np.random.default_rng(0)
    performances.fit_code(network.code)
    mean_poses = performances.apex_halves().mean(axis=0)
    network.poses.copy_(network.code.encode(mean_poses))
    beats = [
        (torch.tensor(s), torch.tensor(p), network.code.encode(m)) for s, p, m in (_beat(rng) for _ in range(8000))
    ]
    signals, phases, wanted = map(torch.stack, zip(*beats, strict=True))

    def step(_: int) -> loop.Losses:
        batch = torch.randint(len(signals), (24,))
        error = network(signals[batch], phases[batch]) - wanted[batch]
        yield 0, {"reconstruction": error.abs().mean(), "coherence": 3 * error.diff(dim=1).abs().mean()}

    loop.train([network], step, steps, cached("lstm.checkpoint"), rate=3e-3)
    loop.ship("lstm", loop.arrays_of(network) | {"mean_poses": mean_poses})
