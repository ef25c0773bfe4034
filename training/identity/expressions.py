"""The expressions that scans show, each with the hint that an artist might give of it."""

import numpy as np

from ...core.arrays import Array, length
from ...core.decode import s2d
from ...core.motion import units
from ...core.motion.scores.poses import mean_pose
from ...core.names import arkit
from ...core.template.head import load_template
from .. import characters, consensus, spaces
from ..bank import shipped_bank
from ..motion.performances import random_intent
from ..poses import UNSEEN_LABELS
from . import recorded
from .sculpted import Sculptor

_COMMON = (
    *(("browInnerUp", "browOuterUp"), ("browDown",), ("mouthFrown", "browDown"), ("mouthFrown",), ("mouthPucker",)),
    *(("eyeBlink",), ("eyeBlink",), ("mouthFunnel",), ("cheekPuff",), ("noseSneer", "mouthUpperUp")),
)
_MEANT = {
    **{"smile": ("mouthSmile",), "frown": ("mouthFrown",), "pucker": ("mouthPucker",), "jaw": ("jawOpen",)},
    **{"raised_brows": ("browInnerUp", "browOuterUp"), "lowered_brows": ("browDown",)},
}
_SCULPTED = (
    *("smile", "smile", "frown", "pucker", "pucker", "jaw", "raised_brows", "raised_brows", "lowered_brows"),
    *("smile jaw", "smile jaw", "frown lowered_brows", "jaw raised_brows", "smile raised_brows"),
)
_KINDS = {
    **{"units": 0.12, "recorded": 0.1, "scanned": 0.22, "composed": 0.03, "key": 0.03},
    **{"common": 0.08, "jaw": 0.06, "smile": 0.07, "sculpted": 0.29},
}


class Expressions:
    """Action units, recorded people, GNM's scans, ICT's shapes, the training characters' keys, and sculpted ones."""

    def __init__(self, rng: np.random.Generator) -> None:
        head, self.bank, self.rng = load_template(), shipped_bank(), rng
        keys = np.concatenate([characters.keys_on_template(name) for name in characters.TRAINING])
        self.keys, own = spaces.smoothed(head, keys, head.reach > 0, passes=2), self.bank.shapes
        self.jaws = [own[arkit.INDEX["jawOpen"]], *consensus.artists("jawOpen")]
        halves = [own[arkit.INDEX["mouthSmileLeft"]], *consensus.artists("mouthSmileLeft")]
        self.smiles = [half + head.mirrored(half) for half in halves]
        self.common = [self._both_artists(stems) for stems in _COMMON]
        self.scanned = {
            label: self.bank.sparse(np.mean([self.bank.scanned(label, rng) for _ in range(60)], axis=0))
            for label in self.bank.labels
            if label not in UNSEEN_LABELS
        }
        self.recorded = recorded.expressions()
        self.sculptor = Sculptor(rng)
        self._intents: list[tuple[Array, Array]] = []

    def _both_artists(self, stems: tuple[str, ...]) -> list[Array]:
        names = [name for name in arkit.NAMES if name.startswith(stems)]
        return [
            self.bank.shapes[[arkit.INDEX[n] for n in names]].sum(0),
            characters.keys_on_template("makehuman", names).sum(0),
        ]

    def _mixed(self, shapes: list[Array]) -> Array:
        return np.tensordot(self.rng.dirichlet(np.full(len(shapes), 0.7)).astype(np.float32), shapes, 1)

    def _jaw(self) -> Array:
        # Riggers put the hinge anywhere from the ear to the back of the neck.
        return self._mixed(self.jaws) * (1, self.rng.uniform(0.1, 1.1), 1) * self.rng.uniform(0.2, 0.95)

    def _confined(self) -> Array:
        """(nodes, 1) some smiles lift the cheeks, and some little but the corners of the mouth."""
        head = load_template()
        apart = length(np.abs(head.nodes - head.landmarks[54] * (0, 1, 1)) - (head.landmarks[54, 0], 0, 0))
        return np.exp(-0.5 * (apart * self.rng.uniform(0, 60) * (self.rng.random() < 0.5)) ** 2)[:, None]

    def _intent(self) -> tuple[Array, Array]:
        if not self._intents:
            own, usual = (
                units.pose(np.array(each)) for each in zip(*(random_intent(self.rng) for _ in range(64)), strict=True)
            )
            self._intents = list(zip(s2d.decode(own, invented=True).transpose(1, 0, 2), usual, strict=True))
        return self._intents.pop()

    def _sculpted(self) -> tuple[Array, Array]:
        artist, moves = self.sculptor, _SCULPTED[self.rng.integers(len(_SCULPTED))].split()
        shapes = [artist.jaw(self._mixed(self.jaws)) if move == "jaw" else getattr(artist, move)() for move in moves]
        meant = [name.startswith(sum((_MEANT[move] for move in moves), ())) for name in arkit.NAMES]
        return np.sum(shapes, axis=0, dtype=np.float32), load_template().arkit[meant].sum(axis=0)

    def draw(self) -> tuple[Array, Array]:
        """(nodes, 3) offsets, and (93, 3) what anybody would do who was asked for the same."""
        rng, bank, head = self.rng, self.bank, load_template()
        kind = rng.choice(list(_KINDS), p=list(_KINDS.values()))
        if kind == "recorded" and self.recorded:
            own = self.recorded[rng.integers(len(self.recorded))]
            return own.offsets() * rng.uniform(0.9, 1.4), mean_pose(own.emotion)
        if kind in ("units", "recorded"):
            return self._intent()
        if kind == "sculpted":
            return self._sculpted()
        if kind == "scanned":
            label = str(rng.choice(list(self.scanned)))
            return bank.dense(bank.scanned(label, rng)) * rng.uniform(0.5, 1.15), self.scanned[label]
        if kind == "common":
            versions = self.common[rng.integers(len(self.common))]
            return self._mixed(versions) * rng.uniform(0.6, 1.1), self._mixed(versions)[head.landmark_nodes]
        if kind == "jaw":
            return self._jaw(), head.arkit[arkit.INDEX["jawOpen"]]
        if kind == "smile":
            opened = self._jaw() * (rng.random() < 0.45)
            hint = self._mixed(self.smiles) + opened * (rng.random() < 0.5)
            return self._mixed(self.smiles) * rng.uniform(0.25, 1.15) * self._confined() + opened, hint[
                head.landmark_nodes
            ]
        offsets = bank.dense(bank.composed(rng)) if kind == "composed" else self.keys[rng.integers(len(self.keys))]
        if kind == "key" and np.sum(offsets * head.mirrored(offsets)) < 0.5 * np.sum(offsets**2):
            offsets = offsets + head.mirrored(offsets)
        return offsets, offsets[head.landmark_nodes]
