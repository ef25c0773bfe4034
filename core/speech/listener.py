"""Hears, 50 times a second, whether there is a voice, which phone it says and what its lips do."""

from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np
import torch
from torch import Tensor, nn

from .. import weights
from ..arrays import Array
from . import whisper
from .phones import PHONES, RATE
from .whisper import SAMPLES_A_STEP

LIPS = ("opening", "width", "jaw")
LIP_METRES = np.array([0.004, 0.002, 0.003], np.float32)
"""What the network calls 1 of each."""
LOUDNESS = 0.1
"""The RMS of a recording's loud moments, as the network hears it."""
_WIDTH = 128
_CHUNK, _CONTEXT = 8 * RATE, RATE // 2
_FAINTEST = 0.001
"""A recording is not made louder than this would have to be."""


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


@dataclass(frozen=True)
class Heard:
    phones: Array
    """(T, 40) probabilities."""
    lips: Array
    """(T, 3) metres: the gap between the lips, how much wider the mouth is, and the drop of the jaw."""
    voice: Array
    """(T,) the probability that someone is speaking."""

    @classmethod
    def joined(cls, parts: list["Heard"]) -> "Heard":
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in ("phones", "lips", "voice")))


class Samples(Protocol):
    """(N,) samples at 16 kHz, which need not all be in memory."""

    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> Array: ...


def loudness(samples: Samples) -> Array:
    """(T,) the RMS of each step."""
    block = 3000 * SAMPLES_A_STEP
    parts = (np.asarray(samples[first : first + block], np.float32) for first in range(0, len(samples), block))
    return np.concatenate(
        [np.pad(p, (0, -len(p) % SAMPLES_A_STEP)).reshape(-1, SAMPLES_A_STEP).std(axis=1) for p in parts]
    )


def gain(levels: Array) -> float:
    """What brings a recording with this (T,) loudness to the network's, however much of it is silence."""
    return LOUDNESS / max(float(np.percentile(levels[levels >= 0.03 * levels.max()], 90)), _FAINTEST)


def chunks(steps: int) -> list[range]:
    """Runs of steps that are heard at once."""
    ends = np.linspace(0, steps, -(-steps // _CHUNK) + 1).astype(int)
    return list(map(range, ends[:-1], ends[1:]))


def hear(samples: Samples, factor: float, steps: range) -> Heard:
    """One chunk of (N,) samples, with some of the sound on both sides. Beyond the ends there is silence."""
    first, last = (steps.start - _CONTEXT) * SAMPLES_A_STEP, (steps.stop + _CONTEXT) * SAMPLES_A_STEP
    own = np.asarray(samples[max(first, 0) : last], np.float32) * np.float32(factor)
    padded = np.pad(own, (max(-first, 0), last - max(first, 0) - len(own)))
    phones, lips, voice = (each[0, _CONTEXT:-_CONTEXT] for each in load()(whisper.load()(torch.tensor(padded)[None])))
    return Heard(phones.softmax(1).numpy(), lips.numpy() * LIP_METRES, voice.sigmoid().numpy())
