"""The generators against the seven recorded people whom nothing was trained on, and against real people's sizes."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from ...api import calls as mien
from ...core.arrays import Array, length, ramp
from ...core.motion import regions, timing, units
from ...core.motion.generate import from_beats, from_label, from_text
from ...core.motion.models import gan, lstm
from ...core.motion.motion import Length
from ...core.motion.scores import people
from ...core.template import landmarks as lm
from ...scene import meshes
from ...training.motion import acting, clips, gestures, typical
from ...training.motion.gestures import LEAD, SETTLING
from ...training.sources import ict
from .. import studio
from . import table

_TAKES, _SEEDS = 80, 15
_LENGTH = Length(90, timing.RATE, False)
_SAMPLES = 12
_NEIGHBOURS = 3
_DRIFT_FRAMES = 15
Generator = Callable[[str, np.random.Generator], Array]


def _rise(take: Array) -> Array:
    """Return (12, 93, 3) from rest to the settled apex of a take, cut as the recordings are."""
    apex = take[len(take) // 2 :].mean(axis=0) if len(take) == _LENGTH.frames else take[-1]
    progress = np.maximum.accumulate(np.tensordot(take, apex, 2) / np.sum(apex**2))
    start, end = np.interp((0.1, 0.9), progress, np.arange(len(take)))
    frames = np.linspace(start - LEAD * (end - start), end + SETTLING * (end - start), _SAMPLES)
    return timing.read_at(take, frames.clip(0, len(take) - 1))


def _course(rise: Array) -> Array:
    """Return the progress of each region through a rise, in percent."""
    full = regions.shares() @ np.sum(rise[-1] ** 2, axis=1)
    along = np.sum(rise * rise[-1], axis=2) @ regions.shares().T
    return 100 * (along / (full + 0.02 * full.sum())).ravel() / np.sqrt(_SAMPLES * regions.COUNT)


def _millimetres(motions: Array) -> Array:
    """Return rows whose distances are root mean squares over (S, ..., 93, 3) motions."""
    rows = motions[..., : lm.PUBLIC, :].reshape(len(motions), -1)
    return 1000 * rows / np.sqrt(rows.shape[1] / 3)


def energy_distance(made: Array, real: Array) -> float:
    """Return 0 for (S, D) rows that are drawn alike, and more the more the two sets differ."""
    within = [cdist(rows, rows).sum() / (len(rows) * (len(rows) - 1)) for rows in (made, real)]
    return float(2 * cdist(made, real).mean() - sum(within))


def _covered(made: Array, real: Array) -> Array:
    """Return (R,) whether a take is as near to each real one as that one's nearest real neighbours are."""
    radii = np.sort(cdist(real, real), axis=1)[:, min(_NEIGHBOURS, len(real) - 1)]
    return cdist(real, made).min(axis=1) <= radii


