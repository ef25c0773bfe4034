"""Labelled training clips: one person's action units for a label, played in that person's manner."""

import numpy as np

from ...core.arrays import Array
from ...core.motion import units
from ...core.motion.models.gan import FRAMES
from ...core.motion.scores.poses import Ingredient
from ...core.names.labels import EXPRESSIONS
from . import acting


def apex(label: str, rng: np.random.Generator) -> Array:
    """(93, 3) landmark offsets of a random apex."""
    return units.pose(Ingredient(label).levels(rng))


def rise(label: str, rng: np.random.Generator) -> Array:
    """(30, 93, 3) from rest to a settled apex."""
    levels, course = acting.someone(label, rng)
    return units.pose(acting.rising(course, np.linspace(0, course.settled, FRAMES)) * levels)


def rises(each: int, seed: int) -> tuple[Array, Array]:
    """(S, 30, 93, 3) rises and their (S,) labels; `each` of every label."""
    rng, labels = np.random.default_rng(seed), np.repeat(np.arange(len(EXPRESSIONS)), each)
    return np.stack([rise(EXPRESSIONS[label], rng) for label in labels]), labels


def orthonormal_modes(rows: Array, count: int) -> Array:
    """The (count, D) main directions of (S, D) rows about zero."""
    return np.linalg.eigh(rows.T.astype(float) @ rows)[1][:, ::-1][:, :count].T.astype(np.float32)
