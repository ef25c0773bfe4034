"""Many people making many expressions, each in the way that their own face shapes it."""

import numpy as np

from ...core.arrays import Array
from ...core.names.labels import EXPRESSIONS
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from .. import adaptation, scanned_labels
from ..bank import shipped_bank
from . import recorded

NEUTRAL = len(EXPRESSIONS)
UNLABELLED = NEUTRAL + 1


class Population:
    """Faces and expressions on some of the template's nodes."""

    def __init__(
        self,
        nodes: Array,
        people: int,
        seed: int,
        stylised: float = 0.3,
        each: int = 50,
        unlabelled: int = 0,
        is_real: bool = False,
    ) -> None:
        """`each` takes of every label and of neutral, and `unlabelled` other poses.

        With `is_real`, the recorded people's faces and expressions are among them.
        """
        self.rng, bank = np.random.default_rng(seed), shipped_bank()
        faces = adaptation.identities(people, self.rng, stylised)
        faces = np.array([*faces, *recorded.faces().values()]) if is_real else faces
        self.mean, self.faces = load_template().nodes[nodes], faces[:, nodes]
        self.matrices = np.stack([adaptation.jacobians(face)[nodes] for face in faces])
        labelled = [
            scanned_labels.apex(scanned_labels.RECIPES[label], bank, self.rng)
            for label in EXPRESSIONS
            for _ in range(each)
        ]
        weights = np.concatenate([labelled, np.zeros((each, len(bank.shapes))), bank.draw(unlabelled, self.rng)])
        self.poses = np.tensordot(weights.astype(np.float32), bank.shapes[:, nodes], 1)
        self.labels = np.concatenate([np.repeat(np.arange(NEUTRAL + 1), each), np.full(unlabelled, UNLABELLED)])
        if is_real and (real := recorded.expressions()):
            self.poses = np.concatenate([self.poses, [each.offsets()[nodes] for each in real]])
            self.labels = np.append(self.labels, [EXPRESSIONS.index(each.emotion) for each in real])

    def who(self, count: int) -> Array:
        return self.rng.integers(len(self.faces), size=count)

    def what(self, count: int, neutral: float = 0.0) -> Array:
        """Random poses; an extra share of them neutral."""
        drawn = self.rng.integers(len(self.poses), size=count)
        return np.where(self.rng.random(count) < neutral, np.flatnonzero(self.labels == NEUTRAL)[0], drawn)

    def offsets(self, who: Array, what: Array) -> Array:
        return adaptation.adapted(self.poses[what], self.matrices[who])

    def changes(self, who: Array, what: Array) -> Array:
        """(B, nodes, 3) differences from the template."""
        return self.faces[who] - self.mean + self.offsets(who, what)


def all_nodes() -> Array:
    return np.arange(len(load_template().nodes))


def public_landmarks() -> Array:
    return load_template().landmark_nodes[: lm.PUBLIC]
