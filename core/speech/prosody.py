"""Brows, blinks and the head as they follow the stresses and the pauses of a voice."""

import numpy as np
import scipy
from scipy import ndimage

from ..arrays import Array, ramp
from ..motion import timing, units
from ..motion.motion import Motion
from .articulation import speaking
from .phones import RATE
from .sound import Heard

_APART_SECONDS = 0.55
_BROW_SHARE, _BROW_SECONDS = 0.29, (0.22, 0.7)
"""How many stresses lift the brows, and how long those take to rise and to fall."""
_NOD_DEGREES, _NOD_SECONDS = (9.5, 1.8, 2.8), (0.22, 0.45)
_PHRASE_DEGREES = (2.6, 2.8, 3.6)
"""The deviation of the pose that the head takes for each phrase."""
_SWAY_DEGREES, _SWAY_SECONDS = (1.9, 2.1, 2.8), 0.6
"""How the head wanders while a phrase lasts. All sizes and rates match those of 20 filmed public speakers."""
_EARLY_SECONDS = 0.06
"""A gesture peaks just before its syllable."""


def _stresses(heard: Heard, loudness: Array, on: Array) -> tuple[Array, Array]:
    """The steps of syllables that are louder, longer and more open than those around, and by how much from 0 to 1."""
    force = ndimage.gaussian_filter1d(loudness * np.sqrt(heard.lips[:, 0].clip(0)) * on, 3)
    usual = ndimage.gaussian_filter1d(force, RATE) / (ndimage.gaussian_filter1d(on, RATE) + 0.05)
    steps, facts = scipy.signal.find_peaks(
        force / (usual + 1e-9) * (on > 0.9), height=1.25, distance=_APART_SECONDS * RATE
    )
    return steps, 0.4 + 0.6 * ramp(facts["peak_heights"], 1.25, 2.6)


def _gestures(count: int, steps: Array, sizes: Array, seconds: tuple[float, float]) -> Array:
    """(count,) a rise and a fall of each size around each step."""
    time, pulses = np.arange(-RATE, RATE + 1) / RATE + _EARLY_SECONDS, np.zeros(count)
    pulses[steps] = sizes
    curve = scipy.signal.fftconvolve(pulses, ramp(time, -seconds[0], 0) * ramp(time, seconds[1], 0), "same")
    return curve * (np.abs(curve) > 1e-6)


def accompaniment(heard: Heard, loudness: Array, seconds: Array, rng: np.random.Generator) -> Motion:
    """At these (F,) seconds of the sound, whose (T,) loudness is given."""
    on, places = speaking(heard), seconds * RATE
    steps, sizes = _stresses(heard, loudness, on)
    lifts = sizes * (rng.random(len(steps)) < _BROW_SHARE * (0.5 + sizes))
    brows = _gestures(len(on), steps, lifts, _BROW_SECONDS)
    ways = np.column_stack([rng.uniform(0.5, 1, len(steps)), rng.normal(size=(len(steps), 2))]) * _NOD_DEGREES
    turn = np.column_stack([_gestures(len(on), steps, sizes * way, _NOD_SECONDS) for way in ways.T])
    phrases, count = ndimage.label(on > 0.95)
    poses = np.vstack([np.zeros(3), rng.normal(size=(count, 3)).clip(-1.7, 1.7) * _PHRASE_DEGREES])
    turn += ndimage.gaussian_filter1d(poses[phrases], 0.3 * RATE, axis=0, mode="constant")
    speaks = ndimage.gaussian_filter1d(on, 0.3 * RATE, mode="constant")[:, None]
    turn += speaks * timing.wander(len(on), 3, _SWAY_SECONDS * RATE, rng) * _SWAY_DEGREES
    edges = ramp(seconds, 0, 0.25) * ramp(seconds - seconds[-1], 0, -0.25)
    brows, *turned = (np.interp(places, np.arange(len(on)), each) * edges for each in (brows, *turn.T))
    pauses = np.flatnonzero((phrases[:-1] > 0) & (phrases[1:] == 0))
    return Motion(
        brows.astype(np.float32)[:, None, None]
        * units.pose(units.levels({"outer_brow": 0.55, "inner_brow": 0.33, "lid_up": 0.25})),
        np.radians(np.transpose(turned)).astype(np.float32),
        tuple(np.searchsorted(places, pauses).tolist()),
    )
