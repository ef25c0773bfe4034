"""What each action unit looks like: ICT's shapes, and the mean of GNM's scanned people (`gnm:`) where ICT has none."""

import numpy as np

from ...core.arrays import Array, ramp
from ...core.motion import regions, units
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...core.template.measures import closure, gaps
from .. import loop
from ..bank import shipped_bank

_SHAPES: dict[str, dict[str, float]] = {
    "inner_brow": {"browInnerUp": 1.55, "browOuterUp": -0.3},
    "outer_brow": {"browOuterUp": 1.0},
    "brow_down": {"browDown": 1.1, "browInnerUp": -0.3, "browOuterUp": 0.12},
    "lid_up": {"eyeWide": 1.0},
    "cheek": {"cheekSquint": 0.9, "eyeSquint": 0.2},
    "lid_tight": {"eyeSquint": 0.85, "eyeBlink": 0.06},
    "nose": {"noseSneer": 0.85, "browDown": 0.2, "eyeSquint": 0.15},
    "upper_lip": {"mouthUpperUp": 0.85},
    "furrow": {"mouthUpperUp": 0.15, "cheekSquint": 0.3},
    "smile": {"mouthSmile": 0.85, "gnm:happy": 0.15},
    "dimple": {"mouthDimple": 1.0},
    "corner_down": {"mouthFrown": 1.0, "gnm:corners_down": 0.3},
    "lower_lip": {"mouthLowerDown": 1.0},
    "chin": {"mouthShrugLower": 0.6, "mouthShrugUpper": 0.5},
    "pucker": {"mouthPucker": 0.7, "gnm:pucker": 0.4},
    "tongue": {"tongueOut": 1.0},
    "stretch": {"mouthStretch": 0.85, "gnm:platysma": 0.2},
    "funnel": {"mouthFunnel": 1.0},
    "lip_tight": {"mouthRollUpper": 0.22, "mouthRollLower": 0.2, "mouthPucker": 0.25},
    "press": {"mouthPress": 0.9, "mouthRollUpper": 0.12},
    "part": {"jawOpen": 0.06, "mouthLowerDown": 0.4, "mouthUpperUp": 0.15},
    "jaw": {"jawOpen": 0.45},
    "gape": {"jawOpen": 0.8, "gnm:stretch_face": 0.25},
    "lip_suck": {"gnm:lips_roll_in": 0.6},
    "thrust": {"jawForward": 0.8},
    "jaw_side": {"jaw": 1.0},
    "bite": {"mouthRollLower": 0.85, "mouthUpperUp": 0.3, "jawOpen": 0.1},
    "puff": {"gnm:blow": 0.45, "cheekPuff": 0.65},
    "suck": {"gnm:suck": 0.7},
    "nostril": {"noseSneer": 0.25},
    "lids": {"eyeBlink": 1.0},
    "gaze_side": {"eyeLookOut": 1.0, "other:eyeLookIn": 1.0},
    "gaze_up": {"eyeLookUp": 1.0},
    "gaze_down": {"eyeLookDown": 1.0},
    "mouth_side": {"mouth": 1.1},
    "munch": {"jawOpen": 0.3, "mouthClose": 0.3},
}
_LIPS_SHUT = ("lip_suck", "puff", "suck", "munch", "corner_down", "pucker", "smile")
"""GNM's people often part their lips for these, which the units do not mean."""
_SAMPLES = 200


def _left(name: str) -> Array:
    """(93, 3) the left side of one of the bank's shapes. Of a scan only the lower face counts."""
    bank, head, rng = shipped_bank(), load_template(), np.random.default_rng(0)
    if name.startswith("gnm:"):
        mean = bank.sparse(np.mean([bank.scanned(name.removeprefix("gnm:"), rng) for _ in range(_SAMPLES)], axis=0))
        mean *= ramp(head.nodes[head.landmark_nodes, 2:], -0.012, -0.035)
        return regions.halves((mean + mean[lm.MIRROR] * lm.FLIP_X) / 2)[1]
    sided = name.removeprefix("other:") + "Right" if name.startswith("other:") else name + "Left"
    if sided in bank.names:
        return bank.landmarks[bank.names.index(sided)]
    return regions.halves(bank.landmarks[bank.names.index(name)])[1]


def build() -> None:
    """Write `weights/units.npz`."""
    shapes = []
    for unit in units.NAMES:
        left = np.sum([weight * _left(name) for name, weight in _SHAPES[unit].items()], axis=0)
        if unit in _LIPS_SHUT:
            closing, whole = _left("mouthClose"), left + left[lm.MIRROR] * lm.FLIP_X
            left += closing * max(gaps(whole, lm.LIPS).mean(), 0) / (-2 * gaps(closing, lm.LIPS).mean())
        if unit == "lids":
            left /= closure(left, load_template().arkit)[1]
        shapes.append((left[lm.MIRROR] * lm.FLIP_X, left))
    loop.ship("units", {"shapes": np.array(shapes, np.float32).swapaxes(0, 1)})
