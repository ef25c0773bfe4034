"""Labelled training clips: apex poses from the recipes, moved with the timing of the real captures."""

import numpy as np

from ...core.arrays import Array
from ...core.labels import EXPRESSIONS
from ...core.motion import regions
from ...core.motion.gan import FRAMES
from ...core.motion.timing import resample
from ..bank import shipped_bank
from . import recipes, recordings


def apex(label: str, rng: np.random.Generator) -> Array:
    """(93, 3) landmark offsets of a random apex."""
    return shipped_bank().sparse(recipes.apex(recipes.RECIPES[label], shipped_bank(), rng))


def recorded(curves: list[Array], rng: np.random.Generator, frames: int | None = None) -> Array:
    """One of the recorded (F, 6) curves, a little faster or slower unless `frames` says how long."""
    curve = curves[rng.integers(len(curves))]
    return resample(curve, frames or max(6, round(len(curve) * rng.uniform(0.8, 1.25))))


def rises(each: int, seed: int) -> tuple[Array, Array]:
    """(S, 30, 93, 3) motions from rest to an apex, and their (S,) labels; `each` of every label."""
    rng, labels = np.random.default_rng(seed), np.repeat(np.arange(len(EXPRESSIONS)), each)
    timed = recordings.gestures().rises
    return np.stack([apex(EXPRESSIONS[i], rng) * regions.spread(recorded(timed, rng, FRAMES)) for i in labels]), labels


def orthonormal_modes(rows: Array, count: int) -> Array:
    """The (count, D) main directions of (S, D) rows about zero."""
    return np.linalg.eigh(rows.T.astype(float) @ rows)[1][:, ::-1][:, :count].T.astype(np.float32)
