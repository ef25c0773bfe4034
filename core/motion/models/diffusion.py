"""Samples landmark motion from the diffusion model: to play a score, or to join known frames."""

from functools import cache
from itertools import pairwise

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from ... import weights
from ...arrays import Array
from ...template.head import load_template
from ...template.local_scale import local_scale
from .denoiser import PURE_NOISE, SHAPE_SIZE, WINDOW, Denoiser, Hints

_LEVELS = np.append(np.geomspace(12, 0.03, 20), 0).tolist()
_STRIDE = 40
_SAMPLE_SHARE = 0.15
"""How far a fill goes from the model's best guess toward one of its takes."""
_TREMBLE_FRAMES = 0.9
"""The last steps leave a tremble from frame to frame that no face has. It is blurred away."""


@cache
def load() -> Denoiser:
    return weights.load("diffusion").fill(Denoiser())


def _face(neutral: Array | None) -> tuple[Tensor, Array]:
    """The code of (68, 3) neutral landmarks, and the (93, 3) scale of the motion that the model makes for it."""
    if neutral is None:
        return torch.zeros(1, SHAPE_SIZE), np.ones(3, np.float32)
    head, basis = load_template(), load().shape_basis.numpy()
    code = (basis @ (neutral - head.landmarks).ravel()).clip(-2.5, 2.5)
    understood = head.landmarks + (np.linalg.pinv(basis) @ code).reshape(-1, 3)
    return torch.tensor(code[None], dtype=torch.float32), local_scale(head, understood)[head.landmark_nodes]


def _sample(
    levels: list[float], noise: Array, poses: Array, known: Array, score: Array, mode: int, shape: Tensor
) -> Array:
    """(takes, F, 93, 3) by DDIM, from (takes, F, 56) noise down these `levels`.

    Long sequences are seen through overlapping windows, blended at every step so that no seam can form.
    """
    network, (takes, frames) = load(), noise.shape[:2]
    even = np.minimum(np.arange(frames + frames % 2), frames - 1)
    given, written = (network.code.encode(each)[even].expand(takes, -1, -1) for each in (poses, score))
    fixed, size = torch.tensor(known[even]).expand(takes, -1), min(len(even), WINDOW)
    index = torch.tensor([*range(0, len(even) - size, _STRIDE), len(even) - size])[:, None] + torch.arange(size)
    hints = Hints.of(given, fixed, written, torch.full((takes,), mode)).at(index)
    taper = torch.hann_window(size + 2, periodic=False)[1:-1, None].repeat(len(index), 1)
    taper /= torch.zeros(len(even), 1).index_add_(0, index.flatten(), taper)[index.flatten()]
    noisy = written + levels[0] * torch.tensor(noise[:, even], dtype=torch.float32)
    for level, following in pairwise(levels):
        noisy, sigma = torch.where(fixed[..., None], given, noisy), torch.where(fixed[..., None], 0.0, level)
        windows = network(
            *(each[:, index].flatten(0, 1) for each in (noisy, sigma)), hints, shape.expand(len(hints.facts), -1)
        )
        clean = torch.zeros_like(noisy).index_add_(1, index.flatten(), windows.reshape(takes, len(taper), -1) * taper)
        noisy = clean + following / level * (noisy - clean)
    return network.code.decode(torch.where(fixed[..., None], given, noisy))[:, :frames]


def play(score: Array, rng: np.random.Generator, neutral: Array | None = None, is_outline: bool = False) -> Array:
    """(F, 93, 3) a score at 30 frames a second as a person would play it, on the face with these `neutral` landmarks.

    For an outline, the model also chooses that person's action units.
    """
    (shape, scale), noise = _face(neutral), rng.normal(size=(1, len(score), len(load().code.scale)))
    played = _sample(_LEVELS, noise, score, np.zeros(len(score), bool), score, 1 + is_outline, shape)[0]
    return gaussian_filter1d(played / scale, _TREMBLE_FRAMES, axis=0, mode="nearest")


def join(poses: Array, known: Array, rng: np.random.Generator, neutral: Array | None = None) -> Array:
    """(F, 93, 3) through the `known` frames: the model's best guess, leaning toward a take of its own."""
    (shape, scale), noise = _face(neutral), rng.normal(size=(1, len(poses), len(load().code.scale)))
    given = poses * scale, known, 0 * poses, 0, shape
    guess, take = _sample([PURE_NOISE, 0], 0 * noise, *given)[0], _sample(_LEVELS[::2], noise, *given)[0]
    return (guess + _SAMPLE_SHARE * (take - guess)) / scale
