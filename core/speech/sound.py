"""A recording as the listener takes it, and what is heard in it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array
from .phones import RATE

SAMPLE_RATE = 16000
SAMPLES_A_STEP = 320
LOUDNESS = 0.1
"""The RMS of a recording's loud moments, as the network hears it."""
_CHUNK = 8 * RATE
_FAINTEST = 0.001
"""A recording is not made louder than this would have to be."""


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


def step_loudness(samples: Samples) -> Array:
    """(T,) the RMS of each step."""
    block = 3000 * SAMPLES_A_STEP
    parts = (np.asarray(samples[first : first + block], np.float32) for first in range(0, len(samples), block))
    return np.concatenate(
        [np.pad(p, (0, -len(p) % SAMPLES_A_STEP)).reshape(-1, SAMPLES_A_STEP).std(axis=1) for p in parts]
    )


def listening_gain(levels: Array) -> float:
    """What brings a recording with this (T,) loudness to the network's, however much of it is silence."""
    return LOUDNESS / max(float(np.percentile(levels[levels >= 0.03 * levels.max()], 90)), _FAINTEST)


def chunks(steps: int) -> list[range]:
    """Runs of steps that are heard at once."""
    ends = np.linspace(0, steps, -(-steps // _CHUNK) + 1).astype(int)
    return list(map(range, ends[:-1], ends[1:]))
