"""Lays a prompt out in time as a score, and has the diffusion model play it."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array, ramp
from .. import timing, units
from ..models.deferred import diffusion
from ..motion import Length, Motion
from ..scores import people, score
from ..scores.actions import ACTIONS, HEAD, Levels
from ..scores.poses import Ingredient
from ..scores.score import Move
from ..scores.stages import RESTRAINT, Act, Prompt, Stage, held_in
from .release import staggered

_QUICK_SECONDS = 0.7
"""A cycle this short is rhythm, which is kept exactly. In longer ones the model times each unit."""
_LEAD_SECONDS, _EASE_SECONDS = 0.12, 0.35
_HOLD_SECONDS, _RELEASE_SECONDS, _BOUT_SECONDS = 0.45, 0.6, 1.6
_UNEVEN_TIME, _UNEVEN_LEVEL, _UNEVEN_PULSE = 0.1, 0.1, 0.2
"""Deviations, as shares: of a cycle's time, of a unit from person to person, and of a unit from cycle to cycle."""
_SURGE_SECONDS, _SURGE_DEGREES = 0.8, (2.5, 2.5, 3.0)
"""A bout comes in surges, each of which makes the face in another way and throws the head by about this much."""
_UNEVEN_SURGE = 0.16
_PACE_POWERS = (2.6, 1.4)
"""A sudden or a slow pose departs further from its usual time than an action does."""
_RISE_SHARE = 1.15
"""Of the people's time. A direction leaves room to be played suddenly."""
_MARGIN = 4
"""Frames that the model sees before and after."""

_Key = tuple[float, Array, Array]
"""Seconds, (2, units) levels and the (3,) turn of the head."""


@dataclass
class _Sheet:
    """The moves that the model plays, those that are kept exactly, and the head's."""

    length: Length
    rng: np.random.Generator
    played: list[Move] = field(default_factory=list)
    exact: list[Move] = field(default_factory=list)
    head: list[Move] = field(default_factory=list)

    def write(self, start: float, keys: list[_Key], is_rhythm: bool) -> None:
        """Moves from rest at `start` through the keys. Exact ones arrive on frames, so that a blink really shuts."""
        rate, kept = self.length.rate, units.BALLISTIC | is_rhythm
        then, frame, levels, turn = start, round(start * rate), units.levels({}), np.zeros(3)
        for time, next_levels, next_turn in keys:
            change, next_frame = next_levels - levels, round(time * rate)
            next_frame = max(next_frame, frame + bool((change * kept).any()))
            self.played.append(Move(change * ~kept, then, time - then))
            self.exact.append(Move(change * kept, frame / rate, (next_frame - frame) / rate))
            self.head.append(Move(next_turn - turn, then, time - then))
            then, frame, levels, turn = time, next_frame, next_levels, next_turn


def _key(act: Act, named: Levels, style: Array, gain: float = 1.0) -> tuple[Array, Array]:
    levels = units.levels({name: level for name, level in named.items() if name not in HEAD})
    turn = np.radians([named.get(name, 0) for name in HEAD]) * act.strength * gain
    # However slight, a blink shuts.
    levels = np.where(units.BALLISTIC & (levels >= 1), levels, levels * style * act.strength * gain)
    if act.is_held_back:
        levels, turn = held_in(levels), turn * 0.6
    return (levels[::-1], turn * (1, -1, -1)) if act.side == "right" else (levels, turn)


def _natural(act: Act) -> float:
    """The seconds that it takes when it is not hurried."""
    action = ACTIONS[act.action]
    count = act.count or action.count
    return (count * action.seconds * act.pace if count else _BOUT_SECONDS) + _EASE_SECONDS * bool(action.held)


def _surges(act: Act, held: tuple[Array, Array], start: float, end: float, rng: np.random.Generator) -> list[_Key]:
    """Return the keys through which the `held` levels and turn of a bout pass between two times."""
    keys = []
    throw = np.radians(_SURGE_DEGREES) * act.strength * ACTIONS[act.action].throws_the_head
    time = start + _SURGE_SECONDS * rng.uniform(0.5, 1)
    while time < end - _SURGE_SECONDS / 3:
        uneven = 1 + _UNEVEN_SURGE * rng.normal(size=len(units.NAMES)).clip(-1.5, 1.5)
        keys.append((time, held[0] * uneven, held[1] + throw * rng.normal(size=3).clip(-1.5, 1.5)))
        time += _SURGE_SECONDS * rng.uniform(0.6, 1.4)
    return keys