def _drift(take: Array) -> float:
    """Return the percent by which the second half of a take changes in half a second."""
    held = take[len(take) // 2 :].reshape(len(take) - len(take) // 2, -1)
    return float(100 * length(held[_DRIFT_FRAMES:] - held[:-_DRIFT_FRAMES]).mean() / length(held).mean())


def _unseen(emotion: str) -> Array:
    """Return (R, 90, 93, 3) the test people's takes, brought to size as the training people's are."""
    own = [each for each in gestures.recorded(held_out=True) if each.emotion == emotion and each.course]
    apexes = typical.calibrated(emotion, np.array([each.apex for each in own]))
    rng = np.random.default_rng(0)
    return np.array([_played(apex, each.course, rng) for apex, each in zip(apexes, own, strict=True) if each.course])


def _played(levels: Array, course: gestures.Course, rng: np.random.Generator) -> Array:
    key = acting.Key(0.1, min(acting.RAMP * course.rise / timing.RATE, 1.0), levels, course)
    return units.pose(acting.played([key], _LENGTH.frames, rng))


def _scored(label: str, rng: np.random.Generator, ease: Callable[[Array], Array]) -> Array:
    ((apex, leave),) = _LENGTH.holds([label], rng)
    envelope = lstm.envelope(_LENGTH.frames, 0, apex, leave, _LENGTH.frames + 1)
    return ease(envelope)[:, None, None] * units.pose(people.levels(label, rng))


def _gaussian() -> Generator:
    rng = np.random.default_rng(1)
    rises = {label: np.array([clips.rise(label, rng) for _ in range(200)]) for label in people.RECORDED}

    def drawn(label: str, rng: np.random.Generator) -> Array:
        mean = rises[label].mean(axis=0)
        return (
            mean + np.tensordot(rng.normal(size=len(rises[label])), rises[label] - mean, 1) / len(rises[label]) ** 0.5
        )

    return drawn


def generators() -> dict[str, Generator]:
    return {
        "Motion3DGAN": lambda label, rng: from_label.labelled(gan.load(), label, _LENGTH, rng),
        "Diffusion": lambda label, rng: from_text.labelled(label, _LENGTH, rng),
        "LSTM": lambda label, rng: from_beats.recurrent(label, _LENGTH, rng),
        "Their input: a drawn pose on a straight ramp": lambda label, rng: _scored(label, rng, np.asarray),
        "The same on a spline": lambda label, rng: _scored(label, rng, lambda shares: ramp(shares, 0, 1)),
        "A Gaussian fitted to the training rises": _gaussian(),
        "A replayed training clip": lambda label, rng: _played(*acting.someone(label, rng), rng),
    }


def distances(generator: Generator, count: int = _TAKES) -> list[float]:
    """Return the columns of the table, as means over the emotions by their numbers of real takes."""
    rng, rows, counts = np.random.default_rng(2), [], []
    for emotion in people.RECORDED:
        if len(unseen := _unseen(emotion)) <= _NEIGHBOURS:
            continue
        takes = [generator(emotion, rng) for _ in range(count)]
        made, real = (np.array([_rise(take) for take in each]) for each in (takes, unseen))
        rows.append(
            [
                energy_distance(_millimetres(made[:, -1]), _millimetres(real[:, -1])),
                energy_distance(*(np.array([_course(rise) for rise in each]) for each in (made, real))),
                energy_distance(_millimetres(made), _millimetres(real)),
                100 * _covered(_millimetres(made), _millimetres(real)).mean(),
                np.mean([_drift(take) for take in takes]) if len(takes[0]) == _LENGTH.frames else np.nan,
            ]
        )
        counts.append(len(unseen))
    return list(np.average(np.array(rows), axis=0, weights=counts))


def report() -> None:
    rows = {name: [f"{value:.3f}" for value in distances(generator)] for name, generator in generators().items()}
    unseen = [take for emotion in people.RECORDED for take in _unseen(emotion)]
    rows[f"The test people's {len(unseen)} takes"] = [*[""] * 4, f"{np.mean([_drift(take) for take in unseen]):.3f}"]
    table.show("", ["Apex, mm", "Timing, %", "Rise, mm", "Covered, %", "Drift of a hold, %"], rows)


def sizes(seeds: range) -> dict[str, Array]:
    """Return (seeds, 4) for each emotion, as in `typical.sizes_of`, at the end of default takes on ICT's head."""
    studio.clear()
    head = studio.add_ict_head()
    rest = meshes.basis(head)
    picked = ict().landmarks.corners[:, 0]
    result = {}
    for emotion in typical.SIZES:
        rows = []
        for seed in seeds:
            clip = mien.generate(head, emotion, frames=30, seed=seed, release=False, bake="compact")
            rows.append(typical.sizes_of(rest[picked], (studio.shown(head, clip.end) - rest)[picked]))
            mien.remove(head)
        result[emotion] = np.array(rows)
    return result


def report_sizes() -> None:
    rows = {}
    for emotion, own in sizes(range(_SEEDS)).items():
        cells = zip(typical.SIZES[emotion], np.median(own, axis=0), own[0], strict=True)
        rows[emotion] = [f"{real:g}: {median:.1f} ({first:.1f})" for real, median, first in cells]
    table.show("People: Mien (seed 0)", ["Mouth's width, %", "Eyes' height, %", "Inner brows, mm", "Gap, mm"], rows)
