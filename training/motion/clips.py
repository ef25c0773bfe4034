"""Labelled training clips: one person's action units for a label, played in that person's manner."""

import numpy as np

from ...core.arrays import Array
from ...core.motion import timing, units
from ...core.motion.models.gan import FRAMES
from ...core.motion.scores.poses import Ingredient
from ...core.motion.scores.recipes import Recipe
from ...core.motion.scores.score import Move
from ...core.names.labels import EXPRESSIONS
from .acting import Actor

_RISING_SHARE = (0.62, 0.8)
"""Of a clip; in the rest the pose settles."""


class _Felt(Ingredient):
    """Only half of people raise their cheeks for a posed smile, but one that leaves the eyes alone reads as false."""

    @property
    def _recipe(self) -> Recipe:
        return super()._recipe | ({"cheek": (0.35, 0.95)} if self.concept == "happy" else {})


def apex(label: str, rng: np.random.Generator) -> Array:
    """(93, 3) landmark offsets of a random apex."""
    return units.pose(Ingredient(label).levels(rng))


def rise(label: str, rng: np.random.Generator) -> Array:
    """(30, 93, 3) from rest to a settled apex."""
    move = Move(_Felt(label).levels(rng), 0, rng.uniform(*_RISING_SHARE) * FRAMES / timing.RATE)
    return units.pose(Actor.drawn(rng, 0.6).play([move], FRAMES, rng))


def rises(each: int, seed: int) -> tuple[Array, Array]:
    """(S, 30, 93, 3) rises and their (S,) labels; `each` of every label."""
    rng, labels = np.random.default_rng(seed), np.repeat(np.arange(len(EXPRESSIONS)), each)
    return np.stack([rise(EXPRESSIONS[label], rng) for label in labels]), labels


def orthonormal_modes(rows: Array, count: int) -> Array:
    """The (count, D) main directions of (S, D) rows about zero."""
    return np.linalg.eigh(rows.T.astype(float) @ rows)[1][:, ::-1][:, :count].T.astype(np.float32)
