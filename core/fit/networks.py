"""The two convolutional networks that look at a mesh, and the pictures that they are shown."""

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor, nn
from torch.nn import functional

from .. import landmarks as lm
from ..arrays import Array
from ..geometry.raster import Window, facing_normals, rasterize

EYE_DISTANCE = 0.063
PORTRAIT = Window(x=0.0, z=-0.035, pixel=0.2 / 128, width=128, height=128)
"""What the landmarker sees, in the template's frame."""
FINDER_EYE_PIXELS = 11.0
"""The distance between the eyes that the finder expects; it copes with 0.7 to 1.4 times that."""
STRIDE = 4


def normal_picture(points: Array, triangles: Array, window: Window) -> Array:
    """(3, H, W) normals, zero where there is no surface."""
    return facing_normals(points, triangles, rasterize(points, triangles, window)[0]).transpose(2, 0, 1)


def portrait(points: Array, triangles: Array) -> Array:
    """(4, 128, 128): normals, and a relief in which the steps at lids and lips stand out."""
    seen, depth = rasterize(points, triangles, PORTRAIT)
    mask = (seen >= 0).astype(np.float32)
    depth = np.where(seen >= 0, depth, 0).astype(np.float32)
    around = ndimage.uniform_filter(depth, 5) / np.maximum(ndimage.uniform_filter(mask, 5), 1e-3)
    relief = np.tanh((around - depth) / PORTRAIT.pixel) * mask
    return np.concatenate([facing_normals(points, triangles, seen).transpose(2, 0, 1), relief[None]])


def block(inputs: int, outputs: int, stride: int = 1) -> nn.Sequential:
    # An even kernel keeps a halved grid centred on the picture.
    convolution = nn.Conv2d(inputs, outputs, 2 + stride, stride, 1, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.block = block(width, width)

    def forward(self, features: Tensor) -> Tensor:
        return features + self.block(features)


class Finder(nn.Module):
    """Spots a face at any roll, up to 50 degrees off the view, in a picture of any size."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            block(3, 24, 2),
            block(24, 48, 2),
            _Residual(48),
            block(48, 96, 2),
            _Residual(96),
            _Residual(96),
            nn.Conv2d(96, 10, 1),
        )

    def forward(self, pictures: Tensor) -> Tensor:
        """(B, 3, H, W) to (B, 10, H / 8, W / 8).

        Each cell holds a logit, the column and row of the nose relative to it in cells, the log of
        the face's size, and the face's X and Y axes in the view's frame.
        """
        return self.layers(pictures)


class Landmarker(nn.Module):
    """A small U-Net that regresses one heat map for each of the 68 landmarks."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(block(4, 16, 2), block(16, 40, 2), _Residual(40))
        self.middle = nn.Sequential(block(40, 64, 2), _Residual(64))
        self.coarse = nn.Sequential(block(64, 96, 2), _Residual(96), _Residual(96), _Residual(96))
        self.to_middle, self.to_fine = nn.Conv2d(96, 64, 1), nn.Conv2d(64, 40, 1)
        self.middle_up, self.fine_up = _Residual(64), _Residual(40)
        self.heat = nn.Conv2d(40, lm.PUBLIC, 1)
        self.is_face = nn.Linear(96, 1)

    def forward(self, portraits: Tensor) -> tuple[Tensor, Tensor]:
        """(B, 4, 128, 128) to (B, 68, 32, 32) log probabilities and (B,) logits of there being a face."""
        fine = self.fine(portraits)
        middle = self.middle(fine)
        coarse = self.coarse(middle)
        middle = self.middle_up(middle + functional.interpolate(self.to_middle(coarse), scale_factor=2))
        fine = self.fine_up(fine + functional.interpolate(self.to_fine(middle), scale_factor=2))
        heat = self.heat(fine).contiguous()
        return heat.flatten(2).log_softmax(2).view_as(heat), self.is_face(coarse.mean((2, 3)))[:, 0]


def heat_moments(log_heat: Tensor) -> tuple[Tensor, Tensor]:
    """The (B, 68, 2) mean column and row of heat maps in portrait pixels, and their (B, 68) spread."""
    heat = log_heat.exp()
    centres = (torch.arange(heat.shape[-1]) + 0.5) * STRIDE - 0.5
    marginals = torch.stack([heat.sum(2), heat.sum(3)], dim=2)
    mean = marginals @ centres
    return mean, (marginals @ centres**2 - mean**2).sum(2).clamp_min(1e-6).sqrt()
