"""The multilinear autoencoder: one look at a raw scan gives identity and expression weights."""

from functools import cache

import torch
from torch import Tensor, nn
from torch.nn import functional

from .. import weights
from ..arrays import Array
from ..fit.detect.networks import block
from ..fit.detect.views import PORTRAIT, Figure
from ..template.head import load_template
from . import space

IDENTITIES, EXPRESSIONS = 28, 20


class MultilinearAutoencoder(nn.Module):
    """A depth-map encoder, and a core tensor over identity, expression and the template's 144 modes."""

    def __init__(self) -> None:
        super().__init__()
        widths = (4, 24, 48, 64, 96)
        blocks = [block(widths[i], widths[i + 1], 2) for i in range(4)]
        self.encoder = nn.Sequential(
            *blocks[:3], block(64, 64), blocks[3], nn.Flatten(), nn.Linear(96 * 16, IDENTITIES + EXPRESSIONS)
        )
        self.core = nn.Parameter(torch.zeros(IDENTITIES + 1, EXPRESSIONS + 1, len(space.modes())))

    def encode(self, portraits: Tensor) -> tuple[Tensor, Tensor]:
        """(B, 4, 64, 64) to identity and expression weights. Zero is the mean face, and no expression."""
        identity, expression = self.encoder(portraits).split([IDENTITIES, EXPRESSIONS], dim=1)
        return identity, expression

    def decode(self, identity: Tensor, expression: Tensor) -> Tensor:
        """(B, 144) weights of the template's modes."""
        who, what = (functional.pad(each, (1, 0), value=1.0) for each in (identity, expression))
        return (who[:, :, None] * what[:, None]).flatten(1) @ self.core.flatten(0, 1)


@cache
def load() -> MultilinearAutoencoder:
    return weights.load("multilinear").fill(MultilinearAutoencoder())


def depth_picture(points: Array, triangles: Array) -> Tensor:
    """(4, 64, 64) of a mesh in the template's frame."""
    return functional.avg_pool2d(torch.from_numpy(Figure(points, triangles).view(PORTRAIT).portrait()[:4]), 2)


def regress(points: Array, triangles: Array) -> tuple[Array, Array]:
    """The (144,) mode weights of a scan in the template's frame: as it is, and without its expression."""
    identity, expression = load().encode(depth_picture(points, triangles)[None])
    return load().decode(identity, expression)[0].numpy(), load().decode(identity, 0 * expression)[0].numpy()


def start(points: Array, triangles: Array) -> Array:
    """(144,) weights to begin a fit from. Of an unusual face the encoder misreads the identity, so that is left out."""
    shown = regress(points, triangles)[0]
    shown[: len(load_template().identity)] = 0
    return shown
