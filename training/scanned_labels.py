"""The labels as dense poses with the detail of scans: GNM's samples of real people, mixed with ICT's shapes.

A recipe maps ingredients to the range of their weight. A stem such as `browDown` means both sides,
and `gnm:` marks one of GNM's labels.
"""

import numpy as np

from ..core.arrays import Array
from ..core.template import landmarks as lm
from ..core.template.measures import closure, gaps
from .poses import Bank

_LIPS_SHUT = ("gnm:suck", "gnm:blow", "gnm:lips_roll_in", "gnm:mouth_left")
"""GNM's people often part their lips and screw up their eyes for these, which the labels do not mean."""
_PRESSED = 0.001
_BLINKS = ("eyeBlinkRight", "eyeBlinkLeft")

Recipe = dict[str, tuple[float, float]]

RECIPES: dict[str, Recipe] = {
    "happy": {
        "gnm:happy": (0.35, 0.65), "mouthSmile": (0.55, 0.8), "mouthUpperUp": (0.05, 0.25),
        "mouthLowerDown": (0.05, 0.3), "eyeWide": (0, 0.25), "browOuterUp": (0.05, 0.4),
    },
    "sad": {
        "gnm:corners_down": (0.2, 0.5), "browInnerUp": (1.35, 1.75), "browDown": (0.3, 0.5),
        "browOuterUp": (-0.6, -0.3), "mouthFrown": (0.95, 1.35), "mouthShrugLower": (0.3, 0.7),
        "eyeLookDown": (0.05, 0.25),
    },
    "angry": {
        "browDown": (1.1, 1.4), "browInnerUp": (-0.5, -0.25), "browOuterUp": (0.3, 0.55), "noseSneer": (0.3, 0.55),
        "eyeSquint": (0.3, 0.6), "eyeWide": (0.2, 0.7), "mouthPress": (0.3, 0.8), "mouthFrown": (0.3, 0.7),
        "mouthShrugLower": (0.2, 0.5), "jawForward": (0, 0.4),
    },
    "fear": {
        "gnm:platysma": (0.15, 0.45), "browInnerUp": (1.35, 1.7), "browDown": (0.2, 0.45), "browOuterUp": (-0.1, 0.25),
        "eyeWide": (0.9, 1.3), "mouthStretch": (0.6, 1.0), "jawOpen": (0.12, 0.32), "mouthLowerDown": (0.1, 0.4),
        "mouthFrown": (0.2, 0.5),
    },
    "surprise": {
        "gnm:surprise": (0.1, 0.4), "browInnerUp": (0.7, 1.05), "browOuterUp": (0.85, 1.2), "eyeWide": (0.75, 1.15),
        "jawOpen": (0.28, 0.6), "mouthFunnel": (0, 0.25),
    },
    "disgust": {
        "gnm:disgust": (0.2, 0.5), "noseSneer": (0.6, 0.95), "mouthUpperUp": (0.25, 0.6), "browDown": (0.4, 0.8),
        "mouthFrown": (0.4, 0.9), "cheekSquint": (0.1, 0.5), "mouthShrugLower": (0.1, 0.45), "mouthLowerDown": (0, 0.3),
    },
    "contempt": {
        "mouthSmileLeft": (0.5, 0.8), "mouthDimpleLeft": (0.35, 0.7), "mouthPressLeft": (0, 0.4),
        "mouthLeft": (0.05, 0.25), "noseSneerLeft": (0.1, 0.4), "mouthFrownRight": (0.1, 0.5), "eyeBlink": (0.08, 0.22),
        "browOuterUpLeft": (0.1, 0.7),
    },
    "bare_teeth": {
        "mouthUpperUp": (0.65, 1), "mouthLowerDown": (0.65, 1), "mouthStretch": (0.25, 0.6), "mouthSmile": (0.1, 0.35),
    },
    "cheeks_in": {"gnm:suck": (0.6, 0.8)},
    "eyebrow": {"browInnerUp": (0.7, 1.15), "browOuterUp": (0.8, 1.25), "eyeWide": (0, 0.5)},
    "high_smile": {
        "gnm:smile_wide": (0.55, 0.8), "mouthSmile": (0.5, 0.7), "mouthUpperUp": (0.15, 0.4), "jawOpen": (0.08, 0.22),
        "cheekSquint": (0.3, 0.7), "browOuterUp": (0.2, 0.6),
    },
    "lips_back": {
        "mouthDimple": (0.5, 0.85), "mouthStretch": (0.2, 0.5), "mouthPress": (0.1, 0.5), "mouthSmile": (0, 0.2),
    },
    "lips_up": {"mouthUpperUp": (0.7, 1.1), "mouthShrugUpper": (0.1, 0.5), "noseSneer": (0, 0.2)},
    "mouth_down": {"gnm:corners_down": (0.6, 1.0), "mouthFrown": (0.6, 1.1)},
    "mouth_extreme": {
        "gnm:stretch_face": (0.35, 0.6), "jawOpen": (0.55, 0.75), "mouthStretch": (0.1, 0.5),
        "mouthUpperUp": (0.1, 0.5),
    },
    "mouth_middle": {"gnm:lips_roll_in": (0.45, 0.7), "mouthPress": (0.3, 0.7), "mouthShrugLower": (0.1, 0.3)},
    "mouth_open": {
        "jawOpen": (0.4, 0.75), "mouthLowerDown": (0, 0.25), "mouthFunnel": (0, 0.15), "mouthStretch": (0, 0.2),
    },
    "mouth_side": {"gnm:mouth_left": (0.5, 0.9), "mouthLeft": (0.35, 0.65), "jawLeft": (0, 0.3)},
    "mouth_up": {
        "mouthShrugLower": (0.8, 1.2), "mouthShrugUpper": (0.4, 0.9), "mouthPucker": (0, 0.25), "mouthPress": (0, 0.3),
    },
    "wink_left": {"gnm:wink_left": (0.4, 0.6), "eyeBlinkLeft": (0.55, 0.7), "mouthSmileLeft": (0.1, 0.5)},
    "wink_right": {"gnm:wink_right": (0.4, 0.6), "eyeBlinkRight": (0.55, 0.7), "mouthSmileRight": (0.1, 0.5)},
    "pucker": {"gnm:pucker": (0.3, 0.6), "mouthPucker": (0.5, 0.8)},
    "blow": {"gnm:blow": (0.35, 0.55), "cheekPuff": (0.5, 0.8)},
}  # fmt: skip


