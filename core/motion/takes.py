"""Whole clips of landmark motion, (F, 93, 3): they rise from rest, hold and, if asked, return."""

from dataclasses import dataclass

import numpy as np

from .. import landmarks as lm
from ..arrays import Array, ramp
from ..labels import EXPRESSIONS
from . import concepts, diffusion, lstm, regions, srvf, timing
from .concepts import Ingredient
from .gan import MotionGan
from .prompt import Prompt, Stage

_REST_MARGIN = 2


@dataclass(frozen=True)
class Length:
    frames: int
    rate: float
    release: bool

    def holds(self, count: int, rng: np.random.Generator) -> list[tuple[int, int]]:
        """The first and last frame of each of `count` holds. Moves take their natural time if there is room."""
        last = self.frames - 1
        moves = self.rate * rng.uniform(0.5, 0.85, count + 1) * np.append(np.ones(count), self.release)
        moves *= min(1, 0.68 * last / moves.sum())
        hold = (last - moves.sum()) / count
        arrivals = np.cumsum(moves[:count] + hold) - hold
        bounds = np.round(np.column_stack([arrivals, arrivals + hold])).astype(int).clip(1, last - self.release)
        return [(int(first), int(end)) for first, end in bounds]


def held(lead_in: Array, length: Length, leave: int, rng: np.random.Generator) -> Array:
    """Continue motion from its last pose: waver until frame `leave`, then relax."""
    model, rest = timing.load(), length.frames - len(lead_in) + 1
    factor = 1 + model.drift(rest, length.rate, rng) * ramp(np.arange(rest)[:, None], 0, length.rate / 3)
    if length.release:
        factor[leave - len(lead_in) + 1 :] *= 1 - model.release(length.frames - leave, rng)
        factor[-1] = 0
    return np.concatenate([lead_in, lead_in[-1] * regions.spread(factor[1:])])


def from_rise(rise: Array, length: Length, rng: np.random.Generator) -> Array:
    ((apex, leave),) = length.holds(1, rng)
    return held(timing.resample(rise, apex + 1), length, leave, rng)


def _between(first: Array, second: Array, share: float) -> Array:
    """The rise that lies `share` of the way along the geodesic from one rise to another, sized in between."""
    curves = np.stack([first, second]).reshape(2, len(first), -1).astype(float)
    start, end = srvf.encode(curves)[0]
    curve = srvf.decode(srvf.geodesic(start, end, share))
    size = np.linalg.norm(curves[:, -1], axis=1) @ (1 - share, share)
    return (curve * size / max(np.linalg.norm(curve[-1]), 1e-12)).reshape(first.shape).astype(np.float32)


def blended(gan: MotionGan, labels: tuple[str, str], mix: float, length: Length, rng: np.random.Generator) -> Array:
    return from_rise(_between(gan.rise(labels[0], rng), gan.rise(labels[1], rng), mix), length, rng)


def transition(gan: MotionGan, labels: tuple[str, str], length: Length, rng: np.random.Generator) -> Array:
    """Rise to one apex, then pass through the apexes of the geodesic to the other."""
    first, second = (gan.rise(label, rng) for label in labels)
    (apex, leave), (arrive, last) = length.holds(2, rng)
    shares = timing.load().rise(max(arrive - leave + 1, 2), rng).mean(axis=1)
    opening = held(timing.resample(first, apex + 1), Length(leave + 1, length.rate, False), leave, rng)
    path = np.stack(
        [_between(first, second, share)[-1] + (1 - share) * (opening[-1] - first[-1]) for share in shares[1:]]
    )
    return held(np.concatenate([opening, path])[: arrive + 1], length, last, rng)


