"""Faces with known expressions, as the fitter delivers them.

A fit sees shape, but not how skin slides over it. Only running the real detector and registration shows what is lost.
"""

from functools import partial

import numpy as np

from ...core import arkit, template
from ...core import landmarks as lm
from ...core.arrays import Array
from ...core.fit import register, search
from ...core.fit.looks import Figure
from ...core.geometry.align import similarity, transform
from ...core.geometry.shapes import join
from ...core.geometry.surface import Surface
from ...core.identity.sample_head import eyeball
from ...core.labels import EXPRESSIONS
from .. import adaptation, characters, consensus, scanned_labels
from ..bank import shipped_bank
from ..paths import remembered

_BATCH = 250


class _Expressions:
    """Draws (nodes, 3) offsets, with more open jaws and smiles than the bank has: they are what gets neutralized."""

    def __init__(self, rng: np.random.Generator) -> None:
        head, self.bank, self.rng = template.load(), shipped_bank(), rng
        self.keys = np.concatenate([characters.keys_on_template(name) for name in characters.TRAINING])
        own = self.bank.shapes
        self.jaws = [own[arkit.INDEX["jawOpen"]], *consensus.artists("jawOpen")]
        halves = [own[arkit.INDEX["mouthSmileLeft"]], *consensus.artists("mouthSmileLeft")]
        self.smiles = [half + head.mirrored(half) for half in halves]
        self.bumps = adaptation.bumps(0.025, rng)

    def _mixed(self, shapes: list[Array]) -> Array:
        return np.tensordot(self.rng.dirichlet(np.full(len(shapes), 0.7)), shapes, 1)

    def _jaw(self) -> Array:
        # Riggers put the hinge anywhere from the ear to the back of the neck.
        return self._mixed(self.jaws) * (1, self.rng.uniform(0.2, 1.1), 1) * self.rng.uniform(0.25, 0.95)

    def _plain(self) -> Array:
        rng, bank = self.rng, self.bank
        kind = rng.choice(["label", "drawn", "key", "jaw", "smile"], p=[0.25, 0.25, 0.12, 0.15, 0.23])
        if kind == "label":
            return bank.dense(
                scanned_labels.apex(scanned_labels.RECIPES[rng.choice(EXPRESSIONS)], bank, rng)
            ) * rng.uniform(0.6, 1.1)
        if kind == "drawn":
            return bank.dense(bank.draw(1, rng)[0])
        if kind == "key":
            key = self.keys[rng.integers(len(self.keys))]
            other = template.load().mirrored(key)
            return key if np.sum(key * other) > 0.5 * np.sum(key * key) else key + other
        if kind == "jaw":
            return self._jaw()
        return self._mixed(self.smiles) * rng.uniform(0.5, 1.2) + self._jaw() * (rng.random() < 0.35)

    def draw(self) -> Array:
        return self._plain() * (1 + self.bumps @ self.rng.normal(0, 0.12, (self.bumps.shape[1], 3)))


def _observed(neutral: Array, offsets: Array) -> tuple[Array, Array]:
    """The (nodes, 3) template as it is fitted to this face, and the (93, 3) expression under its landmarks."""
    head, face = template.load(), neutral + offsets
    picked, skin = head.landmarks[: lm.PUBLIC], slice(len(head.points))
    eyes = [eyeball(neutral[picked], lids) for lids in lm.LIDS]
    seen = search.as_human(
        search.settle(
            Figure.of(*join([(face[skin], head.triangles), *eyes])), similarity(face[picked], head.marks), rounds=1
        )
    )
    face, marks, rims = transform(seen.frame, face), seen.marks.copy(), np.append(lm.RIGHT_EYE, lm.LEFT_EYE)
    marks[rims] = face[picked[rims]]
    laid = register.register(head, face[skin], head.triangles, head.sides, marks, register.detector_trust()).nodes
    surface = Surface(head.sides.lifted(face[skin]), head.triangles)
    under = surface.nearest(head.sides.lifted(laid[skin])[head.landmarks[: lm.ON_SKIN]])[0]
    motion = np.vstack([under.on(offsets), offsets[head.landmarks[lm.ON_SKIN :]]])
    return laid, motion @ seen.frame[:3, :3].T


def _batch(seed: int) -> dict[str, Array]:
    head, rng = template.load(), np.random.default_rng(seed)
    expressions, found = _Expressions(rng), []
    modelled = [characters.registered(name)["laid"] - head.nodes for name in characters.TRAINING]
    for index, face in enumerate(adaptation.identities(_BATCH, rng, stylised=0.4)):
        # Modelled characters are no average of scans: some faces lean towards the two that may be trained on.
        lean = modelled[index % 2] * rng.uniform(-0.4, 1) * (rng.random() < 0.3)
        face = head.nodes + 0.75 * (face - head.nodes) + lean
        offsets = adaptation.adapted(expressions.draw(), adaptation.jacobians(face)) * (index % 4 > 0)
        found.append(_observed(face, offsets))
    print(f"observations: batch {seed + 1} is fitted", flush=True)
    return {
        "changes": np.array([laid - head.nodes for laid, _ in found], np.float16),
        "motion": np.array([motion for _, motion in found], np.float32),
    }


def observations(count: int) -> tuple[Array, Array]:
    """(B, nodes, 3) differences of fitted faces from the template and their (B, 93, 3) expressions; a quarter none."""
    batches = [remembered(f"observations-{seed}", partial(_batch, seed)) for seed in range(count // _BATCH)]
    return np.concatenate([each["changes"] for each in batches]), np.concatenate([each["motion"] for each in batches])