def _write_act(sheet: _Sheet, act: Act, start: float, end: float, ends_at_rest: bool) -> None:
    action, rng = ACTIONS[act.action], sheet.rng
    style = 1 + _UNEVEN_LEVEL * rng.normal(size=len(units.NAMES)).clip(-1.5, 1.5) * ~units.BALLISTIC
    rest, count, cycle = _key(act, {}, style), act.count or action.count, action.seconds * act.pace
    if action.held or act.is_held_back:
        last = min(end, start + _natural(act)) if count else end
        levels, turn = _key(act, action.held, style)
        held, ease = (levels + act.is_held_back * units.levels(RESTRAINT), turn), min(_EASE_SECONDS, (last - start) / 3)
        leaves = [(last - min(1.5 * ease, _RELEASE_SECONDS), *held), (last, *rest)] * (ends_at_rest or bool(count))
        surges = [] if count else _surges(act, held, start + ease, leaves[0][0] if leaves else last, rng)
        sheet.write(start, [(start + ease, *held), *surges, *leaves], is_rhythm=False)
        start, end = start + ease / 2, end - ease / 2 * ends_at_rest
    spans = cycle * np.exp(_UNEVEN_TIME * rng.normal(size=count or max(round((end - start) / cycle), 1)))
    spans *= min((end - start) / spans.sum(), 1 if count else np.inf)
    # A laugh comes in waves, and a second nod is smaller than the first.
    waves = timing.wander(len(spans), 1, 1 + 0.3 / cycle, rng)[:, 0]
    gains = 0.88 ** np.arange(count).clip(0, 2) if count else 1 + 0.22 * waves
    uneven = _UNEVEN_PULSE * rng.normal(size=(len(spans), len(units.NAMES) + len(HEAD))).clip(-1.5, 1.5)
    keys: list[_Key] = []
    for begin, span, gain, own in zip(start + spans.cumsum() - spans, spans, gains, uneven, strict=True):
        of_units, of_the_head = np.split(1 + own * (len(spans) > 1), [len(units.NAMES)])
        for share, named in action.cycle.items():
            levels, turn = _key(act, named, style * np.where(units.BALLISTIC, 1, of_units), gain)
            keys.append((begin + share * span, levels, turn * of_the_head))
        keys += [(begin + span, *rest)] * bool(not action.swings or begin + span > start + spans.sum() - 1e-6)
    if action.stays is not None and not ends_at_rest:
        keys = [key for key in keys if key[0] <= start + spans[:-1].sum() + action.stays * spans[-1] + 1e-6]
    sheet.write(start, keys, action.seconds < _QUICK_SECONDS)


def _rise(stage: Stage) -> float:
    """The seconds that its pose takes to arrive."""
    usual = people.rise_seconds(max(stage.wanted, key=lambda each: each.strength).concept if stage.wanted else "")
    return _RISE_SHARE * usual * stage.pace ** _PACE_POWERS[stage.pace > 1]


def _needs(stage: Stage) -> float:
    posing = _rise(stage) + _HOLD_SECONDS if stage.wanted or not stage.acts else 0
    return max([posing, *map(_natural, stage.acts)])


def _trimmed(prompt: Prompt, release: bool) -> tuple[list[Stage], bool]:
    """A clip starts from rest anyway, and a last neutral stage is its release."""
    stages = list(prompt.stages)
    stages = stages[len(stages) > 1 and not stages[0].wanted and not stages[0].acts :]
    return stages, release and (len(stages) == 1 or bool(stages[-1].wanted or stages[-1].acts))


def seconds_needed(prompt: Prompt, release: bool) -> float:
    """How long a clip must be for nothing in it to be hurried."""
    stages, release = _trimmed(prompt, release)
    return _LEAD_SECONDS + sum(map(_needs, stages)) + _RELEASE_SECONDS * (release and any(s.wanted for s in stages))


def _lay_out(prompt: Prompt, sheet: _Sheet) -> list[tuple[Stage, float]]:
    """Write every stage into the sheet; returns each with its start in seconds."""
    length, rng = sheet.length, sheet.rng
    stages, release = _trimmed(prompt, length.release)
    needed = seconds_needed(prompt, length.release)
    hurry = min(length.seconds / needed, 1)
    # Time to spare goes to poses and to actions that go on. A blink takes no longer for it.
    stretch_weight = (
        np.array([bool(s.wanted) or any(not (a.count or ACTIONS[a.action].count) for a in s.acts) for s in stages])
        + 0.01
    )
    spans = (
        np.array(list(map(_needs, stages))) * hurry
        + max(length.seconds - needed, 0) * stretch_weight / stretch_weight.sum()
    )
    starts, poses = _LEAD_SECONDS * hurry + spans.cumsum() - spans, []
    for stage, start, span in zip(stages, starts, spans, strict=True):
        if stage.takes_the_face:
            rise = _rise(stage) * hurry * rng.uniform(0.85, 1.15) * length.slowness / length.haste
            rise = min(rise, span) if stage.wanted or not stage.acts else _EASE_SECONDS * hurry
            poses.append((start, start + rise, stage.levels(None if length.is_typical else rng)))
        for act in stage.acts:
            _write_act(sheet, act, start, start + span, length.release or stage is not stages[-1])
    if release:
        poses.append((length.seconds - _RELEASE_SECONDS * hurry / length.haste, length.seconds, units.levels({})))
    sheet.played += score.through(poses)
    return list(zip(stages, starts, strict=True))


