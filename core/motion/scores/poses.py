"""The poses that text and beats draw on: the labels, more moods, and single action units."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .. import units
from . import people
from .recipes import ONE_SIDED, RECIPES, Recipe

NAMES = tuple(RECIPES)
_LOPSIDED = 0.08
"""The deviation of a unit's level between the two sides of a face, as a share of it."""


@dataclass(frozen=True)
class Ingredient:
    concept: str
    """A recipe, or a FACS code such as `AU12`."""
    strength: float = 1.0
    side: str | None = None
    is_textbook: bool = False
    """Whether an emotion is made as its recipe says, and not as the recorded people made it."""

    def __str__(self) -> str:
        name = "wink" if self.concept == "wink_left" and self.side else self.concept.replace("_", " ")
        return f"{name}{f' ({self.side})' if self.side else ''} {self.strength:.0%}"

    @property
    def _unit(self) -> str | None:
        return next((name for name, code in units.CODES.items() if f"AU{code}" == self.concept), None)

    @property
    def _recipe(self) -> Recipe:
        if self._unit is None:
            return RECIPES[self.concept]
        return {f"{self._unit}.left" if self._unit in units.SIDEWAYS else self._unit: (1, 1)}

    def _composed(self, rng: np.random.Generator | None) -> Array:
        named = {}
        for unit, (low, high, *rest) in self._recipe.items():
            share = rest[0] if rest else 1
            named[unit] = share * (low + high) / 2 if rng is None else rng.uniform(low, high) * (rng.random() < share)
        result = units.levels(named)
        if rng is not None:
            lean = _LOPSIDED * (rng.normal() + rng.normal(size=len(units.NAMES))).clip(-2, 2) * ~units.EVEN
            result *= 1 + np.outer((-1, 1), lean)
        return result

    def levels(self, rng: np.random.Generator | None = None) -> Array:
        """(2, units) as one person would make it, or without `rng` a typical one."""
        is_recorded = self.concept in people.RECORDED and not self.is_textbook
        result = people.levels(self.concept, rng) if is_recorded else self._composed(rng)
        result = result * np.float32(self.strength)
        if self.concept in ONE_SIDED or self._unit in units.SIDEWAYS:
            return result[::-1] if self.side == "right" else result
        return result * np.array([[self.side in (None, side)] for side in units.SIDES])


def mean_pose(concept: str) -> Array:
    """(93, 3) landmark offsets."""
    return units.pose(Ingredient(concept).levels())
