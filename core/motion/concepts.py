"""The vocabulary of poses that text and beats draw on: the labels, more moods, and single actions."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import weights
from ..arrays import Array
from ..labels import EXPRESSIONS

NAMES = (
    *EXPRESSIONS,
    *("smile", "worried", "pain", "sleepy", "confused", "snarl", "yawn", "scream"),
    *("brows_down", "eyes_closed", "eyes_wide", "squint", "nose_wrinkle", "tongue_out"),
    *("look_side", "look_up", "look_down"),
)
ONE_SIDED = ("contempt", "mouth_side", "wink_left", "confused", "look_side")
"""Made on the left unless the right is asked for. All others are the sum of their two halves."""
SIDES = ("right", "left")


@dataclass(frozen=True)
class Ingredient:
    concept: str
    strength: float = 1.0
    side: str | None = None

    def __str__(self) -> str:
        name = "wink" if self.concept == "wink_left" and self.side else self.concept.replace("_", " ")
        return f"{name}{f' ({self.side})' if self.side else ''} {self.strength:.0%}"


def signal(ingredients: list[Ingredient]) -> Array:
    """(2 * concepts,) the strength of every concept's right half, then of every left half."""
    result = np.zeros((len(SIDES), len(NAMES)), np.float32)
    for each in ingredients:
        side = each.side or ("left" if each.concept in ONE_SIDED else None)
        result[slice(None) if side is None else SIDES.index(side), NAMES.index(each.concept)] += each.strength
    return result.ravel()


@cache
def mean_poses() -> Array:
    """(2 * concepts, 93, 3) the mean apex that goes with each entry of a signal."""
    return weights.load("lstm")["mean_poses"]
