"""Makes the ARKit set a consensus of several rigs.

ICT's smile pulls further back and its jaw swings further than most artists make them,
and its other shapes are one artist's.
"""

from dataclasses import asdict

import numpy as np

from ..core.arrays import Array, length, ramp
from ..core.names import arkit
from ..core.template import landmarks as lm
from ..core.template.head import load_template
from ..core.template.measures import gaps
from . import characters, loop
from .bank import shipped_bank

_ARTISTS = {
    "jawOpen": {"makehuman": "jawOpen", "vitruvian": "Mouth_Large_Opened"},
    "mouthSmileLeft": {"makehuman": "mouthSmileLeft", "vitruvian": "Smile_Lips_Closed_Left"},
}
_SHARED = (
    *("browDownLeft", "browOuterUpLeft", "cheekSquintLeft", "noseSneerLeft", "mouthDimpleLeft", "mouthPressLeft"),
    *("mouthFrownLeft", "mouthStretchLeft", "mouthUpperUpLeft", "mouthLowerDownLeft", "mouthLeft", "cheekPuff"),
    *("mouthFunnel", "mouthPucker", "mouthShrugLower", "mouthRollLower"),
)
"""These lie half-way between ICT's and MakeHuman's, at ICT's size."""
_STRENGTH = 0.9
_PRESSED = 0.0008


def _mirrored(pose: Array) -> Array:
    return pose[lm.MIRROR] * lm.FLIP_X


def artists(name: str) -> list[Array]:
    """The (nodes, 3) offsets that each training character's artist made for an ARKit shape."""
    return [characters.keys_on_template(who, [key])[0] for who, key in _ARTISTS[name].items()]


def build() -> None:
    """Rewrite the `arkit` poses in `weights/template.npz`."""
    head, bank, rng = load_template(), shipped_bank(), np.random.default_rng(0)
    result = bank.landmarks[: len(arkit.NAMES)].copy()
    mouth = ramp(head.nodes[head.landmark_nodes, 2:], -0.03, -0.05)
    scanned = {
        "jawOpen": [mouth * bank.sparse(np.mean([bank.scanned("stretch_face", rng) for _ in range(200)], axis=0))]
    }
    for name in _ARTISTS:
        own = result[arkit.INDEX[name]].copy()
        others = [key[head.landmark_nodes] for key in artists(name)] + scanned.get(name, [])
        mean = (
            np.mean([own, *(pose * np.linalg.norm(own) / np.linalg.norm(pose) for pose in others)], axis=0) * _STRENGTH
        )
        if name == "jawOpen":
            mean = (mean + _mirrored(mean)) / 2
            change = mean - _STRENGTH * own
            mean[lm.JAW] = _STRENGTH * own[lm.JAW] + change[lm.CHIN]
            # mouthClose must bring the lips of the new jaw together, and leave its chin alone.
            lips = ramp(length(head.nodes[head.landmark_nodes] - head.landmarks[lm.MOUTH].mean(axis=0)), 0.042, 0.028)
            lips[lm.ON_SKIN :] = 0
            result[arkit.INDEX["mouthClose"]] = _STRENGTH * result[arkit.INDEX["mouthClose"]] - lips[:, None] * change
            result[arkit.INDEX["mouthClose"]] *= np.max(
                -(gaps(mean, lm.LIPS) + _PRESSED) / gaps(result[arkit.INDEX["mouthClose"]], lm.LIPS)
            )
        else:
            mean[lm.JAW] = 0
        result[arkit.INDEX[name]], result[arkit.MIRROR[arkit.INDEX[name]]] = mean, _mirrored(mean)
    for name in _SHARED:
        index = arkit.INDEX[name]
        own, other = result[index].copy(), characters.keys_on_template("makehuman", [name])[0][head.landmark_nodes]
        mean = own + other * np.linalg.norm(own[: lm.ON_SKIN]) / np.linalg.norm(other[: lm.ON_SKIN])
        mean = mean if arkit.MIRROR[index] != index else mean + _mirrored(mean)
        mean *= np.linalg.norm(own[: lm.ON_SKIN]) / np.linalg.norm(mean[: lm.ON_SKIN])
        mean[lm.ON_SKIN :] = own[lm.ON_SKIN :]
        result[arkit.MIRROR[index]], result[index] = _mirrored(mean), mean
    loop.ship(
        "template",
        {
            name: array.astype(np.float16) if name in ("identity", "expression") else array
            for name, array in asdict(head).items()
        }
        | {"arkit": result},
    )
