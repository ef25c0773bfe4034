"""Potamias et al.'s recurrent generator: from a label signal for each frame to landmark motion."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from .. import weights
from ..arrays import Array
from . import codes, concepts

_WIDTH = 96


class SignalLstm(nn.Module):
    """The LSTM says how far ahead of its signal each half of each pose is, and adds what that cannot say."""

    poses: Tensor

    def __init__(self) -> None:
        super().__init__()
        inputs = 2 * len(concepts.NAMES)
        self.code = codes.PoseCode()
        self.register_buffer("poses", torch.zeros(inputs, codes.SIZE))
        self.lstm = nn.LSTM(inputs + 2, _WIDTH, batch_first=True, bidirectional=True)
        self.gain, self.extra = nn.Linear(2 * _WIDTH, codes.SIZE), nn.Linear(2 * _WIDTH, codes.SIZE)

    def forward(self, signal: Tensor, phase: Tensor) -> Tensor:
        """(B, F, 2 * concepts) signal and its (B, F) envelope from 0 to 1, to (B, F, 56) codes."""
        slope = 10 * phase.diff(dim=1, prepend=phase[:, :1])
        hidden = self.lstm(torch.cat([signal, 4 * phase[..., None] - 2, slope[..., None]], dim=2))[0]
        return signal @ self.poses * (1 + self.gain(hidden)) + 0.1 * signal.amax(2, keepdim=True) * self.extra(hidden)


@cache
def load() -> SignalLstm:
    return weights.load("lstm").fill(SignalLstm())


def envelope(frames: int, onset: float, apex: float, offset: float, end: float) -> Array:
    """(frames,) the paper's label signal: 0 until the onset, 1 from apex to offset, 0 from the end, linear between."""
    time = np.arange(frames)
    rising, falling = (time - onset) / max(apex - onset, 1e-6), (end - time) / max(end - offset, 1e-6)
    return np.where((time >= apex) & (time <= offset), 1, np.minimum(rising, falling).clip(0, 1)).astype(np.float32)


def play(signal: Array, phase: Array) -> Array:
    """(F, 93, 3) motion for a (F, 2 * concepts) signal with the (F,) envelope `phase`."""
    network = load()
    return network.code.decode(network(torch.tensor(signal)[None], torch.tensor(phase)[None])[0])
