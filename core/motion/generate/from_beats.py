"""Beats: expressions with their times given. The LSTM plays poses; a beat with an action is directed like a text."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...template import landmarks as lm
from .. import regions, timing, units
from ..models.deferred import lstm
from ..motion import Length, Motion
from ..scores.poses import Ingredient
from ..scores.stages import Prompt, Stage
from . import from_text, hold, release

_MARGIN = 3
_LONGEST_PHASE = 60
"""In frames at 30 a second. The LSTM has seen none longer, so such a phase is played at this length and stretched."""
_SAG, _LEAST_HELD = 0.08, 0.86
_ARRIVED = 0.975
"""The share of its full size at which a pose reads as there."""
_SHORTEST_HOLD = 3


@dataclass(frozen=True)
class Cue:
    """A beat, with its frames counted from the start of the performance."""

    stage: Stage
    strength: float
    onset: int
    apex: int
    offset: int
    end: int
    stream: np.random.Generator
    """Its own, so that a change to another beat leaves it alone."""


def _sizes(motion: Array) -> Array:
    """(F,) for (F, 93, 3)."""
    return np.linalg.norm(motion, axis=2).sum(axis=1)


def _posed(stage: Stage, levels: Array, times: tuple[int, int, int], length: Length, rng: np.random.Generator) -> Array:
    """(F, 93, 3) from the onset at frame 0 to the end. `times` are the apex, the offset and the end."""
    outer = np.array([0, *times])
    rate = length.rate
    phases = np.ceil(np.diff(outer) * timing.RATE / rate).clip(None, _LONGEST_PHASE)
    inner, frames = _MARGIN + np.append(0, phases.cumsum()), np.arange(outer[-1] + 1)
    course = lstm.play(levels, lstm.envelope(int(inner[-1]) + _MARGIN + 1, *inner), rng)
    if times[0] > 1 and times[1] - times[0] >= _SHORTEST_HOLD:
        # In a brisk manner the face is all but there early, so the last of the rise is left to the hold.
        sizes = _sizes(units.pose(course[: int(inner[1]) + 1]))
        inner[1] = min(np.argmax(sizes >= _ARRIVED * sizes.max()) + 1, inner[1])
    motion = units.pose(timing.read_at(course, np.interp(frames, outer, inner)))
    motion[[0, -1]] = 0
    pose, others = motion[times[0]], [units.pose(stage.levels(rng)) for _ in range(hold.OTHERS)]
    held, left = motion[times[0] :], lstm.envelope(len(frames), *outer)[times[0] :, None, None]
    sizes = _sizes(held)
    held += hold.straying(pose, others, len(held), rate, rng) * left
    held *= (sizes / np.maximum(_sizes(held), 1e-9)).clip(None, 1)[:, None, None]
    # The hold only ever sags, so the apex stays where it was asked for.
    held *= regions.spread(1 - _SAG * length.restlessness * np.abs(hold.swaying(len(held), rate, rng)))
    # An overshoot settles, but not so far that the hold reads as weaker than it was asked to be.
    held *= (_LEAST_HELD * sizes[0] * left[:, 0, 0] ** 4 / np.maximum(_sizes(held), 1e-9)).clip(1, 1.3)[:, None, None]
    return stage.restrain(release.staggered(motion, times[1], rng))


def _played(cue: Cue, person: int, length: Length, rng: np.random.Generator) -> Motion:
    times = cue.apex - cue.onset, cue.offset - cue.onset, cue.end - cue.onset
    levels = cue.stage.levels(None if length.is_typical else np.random.default_rng(person))
    motion = Motion.of_face(_posed(cue.stage, levels, times, length, rng))
    if cue.stage.acts:
        prompt = Prompt((replace(cue.stage, wanted=()),), ())
        peak = times[0] / length.rate, times[1] / length.rate
        acted = from_text.performed(prompt, Length(times[2] + 1, length.rate, True), rng, peak=peak)
        motion = Motion(motion.landmarks + acted.landmarks, acted.turn)
    return motion.scaled(cue.strength)


def performance(cues: list[Cue], length: Length, rng: np.random.Generator) -> Motion:
    """Beats in the order of their onsets. An earlier one gives way as fast as a later one rises, and comes back.

    The cues say how many frames it has, and `length` all else.
    """
    # One person makes an expression alike each time.
    person = int(rng.integers(2**32))
    frames = max(cue.end for cue in cues) + 1
    whole = Motion.of_face(np.zeros((frames, lm.COUNT, 3), np.float32))
    filled = np.zeros(frames, np.float32)
    for index, cue in enumerate(cues):
        own = slice(cue.onset, cue.end + 1)
        played = _played(cue, person, length, cue.stream)
        whole.turn[own] += played.turn
        # A nod or a blink leaves the expression under it alone.
        if cue.stage.takes_the_face:
            phase = lstm.envelope(frames, cue.onset, cue.apex, cue.offset, cue.end)[own]
            if not cue.stage.acts and (rise := _sizes(played.landmarks[: cue.apex - cue.onset + 1])).any():
                phase[: len(rise)] = rise / rise.max()
            room = 1 - phase
            if all(earlier.end <= cue.end for earlier in cues[:index]):
                room[cue.apex - cue.onset + 1 :] = 0
            kept = np.where(filled[own] > room, room / np.maximum(filled[own], 1e-6), 1)
            whole.landmarks[own] *= kept[:, None, None]
            filled[own] = filled[own] * kept + phase
        whole.landmarks[own] += played.landmarks
    return whole


def recurrent(label: str, length: Length, rng: np.random.Generator) -> Array:
    """(F, 93, 3) a label from the LSTM, as one beat."""
    ((apex, leave),) = length.holds([label], rng)
    end = length.frames - 1 if length.release else length.frames + 15
    stage = Stage((Ingredient(label),))
    levels = stage.levels(None if length.is_typical else rng)
    return _posed(stage, levels, (apex, leave, end), length, rng)[: length.frames]
