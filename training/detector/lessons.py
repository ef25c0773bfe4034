"""How the landmarker and the finder learn from their pictures."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...core.arrays import Array
from ...core.fit.detect.networks import STRIDE, Finder, Landmarker, flipped, heat_moments
from ...core.template import landmarks as lm
from .. import loop
from ..paths import cached
from .pictures import NO_FACE

# Lids and the line between the lips decide the binding; the jaw contour is vague by nature.
_IMPORTANCE = torch.ones(lm.PUBLIC)
_IMPORTANCE[lm.CONTOUR], _IMPORTANCE[36:48], _IMPORTANCE[60:68] = 0.4, 2.0, 2.0


def _jittered(pictures: Tensor, landmarks: Tensor, turns: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Mirror, shift, stretch and turn portraits a little, along with their landmarks and rotation vectors."""
    count, side = len(pictures), pictures.shape[-1]
    if torch.rand(()) < 0.5:
        pictures, turns = flipped(pictures), turns * torch.tensor([1, -1, -1])
        landmarks = (landmarks * torch.tensor([-1, 1]) + torch.tensor([side - 1, 0]))[:, lm.MIRROR[: lm.PUBLIC]]
    amount = torch.where(torch.rand(count, 1, 1) < 0.3, 2.0, 0.7)
    linear = torch.eye(2) * (1 + 0.06 * amount * torch.randn(count, 1, 1)) + 0.035 * amount * torch.randn(count, 2, 2)
    shift = 0.06 * amount * torch.randn(count, 1, 2)
    grid = functional.affine_grid(torch.cat([linear, shift.mT], 2), list(pictures.shape), align_corners=False)
    mode = "nearest" if torch.rand(()) < 0.4 else "bilinear"
    moved = ((landmarks + 0.5) / side * 2 - 1 - shift) @ torch.linalg.inv(linear).mT
    return functional.grid_sample(pictures, grid, mode, align_corners=False), (moved + 1) / 2 * side - 0.5, turns


def teach_landmarker(network: Landmarker, data: dict[str, Array], steps: int) -> None:
    cells = (torch.arange(32) + 0.5) * STRIDE - 0.5
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def step(_: int) -> loop.Losses:
        batch = torch.randint(len(data["marks"]), (16,)).numpy()
        drawn = (torch.tensor(data[name][batch]) for name in ("portraits", "marks", "turns"))
        pictures, landmarks, turns = _jittered(next(drawn) / 127, *drawn)
        heat, logit, turned = network(pictures.contiguous(memory_format=torch.channels_last))
        face = torch.tensor(data["marks"][batch, 0, 0] != NO_FACE)
        landmarks = landmarks.clamp(0, 127)
        share = face[:, None] * _IMPORTANCE * torch.tensor(data["trust"][batch])
        columns, rows = (-0.5 * ((cells - landmarks[..., None]) / 2.6) ** 2).softmax(3).unbind(2)
        surprise = -((heat * columns[:, :, None]).sum(3) * rows).sum(2)
        error = (heat_moments(heat)[0] - landmarks).abs().sum(2)
        yield (
            0,
            {
                "heat": (surprise * share).mean(),
                "pixels": 0.5 * (error * share).mean(),
                "turn": 8 * ((turned - turns)[:, ::2].abs().sum(1) * face).mean(),
                "face": 2 * functional.binary_cross_entropy_with_logits(logit, face.float()),
            },
        )

    loop.train([network], step, steps, cached("landmarker.checkpoint"), rate=3e-3, decay=0.05)


def _turned(pictures: Tensor, poses: Tensor) -> tuple[Tensor, Tensor]:
    """One of the eight symmetries of the square, applied to glimpses and their poses."""
    last = pictures.shape[-1] - 1
    for _ in range(int(torch.randint(4, ()))):
        pictures = pictures.rot90(1, (2, 3))[:, [2, 1, 0, 3, 4, 5]] * torch.tensor([-1.0, 1, 1, 1, 1, 1])[:, None, None]
        poses = poses[:, [1, 0, 2, 5, 4, 3, 8, 7, 6]] * torch.tensor([1, -1, 1, -1, 1, 1, -1, 1, 1])
        poses[:, 1] += last
    if torch.rand(()) < 0.5:
        pictures = flipped(pictures)
        poses = poses * torch.tensor([-1, 1, 1, 1, -1, -1, -1, 1, 1])
        poses[:, 0] += last
    return pictures, poses


def teach_finder(network: Finder, data: dict[str, Array], steps: int) -> None:
    cells = torch.tensor(np.mgrid[:8, :8][::-1].copy())
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def step(_: int) -> loop.Losses:
        batch = torch.randint(len(data["poses"]), (32,)).numpy()
        pictures, poses = _turned(torch.tensor(data["glimpses"][batch]) / 127, torch.tensor(data["poses"][batch]))
        output = network(pictures.contiguous(memory_format=torch.channels_last))
        poses = poses[:, :, None, None]
        offsets = (poses[:, :2] - 3.5) / 8 - cells
        distance = offsets.norm(dim=1)
        near, counted = distance < 1.0, (distance < 1.0) | (distance > 1.5)
        wanted = torch.cat([offsets, poses[:, 2:].expand(-1, -1, 8, 8)], dim=1)
        missed = functional.binary_cross_entropy_with_logits(output[:, 0], near.float(), reduction="none")
        yield (
            0,
            {
                "face": 15 * (missed * counted).mean(),
                "pose": ((output[:, 1:] - wanted).abs().sum(1) * near).sum() / near.sum().clamp_min(1),
            },
        )

    loop.train([network], step, steps, cached("finder.checkpoint"), rate=3e-3, decay=0.05)
