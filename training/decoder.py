"""Trains S2D-Dec and the ridge regression on its skip path."""

from collections.abc import Callable

import numpy as np
import torch
from scipy.spatial import cKDTree
from torch import Tensor

from ..core import weights
from ..core.arrays import Array, length, ramp
from ..core.decode.s2d import RIDGE_RANK, S2D, UNIT, anchored
from ..core.motion import units
from ..core.names.labels import EXPRESSIONS
from ..core.template import landmarks as lm
from ..core.template.head import load_template
from . import adaptation, characters, contact, loop, scanned_labels, spaces
from .bank import shipped_bank
from .motion import performances
from .paths import cached

_NOISIEST = 0.0008
_RIDGE = ("ridge_in", "ridge_out", "whiten")
_MOUTH_EMPHASIS = 6


class Examples:
    """Template offsets to learn from: the bank's poses and two artists' keys, mirrored and locally rescaled."""

    def __init__(self, count: int, seed: int) -> None:
        head, bank, rng = load_template(), shipped_bank(), np.random.default_rng(seed)
        labelled = [
            scanned_labels.apex(scanned_labels.RECIPES[label], bank, rng)
            for label in rng.choice(EXPRESSIONS, count // 5)
        ]
        drawn = bank.dense(np.concatenate([bank.draw(count - 2 * (count // 5), rng), labelled]))
        keys = np.concatenate([characters.keys_on_template(name) for name in characters.TRAINING])
        # Without this the decoder would learn the facets of two particular meshes.
        keys = spaces.smoothed(head, keys, head.reach > 0, passes=3)
        mixing = np.zeros((count // 5, len(keys)), np.float32)
        for row in mixing:
            row[rng.choice(len(keys), rng.integers(1, 4))] = rng.uniform(0.5, 1)
        self.offsets = torch.tensor(np.concatenate([drawn, np.tensordot(mixing, keys, 1)]) / UNIT)
        self.bumps = torch.tensor(adaptation.bumps(0.022, rng), dtype=torch.float32)

    def batch(self, size: int) -> tuple[Tensor, Tensor]:
        """(B, 93, 3) noisy landmark offsets and the true (V, B, 3) offsets, in the network's unit."""
        head = load_template()
        offsets = self.offsets[torch.randint(len(self.offsets), (size,))].transpose(0, 1)
        if torch.rand(()) < 0.5:
            offsets = offsets[head.mirror] * torch.tensor(lm.FLIP_X)
        # Real faces never lie in the span of a linear model.
        wobble = torch.randn(self.bumps.shape[1], size, 3) * 0.25 * torch.rand(size, 1) ** 2
        offsets = offsets * (torch.tensordot(self.bumps, wobble, 1) + 0.25 + torch.rand(size, 1) ** 0.5)
        landmarks = offsets[head.landmark_nodes].transpose(0, 1)
        noise = torch.randn(landmarks.shape) * torch.rand(size, 1, 1) ** 3 * _NOISIEST / UNIT
        return landmarks + noise, offsets[: len(head.points)]


def landmark_weights() -> Tensor:
    """(V, 1, 1) the inverse distance to the nearest landmark, scaled into [0, 1]."""
    head = load_template()
    distance = cKDTree(head.nodes[head.landmark_nodes[: lm.ON_SKIN]]).query(head.points)[0]
    return torch.tensor(0.001 / np.maximum(distance, 0.001), dtype=torch.float32)[:, None, None]


def reconstruction(made: Tensor, true: Tensor, weights: Tensor) -> dict[str, Tensor]:
    """The paper's two terms, in mm."""
    error = (made - true).abs() * (1000 * UNIT)
    return {"l1": error.mean(), "weighted": 0.1 * (error * weights).mean()}


def fit_ridge(network: S2D, draw: Callable[[int], tuple[Tensor, Tensor]], batches: int = 100) -> None:
    """Reduced-rank ridge regression; the landmark noise does most of the regularising."""
    gram = torch.zeros(lm.COUNT * 3, lm.COUNT * 3).double()
    cross = torch.zeros(lm.COUNT * 3, network.ridge_out.shape[1])
    size = 200
    for _ in range(batches):
        landmarks, offsets = draw(size)
        gram += landmarks.flatten(1).T.double() @ landmarks.flatten(1).double() / (batches * size)
        cross += landmarks.flatten(1).T @ offsets.transpose(0, 1).flatten(1) / (batches * size)
    values, vectors = torch.linalg.eigh(gram + 1e-4 * torch.eye(len(gram)))
    whitening = vectors / values.sqrt()
    left, strengths, right = torch.linalg.svd(whitening.T @ cross.double(), full_matrices=False)
    network.ridge_in.copy_((whitening @ left * strengths)[:, :RIDGE_RANK].half())
    network.ridge_out.copy_(right[:RIDGE_RANK].half())
    # Halfway to white: the faint directions are heard, but not as loudly as the jaw.
    network.whiten.copy_(3 / (strengths[:RIDGE_RANK] * strengths[0]).sqrt())


def crowded(network: S2D, count: int, rng: np.random.Generator) -> Array:
    """(nodes, count, 3) sums of action units, often more and stronger than a face has room for."""
    levels = [sum(performances.random_intent(rng)[0] for _ in range(rng.integers(1, 3))) for _ in range(count)]
    motion = units.pose(np.array(levels) * rng.uniform(0.3, 1.3, (count, 1, 1)))
    with torch.no_grad():
        skin = anchored(network.ridge(network.codes(torch.tensor(motion))).numpy(), motion)
    return np.concatenate([skin, motion[:, lm.ON_SKIN :].transpose(1, 0, 2)])


def with_contact(offsets: Array) -> tuple[Tensor, Tensor]:
    """The (B, 93, 3) landmarks of (nodes, B, 3) sums of shapes, and the (V, B, 3) skin of a real face, in UNITs."""
    head = load_template()
    landmarks, skin = offsets[head.landmark_nodes].transpose(1, 0, 2), contact.corrected(offsets)[: len(head.points)]
    return torch.tensor(landmarks / UNIT), torch.tensor(skin / UNIT)


def build_ridge() -> None:
    """Write `weights/s2d.npz` with its linear part alone, which the identity-aware decoder shares."""
    torch.manual_seed(0)
    network = S2D()
    fit_ridge(network, Examples(9000, seed=0).batch)
    network.spiral.last.weight.data *= 0
    loop.ship("s2d", loop.arrays_of(network))


def build(steps: int = 9000) -> None:
    """Train the spirals of `weights/s2d.npz` on what its ridge regression leaves."""
    torch.manual_seed(0)
    head, network, rng, shipped = load_template(), S2D(), np.random.default_rng(0), weights.load("s2d")
    network.load_state_dict({name: torch.tensor(shipped[name]) for name in _RIDGE}, strict=False)
    network.spiral.last.weight.data *= 0.1
    examples, near_landmarks = Examples(4000, seed=0), landmark_weights()
    at_the_mouth = ramp(length(head.points - head.landmarks[62]), 0.045, 0.025)
    emphasis = torch.tensor(1 + _MOUTH_EMPHASIS * at_the_mouth, dtype=torch.float32)[:, None, None]

    def step(_: int) -> loop.Losses:
        landmarks, skin = examples.batch(7)
        sums, true = with_contact(crowded(network, 9, rng))
        made = network(sums, invented=True)
        # Squares too: contact is rare, and the median that L1 finds is none.
        squares = 15 * (emphasis * (made - true) ** 2).mean() * 1000 * UNIT
        made, true = torch.cat([made, network(landmarks, invented=False)], dim=1), torch.cat([true, skin], dim=1)
        yield 0, reconstruction(made * emphasis, true * emphasis, near_landmarks) | {"squares": squares}

    loop.train([network], step, steps, cached("s2d.checkpoint"), rate=2e-3)
    loop.ship("s2d", loop.arrays_of(network))
