"""Samples landmark motion from the diffusion model. Labels, text and known frames all act only here."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from .. import landmarks as lm
from .. import template, weights
from ..arrays import Array
from ..fit.scaling import local_scale
from .denoiser import SHAPE_SIZE, WINDOW, Denoiser, Guide

FREE = -1
_LEVELS = np.append(np.geomspace(12, 0.03, 20), 0).tolist()
_STRIDE = 40
_LABEL_PULL = 3.0
_POSE_SLACK = 0.5


@dataclass(frozen=True)
class Direction:
    """What is asked of each of F frames, at 30 frames a second."""

    poses: Array
    """(F, 93, 3); counts where a frame is `known` or `wished`."""
    known: Array
    """(F,) mask of frames that are exactly their pose."""
    wished: Array
    """(F,) mask of frames that should resemble their pose."""
    labels: Array
    """(F,) index of the label that a frame should hold, or FREE."""

    @classmethod
    def free(cls, frames: int) -> "Direction":
        return cls(
            np.zeros((frames, lm.COUNT, 3), np.float32),
            np.zeros(frames, bool),
            np.zeros(frames, bool),
            np.full(frames, FREE),
        )


@cache
def _networks() -> tuple[Denoiser, Guide]:
    return weights.load("diffusion").fill(Denoiser()), weights.load("guide").fill(Guide())


def _denoised(noisy: Tensor, sigma: Tensor, shape: Tensor) -> Tensor:
    """Long sequences are seen through overlapping windows, blended at every step so that no seam can form."""
    frames, size = noisy.shape[1], min(noisy.shape[1], WINDOW)
    index = torch.tensor([*range(0, frames - size, _STRIDE), frames - size])[:, None] + torch.arange(size)
    windows = noisy[:, index].flatten(0, 1)
    clean = _networks()[0](windows, sigma[:, index].flatten(0, 1), shape.expand(len(windows), -1))
    taper = torch.hann_window(size + 2, periodic=False)[1:-1, None].repeat(len(index), 1)
    total = torch.zeros_like(noisy).index_add_(1, index.flatten(), clean.reshape(len(noisy), len(taper), -1) * taper)
    return total / torch.zeros(frames, 1).index_add_(0, index.flatten(), taper)


def _towards_labels(noisy: Tensor, sigma: Tensor, labels: Tensor) -> Tensor:
    """The gradient of the log probability that each frame holds its label."""
    with torch.enable_grad():
        watched = noisy.clone().requires_grad_()
        logits = _networks()[1](watched, sigma)
        loss = torch.nn.functional.cross_entropy(
            logits, labels.expand(len(noisy), -1), ignore_index=FREE, reduction="sum"
        )
        return -torch.autograd.grad(loss, watched)[0]


def shape_code(neutral: Array) -> tuple[Tensor, Array]:
    """The code of (68, 3) neutral landmarks, and the (93, 3) scale of the motion that the model makes for it."""
    head, basis = template.load(), _networks()[0].shape_basis.numpy()
    code = (basis @ (neutral - head.marks).ravel()).clip(-2.5, 2.5)
    understood = head.marks + (np.linalg.pinv(basis) @ code).reshape(-1, 3)
    return torch.tensor(code[None], dtype=torch.float32), local_scale(head, understood)[head.landmarks]


def sample(direction: Direction, rng: np.random.Generator, neutral: Array | None = None, takes: int = 1) -> Array:
    """(takes, F, 93, 3) motion at the template's scale; with `neutral` (68, 3) landmarks, adapted to that face."""
    code, frames = _networks()[0].code, len(direction.known)
    shape, scale = (torch.zeros(1, SHAPE_SIZE), np.ones(3, np.float32)) if neutral is None else shape_code(neutral)
    even = np.minimum(np.arange(frames + frames % 2), frames - 1)
    poses, labels = code.encode(direction.poses * scale)[even], torch.tensor(direction.labels[even])
    known, wished = (torch.tensor(mask[even])[:, None] for mask in (direction.known, direction.wished))
    noisy = _LEVELS[0] * torch.tensor(rng.normal(size=(takes, *poses.shape)), dtype=torch.float32)
    for level, following in pairwise(_LEVELS):
        noisy, sigma = torch.where(known, poses, noisy), torch.where(known, 0.0, level).expand(takes, -1, 1)
        steered = noisy
        if (labels != FREE).any():
            steered = noisy + _LABEL_PULL * min(level, 2.0) * level * _towards_labels(noisy, sigma, labels) * ~known
        clean = _denoised(steered, sigma, shape)
        clean = torch.lerp(clean, poses, wished * level**2 / (level**2 + _POSE_SLACK**2))
        noisy = clean + following / level * (noisy - clean)
    # The last steps leave a tremble from frame to frame that no face has.
    motion = gaussian_filter1d(code.decode(noisy)[:, :frames] / scale, 0.8, axis=1, mode="nearest")
    return np.where(direction.known[:, None, None], direction.poses, motion)
