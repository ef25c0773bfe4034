"""How a person plays a score: each unit has its own onset, overshoot, hold and release."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...core.arrays import Array, ramp
from ...core.motion import timing, units
from ...core.motion.models.lstm import MANNERS
from ...core.motion.scores.score import Move
from . import recordings

_BROWS = ("inner_brow", "outer_brow", "brow_down")
_EYES = ("lid_up", "cheek", "lid_tight", "lids", "gaze_side", "gaze_up", "gaze_down")
_REGION = np.array([0 if name in _BROWS else 1 if name in _EYES else 2 for name in units.NAMES])
_USUAL_LATENESS = {
    "lid_up": -0.8, "outer_brow": -0.4, "brow_down": -0.4, "smile": -0.7, "nose": -0.5, "cheek": 0.6, "part": 0.7,
    "jaw": 0.6, "lower_lip": 0.7, "chin": 0.8, "upper_lip": 0.4, "lip_tight": 0.6, "tongue": 0.9,
}  # fmt: skip
"""In deviations. The eyes react first, a smile starts at the corners, and lips part and chins rise last."""
_LATEST_START, _EARLIEST_END = 0.45, 0.5
"""Shares of a move's time."""
_MOST_OVERSHOOT = 0.22
_SETTLE_SECONDS = (0.18, 0.45)
_WAVER, _WAVER_SECONDS = 0.17, 0.4
_STIR = 0.03 * np.isin(units.NAMES, ("inner_brow", "outer_brow", "lid_tight", "smile", "press", "chin", "dimple"))
"""The level that units reach unasked."""


@cache
def _recorded(rising: bool) -> Array:
    """(curves, 48) the captures' progress over a move, from 0 to 1."""
    curves = []
    for curve in recordings.gestures().rises if rising else recordings.gestures().releases:
        even = np.maximum.accumulate(timing.resample(curve.mean(axis=1), 60))
        moving = np.flatnonzero((even > 0.01) & (even < 0.97))
        even = gaussian_filter1d(
            np.pad(timing.resample(even[moving[0] : moving[-1] + 1], 40), 4, "edge"), 2.5, mode="nearest"
        )
        curves.append((even - even[0]) / (even[-1] - even[0]))
    return np.array(curves)


@dataclass(frozen=True)
class Actor:
    manner: Array
    """(6,) N(0, 1): how late brows, eyes and mouth are, how much and how long a pose overshoots, and its ease."""
    whims: float = 1.0
    """How much each unit and move departs from that at random."""

    @classmethod
    def drawn(cls, rng: np.random.Generator, whims: float = 1.0) -> "Actor":
        return cls(rng.normal(size=MANNERS), whims)

    def _progress(self, move: Move, times: Array, rng: np.random.Generator) -> Array:
        """(F, units) from 0 to 1, and a little beyond on the way."""
        rising, count = move.change.sum(axis=0) >= 0, len(units.NAMES)
        usual = np.array([_USUAL_LATENESS.get(name, 0) for name in units.NAMES])
        # What came last leaves first.
        late = (self.manner[_REGION] + usual) * np.where(rising, 1, -1) + 0.7 * self.whims * rng.normal(size=count)
        late, used = ramp(late, -1.8, 1.8), np.abs(move.change).max(axis=0) > 0.1
        first, last = late[used].min(initial=1), late[used].max(initial=0)
        start = _LATEST_START * (late - first).clip(0) * ~units.BALLISTIC
        end = 1 - (1 - _EARLIEST_END) * (last - late).clip(0) * ~units.BALLISTIC
        own = ((move.share(times)[:, None] - start) / (end - start).clip(0.2)).clip(0, 1)
        curves = _recorded(bool(move.change.sum() >= 0))
        curve = curves.mean(axis=0) + 0.6 * self.whims * (curves[rng.integers(len(curves))] - curves.mean(axis=0))
        progress = np.interp(own ** np.exp(0.2 * self.manner[5]), np.linspace(0, 1, len(curve)), curve)
        spring = ramp(self.manner[3] + 0.8 * self.whims * rng.normal(size=count), -2, 2) * rising * ~units.BALLISTIC
        since = (times[:, None] - move.start - end * move.seconds).clip(0)
        settle = np.interp(self.manner[4], (-1.5, 1.5), _SETTLE_SECONDS)
        return progress * (1 + _MOST_OVERSHOOT * spring * np.exp(-((since / settle) ** 2)))

    def play(self, moves: Sequence[Move], frames: int, rng: np.random.Generator, stirring: bool = False) -> Array:
        """(frames, 2, units) levels at 30 frames a second."""
        times = np.arange(frames) / timing.RATE
        levels = np.zeros((frames, len(units.SIDES), len(units.NAMES)))
        for move in moves:
            levels += self._progress(move, times, rng)[:, None] * move.change
        wander = timing.wander(frames, 2 * len(units.NAMES), _WAVER_SECONDS * timing.RATE, rng)
        waver, stir = np.split(wander[:, None] * self.whims, 2, axis=2)
        return (levels * (1 + _WAVER * waver * ~units.BALLISTIC) + stirring * _STIR * stir.clip(0)).clip(0)
