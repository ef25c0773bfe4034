"""S2D-Dec beside PCA fitting, ridge regression and radial-basis interpolation."""

from collections.abc import Callable

import numpy as np
import torch
from scipy.interpolate import RBFInterpolator

from ...core.arrays import Array, length
from ...core.decode import s2d
from ...core.faces import space
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...training import characters, contact, decoder, poses
from ...training.bank import shipped_bank
from . import table

_NOISE = 0.0005


def _pca(motion: Array, error: float) -> Array:
    head = load_template()
    weights = motion.reshape(len(motion), -1) @ space.solver(head.expression[:, head.landmark_nodes], error).T
    return np.tensordot(weights, head.expression, 1).transpose(1, 0, 2)


def _radial(motion: Array, smoothing: float) -> Array:
    head = load_template()
    values = motion[:, : lm.ON_SKIN].transpose(1, 0, 2)
    return RBFInterpolator(head.nodes[head.landmark_nodes[: lm.ON_SKIN]], values, kernel="linear", smoothing=smoothing)(
        head.points
    )


def report() -> None:
    """The baselines get whichever of several regularisations does best on each test set."""
    head, bank, rng = load_template(), shipped_bank(), np.random.default_rng(7)
    sets = {
        "Unseen expressions": bank.dense(
            np.array([bank.scanned(label, rng, True) for label in poses.UNSEEN_LABELS * 60])
        )
    }
    sets |= {name: characters.keys_on_template(name) for name in characters.UNSEEN}
    methods: dict[str, list[Callable[[Array], Array]]] = {
        "S2D-Dec": [s2d.decode],
        "Ridge regression": [s2d.regress],
        "PCA fitting": [lambda motion, e=e: _pca(motion, e) for e in (0.0002, 0.0006, 0.002, 0.005)],  # type: ignore[misc]
        "Radial basis": [lambda motion, s=s: _radial(motion, s) for s in (0, 0.001, 0.005)],  # type: ignore[misc]
        "Not moving": [lambda motion: np.zeros((len(head.points), len(motion), 3))],
    }
    rows: dict[str, list[float | str]] = {name: [] for name in methods}
    for offsets in sets.values():
        for noise in (0, _NOISE):
            motion = offsets[:, head.landmark_nodes] + rng.normal(0, noise, (len(offsets), lm.COUNT, 3)).astype(
                np.float32
            )
            for name, variants in methods.items():
                error = min(
                    length(each(motion)[head.face] - offsets.transpose(1, 0, 2)[head.face]).mean() for each in variants
                )
                rows[name].append(f"{1000 * error:.3f}")
    table.show("mm", [f"{name}{kind}" for name in sets for kind in ("", ", noisy")], rows)


def report_contact() -> None:
    """On unseen sums of action units, against a ridge regression that was fitted to the same arcs and contact."""
    head, rng, ridge = load_template(), np.random.default_rng(8), s2d.S2D()
    decoder.fit_ridge(ridge, lambda size: decoder.with_contact(decoder.crowded(s2d.load(), size, rng)), batches=25)
    sums = decoder.crowded(s2d.load(), 400, rng)
    motion, true = sums[head.landmark_nodes].transpose(1, 0, 2), contact.corrected(sums)
    refitted = ridge.ridge(ridge.codes(torch.tensor(motion))).numpy()
    made = {
        "S2D-Dec": s2d.decode(motion, invented=True),
        "Ridge regression alone": np.concatenate([refitted, true[len(refitted) :]]),
        "The sum of shapes": sums,
    }
    lower = head.face[head.points[head.face, 2] < head.landmarks[lm.NOSE_BASE, 2]]
    rows = {
        name: [
            f"{1000 * value:.2f}"
            for value in (
                length(each - true)[lower].mean(),
                np.percentile(contact.overlap(each).max(axis=0), 99),
                np.percentile(contact.in_the_teeth(each), 99),
            )
        ]
        for name, each in made.items()
    }
    table.show(
        "mm", ["Error below the nose", "Lip through lip, 99th percentile", "Lip in teeth, 99th percentile"], rows
    )
