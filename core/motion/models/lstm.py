"""Potamias et al.'s recurrent generator: from a signal for each frame to the course of every action unit."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from ... import weights
from ...arrays import Array
from .. import units

MANNERS = 6
"""How many numbers say in what manner a beat is played."""
_WIDTH = 96


class SignalLstm(nn.Module):
    """Every unit's onset, overshoot, settling and release is the LSTM's: no envelope reaches the output."""

    def __init__(self) -> None:
        super().__init__()
        self.lstm = nn.LSTM(len(units.NAMES) + MANNERS + 3, _WIDTH, batch_first=True, bidirectional=True)
        self.progress = nn.Sequential(nn.Linear(2 * _WIDTH, _WIDTH), nn.SiLU(), nn.Linear(_WIDTH, len(units.NAMES)))

    def forward(self, levels: Tensor, phase: Tensor, manner: Tensor) -> Tensor:
        """(B, F, 2, units) levels, for (B, 2, units) at the apex, a (B, F) envelope and a (B, 6) manner."""
        slope = 10 * phase.diff(dim=1, prepend=phase[:, :1])
        steady = torch.cat([(4 * levels.amax(1)).tanh(), manner], dim=1)[:, None].expand(-1, phase.shape[1], -1)
        signal = torch.cat([steady, torch.stack([4 * phase - 2, slope, slope.sign()], dim=2)], dim=2)
        return self.progress(self.lstm(signal)[0])[:, :, None] * levels[:, None]


@cache
def load() -> SignalLstm:
    return weights.load("lstm").fill(SignalLstm())


def envelope(frames: int, onset: float, apex: float, offset: float, end: float) -> Array:
    """(frames,) the paper's label signal: 0 until the onset, 1 from apex to offset, 0 from the end, linear between."""
    time = np.arange(frames)
    rising, falling = (time - onset) / max(apex - onset, 1e-6), (end - time) / max(end - offset, 1e-6)
    return np.where((time >= apex) & (time <= offset), 1, np.minimum(rising, falling).clip(0, 1)).astype(np.float32)


def play(levels: Array, phase: Array, rng: np.random.Generator) -> Array:
    """(F, 2, units) the course of these (2, units) levels under the (F,) envelope `phase`, in a random manner."""
    given = (levels, phase, rng.normal(size=MANNERS).clip(-2, 2))
    return load()(*(torch.tensor(each.copy(), dtype=torch.float32)[None] for each in given))[0].numpy().clip(0)
