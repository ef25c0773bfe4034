"""The three generators by the independent classifier, and filling against its baselines."""

import time
from collections.abc import Callable

import numpy as np

from ...core import landmarks as lm
from ...core.arrays import Array, length
from ...core.labels import EXPRESSIONS
from ...core.motion import filling, gan, takes, timing
from ...training.motion import clips, judge, performances
from . import table

_TAKES = 20
_LENGTH = takes.Length(60, timing.RATE, True)
_GENERATORS: dict[str, Callable[[str, np.random.Generator], Array]] = {
    "Motion3DGAN": lambda label, rng: takes.from_rise(gan.load().rise(label, rng), _LENGTH, rng),
    "Diffusion": lambda label, rng: takes.diffused(label, _LENGTH, rng),
    "LSTM": lambda label, rng: takes.recurrent(label, _LENGTH, rng),
}


def rise_of(clip: Array) -> Array:
    """The 30 frames that the classifier sees: from the start of a clip until just after it reaches its apex."""
    size = length(clip.reshape(len(clip), -1))
    return timing.resample(clip[: int(np.argmax(size > 0.88 * size.max())) + 7], gan.FRAMES)


def report() -> None:
    rng, (real, labels) = np.random.default_rng(5), clips.rises(_TAKES, seed=202)
    features = judge.verdicts(real)[1]

    def figures(rises: Array, jerk: float) -> list[float | str]:
        seen, own = judge.verdicts(rises)
        return [
            f"{np.mean(seen == labels):.1%}",
            judge.frechet_distance(own, features),
            judge.diversity(rises, labels),
            f"{jerk:.3f}",
        ]

    rows = {
        "Data": [
            *figures(
                clips.rises(_TAKES, seed=203)[0], float(np.mean([judge.jerk(t) for t in performances.captured()]))
            ),
            "",
        ]
    }
    for name, generator in _GENERATORS.items():
        start = time.perf_counter()
        made = [generator(EXPRESSIONS[label], rng) for label in labels]
        milliseconds = 1000 * (time.perf_counter() - start) / len(made)
        rows[name] = [
            *figures(np.stack(list(map(rise_of, made))), float(np.mean(list(map(judge.jerk, made))))),
            f"{milliseconds:.0f} ms",
        ]
    table.show("Model", ["Accuracy", "Fréchet distance", "Diversity, mm", "Jerk, mm", "Time"], rows)


def report_filling() -> None:
    rng = np.random.default_rng(6)
    gaps = (6, 12, 24)
    rows: dict[str, list[str]] = {"Mien": [], "Its spline alone": [], "Linear interpolation": [], "Mean imputation": []}
    for gap in gaps:
        errors, known = [], np.pad(np.zeros(gap, bool), 8, constant_values=True)
        for take in performances.captured(held_out=True)[::2]:
            for first in range(0, len(take) - len(known), 20):
                true = take[first : first + len(known)]
                line = true.copy()
                line[7:-7] = np.linspace(true[7], true[-8], gap + 2)
                guesses = (
                    filling.fill(true * known[:, None, None], known, timing.RATE, rng),
                    filling.carried_over(true, known),
                    line,
                    true[known].mean(axis=0),
                )
                errors.append([1000 * length(guess - true)[~known, : lm.PUBLIC].mean() for guess in guesses])
        for row, error in zip(rows.values(), np.mean(errors, axis=0), strict=True):
            row.append(f"{error:.3f}")
    table.show("mm", [f"{gap} frames" for gap in gaps], rows)
