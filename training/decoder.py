"""Trains S2D-Dec and the ridge regression on its skip path."""

import numpy as np
import torch
from scipy.spatial import cKDTree
from torch import Tensor

from ..core import landmarks as lm
from ..core import template
from ..core.decode.s2d import RIDGE_RANK, S2D, UNIT
from ..core.labels import EXPRESSIONS
from . import adaptation, characters, loop, spaces
from .bank import shipped_bank
from .motion import recipes
from .paths import cached

_NOISIEST = 0.0008


class Examples:
    """Template offsets to learn from: the bank's poses and two artists' keys, mirrored and locally rescaled."""

    def __init__(self, count: int, seed: int) -> None:
        head, bank, rng = template.load(), shipped_bank(), np.random.default_rng(seed)
        labelled = [recipes.apex(recipes.RECIPES[label], bank, rng) for label in rng.choice(EXPRESSIONS, count // 5)]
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
        head = template.load()
        offsets = self.offsets[torch.randint(len(self.offsets), (size,))].transpose(0, 1)
        if torch.rand(()) < 0.5:
            offsets = offsets[head.mirror] * torch.tensor(lm.FLIP_X)
        # Real faces never lie in the span of a linear model.
        wobble = torch.randn(self.bumps.shape[1], size, 3) * 0.25 * torch.rand(size, 1) ** 2
        offsets = offsets * (torch.tensordot(self.bumps, wobble, 1) + 0.25 + torch.rand(size, 1) ** 0.5)
        marks = offsets[head.landmarks].transpose(0, 1)
        noise = torch.randn(marks.shape) * torch.rand(size, 1, 1) ** 3 * _NOISIEST / UNIT
        return marks + noise, offsets[: len(head.points)]


def landmark_weights() -> Tensor:
    """(V, 1, 1) the inverse distance to the nearest landmark, scaled into [0, 1]."""
    head = template.load()
    distance = cKDTree(head.nodes[head.landmarks[: lm.ON_SKIN]]).query(head.points)[0]
    return torch.tensor(0.001 / np.maximum(distance, 0.001), dtype=torch.float32)[:, None, None]


def reconstruction(made: Tensor, true: Tensor, weights: Tensor) -> dict[str, Tensor]:
    """The paper's two terms, in mm."""
    error = (made - true).abs() * (1000 * UNIT)
    return {"l1": error.mean(), "weighted": 0.1 * (error * weights).mean()}


def fit_ridge(network: S2D, examples: Examples) -> None:
    """Reduced-rank ridge regression; the landmark noise does most of the regularising."""
    gram = torch.zeros(lm.COUNT * 3, lm.COUNT * 3).double()
    cross = torch.zeros(lm.COUNT * 3, network.ridge_out.shape[1])
    batches, size = 100, 200
    for _ in range(batches):
        marks, offsets = examples.batch(size)
        gram += marks.flatten(1).T.double() @ marks.flatten(1).double() / (batches * size)
        cross += marks.flatten(1).T @ offsets.transpose(0, 1).flatten(1) / (batches * size)
    values, vectors = torch.linalg.eigh(gram + 1e-4 * torch.eye(len(gram)))
    whitening = vectors / values.sqrt()
    left, strengths, right = torch.linalg.svd(whitening.T @ cross.double(), full_matrices=False)
    network.ridge_in.copy_((whitening @ left * strengths)[:, :RIDGE_RANK].half())
    network.ridge_out.copy_(right[:RIDGE_RANK].half())
    # Halfway to white: the faint directions are heard, but not as loudly as the jaw.
    network.whiten.copy_(3 / (strengths[:RIDGE_RANK] * strengths[0]).sqrt())


def build(steps: int = 9000) -> None:
    """Write `weights/s2d.npz`."""
    torch.manual_seed(0)
    network, examples, weights = S2D(), Examples(9000, seed=0), landmark_weights()
    fit_ridge(network, examples)
    network.spiral.last.weight.data *= 0.02

    def step(_: int) -> loop.Losses:
        marks, offsets = examples.batch(16)
        yield 0, reconstruction(network(marks), offsets, weights)

    loop.train([network], step, steps, cached("s2d.checkpoint"), rate=1.5e-3)
    loop.ship("s2d", loop.arrays_of(network))
