"""Trains Motion3DGAN: a conditional WGAN-GP in the tangent space of the SRVF sphere."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from ...core.arrays import Array, length
from ...core.motion.models import srvf
from ...core.motion.models.gan import FRAMES, NOISE, POSE_SIZE, TANGENT_SIZE, Generator, perceptron
from ...core.motion.models.rises import typical_of
from ...core.names.labels import EXPRESSIONS
from .. import loop
from ..paths import cached
from . import clips

_CRITIC_STEPS = 3
_CENTRING_TAKES = 600
_SIZING_DAMPING = 3e-4
_LABELS_A_BATCH, _CLIPS_A_LABEL = 4, 32


def _prepare(motions: Array, labels: Array, generator: Generator) -> Array:
    """Fill the generator's bases and amplitudes from the data; returns the clips' tangent coordinates."""
    flat = motions.reshape(len(motions), FRAMES, -1)
    pose_basis = clips.orthonormal_modes(flat[:, FRAMES // 3 :: 6].reshape(-1, flat.shape[2]), POSE_SIZE)
    curves = flat @ pose_basis.T
    points = srvf.encode(curves)[0]
    mean = srvf.karcher_mean(points)
    tangents = srvf.log_map(mean, points).reshape(len(points), -1)
    coordinates, sizes = np.zeros((len(points), TANGENT_SIZE)), np.log(length(curves[:, -1]))
    rows: dict[str, list[Array]] = {"tangent_basis": [], "centres": [], "sizing": [], "amplitude": []}
    for own in (labels == label for label in range(len(generator.centres))):
        basis = np.linalg.svd(tangents[own], full_matrices=False)[2][:TANGENT_SIZE]
        coordinates[own] = tangents[own] @ basis.T
        centre, larger = coordinates[own].mean(axis=0), sizes[own] - sizes[own].mean()
        off = coordinates[own] - centre
        sizing = np.linalg.solve(off.T @ off + _SIZING_DAMPING * own.sum() * np.eye(TANGENT_SIZE), off.T @ larger)
        amplitude = np.array([sizes[own].mean(), np.std(larger - off @ sizing)])
        for listed, row in zip(rows.values(), (basis.reshape(-1, *mean.shape), centre, sizing, amplitude), strict=True):
            listed.append(row)
    filled = {"pose_basis": pose_basis, "mean": mean} | {name: np.array(listed) for name, listed in rows.items()}
    generator.load_state_dict({name: torch.tensor(value) for name, value in filled.items()}, strict=False)
    return coordinates


def _centre(generator: Generator, apexes: Array, labels: Array) -> None:
    """Fill in each label's typical apex, and what its takes lack of their clips' (S, 93, 3) mean apex.

    The critic overlooks a bias in small parts such as the lids.
    """
    rng = np.random.default_rng(0)
    for label in range(len(generator.centres)):
        own = apexes[labels == label]
        made = np.mean([generator.rise(label, rng)[-1] for _ in range(_CENTRING_TAKES)], axis=0)
        generator.bias[label] = torch.tensor(own.mean(axis=0) - made)
        generator.typical[label] = torch.tensor(typical_of(own))


def learn(motions: Array, labels: Array, names: Sequence[str], steps: int, checkpoint: Path) -> dict[str, Array]:
    """Train on (S, 30, 93, 3) rises with (S,) indices into `names`; returns the arrays of a weights file."""
    torch.manual_seed(0)
    device = "cuda" if torch.cuda.is_available() else "cpu"
    generator, critic = Generator(len(names)), perceptron(TANGENT_SIZE + len(names), 256, 1).to(device)
    real = torch.tensor(_prepare(motions, labels, generator), dtype=torch.float32, device=device)
    generator.to(device)
    membership = torch.tensor(labels == np.arange(len(names))[:, None], dtype=torch.float32, device=device)
    centres = generator.centres.detach().clone()

    def batch() -> tuple[Tensor, Tensor, Tensor]:
        chosen = torch.randint(len(names), (_LABELS_A_BATCH,), device=device)
        one_hot = torch.eye(len(names), device=device)[chosen.repeat_interleave(_CLIPS_A_LABEL)]
        made = generator(torch.randn(len(one_hot), NOISE, device=device), one_hot)
        return real[membership[chosen].multinomial(_CLIPS_A_LABEL, replacement=True).flatten()], made, one_hot

    def judged(tangents: Tensor, one_hot: Tensor) -> Tensor:
        # Seen from the label's centre and enlarged, the differences between takes are of order one.
        return critic(torch.cat([(tangents - one_hot @ centres) * 10, one_hot], dim=1)) / 10

    def step(_: int) -> loop.Losses:
        for _ in range(_CRITIC_STEPS):
            with torch.no_grad():
                true, made, one_hot = batch()
            between = torch.lerp(true, made, torch.rand(len(true), 1, device=device)).requires_grad_()
            (slope,) = torch.autograd.grad(judged(between, one_hot).sum(), between, create_graph=True)
            distance = (judged(made, one_hot) - judged(true, one_hot)).mean()
            yield 1, {"critic": distance, "penalty": ((slope.norm(dim=1) - 1) ** 2).mean()}
        true, made, one_hot = batch()
        # The nearest take of its label reconstructs each real clip. Random pairs would pull takes to the median.
        grouped = (_LABELS_A_BATCH, _CLIPS_A_LABEL, -1)
        nearest = torch.cdist(true.view(grouped), made.detach().view(grouped)).argmin(2, keepdim=True)
        missed = made.view(grouped).take_along_dim(nearest, 1) - true.view(grouped)
        in_tangent_space = missed @ generator.tangent_basis[one_hot[::_CLIPS_A_LABEL].argmax(1)].flatten(2)
        yield 0, {"adversarial": -judged(made, one_hot).mean(), "reconstruction": 10 * in_tangent_space.abs().mean()}

    loop.train([generator, critic], step, steps, checkpoint, rate=6e-4, betas=(0.5, 0.9), decay=0.0)
    _centre(generator.cpu().requires_grad_(False), motions[:, -1], labels)
    return {**loop.arrays_of(generator), "labels": np.array(names)}


def build() -> None:
    """Write `weights/gan.npz`."""
    loop.ship("gan", learn(*clips.rises(400, seed=0), EXPRESSIONS, 6000, cached("gan.checkpoint")))
