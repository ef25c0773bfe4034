"""Cuts each solved recording into what a person did, an apex, and how they did it: a course over time."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...core.arrays import Array, ramp
from ...core.motion import timing, units
from ...core.template import landmarks as lm
from ...core.template import seen_from_the_front
from ..paths import remembered
from . import pedfe, solving

GROUPS = {
    "brows": ("inner_brow", "outer_brow", "brow_down"),
    "eyes": ("lid_up", "cheek", "lid_tight", "lids", "gaze_side", "gaze_up", "gaze_down"),
    "nose": ("nose", "upper_lip", "furrow", "nostril"),
    "opening": ("part", "jaw", "gape", "lower_lip", "funnel", "munch", "tongue", "thrust", "jaw_side"),
}
"""Units that keep one time. The rest are the lips."""
GROUP_OF = np.array(
    [next((index for index, group in enumerate(GROUPS.values()) if name in group), len(GROUPS)) for name in units.NAMES]
)
GROUP_COUNT = len(GROUPS) + 1
_OPENING = list(GROUPS).index("opening")

_LEAST_HIT_RATE = 0.5
_FAINTEST_METRES = 0.008
"""The norm of a pose that stands out from the tracker's noise."""
_APEX_PERCENTILE, _NEAR_THE_APEX = 85, 0.85
_APEX_FRAMES = 30
_IDLE_SHARE = 0.08
"""A group that makes less of a pose than this mostly follows the whole face."""
_SIDES_APART = 0.5
"""How much of the difference between the sides is kept. Many faces are seen from one side."""
_RISE_SHARES = (0.1, 0.9)
_RISE_FRAMES = (3, 50)
_MOST_SETBACK = 0.15
_LET_GO = 0.55
_MOST_PROGRESS = 1.4
_NOISE_LEVEL = 0.4
_USED_UNITS = 5
LEAD, SETTLING = 0.3, 0.45
"""A course begins and its hold begins these shares of its rise before and after that rise."""


@dataclass(frozen=True)
class Course:
    progress: Array
    """(F, 2, groups) from 0 at rest to about 1 in the hold."""
    straying: Array
    """(F, units) the share by which each unit departs from its group."""
    rise: float
    """The frames from a tenth to nine tenths of the way."""

    @property
    def settled(self) -> float:
        """The frame at which its hold begins."""
        return (LEAD + 1 + SETTLING) * self.rise


@dataclass(frozen=True)
class Gesture:
    person: int
    emotion: str
    is_felt: bool
    hit_rate: float
    apex: Array
    """(2, units) levels as the tracker saw them."""
    course: Course | None
    """None unless it rises cleanly from rest."""


@cache
def _measures() -> Array:
    """(2, units, 204) what the tracker sees of each unit."""
    return seen_from_the_front.measured(units.shapes()[:, :, : lm.PUBLIC].reshape(-1, lm.PUBLIC, 3)).reshape(
        2, len(units.NAMES), -1
    )


def seen(levels: Array) -> Array:
    """Return (..., 204) measures of (..., 2, units) levels."""
    return np.tensordot(levels, _measures(), 2)


def _progress(levels: Array, apex: Array) -> tuple[Array, Array]:
    """Return (F, 2, groups) how far each group of (F, 2, units) levels is on its way, and (F,) the whole face."""
    whole = seen(levels) @ seen(apex) / np.sum(seen(apex) ** 2)
    member = GROUP_OF[:, None] == np.arange(GROUP_COUNT)
    now = np.einsum("fsu,ug,sud->fsgd", levels, member, _measures(), optimize=True)
    wanted = np.einsum("su,ug,sud->sgd", apex, member, _measures(), optimize=True)
    along, full = np.einsum("fsgd,sgd->fsg", now, wanted), np.sum(wanted**2, axis=2)
    doubt = _IDLE_SHARE * full.sum() / 2
    progress = (along + doubt * whole[:, None, None]) / (full + doubt)
    apart = np.where(np.arange(GROUP_COUNT) == _OPENING, 0, _SIDES_APART)
    both = progress.mean(axis=1, keepdims=True)
    return both + apart * (progress - both), whole


def _crossing(curve: Array, frame: int, level: float) -> float:
    """Return where a curve passes a level between a frame and the next."""
    return frame + float((level - curve[frame]) / (curve[frame + 1] - curve[frame]))


def _course(levels: Array, apex: Array) -> Course | None:
    progress, whole = _progress(levels, apex)
    arrival = int(np.argmax(whole >= _RISE_SHARES[1]))
    resting = np.flatnonzero(whole[:arrival] < _RISE_SHARES[0])
    if not len(resting):
        return None
    start = _crossing(whole, resting[-1], _RISE_SHARES[0])
    rise = _crossing(whole, arrival - 1, _RISE_SHARES[1]) - start
    rising = whole[resting[-1] : arrival]
    last = arrival + int(np.argmax(np.append(whole[arrival:], 0) < _LET_GO)) - 1
    is_clean = np.max(np.maximum.accumulate(rising) - rising) < _MOST_SETBACK
    if not (is_clean and _RISE_FRAMES[0] <= rise <= _RISE_FRAMES[1] and last > start + (1 + SETTLING) * rise):
        return None
    frames = np.arange(start - LEAD * rise, last).clip(0)
    progress, levels = timing.read_at(progress, frames), timing.read_at(levels, frames)
    # What is there before the rise is the tracker's error, or another expression.
    before = ramp(np.arange(len(frames)), (LEAD + 1) * rise, 0)[:, None, None]
    straying = ((levels - progress[:, :, GROUP_OF] * apex) * (1 - before) / (apex + _NOISE_LEVEL)).mean(axis=1)
    # A unit that this person did not use strays as one that they did, so that any pose can take their course.
    used = np.argsort(-apex.mean(axis=0))[:_USED_UNITS]
    every = np.arange(len(units.NAMES))
    straying = straying[:, np.where(np.isin(every, used), every, used[every % _USED_UNITS])]
    return Course((progress - before * progress[0]).clip(0, _MOST_PROGRESS), straying, rise)


def _gesture(recording: pedfe.Recording, levels: Array) -> Gesture | None:
    sizes = np.linalg.norm(seen(levels), axis=1)
    near = np.flatnonzero(sizes >= _NEAR_THE_APEX * np.percentile(sizes, _APEX_PERCENTILE))
    apex = levels[near[:_APEX_FRAMES]].mean(axis=0)
    if np.linalg.norm(seen(apex)) < _FAINTEST_METRES:
        return None
    course = _course(levels, apex) if recording.starts_at_rest else None
    return Gesture(recording.person, recording.emotion, recording.is_felt, recording.hit_rate, apex, course)


@cache
def recorded(held_out: bool = False) -> list[Gesture]:
    """Return the gestures that most raters read rightly, or none without the recordings."""
    read = [each for each in pedfe.recordings(held_out) if each.hit_rate >= _LEAST_HIT_RATE]
    if not read:
        return []
    levels = remembered(
        f"solved-{'test' if held_out else 'train'}",
        lambda: {str(index): solving.solved(each) for index, each in enumerate(read)},
    )
    found = (_gesture(each, levels[str(index)]) for index, each in enumerate(read))
    return [gesture for gesture in found if gesture]
