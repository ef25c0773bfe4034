"""FaceTuneGAN: a face as content (who it is) and style (what it does), on the pyramid's second level."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from .. import weights
from ..arrays import Array
from ..decode.s2d import UNIT
from ..decode.spiral import SpiralConvolution, pyramid
from ..geometry import mesh
from ..template.head import load_template

CONTENT, STYLE = 48, 32
_WIDTHS = (3, 16, 32, 48)


class SpiralEncoder(nn.Module):
    """Three strided spiral convolutions from level 1 to level 4, then a linear layer."""

    def __init__(self, outputs: int) -> None:
        super().__init__()
        self.layers = nn.ModuleList(SpiralConvolution(1 + i, 2 + i, *_WIDTHS[i : i + 2]) for i in range(3))
        self.linear = nn.Linear(pyramid().sizes[-1] * _WIDTHS[-1], outputs)

    def tokens(self, faces: Tensor) -> Tensor:
        """(1260, B, 3) to (B, 21, 48)."""
        for layer in self.layers:
            faces = functional.elu(layer(faces))
        return faces.transpose(0, 1)

    def forward(self, faces: Tensor) -> Tensor:
        return self.linear(self.tokens(faces).flatten(1))


class FaceTune(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        widths = (64, 48, 32, 16)
        self.content, self.style = SpiralEncoder(CONTENT), SpiralEncoder(STYLE)
        self.linear = nn.Linear(CONTENT, pyramid().sizes[-1] * widths[0])
        self.layers = nn.ModuleList(SpiralConvolution(4 - i, 3 - i, *widths[i : i + 2]) for i in range(3))
        self.mapping = nn.Sequential(nn.Linear(STYLE, 96), nn.ELU())
        self.affines = nn.ModuleList(nn.Linear(96, 2 * width) for width in widths[:3])
        # A constant for each vertex tells the shared filters where they are.
        self.places = nn.ParameterList(
            torch.randn(pyramid().sizes[4 - i], 1, width) for i, width in enumerate(widths[:3])
        )
        self.last = SpiralConvolution(1, 1, widths[-1], 3)

    def decode(self, content: Tensor, style: Tensor) -> Tensor:
        """(1260, B, 3) differences from the template, in the decoder's unit. Style enters by AdaIN."""
        features = self.linear(content).view(len(content), pyramid().sizes[-1], -1).transpose(0, 1)
        mapped = self.mapping(style)
        for layer, affine, place in zip(self.layers, self.affines, self.places, strict=True):
            features = features + place
            features = features - features.mean(0)
            gain, shift = affine(mapped).chunk(2, dim=1)
            features = functional.elu(
                layer(features * ((1 + gain) * (features.square().mean(0) + 1e-4).rsqrt()) + shift)
            )
        return self.last(features)


@cache
def load() -> FaceTune:
    return weights.load("facetune").fill(FaceTune())


def coarse(faces: Array) -> Tensor:
    """(B, V or more, 3) faces as the networks see them: (1260, B, 3)."""
    kept = pyramid().kept[0]
    return torch.tensor((faces[:, kept] - load_template().nodes[kept]) / UNIT, dtype=torch.float32).transpose(0, 1)


def restyle(face: Array, before: Array, after: Array) -> Array:
    """(V, F, 3) how the (V, 3) `face` changes when it drops the style of face `before` for that of (F, V, 3) `after`.

    Only the difference of two outputs is used, so whatever the network cannot reproduce cancels.
    """
    network, head = load(), load_template()
    content, styles = network.content(coarse(face[None])), network.style(coarse(np.concatenate([before[None], after])))
    made = network.decode(content.expand(len(styles), -1), styles).numpy()
    change = pyramid().upsampling[0] @ (made[:, 1:] - made[:, :1]).reshape(len(made), -1)
    average = mesh.normalize_rows(head.neighbours)
    return (average @ change).reshape(len(change), -1, 3) * UNIT * head.reach[:, None, None]


def adapted(source: Array, offsets: Array, target: Array) -> Array:
    """(V, F, 3) the (F, V, 3) offsets of a (V, 3) source, changed as their style changes on the target's content.

    A style holds only the gist of an expression, so the rest comes along as it is.
    """
    theirs, own = (restyle(face, source, source + offsets) for face in (target, source))
    return offsets.transpose(1, 0, 2) + theirs - own
