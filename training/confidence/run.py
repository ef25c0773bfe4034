"""A logistic regression for each region. No sign of trouble may count in a fit's favour."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from ... import MienError
from ...core.arrays import Array
from ...core.fit.anatomy.anatomy import Model
from ...core.fit.confidence import DOUBTFUL, REGIONS
from ...core.samples.stylised import design
from .. import cast, loop
from ..detector import figures
from ..paths import remembered
from . import verdicts

_VARIANTS = 3
_GENERATED = 48
_WILD_COUNT = 0.3
"""How much a generated head with wild proportions counts. Chosen by the score that `_report` prints."""
_RIDGE = 0.1
_NOT_ABOUT = {
    "eyes": ("mouth", "muzzle", "modelled open", "unparted", "unlifted", "unwidened", "emotions", "details"),
    "mouth": ("eyes", "left open", "blink", "unwidened", "emotions"),
    "emotions": (),
}
"""Words in the names of the signs that say nothing about a region."""


def _generated(index: int, rng: np.random.Generator) -> verdicts.Subject:
    """Every other one has wild proportions. The others are tidy, as few of the cast's cartoons are."""
    tidy = design.sample_design(("anime", "cartoon")[index // 2 % 2], index)
    standing = figures.stylised(tidy if index % 2 else design.random_design(rng), rng)
    figure = standing.figure.only(~standing.is_paint)
    model = Model.of(figure.points.astype(float), figure.triangles)
    return verdicts.Subject(replace(model, paint=figure.paint), verdicts.marks_of(standing.landmarks), {})


def _rows(subjects: list[verdicts.Subject]) -> dict[str, Array]:
    judged = []
    for subject in subjects:
        # A face that is refused has no confidence to learn.
        with suppress(MienError):
            judged.append(verdicts.judged(subject))
    return {
        "names": np.array(list(judged[0][0]) if judged else [], str),
        "signs": np.array([list(signs.values()) for signs, _ in judged]),
        "faults": np.array([[faults[region] for region in REGIONS] for _, faults in judged]),
    }


def _family(index: int, name: str | None) -> dict[str, Array]:
    """Judge a character with its variants, or without a name a generated head."""
    rng = np.random.default_rng(index)
    if name is None:
        return _rows([_generated(index, rng)])
    count = _VARIANTS if name in cast.marked_names() else 0
    return _rows([verdicts.real(name), *(verdicts.warped(name, rng) for _ in range(count))])


def _regression(signs: Array, faults: Array, counts: Array, is_used: Array) -> Array:
    """Return (K + 1,) slopes and an offset, for (S, K) signs, (S,) faults and how much each counts."""
    inputs = np.column_stack([signs, np.ones(len(signs))])
    ridge = _RIDGE * np.append(is_used, 0)

    def loss(solution: Array) -> tuple[float, Array]:
        logits = inputs @ solution
        surprise = counts @ (np.logaddexp(0, logits) - faults * logits)
        return surprise + ridge @ solution**2, counts * (expit(logits) - faults) @ inputs + 2 * ridge * solution

    bounds = [*((0, None if used else 0) for used in is_used), (None, None)]
    return minimize(loss, np.zeros(inputs.shape[1]), jac=True, bounds=bounds).x


def _fitted(names: Array, signs: Array, faults: Array, counts: Array) -> Array:
    """Return (regions, K + 1)."""
    used = ([not any(word in name for word in _NOT_ABOUT[region]) for name in names] for region in REGIONS)
    return np.array(
        [_regression(signs, own, counts, np.array(is_used)) for own, is_used in zip(faults.T, used, strict=True)]
    )


def _report(names: Array, signs: Array, faults: Array, counts: Array, family: Array) -> None:
    """Print how well each character is judged by a model that has seen none of its variants."""
    confidence = np.zeros(len(signs))
    for own in (family == index for index in np.unique(family)):
        model = _fitted(names, signs[~own], faults[~own], counts[~own])
        confidence[own] = np.prod(expit(-signs[own] @ model[:, :-1].T - model[:, -1]), axis=1)
    holds = ~faults.any(axis=1)
    print(f"{len(holds)} fits, {holds.mean():.0%} hold. Brier score {np.mean((confidence - holds) ** 2):.3f},", end=" ")
    print(f"and {holds.var():.3f} for a constant.")
    for low, high in ((0, 0.3), (0.3, DOUBTFUL), (DOUBTFUL, 1)):
        own = (confidence >= low) & (confidence <= high)
        print(f"{own.sum()} from {low} to {high}: {confidence[own].mean():.2f} said, {holds[own].mean():.2f} hold")


def build() -> None:
    """Write `weights/confidence.npz`."""
    listed = [*sorted(folder.name for folder in cast.FOLDER.iterdir()), *[None] * _GENERATED]
    every = [remembered(f"verdicts-{index}", partial(_family, index, name)) for index, name in enumerate(listed)]
    families = {index: rows for index, rows in enumerate(every) if len(rows["signs"])}
    names = next(iter(families.values()))["names"]
    signs, faults = (np.vstack([rows[field] for rows in families.values()]) for field in ("signs", "faults"))
    family = np.repeat(list(families), [len(rows["signs"]) for rows in families.values()])
    # One artist's characters fail alike, so together they count for less than as many artists'.
    artists = [name.partition("-")[0] if name else str(index) for index, name in enumerate(listed)]
    counts = np.array([artists.count(artists[index]) ** -0.5 for index in family])
    counts[[listed[index] is None and index % 2 == 0 for index in family]] = _WILD_COUNT
    _report(names, signs, faults, counts, family)
    model = _fitted(names, signs, faults, counts)
    loop.ship("confidence", {"signs": names, "slopes": model[:, :-1], "offsets": model[:, -1]})