def diffused(what: str | Prompt, length: Length, rng: np.random.Generator, neutral: Array | None = None) -> Array:
    """A label or a prompt from the diffusion model, adapted to a face if its (68, 3) `neutral` landmarks are given."""
    stages = list(what.stages) if isinstance(what, Prompt) else [Stage((Ingredient(what),))]
    # A clip starts from rest anyway, and a last neutral stage is its release.
    stages = stages[len(stages) > 1 and not stages[0].wanted :]
    ends_neutral = len(stages) > 1 and not stages[-1].wanted
    inner = Length(
        max(round((length.frames - 1) * timing.RATE / length.rate) + 1, 8 * len(stages)),
        timing.RATE,
        length.release and not ends_neutral,
    )
    direction = diffusion.Direction.free(inner.frames + 2 * _REST_MARGIN)
    direction.known[: _REST_MARGIN + 1] = True
    holds = [slice(first + _REST_MARGIN, last + _REST_MARGIN + 1) for first, last in inner.holds(len(stages), rng)]
    if inner.release:
        direction.known[-_REST_MARGIN - 1 :] = True
    else:
        holds[-1] = slice(holds[-1].start, None)
    for stage, frames in zip(stages, holds, strict=True):
        if not isinstance(what, Prompt):
            direction.labels[frames] = EXPRESSIONS.index(what)
        elif stage.wanted:
            direction.wished[frames], direction.poses[frames] = True, stage.pose()
        else:
            direction.known[frames] = True
    motion = diffusion.sample(direction, rng, neutral)[0]
    for stage in stages[: len(stages) == 1]:
        motion = stage.restrain(motion)
    return timing.resample(motion[_REST_MARGIN:-_REST_MARGIN], length.frames)


def beat(stage: Stage, strength: float, times: tuple[int, int, int], rate: float, rng: np.random.Generator) -> Array:
    """One beat from the LSTM, from its onset at frame 0 to its end. `times` are its apex, offset and end."""
    apex, offset, end = times
    phase = lstm.envelope(end + 7, 3, apex + 3, offset + 3, end + 3)
    motion = lstm.play(phase[:, None] * stage.signal() * np.float32(strength), phase)[3:-3]
    # The hold only ever sags, so the apex stays where it was asked for.
    sag = np.abs(timing.load().drift(end + 1, rate, rng)) * ramp(np.arange(end + 1)[:, None], apex, apex + rate / 2)
    return stage.restrain(motion * regions.spread(1 - 0.7 * sag))


@dataclass(frozen=True)
class Cue:
    """A beat, with its frames counted from the start of the performance."""

    stage: Stage
    strength: float
    onset: int
    apex: int
    offset: int
    end: int


def performance(cues: list[Cue], rate: float, rng: np.random.Generator) -> Array:
    """Beats in their order. Where they overlap, the earlier gives way as fast as the later rises."""
    frames = cues[-1].end + 1
    motion, filled = np.zeros((frames, lm.COUNT, 3), np.float32), np.zeros(frames, np.float32)
    for cue in cues:
        own, times = slice(cue.onset, cue.end + 1), (cue.apex - cue.onset, cue.offset - cue.onset, cue.end - cue.onset)
        phase = lstm.envelope(times[2] + 1, 0, *times)
        room = np.where(np.arange(len(phase)) > times[0], 0, 1 - phase)
        kept = np.where(filled[own] > room, room / np.maximum(filled[own], 1e-6), 1)
        motion[own] = motion[own] * kept[:, None, None] + beat(cue.stage, cue.strength, times, rate, rng)
        filled[own] = filled[own] * kept + phase
    return motion


def recurrent(label: str, length: Length, rng: np.random.Generator) -> Array:
    """A label from the LSTM, as one beat."""
    ((apex, leave),) = length.holds(1, rng)
    end = length.frames - 1 if length.release else length.frames + 15
    return beat(Stage((Ingredient(label),)), 1.0, (apex, leave, end), length.rate, rng)[: length.frames]


def idle(length: Length, rng: np.random.Generator) -> Array:
    """The faint stirring of a face at rest. It ends where it starts, so it loops."""
    stirring = [concepts.signal([Ingredient(name)]) for name in ("smile", "eyebrow", "worried", "mouth_up", "squint")]
    amounts = np.column_stack([timing.load().drift(length.frames, 4 * length.rate, rng)[:, 0] for _ in stirring])
    amounts -= np.linspace(amounts[0], amounts[-1], length.frames)
    edges = np.minimum(np.arange(length.frames), np.arange(length.frames)[::-1])[:, None]
    poses = np.tensordot(np.array(stirring), concepts.mean_poses(), 1)
    return np.tensordot(1.3 * amounts * ramp(edges, 0, length.rate / 2), poses, 1).astype(np.float32)