def _peak_at(sheet: _Sheet, stage: Stage, peak: tuple[float, float]) -> None:
    """Write a beat's acts: one that rests somewhere holds from its apex to its offset, the others fill their time."""
    for act in stage.acts:
        action = ACTIONS[act.action]
        if action.stays is None or act.count:
            lead = (
                peak[0] - next(iter(action.cycle)) * action.seconds * act.pace if action.seconds < _QUICK_SECONDS else 0
            )
            start = max(min(lead, sheet.length.seconds - _natural(act)), 0) if act.count or action.count else 0
            _write_act(sheet, act, start, sheet.length.seconds, True)
            continue
        shares, style = list(action.cycle), np.ones(len(units.NAMES))
        arrives = shares[shares.index(action.stays) - 1]
        times = np.interp([*shares, 1], (0, arrives, action.stays, 1), (0, *peak, sheet.length.seconds))
        named = [*action.cycle.values(), {}]
        sheet.write(0, [(time, *_key(act, each, style)) for time, each in zip(times, named, strict=True)], False)


def _played(
    moves: list[Move], length: Length, rng: np.random.Generator, neutral: Array | None, is_outline: bool
) -> Array:
    """(F, 93, 3) by the diffusion model, at rest on the first frame and, with a release, on the last."""
    inner = max(round(length.seconds * timing.RATE), 12)
    times = np.arange(-_MARGIN, inner + _MARGIN + 1) * length.seconds / inner
    written = units.pose(score.asked(moves, times))
    motion = timing.resample(diffusion.play(written, rng, neutral, is_outline)[_MARGIN:-_MARGIN], length.frames)
    frames, edge = np.arange(length.frames), max(min(0.12 * length.rate, length.frames / 8), 1)
    fade = ramp(frames, 0, edge) * (ramp(frames[::-1], 0, edge) if length.release else 1)
    return motion * fade.astype(np.float32)[:, None, None]


def performed(
    prompt: Prompt,
    length: Length,
    rng: np.random.Generator,
    neutral: Array | None = None,
    peak: tuple[float, float] | None = None,
) -> Motion:
    """A prompt on the face with these (68, 3) `neutral` landmarks. A beat gives the seconds of its `peak`."""
    sheet, times = _Sheet(length, rng), np.arange(length.frames) / length.rate
    if peak:
        _peak_at(sheet, prompt.stages[0], peak)
    stages = [(prompt.stages[0], 0.0)] if peak else _lay_out(prompt, sheet)
    landmarks = _played(sheet.played, length, rng, neutral, False) + units.pose(
        score.eased(sheet.exact, times, units.levels({}))
    )
    for (stage, start), end in zip(stages, [*(start for _, start in stages[1:]), np.inf], strict=True):
        share = (ramp(times, start - _EASE_SECONDS, start) * (1 - ramp(times - end, 0, _EASE_SECONDS)))[:, None, None]
        if stage.refused:
            landmarks += share * (stage.restrain(landmarks) - landmarks)
    motion = Motion(landmarks, score.eased(sheet.head, times, np.zeros(3)))
    for each in (motion.landmarks, motion.turn):
        each[[0, -1] if length.release else 0] = 0
    return motion


def labelled(label: str, length: Length, rng: np.random.Generator, neutral: Array | None = None) -> Array:
    """(F, 93, 3) a label from the diffusion model.

    It plays a recorded emotion as one drawn person, which measures nearer to people. Other labels it varies itself.
    """
    ((apex, leave),) = np.array(length.holds([label], rng)) / length.rate
    is_drawn = label in people.RECORDED and not length.is_typical
    levels = Ingredient(label).levels(rng if is_drawn else None)
    moves = [Move(levels, 0, 0.8 * apex), *[Move(-levels, leave, length.seconds - leave)] * length.release]
    motion = _played(moves, length, rng, neutral, is_outline=not (is_drawn or length.is_typical))
    return staggered(motion, round(leave * length.rate), rng) if length.release else motion
