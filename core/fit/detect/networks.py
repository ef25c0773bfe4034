"""The two convolutional networks that look at a mesh."""

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor, nn
from torch.nn import functional

from ...template import landmarks as lm
from .views import View

STRIDE = 4
_PEAK_CELLS = 3


def layers(view: View) -> Tensor:
    """(1, 8, H, W) what `glimpse` needs of a view, in a form that can be shrunk."""
    mask = (view.parts >= 0).astype(np.float32)
    return torch.from_numpy(np.dstack([view.normals, view.colours, view.borders(), mask])).permute(2, 0, 1)[None]


def glimpse(full: Tensor, size: tuple[int, int]) -> Tensor:
    """(1, 6, rows, columns) what the finder sees: normals, local contrast in brightness and colour, and borders."""
    normals, colours, borders, mask = functional.interpolate(full, size, mode="bilinear", antialias=True).split(
        [3, 3, 1, 1], 1
    )
    around = torch.from_numpy(ndimage.uniform_filter(torch.cat([colours, mask], 1), (1, 1, 9, 9), mode="constant"))
    off = colours - mask * around[:, :3] / around[:, 3:].clamp_min(1e-3)
    contrast = torch.cat([off.mean(1, keepdim=True), off.square().sum(1, keepdim=True).sqrt()], 1)
    # Borders are a pixel wide at any size of the view, so shrinking it thins them.
    thinned = full.shape[2] / size[0] / 2
    return torch.cat([normals, (3 * contrast).tanh(), (borders * thinned).clamp_max(1)], 1)


def flipped(pictures: Tensor) -> Tensor:
    """(B, C, H, W) portraits or glimpses as a mirror shows them."""
    result = pictures.flip(3)
    result[:, 0] *= -1
    return result


def block(inputs: int, outputs: int, stride: int = 1) -> nn.Sequential:
    # An even kernel keeps a halved grid centred on the picture.
    convolution = nn.Conv2d(inputs, outputs, 2 + stride, stride, 1, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class Residual(nn.Module):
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
            block(6, 24, 2),
            block(24, 48, 2),
            Residual(48),
            block(48, 96, 2),
            Residual(96),
            Residual(96),
            nn.Conv2d(96, 10, 1),
        )

    def forward(self, pictures: Tensor) -> Tensor:
        """(B, 6, H, W) to (B, 10, H / 8, W / 8).

        Each cell holds a logit, the column and row of the nose relative to it in cells, the log of
        the face's size, and the face's X and Y axes in the view's frame.
        """
        return self.layers(pictures)


class Landmarker(nn.Module):
    """A small U-Net that regresses one heat map for each of the 68 landmarks."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(block(7, 16, 2), block(16, 40, 2), Residual(40))
        self.middle = nn.Sequential(block(40, 64, 2), Residual(64))
        self.coarse = nn.Sequential(block(64, 96, 2), Residual(96), Residual(96), Residual(96))
        self.to_middle, self.to_fine = nn.Conv2d(96, 64, 1), nn.Conv2d(64, 40, 1)
        self.middle_up, self.fine_up = Residual(64), Residual(40)
        self.heat = nn.Conv2d(40, lm.PUBLIC, 1)
        self.is_face = nn.Linear(96, 1)
        self.turn = nn.Linear(96 * 4, 3)

    def forward(self, portraits: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """(B, 7, 128, 128) to (B, 68, 32, 32) log probabilities, (B,) logits of there being a face, and (B, 3)
        rotation vectors by which the head is turned."""
        fine = self.fine(portraits)
        middle = self.middle(fine)
        coarse = self.coarse(middle)
        middle = self.middle_up(middle + functional.interpolate(self.to_middle(coarse), scale_factor=2))
        fine = self.fine_up(fine + functional.interpolate(self.to_fine(middle), scale_factor=2))
        heat = self.heat(fine).contiguous()
        return (
            heat.flatten(2).log_softmax(2).view_as(heat),
            self.is_face(coarse.mean((2, 3)))[:, 0],
            0.1 * self.turn(functional.avg_pool2d(coarse, 4).flatten(1)),
        )


def heat_moments(log_heat: Tensor) -> tuple[Tensor, Tensor]:
    """The (B, 68, 2) mean column and row of heat maps in portrait pixels, and their (B, 68) spread."""
    heat = log_heat.exp()
    centres = (torch.arange(heat.shape[-1]) + 0.5) * STRIDE - 0.5
    marginals = torch.stack([heat.sum(2), heat.sum(3)], dim=2)
    mean = marginals @ centres
    return mean, (marginals @ centres**2 - mean**2).sum(2).clamp_min(1e-6).sqrt()


def heat_peaks(log_heat: Tensor) -> Tensor:
    """The same means, of the cells around the highest alone. Between two candidates there is nothing."""
    pooled = functional.avg_pool2d(log_heat.exp(), 3, 1, 1)
    highest, (height, width) = pooled.flatten(2).argmax(2)[..., None, None], pooled.shape[2:]
    rows, columns = torch.arange(height)[:, None] - highest // width, torch.arange(width) - highest % width
    near = log_heat.masked_fill((rows.abs() > _PEAK_CELLS) | (columns.abs() > _PEAK_CELLS), -torch.inf)
    return heat_moments(near - near.logsumexp((2, 3), keepdim=True))[0]
