"""How people play a score: each rise and hold takes the course of a recorded one. Releases are composed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...core.arrays import Array, ramp
from ...core.motion import timing, units
from ...core.motion.scores.poses import Ingredient
from . import gestures, recordings, typical
from .gestures import GROUP_COUNT, GROUP_OF, LEAD, Course

RAMP = 1.25
"""A score's straight ramp lasts this many times the rise that it stands for."""
_NOISE_FRAMES = 2.0
_HOLD_SHARE, _MOST_DRIFT = 0.7, 0.2
"""Of a recorded hold's changes, the share that is not the tracker's noise, and how far they may go."""
_SAG_FRAMES = 45
"""People were asked to relax in the end, and an artist's hold is not. Changes slower than this are taken out."""
_MOST_STRAYING = 0.35
_SHORTEST_HOLD_FRAMES, _JOIN_FRAMES = 30, 12
_RELEASE_LAG, _LAG_OF_A_RISE = 0.35, 0.2
"""The most by which one group lets go after another, and the lag in its rise that gives that; as shares of each."""
_COMPOSED_COURSES, _COMPOSED_FRAMES = 300, 90


@dataclass(frozen=True)
class Key:
    """A pose that is left for at `start`, in seconds."""

    start: float
    seconds: float
    levels: Array
    course: Course | None
    """None for a return to rest."""


def _composed_course(rng: np.random.Generator) -> Course:
    """Return a stand-in for a recorded one: a rise of the captures, which each group starts at its own time."""
    rise = rng.uniform(6, 18)
    curve = timing.load().rise(24, rng).mean(axis=1)
    shares = np.arange(_COMPOSED_FRAMES)[:, None] / ((1 + 2 * LEAD) * rise) - rng.uniform(0, 0.15, GROUP_COUNT)
    progress = np.interp(shares, np.linspace(0, 1, len(curve)), curve)
    progress *= 1 + 0.1 * timing.wander(_COMPOSED_FRAMES, GROUP_COUNT, 8, rng)
    straying = 0.15 * timing.wander(_COMPOSED_FRAMES, len(units.NAMES), 12, rng)
    return Course(np.repeat(progress[:, None], 2, axis=1), straying, rise)


@cache
def courses(emotion: str | None = None) -> list[Course]:
    """Return the training people's, of one emotion or of all."""
    recorded = [each.course for each in gestures.recorded() if each.course and emotion in (None, each.emotion)]
    rng = np.random.default_rng(0)
    return recorded or [_composed_course(rng) for _ in range(_COMPOSED_COURSES)]


def any_course(rng: np.random.Generator, emotion: str | None = None) -> Course:
    return courses(emotion)[rng.integers(len(courses(emotion)))]


def someone(label: str, rng: np.random.Generator) -> tuple[Array, Course]:
    """Return one person's (2, units) levels and their course. Those who were read rightly come more often."""
    own = [each for each in gestures.recorded() if each.emotion == label]
    if not own:
        return Ingredient(label).levels(rng), any_course(rng)
    chances = np.array([each.hit_rate for each in own])
    index, sides = rng.choice(len(own), p=chances / chances.sum()), slice(None, None, rng.choice((1, -1)))
    course = own[index].course or any_course(rng, label)
    return typical.apexes(label)[index][sides], Course(course.progress[:, sides], course.straying, course.rise)


def on_its_clock(course: Course, shares: Array) -> Array:
    """Return the (F,) frames of a course at which a score's ramp has gone these shares of its way."""
    return (LEAD - (RAMP - 1) / 2 + RAMP * shares) * course.rise


def _read(track: Array, frames: Array) -> Array:
    return timing.read_at(track, frames.clip(0, len(track) - 1))


