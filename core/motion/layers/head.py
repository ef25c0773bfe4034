"""The small turns of a head that go with what its face does, and eyes that stay on their mark meanwhile."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...arrays import Array, ramp
from .. import timing, units
from ..motion import Length, Motion
from . import gaze

_POSTURES = {
    "smile": -2.0, "corner_down": 5.0, "brow_down": 3.0, "outer_brow": -3.0, "lid_up": -2.0, "nose": -5.0, "jaw": -1.0,
    "gaze_down": 6.0, "gaze_up": -6.0,
}  # fmt: skip
"""Degrees by which the head goes down with a unit at level 1."""
_HABIT_DEGREES = (0.8, 2.6, 2.0)
"""Deviations between people of the turn that comes with any full expression."""
_SWAY_DEGREES, _SWAY_SECONDS = (0.7, 0.6, 0.9), 0.7
_FULL_METRES = 0.025
"""The size of a full expression, as the norm of its landmarks' offsets."""
_LAG_SECONDS = 0.18
_STEADYING, _STEADY_SECONDS = 0.7, 0.6
"""How much of a quick turn the eyes undo, and how long they take to come along."""


def _read(landmarks: Array) -> Array:
    """(F, units) levels, by ridge regression."""
    poses = units.shapes().sum(axis=0).reshape(len(units.NAMES), -1)
    return landmarks.reshape(len(landmarks), -1) @ np.linalg.solve(poses @ poses.T + 2e-5 * np.eye(len(poses)), poses).T


def carried(motion: Motion, length: Length, rng: np.random.Generator) -> Motion:
    """The motion with turns added that suit it. They start from none and, with a release, end there."""
    frames, turn = np.arange(length.frames), np.zeros((length.frames, 3))
    size = np.linalg.norm(motion.landmarks.reshape(length.frames, -1), axis=1) / _FULL_METRES
    turn[:, 0] = _read(motion.landmarks).clip(0, 1.3) @ [_POSTURES.get(name, 0) for name in units.NAMES]
    turn += np.outer(np.tanh(size), rng.normal(size=3).clip(-1.7, 1.7) * _HABIT_DEGREES)
    turn = gaussian_filter1d(turn, _LAG_SECONDS * length.rate, axis=0, mode="nearest")
    turn += timing.wander(length.frames, 3, _SWAY_SECONDS * length.rate, rng) * _SWAY_DEGREES
    edge = min(0.6 * length.rate, length.frames / 3)
    fade = ramp(frames, 0, edge) * (ramp(frames[::-1], 0, edge) if length.release else 1)
    return Motion(motion.landmarks, motion.turn + np.radians(turn * fade[:, None]).astype(np.float32))


def steadied(motion: Motion, length: Length) -> Motion:
    """Eyes keep looking where they did while the head nods or shakes."""
    quick = motion.turn - gaussian_filter1d(motion.turn, _STEADY_SECONDS * length.rate, axis=0, mode="nearest")
    # Never more than the head is turned, so that a head at rest has its eyes at rest.
    quick = _STEADYING * np.clip(quick, np.minimum(motion.turn, 0), np.maximum(motion.turn, 0))
    return Motion(motion.landmarks + gaze.looking(np.column_stack([-quick[:, 2], quick[:, 0]])), motion.turn)
