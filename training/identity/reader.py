"""Trains the expression reader on fitted faces."""

import torch
from torch import Tensor
from torch.nn import functional

from ...core import landmarks as lm
from ...core import template
from ...core.identity import space
from ...core.identity.reader import FEATURES, ExpressionReader
from ...core.motion import regions
from .. import loop
from ..motion import clips, performances
from ..paths import cached
from .observations import observations

_AT_REST = 0.0014
_BATCH = 192


def _roughness(count: int) -> Tensor:
    """(count, sample, 3) the lumps and facets by which a modelled face departs from the smooth template."""
    points = torch.tensor(template.load().nodes[space.sample()])
    bumps = functional.normalize(torch.exp(-0.5 * (torch.cdist(points, points[::4]) / 0.011) ** 2), dim=1)
    return 0.0012 * bumps @ torch.randn(count, bumps.shape[1], 3) + 0.0004 * torch.randn(count, len(points), 3)


def build(steps: int = 4000, faces: int = 3000) -> None:
    """Write `weights/reader.npz`."""
    torch.manual_seed(0)
    network, (fitted, motion) = ExpressionReader(), observations(faces)
    performances.fit_code(network.code)
    changes = torch.cat([torch.tensor(each[:, space.sample()]) for each in (fitted, template.load().mirrored(fitted))])
    poses = torch.cat([torch.tensor(motion), torch.tensor(motion[:, lm.MIRROR] * lm.FLIP_X)])
    rows = changes.flatten(1).numpy()
    directions = clips.orthonormal_modes(rows, FEATURES).T
    network.projection.copy_(torch.tensor(directions / (rows @ directions).std(axis=0)).half())
    features = network.features(changes)
    resting = features[~poses.flatten(1).any(1)]
    people = resting - resting.mean(0)
    lumps = network.features(_roughness(8000))
    lower = torch.tensor(regions.shares()[4:].sum(axis=0)[: lm.ON_SKIN])

    def examples() -> tuple[Tensor, Tensor]:
        """Fits are slow to make, so new faces are mixed from them: blends of two, moved towards other people."""
        first, second = torch.randint(len(features), (2, _BATCH))
        share = torch.rand(_BATCH, 1) * 0.5 * (torch.rand(_BATCH, 1) < 0.3)
        others = people[torch.randint(len(people), (3, _BATCH))] * torch.randn(3, _BATCH, 1) * 1.1
        seen = features[first].lerp(features[second], share) + others.sum(0)
        seen += lumps[torch.randint(len(lumps), (_BATCH,))] * torch.rand(_BATCH, 1) ** 0.5
        seen += 0.3 * torch.randn(_BATCH, FEATURES)
        return seen, poses[first].lerp(poses[second], share[..., None])[:, : lm.ON_SKIN]

    def step(_: int) -> loop.Losses:
        seen, true = examples()
        code, logits = network(seen)
        made = (code * network.code.scale @ network.code.basis).view(_BATCH, -1, 3)[:, : lm.ON_SKIN]
        sizes = [(true.norm(dim=2) * half).topk(10)[0].mean(1) for half in (lower < 0.02, lower > 0.9)]
        active = (torch.stack(sizes, dim=1) > _AT_REST).float()
        terms = {"mm": 1000 * (made - true).norm(dim=2).mean()}
        yield 0, terms | {"rest": 0.5 * functional.binary_cross_entropy_with_logits(logits, active)}

    loop.train([network], step, steps, cached("reader.checkpoint"), rate=2e-3, decay=0.1)
    loop.ship("reader", loop.arrays_of(network))
