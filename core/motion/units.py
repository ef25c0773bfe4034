"""Action units: the single movements that a face is scored in. Levels are (2, units), right side first."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from .. import weights
from ..arrays import Array

CODES = {
    "inner_brow": 1, "outer_brow": 2, "brow_down": 4, "lid_up": 5, "cheek": 6, "lid_tight": 7, "nose": 9,
    "upper_lip": 10, "furrow": 11, "smile": 12, "dimple": 14, "corner_down": 15, "lower_lip": 16, "chin": 17,
    "pucker": 18, "tongue": 19, "stretch": 20, "funnel": 22, "lip_tight": 23, "press": 24, "part": 25, "jaw": 26,
    "gape": 27, "lip_suck": 28, "thrust": 29, "jaw_side": 30, "bite": 32, "puff": 34, "suck": 35, "nostril": 38,
    "lids": 43, "gaze_side": 61, "gaze_up": 63, "gaze_down": 64, "mouth_side": None, "munch": None,
}  # fmt: skip
"""Each unit's number in FACS. `munch` drops the jaw behind closed lips."""
NAMES = tuple(CODES)
SIDES = ("right", "left")
SIDEWAYS = ("jaw_side", "gaze_side", "mouth_side")
"""Their two sides pull against each other."""
BALLISTIC = np.isin(NAMES, ("lids", "gaze_side", "gaze_up", "gaze_down"))
"""Lids and eyes go exactly where they are sent: they neither overshoot nor waver."""
EVEN = BALLISTIC | np.isin(NAMES, ("part", "jaw", "gape", "thrust", "munch", "tongue", "chin"))
"""These are never lopsided by accident."""


def levels(named: Mapping[str, float]) -> Array:
    """(2, units) from levels by name. `smile` is both sides, `smile.left` one."""
    result = np.zeros((len(SIDES), len(NAMES)), np.float32)
    for name, level in named.items():
        unit, _, side = name.partition(".")
        result[SIDES.index(side) if side else slice(None), NAMES.index(unit)] += level
    return result


@cache
def shapes() -> Array:
    """(2, units, 93, 3) landmark offsets of each side of each unit at level 1."""
    return weights.load("units")["shapes"]


def pose(amounts: Array) -> Array:
    """(..., 93, 3) landmark offsets for (..., 2, units) levels."""
    return np.tensordot(amounts.astype(np.float32), shapes(), 2)
