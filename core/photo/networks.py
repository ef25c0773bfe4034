"""The half of Fernández Abrevaya et al.'s cross-modal network that ships, and the network that spots faces for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from .. import weights
from ..fit.detect.networks import Residual, block
from ..template import landmarks as lm

GAZE_METRES = 0.003
WIDTHS = (8, 24, 40, 64, 96, 128)
"""Of the image encoder, from the full picture down to the latent space at 4 x 4."""
EXPRESSION_MODES = 64
SPOT_PIXEL, SPOT_STRIDE = 0.004, 8
"""The spotter expects about this many metres of a face in a pixel, and answers for cells of this many pixels."""
_OWN_WIDTHS = (0, 8, 16, 24, 32)
_HEAT_LEVEL = 2


class Encoder(nn.Module):
    def __init__(self, widths: Sequence[int]) -> None:
        super().__init__()
        halvings = [
            nn.Sequential(block(a, b, 2), *(Residual(b) for _ in range((b > 30) + (b > 90))))
            for a, b in pairwise(widths)
        ]
        self.levels = nn.ModuleList([block(3, widths[0]), *halvings])

    def forward(self, pictures: Tensor) -> list[Tensor]:
        """The features of every level for (B, 3, H, W) pictures. The last are the latent space."""
        features = [pictures]
        for level in self.levels:
            features.append(level(features[-1]))
        return features[1:]


def fused(own: Tensor, skip: Tensor | None) -> Tensor:
    """A deactivable skip connection: the last channels of the first rows take the encoder's where larger."""
    if skip is None:
        return own
    rows, kept = own.split([len(skip), len(own) - len(skip)])
    alone, shared = rows.split([own.shape[1] - skip.shape[1], skip.shape[1]], dim=1)
    # The same as a maximum, which is far slower to train through.
    larger = skip + (shared - skip).relu()
    return torch.cat([torch.cat([alone, larger], dim=1) if alone.shape[1] else larger, kept])


class NormalDecoder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.lifts = nn.ModuleList(nn.Conv2d(WIDTHS[i + 1], WIDTHS[i] + own, 1) for i, own in enumerate(_OWN_WIDTHS))
        blocks = (block(WIDTHS[i] + own, WIDTHS[i]) if own else nn.Identity() for i, own in enumerate(_OWN_WIDTHS))
        self.blocks = nn.ModuleList(blocks)
        self.fine, self.broad = nn.Conv2d(WIDTHS[0], 4, 3, padding=1), nn.Conv2d(WIDTHS[_HEAT_LEVEL], 4, 1)
        self.heat = nn.Conv2d(WIDTHS[_HEAT_LEVEL], lm.PUBLIC, 1)

    def forward(self, latent: Tensor, skips: Sequence[Tensor | None]) -> tuple[Tensor, Tensor]:
        """(B, 4, 128, 128) normals and the logit of the face's mask, and (B, 68, 32, 32) log heat maps."""
        features = middle = latent
        for level in reversed(range(len(self.lifts))):
            lifted = functional.interpolate(self.lifts[level](features), scale_factor=2, mode="bilinear")
            features = self.blocks[level](fused(lifted, skips[level]))
            middle = features if level == _HEAT_LEVEL else middle
        broad = functional.interpolate(self.broad(middle), scale_factor=2**_HEAT_LEVEL, mode="bilinear")
        heat = self.heat(middle).contiguous()
        return self.fine(features) + broad, heat.flatten(2).log_softmax(2).view_as(heat)


@dataclass(frozen=True)
class Seen:
    normals: Tensor
    """(B, 3, 128, 128) of length 1: x right, y up, z to the viewer."""
    mask: Tensor
    """(B, 128, 128) logits."""
    heat: Tensor
    expression: Tensor
    """(B, 64) weights of the template's expression modes."""
    gaze: Tensor
    """(B, 2) how far the pupils have moved along X and Z, in GAZE_METRES."""
    is_face: Tensor
    """(B,) logits."""


class PhotoReader(nn.Module):
    def __init__(self, skips: bool = True) -> None:
        super().__init__()
        self.encoder, self.decoder, self.skips = Encoder(WIDTHS), NormalDecoder(), skips
        self.summary = nn.Sequential(block(WIDTHS[4], 24), nn.Flatten(), nn.Linear(24 * 64, 192), nn.SiLU())
        self.facts, self.is_face = nn.Linear(192, EXPRESSION_MODES + 2), nn.Linear(WIDTHS[-1], 1)

    def answers(self, features: list[Tensor], decoded: Tensor, heat: Tensor) -> Seen:
        facts, is_face = self.facts(self.summary(features[4])), self.is_face(features[-1].mean((2, 3)))[:, 0]
        normals, mask = decoded.contiguous().split([3, 1], dim=1)
        return Seen(of_unit_length(normals), mask[:, 0], heat, facts[:, :-2], facts[:, -2:], is_face)

    def forward(self, crops: Tensor) -> Seen:
        """For (B, 3, 128, 128) colours from 0 to 1."""
        features = self.encoder(standardised(crops))
        return self.answers(features, *self.decoder(features[-1], [each if self.skips else None for each in features]))


def of_unit_length(normals: Tensor) -> Tensor:
    """(B, 3, H, W)"""
    return normals * (normals.square().sum(1, keepdim=True) + 1e-8).rsqrt()


def standardised(crops: Tensor) -> Tensor:
    """Crops without the exposure and most of the tint of their middle."""
    middle = crops[:, :, 28:108, 32:96]
    mean, spread = middle.mean((2, 3), keepdim=True), middle.mean(1, keepdim=True).std((2, 3), keepdim=True)
    return (2 * ((crops - mean) / (4 * spread + 0.06)).tanh()).contiguous(memory_format=torch.channels_last)


class Spotter(nn.Module):
    """Marks the faces of one size in a grey picture of any size."""

    def __init__(self) -> None:
        super().__init__()
        layers = block(1, 16, 2), block(16, 32, 2), Residual(32), block(32, 64, 2), Residual(64), Residual(64)
        self.layers = nn.Sequential(*layers, nn.Conv2d(64, 5, 1))

    def forward(self, grey: Tensor) -> Tensor:
        """(B, 1, H, W) to (B, 5, H / 8, W / 8): a logit, the column and row of the face's middle relative to the cell,
        in cells, the log of its size, and its roll in radians."""
        contrast = grey - _around(grey)
        contrast = contrast / (2 * _around(contrast.abs()) + 0.02)
        return self.layers(contrast.contiguous(memory_format=torch.channels_last))


def _around(grey: Tensor) -> Tensor:
    coarse = functional.avg_pool2d(functional.avg_pool2d(grey, 4, ceil_mode=True), 3, 1, 1, count_include_pad=False)
    return functional.interpolate(coarse, grey.shape[2:], mode="bilinear")


@cache
def load_reader() -> PhotoReader:
    return weights.load("normals").fill(PhotoReader())


@cache
def load_spotter() -> Spotter:
    return weights.load("spotter").fill(Spotter())
