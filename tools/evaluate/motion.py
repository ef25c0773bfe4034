"""The three generators by their variety and by a classifier, and filling against its baselines."""

import time
from collections.abc import Callable

import numpy as np

from ...core.arrays import Array, length, unit
from ...core.motion import timing
from ...core.motion.generate import fill, from_beats, from_label, from_text
from ...core.motion.models import gan, lstm
from ...core.motion.motion import Length
from ...core.motion.scores.poses import mean_pose
from ...core.motion.units import pose
from ...core.names.labels import EMOTIONS, EXPRESSIONS
from ...core.template import landmarks as lm
from ...training.motion import acting, judge, performances
from . import table

_TAKES = 24
_LENGTH = Length(60, timing.RATE, True)
Generator = Callable[[str, np.random.Generator], Array]


def _scored(label: str, rng: np.random.Generator) -> Array:
    ((apex, leave),) = np.array(_LENGTH.holds([label], rng)) / _LENGTH.rate
    levels, course = acting.someone(label, rng)
    keys = [acting.Key(0, 0.8 * apex, levels, course), acting.Key(leave, _LENGTH.seconds - leave, 0 * levels, None)]
    return pose(acting.played(keys, _LENGTH.frames, rng))


def _plain(label: str, rng: np.random.Generator) -> Array:
    """What each network starts from."""
    ((apex, leave),) = _LENGTH.holds([label], rng)
    return lstm.envelope(_LENGTH.frames, 0, apex, leave, _LENGTH.frames - 1)[:, None, None] * mean_pose(label)


GENERATORS: dict[str, Generator] = {
    "Motion3DGAN": lambda label, rng: from_label.labelled(gan.load(), label, _LENGTH, rng),
    "Diffusion": lambda label, rng: from_text.labelled(label, _LENGTH, rng),
    "LSTM": lambda label, rng: from_beats.recurrent(label, _LENGTH, rng),
    "Without a network: mean pose and envelope": _plain,
    "The training clips": _scored,
}


def first_direction(motion: Array) -> float:
    """The share of a take's energy that lies in its first principal direction."""
    strengths = np.linalg.svd(motion[:, : lm.PUBLIC].reshape(len(motion), -1), compute_uv=False) ** 2
    return float(strengths[0] / strengths.sum())


def unlikeness(poses: Array) -> float:
    """The mean angle in degrees between two of (S, 93, 3) poses."""
    flat = unit(poses[:, : lm.PUBLIC].reshape(len(poses), -1))
    return float(np.degrees(np.arccos((flat @ flat.T)[np.triu_indices(len(flat), 1)].clip(-1, 1))).mean())


def _rise_of(clip: Array) -> Array:
    """The 30 frames that the classifier sees: from the start of a clip until just after it reaches its apex."""
    size = length(clip.reshape(len(clip), -1))
    return timing.resample(clip[: min(int(1.4 * np.argmax(size > 0.9 * size.max())), len(clip) // 2) + 2], gan.FRAMES)


def report() -> None:
    rng, labels, rows = np.random.default_rng(5), np.repeat(np.arange(len(EXPRESSIONS)), _TAKES), {}
    for name, generator in GENERATORS.items():
        started = time.perf_counter()
        made = np.array([generator(EXPRESSIONS[label], rng) for label in labels])
        seconds = (time.perf_counter() - started) / len(made)
        right = (judge.verdicts(np.array([_rise_of(clip) for clip in made]))[0] == labels).reshape(-1, _TAKES)
        felt = made[: len(EMOTIONS) * _TAKES]
        rows[name] = [
            *(f"{share:.1%}" for share in (right.mean(), right[: len(EMOTIONS)].mean(axis=1).min())),
            f"{np.mean([first_direction(clip) for clip in felt]):.1%}",
            f"{np.mean([unlikeness(poses) for poses in np.split(felt[:, 30], len(EMOTIONS))]):.0f}°",
            f"{np.mean([judge.jerk(clip) for clip in felt]):.3f}",
            f"{1000 * seconds:.0f} ms",
        ]
    jerk = np.mean([judge.jerk(take) for take in performances.captured()])
    rows["The captures"] = ["", "", "", "", f"{jerk:.3f}", ""]
    table.show("", ["Recognised", "Worst emotion", "First direction", "Between seeds", "Jerk, mm", "Time"], rows)


def filling_errors(motions: list[Array], gap: int, stride: int) -> Array:
    """Mean errors in mm over gaps cut into (F, 93, 3) motions: Mien's, its spline's and a straight line's."""
    rng, errors, known = np.random.default_rng(6), [], np.pad(np.zeros(gap, bool), 8, constant_values=True)
    for motion in motions:
        for first in range(0, len(motion) - len(known), stride):
            true = motion[first : first + len(known)]
            line = true.copy()
            line[7:-7] = np.linspace(true[7], true[-8], gap + 2)
            made = fill.fill(true * known[:, None, None], known, timing.RATE, rng)
            guesses = made, fill.carried_over(true, known), line
            errors.append([1000 * length(guess - true)[~known, : lm.PUBLIC].mean() for guess in guesses])
    return np.mean(errors, axis=0)


def report_filling() -> None:
    gaps, held_out = (6, 12, 30, 45, 60), performances.captured(held_out=True)[::2]
    rng = np.random.default_rng(9)
    scored = [performances.composed(240, rng).motion for _ in range(12)]
    errors = np.transpose([*(filling_errors(held_out, gap, 15) for gap in gaps), filling_errors(scored, 30, 30)])
    names = "Mien", "Its spline alone", "Linear interpolation"
    rows = {name: [f"{error:.3f}" for error in row] for name, row in zip(names, errors, strict=True)}
    table.show("mm", [*(f"{gap} frames" for gap in gaps), "30 frames, composed"], rows)
