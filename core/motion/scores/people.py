"""How the recorded people make six emotions: a typical apex, how theirs differ, and how fast they rise."""

from functools import cache

import numpy as np

from ... import weights
from ...arrays import Array

RECORDED = ("happy", "sad", "angry", "fear", "surprise", "disgust")
MOST_SHARE = 1.45
"""Of a typical level. All apexes were brought to one size, which overdoes the brows of those who hardly gape."""
_MOST_DEVIATIONS = 1.8
_RISE_DEVIATIONS = 0.8
"""A take is no quicker or slower than this many deviations of the people's, so that each reads in a short clip."""


@cache
def _model() -> weights.Archive:
    return weights.load("people")


def levels(emotion: str, rng: np.random.Generator | None = None) -> Array:
    """Return (2, units) as one person would make it, or without `rng` a typical one."""
    index = RECORDED.index(emotion)
    typical, modes = _model()["typical"][index], _model()["modes"][index]
    if rng is None:
        return typical
    drawn = rng.normal(size=len(modes)).clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS).astype(np.float32)
    return (typical + np.tensordot(drawn, modes, 1)).clip(0, MOST_SHARE * typical)


def rise_seconds(label: str, rng: np.random.Generator | None = None) -> float:
    """Return the time from rest to a settled apex. Any other label takes that of all emotions together."""
    median = _model()["rise_seconds"][RECORDED.index(label) if label in RECORDED else -1]
    deviations = 0 if rng is None else rng.uniform(-_RISE_DEVIATIONS, _RISE_DEVIATIONS)
    return float(median * np.exp(deviations * _model()["rise_deviation"]))
