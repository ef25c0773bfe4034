"""A held pose breathes: it sways in strength, and strays in the ways in which people who make it differ."""

import numpy as np

from ...arrays import Array, ramp
from ...template import landmarks as lm
from .. import regions, timing

_SECONDS, _SHARES = (0.12, 0.4, 1.6), (0.36, 0.56, 0.75)
"""The times over which a hold changes, and the deviation at each. Like the recorded people's, it changes twice as much
in two seconds as in a fifth of one, and goes on drifting after that."""
_ONSET_SECONDS = 0.27
_STRAY, _MOST_OF_A_DIFFERENCE = 0.2, 0.85
"""The deviation of a hold as a share of its pose's size, and its limit as a share of how two people differ."""
_MOST_OF_A_REGION, _LEAST_METRES = np.repeat((0.14, 0.07, 0.3), 2), 0.006
OTHERS = 3
"""How many other people's poses it takes."""


def waves(frames: int, count: int, rate: float, rng: np.random.Generator) -> Array:
    """(frames, count) waves of a deviation of about 1, which start from 0."""
    onset = ramp(np.arange(frames)[:, None], 0, _ONSET_SECONDS * rate)
    drawn = np.array([timing.wander(frames, count, seconds * rate, rng) for seconds in _SECONDS])
    # The slowest would otherwise arrive all at once, with the onset.
    drawn[-1] -= drawn[-1, 0] * ramp(np.arange(frames)[:, None], 2 * _SECONDS[-1] * rate, 0)
    return 2 * np.tanh(np.tensordot(_SHARES, drawn, 1) / 2) * onset


def swaying(frames: int, rate: float, rng: np.random.Generator) -> Array:
    """(frames, 6) waves for the regions, nearly alike on both sides. The eyes have none, so shut lids stay shut."""
    drawn = waves(frames, 3 + regions.COUNT, rate, rng)
    result = 0.95 * np.repeat(drawn[:, :3], 2, axis=1) + 0.3 * drawn[:, 3:]
    result[:, regions.EYES] = 0
    return result


def straying(pose: Array, others: list[Array], frames: int, rate: float, rng: np.random.Generator) -> Array:
    """(frames, 93, 3) changes to a (93, 3) pose that leave its strength alone."""
    ways = np.diff(others, axis=0)
    ways -= np.multiply.outer(np.tensordot(ways, pose, 2) / (np.sum(pose**2) + 1e-12), pose)
    ways[:, lm.PUPILS] = 0
    gain = min(_STRAY * float(np.linalg.norm(pose) / (np.linalg.norm(ways) + 1e-9)), _MOST_OF_A_DIFFERENCE)
    # Brows and eyes say most with the least motion, so they stray by their own measure.
    own, theirs = (np.sqrt(regions.shares() @ np.sum(each**2, axis=(0, 2))) for each in (pose[None], ways))
    gains = np.minimum(gain, _MOST_OF_A_REGION * (own + _LEAST_METRES) / (theirs + 1e-9)).reshape(3, 2).min(axis=1)
    moved = (way * regions.spread(np.repeat(gains * waves(frames, 3, rate, rng), 2, axis=1)) for way in ways)
    return sum(moved, np.zeros((frames, lm.COUNT, 3), np.float32))
