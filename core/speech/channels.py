"""Finds the voice among the channels and tracks of a recording."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .deferred import listener
from .phones import RATE
from .sound import SAMPLE_RATE, listening_gain, step_loudness

_ALIKE = 0.9
"""Channels that correlate this well, in or out of phase, hold the same sound."""
_SILENT_SHARE = 0.003
"""Of the loudest channel's level: 50 dB below it."""
_TRIED_SECONDS, _TRIED_STRETCHES = 10, 3
_LEAST_VOICE_SHARE = 0.3
"""Of the voice in the most voiced channel. A second speaker has more; a hum or music has less."""
_COMPARED_SAMPLES = 2_000_000


class Downmix:
    """(N,) the mean of some channels, each with its sign. It is made as it is read, since they may be long."""

    def __init__(self, channels: Sequence[Array], gains: Sequence[float]) -> None:
        self._terms = [(channel, gain) for channel, gain in zip(channels, gains, strict=True) if gain]
        self._length = max(map(len, channels))

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, part: slice) -> Array:
        mixed = np.zeros(len(range(self._length)[part]), np.float32)
        for channel, gain in self._terms:
            mixed[: len(channel[part])] += np.float32(gain) * channel[part]
        return mixed


def _voiced_steps(samples: Downmix) -> float:
    """Return how much voice there is in the loudest stretches of a channel."""
    levels = step_loudness(samples)
    size = _TRIED_SECONDS * RATE
    firsts = sorted(range(0, len(levels), size), key=lambda first: -levels[first : first + size].sum())
    stretches = (range(first, min(first + size, len(levels))) for first in firsts[:_TRIED_STRETCHES])
    return sum(float(listener.hear(samples, listening_gain(levels), steps).voice.sum()) for steps in stretches)


def voice_of(channels: Sequence[Array]) -> Downmix:
    """Return the channels at 16 kHz that hold a voice as one, with those that are wired the other way round turned."""
    shared = min(map(len, channels))
    sample = np.array([channel[: shared : shared // _COMPARED_SAMPLES + 1] for channel in channels], float)
    if len(channels) == 1 or shared < SAMPLE_RATE // RATE or not np.isfinite(sample).all() or not sample.any():
        return Downmix(channels, [1 / len(channels)] * len(channels))
    products = sample @ sample.T
    levels = np.sqrt(products.diagonal())
    correlations = products / np.maximum(np.outer(levels, levels), 1e-30)
    groups: list[Array] = []
    is_left = levels > _SILENT_SHARE * levels.max()
    while is_left.any():
        loudest = int(np.argmax(levels * is_left))
        is_alike = is_left & (np.abs(correlations[loudest]) > _ALIKE)
        groups.append(np.sign(correlations[loudest]) * is_alike / is_alike.sum())
        is_left &= ~is_alike
    if len(groups) == 1:
        return Downmix(channels, groups[0].tolist())
    voices = np.array([_voiced_steps(Downmix(channels, gains.tolist())) for gains in groups])
    best = groups[int(voices.argmax())]
    kept = [gains for gains, voice in zip(groups, voices, strict=True) if voice >= _LEAST_VOICE_SHARE * voices.max()]
    return Downmix(
        channels, np.mean([np.copysign(1, gains @ products @ best) * gains for gains in kept], axis=0).tolist()
    )
