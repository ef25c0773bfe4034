"""Decoupling, diversity and specificity of the three face models, after Fernández Abrevaya's thesis."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from scipy.spatial.distance import cdist

from ...core.arrays import Array, length, unit
from ...core.faces import decoupled, multilinear, space
from ...core.template.head import load_template
from ...training.identity.population import NEUTRAL, Population
from . import table

_SAMPLES = 240
Model = Callable[[Array, Array], Array]
"""From (B, 80) random identity codes and (B,) labels to (B, 144) mode weights."""


class Scores(NamedTuple):
    """Two shares, then millimetres."""

    identity_kept: float
    expression_kept: float
    identity_diversity: float
    expression_diversity: float
    specificity: float


def _models(labelled: Array) -> dict[str, Model]:
    """`labelled` holds the (labels, 64) expression weights of each label's mean pose."""
    count, tensor = len(load_template().identity), multilinear.load()
    plain = tensor.core[0, 1:, count:].numpy()
    in_tensor = torch.tensor(np.linalg.lstsq(plain.T, labelled.T, rcond=None)[0].T, dtype=torch.float32)
    one_hot = torch.eye(decoupled.EXPRESSION_SIZE)

    def codes(who: Array, size: int) -> torch.Tensor:
        return torch.tensor(who[:, :size], dtype=torch.float32)

    return {
        "Linear": lambda who, what: np.hstack([who, labelled[what]]),
        "Multilinear": lambda who, what: tensor.decode(codes(who, multilinear.IDENTITIES), in_tensor[what]).numpy(),
        "Decoupled": lambda who, what: decoupled.load()(
            codes(who, decoupled.IDENTITY_SIZE), one_hot[what], codes(who[:, ::-1].copy(), decoupled.NOISE_SIZE)
        ).numpy(),
    }


def scores() -> dict[str, Scores]:
    """The classifiers are linear discriminants, fitted to people whom no model has seen."""
    head, seen, rng = load_template(), space.sample(), np.random.default_rng(9)
    people = Population(seen, 400, seed=90, stylised=0.0, each=20)
    who, what = np.repeat(np.arange(400), 8), people.what(3200)
    real, labels = people.changes(who, what).reshape(3200, -1), people.labels[what]
    basis = np.linalg.svd(real[::4], full_matrices=False)[2][:110].T

    def discriminant(groups: Array) -> Array:
        """Whitens what varies within a group, so that only what tells groups apart is left large."""
        coded = real @ basis
        means = np.stack([coded[groups == group].mean(axis=0) for group in range(groups.max() + 1)])
        values, vectors = np.linalg.eigh(np.cov((coded - means[groups]).T))
        return basis @ vectors / np.sqrt(values + 1e-3 * values.mean())

    by_person, by_label = discriminant(who), discriminant(labels)
    label_means = np.stack([(real[labels == label] @ by_label).mean(axis=0) for label in range(NEUTRAL + 1)])
    poses = np.stack([people.poses[people.labels == label].mean(axis=0).ravel() for label in range(NEUTRAL + 1)])
    rows = {}
    for name, model in _models(poses @ space.solver(head.expression[:, seen], 0.001).T).items():
        codes = rng.normal(size=(_SAMPLES, len(head.identity)))
        (first, second) = rng.integers(NEUTRAL + 1, size=(2, _SAMPLES))
        a, b, rest = (
            np.tensordot(model(codes, each), space.modes()[:, seen], 1)
            for each in (first, second, np.full(_SAMPLES, NEUTRAL))
        )
        flat_a, flat_b = a.reshape(_SAMPLES, -1), b.reshape(_SAMPLES, -1)
        same_person = (unit(flat_a @ by_person) @ unit(flat_b @ by_person).T).argmax(axis=1) == np.arange(_SAMPLES)
        same_label = cdist(flat_a @ by_label, label_means).argmin(axis=1) == first
        nearest = real[cdist(flat_a @ basis, real @ basis).argmin(axis=1)].reshape(a.shape)
        spreads = length(rest[1:] - rest[:-1]).mean(), length(a - b).mean(), length(a - nearest).mean()
        rows[name] = Scores(same_person.mean(), same_label.mean(), *(1000 * each for each in spreads))
    return rows


def report() -> None:
    table.show(
        "Model",
        ["Identity kept", "Expression kept", "Identity diversity, mm", "Expression diversity, mm", "Specificity, mm"],
        {name: [f"{each[0]:.0%}", f"{each[1]:.0%}", *each[2:]] for name, each in scores().items()},
    )
