"""The expressions of VRM 1, as action units."""

import numpy as np

from ...arrays import Array
from .. import units
from .poses import Ingredient

_SHAPES = {
    "aa": {"jaw": 1.2, "part": 0.5},
    "ih": {"part": 1.0, "stretch": 0.4, "smile": 0.2},
    "ou": {"pucker": 0.85, "funnel": 0.35, "jaw": 0.15},
    "ee": {"jaw": 0.45, "part": 0.8, "stretch": 0.3, "smile": 0.15},
    "oh": {"jaw": 0.8, "funnel": 0.6, "pucker": 0.35},
    "blink": {"lids": 1.0},
    "blinkLeft": {"lids.left": 1.0},
    "blinkRight": {"lids.right": 1.0},
    "lookUp": {"gaze_up": 1.0},
    "lookDown": {"gaze_down": 1.0},
    "lookLeft": {"gaze_side.left": 1.0},
    "lookRight": {"gaze_side.right": 1.0},
}
_MOODS = {"happy": "happy", "angry": "angry", "sad": "sad", "relaxed": "relieved", "surprised": "surprise"}
NAMES = (*_SHAPES, *_MOODS)
OLDER_NAMES = {"aa": "a", "ih": "i", "ou": "u", "ee": "e", "oh": "o", "blinkLeft": "blink_l", "blinkRight": "blink_r",
               "happy": "joy", "sad": "sorrow", "relaxed": "fun"}  # fmt: skip


def poses() -> Array:
    """(17, 93, 3)"""
    return units.pose(
        np.array([*map(units.levels, _SHAPES.values()), *(Ingredient(m).levels() for m in _MOODS.values())])
    )
