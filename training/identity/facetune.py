"""Trains FaceTuneGAN against a multi-task discriminator, and the identity-aware decoder."""

import numpy as np
import torch
from scipy import sparse
from torch import Tensor
from torch.nn import functional

from ...core import weights
from ...core.arrays import Array
from ...core.decode import s2d
from ...core.decode.spiral import FixedProduct, pyramid
from ...core.faces.aware_decoder import AwareDecoder
from ...core.faces.facetune import FaceTune, SpiralEncoder
from ...core.template.head import load_template
from .. import loop
from ..paths import cached
from .population import UNLABELLED, Population, all_nodes

_BATCH = 12


def _tensor(changes: Array) -> Tensor:
    return torch.tensor(changes / s2d.UNIT, dtype=torch.float32).transpose(0, 1).contiguous()


def _laplacian() -> FixedProduct:
    spirals = pyramid().spirals[1]
    ring = sparse.csr_matrix(
        (np.full(spirals.size, 1 / spirals.shape[1]), spirals.ravel(), np.arange(0, spirals.size + 1, spirals.shape[1]))
    )
    return FixedProduct(sparse.identity(len(spirals)) - ring)


def build_facetune(steps: int = 4500) -> None:
    """Write `weights/facetune.npz`."""
    torch.manual_seed(0)
    network, critic, laplacian = FaceTune(), SpiralEncoder(UNLABELLED + 1), _laplacian()
    people = Population(pyramid().kept[0], 1000, seed=1, unlabelled=1200, is_real=True)
    # The shoulders vary far more than the face does, and matter far less.
    emphasis = torch.tensor(0.15 + load_template().reach[pyramid().kept[0]])[:, None, None] * 5

    def distance(made: Tensor, true: Tensor) -> Tensor:
        return ((made - true).abs() * emphasis).mean()

    def step(_: int) -> loop.Losses:
        who, what = people.who(_BATCH), people.what(_BATCH, neutral=0.2)
        real, labels = _tensor(people.changes(who, what)), torch.tensor(people.labels[what])[:, None]
        content, style = network.content(real), network.style(real)
        # Each face takes the style of the one before it in the batch.
        same, swapped = network.decode(content.repeat(2, 1), torch.cat([style, style.roll(1, 0)])).split(_BATCH, dim=1)
        seen, seen_real = critic.tokens(swapped).flatten(1), critic.tokens(real).flatten(1)
        yield (
            0,
            {
                "reconstruction": distance(same, real),
                "laplacian": distance(laplacian(same), laplacian(real)),
                "cycle": 0.5 * distance(network.decode(network.content(swapped), style), real),
                "style": 0.1 * (network.style(swapped) - style.roll(1, 0).detach()).abs().mean(),
                "features": 0.05 * (seen - seen_real.roll(1, 0).detach()).abs().mean(),
                "adversarial": -0.01 * critic.linear(seen).gather(1, labels.roll(1, 0)).mean(),
                # Synthetic faces, unlike scans, come with the true result of a swap.
                "swap": 2 * distance(swapped, _tensor(people.changes(who, np.roll(what, 1)))),
            },
        )
        true, made = critic.linear(seen_real).gather(1, labels), critic(swapped.detach()).gather(1, labels.roll(1, 0))
        yield 1, {"critic": (functional.relu(1 - true) + functional.relu(1 + made)).mean()}

    loop.train([network, critic], step, steps, cached("facetune.checkpoint"), rate=2e-3)
    loop.ship("facetune", loop.arrays_of(network))


def build_adaptation(steps: int = 2500) -> None:
    """Go on training `weights/facetune.npz` on what a transfer uses: how one style differs between two contents."""
    torch.manual_seed(0)
    network = weights.load("facetune").fill(FaceTune()).requires_grad_(True)
    people = Population(pyramid().kept[0], 1200, seed=1, unlabelled=1200, is_real=True)
    emphasis = torch.tensor(0.15 + load_template().reach[pyramid().kept[0]])[:, None, None] * 5

    def step(_: int) -> loop.Losses:
        who, what = people.who(_BATCH), people.what(_BATCH)
        other, rest = np.roll(who, 1), _tensor(people.faces[who] - people.mean)
        shown, content = _tensor(people.changes(who, what)), network.content(rest)
        styles = network.style(torch.cat([shown, rest], dim=1))
        contents = torch.cat([content, content, content.roll(1, 0), content.roll(1, 0)])
        own, own_rest, swapped, swapped_rest = network.decode(contents, styles.repeat(2, 1)).split(_BATCH, dim=1)
        adapted = shown - rest + (swapped - swapped_rest) - (own - own_rest)
        errors = {
            "adaptation": 6 * (adapted - _tensor(people.offsets(other, what))),
            "expression": own - own_rest - (shown - rest),
            "reconstruction": 0.3 * (own - shown),
            "neutral": (styles[_BATCH:].mean(0) - styles[_BATCH:]).abs().mean() * 0.1,
        }
        yield 0, {name: (error.abs() * emphasis).mean() for name, error in errors.items()}

    loop.train([network], step, steps, cached("adaptation.checkpoint"), rate=8e-4)
    loop.ship("facetune", loop.arrays_of(network))


def build_aware(steps: int = 2000) -> None:
    """Write `weights/aware.npz`."""
    torch.manual_seed(0)
    network, head = AwareDecoder(), load_template()
    people, skin = (
        Population(all_nodes(), 900, seed=2, stylised=0.5, unlabelled=1000, is_real=True),
        slice(len(head.points)),
    )
    # The binding applies the local scale by itself, so the decoder learns what is left.
    people.matrices /= np.einsum("pnii->pni", people.matrices)[:, :, None].copy()

    def step(_: int) -> loop.Losses:
        who, what = people.who(16), people.what(16)
        plain, true = _tensor(people.poses[what])[skin], _tensor(people.offsets(who, what))[skin]
        landmarks = torch.tensor(people.poses[what][:, head.landmark_nodes] / s2d.UNIT)
        made = network(landmarks, plain, _tensor((people.faces[who] - people.mean)[:, pyramid().kept[0]]))
        yield 0, {"mm": 10 * 1000 * s2d.UNIT * (plain + made - true).abs().mean()}

    loop.train([network], step, steps, cached("aware.checkpoint"), rate=2e-3)
    loop.ship("aware", loop.arrays_of(network))