def apex(recipe: Recipe, bank: Bank, rng: np.random.Generator) -> Array:
    """A random pose by this recipe, a little lopsided as real ones are."""
    pose, lean = np.zeros(len(bank.shapes)), rng.normal(0, 0.07)
    for name, bounds in recipe.items():
        weight = rng.uniform(*bounds)
        if name.startswith("gnm:"):
            pose += weight * bank.scanned(name.removeprefix("gnm:"), rng)
        elif name in bank.names:
            pose[bank.names.index(name)] += weight
        else:
            pose[[bank.names.index(name + side) for side in ("Left", "Right")]] += (
                weight * (1 + lean),
                weight * (1 - lean),
            )
    if any(name in recipe for name in _LIPS_SHUT):
        close, landmarks = bank.names.index("mouthClose"), bank.sparse(pose)
        pose[close] += max(gaps(landmarks, lm.LIPS).mean() + _PRESSED, 0) / -gaps(bank.landmarks[close], lm.LIPS).mean()
        pose[[bank.names.index(name) for name in _BLINKS]] -= (closure(landmarks, bank.landmarks) - 0.1).clip(0)
    # GNM's winks shut the eye by any amount; a wink must shut it exactly.
    for eye, name in enumerate(_BLINKS):
        if name in recipe:
            pose[bank.names.index(name)] += 1.02 - closure(bank.sparse(pose), bank.landmarks)[eye]
    return pose
