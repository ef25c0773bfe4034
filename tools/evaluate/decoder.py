"""S2D-Dec beside PCA fitting, ridge regression and radial-basis interpolation."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import RBFInterpolator

from ...core import landmarks as lm
from ...core import template
from ...core.arrays import Array, length
from ...core.decode import s2d
from ...core.identity import space
from ...training import characters, poses
from ...training.bank import shipped_bank
from . import table

_NOISE = 0.0005


def _pca(motion: Array, error: float) -> Array:
    head = template.load()
    weights = motion.reshape(len(motion), -1) @ space.solver(head.expression[:, head.landmarks], error).T
    return np.tensordot(weights, head.expression, 1).transpose(1, 0, 2)


def _radial(motion: Array, smoothing: float) -> Array:
    head = template.load()
    values = motion[:, : lm.ON_SKIN].transpose(1, 0, 2)
    return RBFInterpolator(head.nodes[head.landmarks[: lm.ON_SKIN]], values, kernel="linear", smoothing=smoothing)(
        head.points
    )


def report() -> None:
    """The baselines get whichever of several regularisations does best on each test set."""
    head, bank, rng = template.load(), shipped_bank(), np.random.default_rng(7)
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
            motion = offsets[:, head.landmarks] + rng.normal(0, noise, (len(offsets), lm.COUNT, 3)).astype(np.float32)
            for name, variants in methods.items():
                error = min(
                    length(each(motion)[head.face] - offsets.transpose(1, 0, 2)[head.face]).mean() for each in variants
                )
                rows[name].append(f"{1000 * error:.3f}")
    table.show("mm", [f"{name}{kind}" for name in sets for kind in ("", ", noisy")], rows)