def rising(course: Course, frames: Array) -> Array:
    """Return (F, 2, units) progress at some of its frames: exactly 0 before the rise, and 1 once it has settled."""
    settled = min(course.settled, len(course.progress) - 1)
    progress = _read(course.progress, np.append(frames.clip(None, settled), settled))
    arrived = ramp(frames, LEAD * course.rise, settled)[:, None, None]
    progress = (progress[:-1] + arrived * (1 - progress[-1]))[:, :, GROUP_OF]
    return np.where(units.BALLISTIC, progress.clip(0, 1), progress.clip(0))


def _hold(course: Course) -> Array:
    """Return (F, 2, units) the shares by which its hold departs from its apex."""
    first = min(int(course.settled), len(course.progress) - 1)
    drift = course.progress[first:, :, GROUP_OF]
    straying = course.straying[first:, None]
    changes = []
    for track, most in ((drift, _MOST_DRIFT), (straying, _MOST_STRAYING)):
        quick, slow = (gaussian_filter1d(track, blur, axis=0, mode="nearest") for blur in (_NOISE_FRAMES, _SAG_FRAMES))
        changes.append(most * np.tanh(_HOLD_SHARE * (quick - slow) / most))
    return (changes[0] + changes[1]) * ~units.BALLISTIC


@cache
def _long_holds() -> list[Array]:
    return [hold for hold in map(_hold, courses()) if len(hold) >= _SHORTEST_HOLD_FRAMES]


def _holding(course: Course, frames: int, rng: np.random.Generator) -> Array:
    """Return (frames, 2, units) its own hold, which other people's continue."""
    hold = _hold(course)
    while len(hold) < frames:
        more, joined = _long_holds()[rng.integers(len(_long_holds()))], min(_JOIN_FRAMES, len(hold))
        share = ramp(np.arange(joined), -1, joined)[:, None, None]
        hold = np.concatenate([hold[:-joined], hold[-joined:] * (1 - share) + more[:joined] * share, more[joined:]])
    return hold[:frames]


@cache
def _release() -> Array:
    """Return (48,) the captures' mean progress as a face relaxes, from 0 to 1."""
    curves = []
    for curve in recordings.gestures().releases:
        even = np.maximum.accumulate(timing.resample(curve.mean(axis=1), 60))
        moving = np.flatnonzero((even > 0.01) & (even < 0.97))
        curves.append(np.pad(timing.resample(even[moving[0] : moving[-1] + 1], 40), 4, "edge"))
    mean = gaussian_filter1d(np.mean(curves, axis=0), 2.5, mode="nearest")
    return (mean - mean[0]) / (mean[-1] - mean[0])


def letting_go(course: Course, shares: Array) -> Array:
    """Return (F, 1, units) progress at (F,) shares of a release's time. What came last leaves first."""
    earliness = rising(course, np.linspace(0, course.settled, 20)).mean(axis=(0, 1))
    lags = _RELEASE_LAG * np.tanh((earliness - earliness.min()) / (_LAG_OF_A_RISE / 4)) * ~units.BALLISTIC
    own = (shares[:, None] - lags) / (1 - lags.max())
    return np.interp(own, np.linspace(0, 1, len(_release())), _release())[:, None]


def played(keys: Sequence[Key], frames: int, rng: np.random.Generator) -> Array:
    """Return (frames, 2, units) levels at 30 frames a second."""
    times = np.arange(frames) / timing.RATE
    levels, last_course = np.zeros((frames, len(units.SIDES), len(units.NAMES))), None
    for key in keys:
        shares = (times - key.start) / key.seconds
        if key.course:
            clock = on_its_clock(key.course, shares)
            progress = rising(key.course, clock)
            since = (times - key.start - key.seconds) * timing.RATE
            hold = _read(_holding(key.course, frames, rng), since) * ramp(since, -3, _JOIN_FRAMES / 2)[:, None, None]
            # One pose gives way as fast as the next arrives.
            levels = levels * (1 - np.maximum.accumulate(progress).clip(0, 1)) + key.levels * progress * (1 + hold)
        elif last_course:
            levels *= 1 - letting_go(last_course, shares)
        last_course = key.course
    return levels.clip(0)
