"""Hears, 50 times a second, whether there is a voice, which phone it says and what its lips do."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from .. import weights
from . import whisper
from .phones import PHONES, RATE
from .sound import SAMPLES_A_STEP, Heard, Samples

LIPS = ("opening", "width", "jaw")
LIP_METRES = np.array([0.004, 0.002, 0.003], np.float32)
"""What the network calls 1 of each."""
_WIDTH = 128
_CONTEXT = RATE // 2


class Listener(nn.Module):
    """Dilated convolutions over Whisper's features. Seeing over 0.16 s to each side, they learn words by heart."""

    mean: Tensor
    scale: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(2 * whisper.WIDTH))
        self.register_buffer("scale", torch.ones(2 * whisper.WIDTH))
        self.first = nn.Sequential(nn.Dropout1d(0.25), nn.Conv1d(2 * whisper.WIDTH, _WIDTH, 1))
        self.blocks = nn.ModuleList(
            nn.Sequential(nn.GELU(), nn.Dropout1d(0.1), nn.Conv1d(_WIDTH, _WIDTH, 3, padding=gap, dilation=gap))
            for gap in (1, 2, 4, 1)
        )
        self.last = nn.Sequential(nn.GELU(), nn.Linear(_WIDTH, len(PHONES) + len(LIPS) + 1))

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """From (B, T, 768): (B, T, 40) logits of the phones, (B, T, 3) lips, and (B, T) logits of a voice."""
        hidden = self.first(((features - self.mean) / self.scale).mT)
        for block in self.blocks:
            hidden = hidden + block(hidden)
        phones, lips, voice = self.last(hidden.mT).split([len(PHONES), len(LIPS), 1], dim=2)
        return phones, lips, voice[..., 0]


@cache
def load() -> Listener:
    return weights.load("listener").fill(Listener())


def hear(samples: Samples, factor: float, steps: range) -> Heard:
    """One chunk of (N,) samples, with some of the sound on both sides. Beyond the ends there is silence."""
    first, last = (steps.start - _CONTEXT) * SAMPLES_A_STEP, (steps.stop + _CONTEXT) * SAMPLES_A_STEP
    own = np.asarray(samples[max(first, 0) : last], np.float32) * np.float32(factor)
    padded = np.pad(own, (max(-first, 0), last - max(first, 0) - len(own)))
    phones, lips, voice = (each[0, _CONTEXT:-_CONTEXT] for each in load()(whisper.load()(torch.tensor(padded)[None])))
    return Heard(phones.softmax(1).numpy(), lips.numpy() * LIP_METRES, voice.sigmoid().numpy())
