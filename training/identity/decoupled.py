"""Trains the decoupled face model against a discriminator that sees geometry images."""

import numpy as np
import torch
from scipy.interpolate import LinearNDInterpolator
from torch import Tensor, nn
from torch.nn import functional

from ...core.faces import space
from ...core.faces.decoupled import EXPRESSION_SIZE, IDENTITY_SIZE, NOISE_SIZE, DecoupledGenerator
from ...core.geometry import mesh
from ...core.template.head import load_template
from .. import loop
from ..paths import cached
from .population import Population

_SIDE, _PEOPLE, _BATCH = 24, 300, 48


def _geometry_image() -> tuple[Tensor, Tensor]:
    """The nodes that a cylindrical unwrapping of the face reads, and the (nodes, 24 * 24) matrix that reads them."""
    head, seen = load_template(), space.sample()
    x, y, z = head.nodes[seen].T
    unwrapped = np.column_stack([np.arctan2(x, 0.07 - y), z * 12])
    grid = np.stack(np.meshgrid(*np.linspace(unwrapped.min(axis=0), unwrapped.max(axis=0), _SIDE).T), axis=-1)
    reading = LinearNDInterpolator(unwrapped, np.eye(len(seen)), fill_value=0)(grid.reshape(-1, 2))
    return torch.tensor(seen), torch.tensor(reading.T, dtype=torch.float32)


class _Discriminator(nn.Module):
    """A shared trunk with three heads: real or not, which person, which expression."""

    def __init__(self) -> None:
        super().__init__()
        convolutions = [nn.Conv2d(3, 16, 4, 2, 1), nn.LeakyReLU(0.2), nn.Conv2d(16, 32, 4, 2, 1), nn.LeakyReLU(0.2)]
        self.trunk = nn.Sequential(*convolutions, nn.Flatten(), nn.Linear(32 * 36, 192), nn.LeakyReLU(0.2))
        self.real, self.who, self.what = nn.Linear(192, 1), nn.Linear(192, 64), nn.Linear(192, 32)
        self.person, self.label = nn.Linear(64, _PEOPLE), nn.Linear(32, EXPRESSION_SIZE)


def _contrast(features: Tensor) -> Tensor:
    """The first two thirds of a batch share a code, row by row, and the last third does not."""
    anchor, same, other = functional.normalize(features, dim=1).chunk(3)
    return ((anchor - same).square().sum(1) + functional.relu(1 - (anchor - other).norm(dim=1)).square()).mean()


def build(steps: int = 3000) -> None:
    """Write `weights/decoupled.npz`."""
    torch.manual_seed(0)
    head, generator, critic = load_template(), DecoupledGenerator(), _Discriminator()
    seen, reading = _geometry_image()
    people, modes = Population(seen.numpy(), _PEOPLE, seed=4, stylised=0.0), torch.tensor(space.modes())
    pictured = (modes[:, seen].mT @ reading).flatten(1) / 0.003
    bends = mesh.laplacian(mesh.adjacency(mesh.edges(head.triangles)[0], len(head.nodes))) @ space.modes().transpose(
        1, 0, 2
    ).reshape(len(head.nodes), -1)
    bends = torch.tensor(bends, dtype=torch.float32).view(len(head.nodes), -1, 3).transpose(0, 1).flatten(1) * 1000
    bending = bends @ bends.T / len(head.nodes)
    # A person's code is their own leading identity weights, so that near codes are near faces.
    codes = torch.tensor(
        (people.faces - people.mean).reshape(_PEOPLE, -1) @ space.solver(head.identity[:, seen], 0.002).T
    )[:, :IDENTITY_SIZE]

    poses = np.stack([people.poses[people.labels == label].mean(axis=0) for label in range(EXPRESSION_SIZE)])
    usual = torch.tensor(poses.reshape(len(poses), -1) @ space.solver(head.expression[:, seen], 0.001).T)
    count = len(head.identity)

    def generated(identity: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
        made = generator(
            identity, functional.one_hot(labels, EXPRESSION_SIZE).float(), torch.randn(len(labels), NOISE_SIZE)
        )
        return made, (made @ pictured).view(-1, 3, _SIDE, _SIDE)

    def step(_: int) -> loop.Losses:
        who, what = people.who(_BATCH), people.what(_BATCH)
        real = (torch.tensor(people.changes(who, what)).mT @ reading).view(-1, 3, _SIDE, _SIDE) / 0.003
        persons, labels = torch.randint(_PEOPLE, (_BATCH,)), torch.randint(EXPRESSION_SIZE, (_BATCH,))
        third, fresh = _BATCH // 3, torch.randn(_BATCH, IDENTITY_SIZE)
        fresh[third : 2 * third] = fresh[:third]
        paired = labels.clone()
        paired[third : 2 * third] = paired[:third]
        made, pictures = generated(torch.cat([codes[persons], fresh]), torch.cat([paired, labels]))
        between = torch.lerp(real, pictures[::2].detach(), torch.rand(_BATCH, 1, 1, 1)).requires_grad_()
        (slope,) = torch.autograd.grad(critic.real(critic.trunk(between)).sum(), between, create_graph=True)
        features = critic.trunk(real)
        yield (
            1,
            {
                "critic": 0.1
                * (critic.real(critic.trunk(pictures[::2].detach())).mean() - critic.real(features).mean()),
                "penalty": (slope.flatten(1).norm(dim=1) - 1).square().mean(),
                "real person": functional.cross_entropy(critic.person(critic.who(features)), torch.tensor(who)),
                "real label": functional.cross_entropy(
                    critic.label(critic.what(features)), torch.tensor(people.labels[what])
                ),
            },
        )
        features = critic.trunk(pictures)
        known, new = features.split(_BATCH)
        fresh_rest = generated(fresh, torch.full_like(labels, EXPRESSION_SIZE - 1))[0]
        yield (
            0,
            {
                "adversarial": -0.1 * critic.real(features).mean(),
                "person": 0.3 * functional.cross_entropy(critic.person(critic.who(known)), persons),
                "label": 2 * functional.cross_entropy(critic.label(critic.what(new)), labels),
                "features": _contrast(critic.who(new)) + _contrast(critic.what(known)),
                # A geometry image is too coarse for lids and lips, so there the critic lets a label drift.
                "centre": 10 * (made[_BATCH:, count:] - usual[labels]).square().mean(),
                "same face": 10 * (made[_BATCH:] - fresh_rest)[:, :count].square().mean(),
                "laplacian": 0.002 * ((made @ bending) * made).sum(1).mean(),
            },
        )

    loop.train([generator, critic], step, steps, cached("decoupled.checkpoint"), rate=1e-3, betas=(0.5, 0.9))
    loop.ship("decoupled", loop.arrays_of(generator))
