"""Expressions on the template, as weights over one bank of ICT's and GNM's shapes."""

import numpy as np

from ..core.arrays import Array
from ..core.names import arkit
from ..core.template import landmarks as lm
from ..core.template import measures
from ..core.template.head import Template
from .sources import gnm, ict

# Sines of the angles that the eyes turn by: (outwards, upwards).
_GAZE = {"eyeLookIn": (-0.5, 0), "eyeLookOut": (0.5, 0), "eyeLookUp": (0, 0.36), "eyeLookDown": (0, -0.44)}
UNSEEN_LABELS = ("snarl", "funneler", "squint")
"""GNM labels that no model trains on, so that they can measure it."""
UNSEEN_FROM = 360
"""Of the other labels' 400 samples, those from here on are held out too."""


def _arkit_shapes(template: Template, shapes: Array) -> Array:
    """(52, nodes, 3) from ICT's shapes, with gaze and tongue added and left and right made mirror images."""
    named = dict(zip(ict().extras["names"], shapes, strict=True))
    result = np.zeros((len(arkit.NAMES), *shapes.shape[1:]), np.float32)
    for name, shape in named.items():
        index = arkit.recognize(name)
        index = arkit.recognize(name[:-2]) if index is None else index
        if index is not None:
            result[index] += shape
    for stem, (outwards, upwards) in _GAZE.items():
        for side, sign, pupil in zip(("Right", "Left"), (-1, 1), template.landmark_nodes[lm.PUPILS], strict=True):
            result[arkit.INDEX[stem + side], pupil] = np.array([sign * outwards, 0, upwards]) * measures.PUPIL_RADIUS
    tongue = result[arkit.INDEX["tongueOut"]]
    tongue += 0.18 * named["jawOpen"]
    tongue[template.landmark_nodes[lm.TONGUE], 1] = -measures.TONGUE_TRAVEL
    return (result + template.mirrored(result)[arkit.MIRROR]) / 2


class Bank:
    """K shapes: the 52 of ARKit, ICT's one-sided extras, then GNM's basis. A pose is (K,) weights."""

    def __init__(self, template: Template, ict_shapes: Array, gnm_basis: Array) -> None:
        extra = [i for i, name in enumerate(ict().extras["names"]) if arkit.recognize(name) is None]
        self.names = [*arkit.NAMES, *(str(ict().extras["names"][i]) for i in extra)]
        self.shapes = np.concatenate([_arkit_shapes(template, ict_shapes), ict_shapes[extra], gnm_basis])
        self.landmarks = self.shapes[:, template.landmark_nodes]
        self.labels = list(map(str, gnm().extras["labels"]))

    def dense(self, poses: Array) -> Array:
        """(..., nodes, 3) offsets."""
        return np.tensordot(poses.astype(np.float32), self.shapes, 1)

    def sparse(self, poses: Array) -> Array:
        """(..., 93, 3) landmark offsets."""
        return np.tensordot(poses.astype(np.float32), self.landmarks, 1)

    def scanned(self, label: str, rng: np.random.Generator, unseen: bool = False) -> Array:
        """One of GNM's samples for a label."""
        sample = rng.integers(UNSEEN_FROM, 400) if unseen else rng.integers(UNSEEN_FROM)
        return np.concatenate([np.zeros(len(self.names)), gnm().extras["samples"][self.labels.index(label), sample]])

    def composed(self, rng: np.random.Generator) -> Array:
        """A few of ICT's shapes at once, mostly on both sides."""
        pose, count = np.zeros(len(self.shapes)), rng.choice([1, 2, 3, 5, 8])
        chosen = rng.choice(len(self.names), count, replace=False)
        pose[chosen] = rng.uniform(0.2, 1.1, count) / count**0.2
        if rng.random() < 0.6:
            pose[:52] = np.maximum(pose[:52], pose[arkit.MIRROR] * rng.uniform(0.8, 1))
        jaw, close = arkit.INDEX["jawOpen"], arkit.INDEX["mouthClose"]
        pose[jaw] = max(pose[jaw], pose[close], rng.uniform(-2, 0.9))
        return pose

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """(count, K) training poses: composed, scanned, or both."""
        seen = [label for label in self.labels if label not in UNSEEN_LABELS]
        result = np.zeros((count, len(self.shapes)), np.float32)
        for pose, kind in zip(result, rng.random(count), strict=True):
            if kind < 0.65:
                pose += self.composed(rng) * (1 if kind < 0.5 else 0.6)
            if kind > 0.5:
                pose += self.scanned(rng.choice(seen), rng) * rng.uniform(0.3, 1.2)
        return result
