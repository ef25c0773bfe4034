"""Trains the diffusion model to play scores, and to join known frames with no score."""

import numpy as np
import torch
from torch import Tensor

from ...core import weights
from ...core.arrays import Array
from ...core.motion.models import pose_code
from ...core.motion.models.denoiser import PURE_NOISE, SHAPE_SIZE, WINDOW, Denoiser, Hints
from ...core.motion.timing import resample
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from .. import adaptation, loop
from ..paths import cached
from ..spaces import principal_modes
from . import performances

_SEQUENCES, _LENGTH = 6000, 240
_CAPTURED_SHARE = 0.25
_LEAST_NOISE, _MOST_NOISE = 0.02, 14.0
_MORE_CAPTURES, _GAP_WEIGHT = 2.0, 400


def _captured(takes: list[Array], rng: np.random.Generator) -> Array:
    chances = np.array([len(take) * (len(take) > 1.25 * _LENGTH) + 1 for take in takes], float)
    take, size = takes[rng.choice(len(takes), p=chances / chances.sum())], round(_LENGTH * rng.uniform(0.75, 1.3))
    first = rng.integers(max(len(take) - size, 1))
    return np.tensordot(resample(take[first : first + size], _LENGTH), performances.recast(rng), 1)


class Sequences:
    """Coded sequences, each performed by a random face; a third by the template itself."""

    def __init__(self, network: Denoiser) -> None:
        head, rng = load_template(), np.random.default_rng(0)
        performances.fit_code(network.code)
        faces = adaptation.identities(400, rng)
        changes = (faces[:, head.landmark_nodes[: lm.PUBLIC]] - head.landmarks).reshape(len(faces), -1)
        network.shape_basis.copy_(torch.tensor(np.linalg.pinv(principal_modes(changes, SHAPE_SIZE)).T).half())
        faces[::3], changes[::3] = head.nodes, 0
        matrices, takes = (
            [adaptation.jacobians(face)[head.landmark_nodes] for face in faces],
            performances.captured_weights(),
        )
        who = rng.integers(len(faces), size=_SEQUENCES)
        self.is_captured = torch.tensor(rng.random(_SEQUENCES) < _CAPTURED_SHARE)
        self.motions = torch.zeros(_SEQUENCES, _LENGTH, pose_code.SIZE)
        self.scores = torch.zeros(_SEQUENCES, 3, _LENGTH, pose_code.SIZE)
        for row, face in enumerate(who):
            if self.is_captured[row]:
                motion = _captured(takes, rng)
            else:
                performance = performances.composed(_LENGTH, rng)
                motion = performance.motion
                self.scores[row, 1:] = network.code.encode(np.stack([performance.score, performance.outline]))
            self.motions[row] = network.code.encode(adaptation.adapted(motion, matrices[face]))
        self.shapes = torch.tensor(changes[who]) @ network.shape_basis.T

    def batch(self, size: int, only_gaps: bool = False) -> tuple[Tensor, Tensor, Hints, Tensor]:
        """Clean codes, a (B, F, 1) noise level for each frame, hints and shapes, at one random length."""
        frames = 2 * int(torch.randint(10 if only_gaps else 6, WINDOW // 2 + 16, ()).clamp_max(WINDOW // 2))
        # Hints may come from known frames outside the window.
        span = frames + 48 * (frames == WINDOW and bool(torch.rand(()) < 0.3))
        chances = 1 + _MORE_CAPTURES * only_gaps * self.is_captured.float()
        rows, time = chances.multinomial(size, replacement=True)[:, None], torch.arange(span)
        columns = torch.randint(_LENGTH - span, (size, 1)) + time
        mode = torch.tensor([0.1, 0.5, 0.4]).multinomial(size, replacement=True) * ~self.is_captured[rows[:, 0]]
        mode *= not only_gaps
        clean, score = self.motions[rows, columns], self.scores[rows, mode[:, None], columns]
        first, last = (torch.rand(2, size, 1) ** 2 * 0.45 * span).long()
        gap, ends = (time <= first) | (time >= span - 1 - last), (time == 0) | (time == span - 1)
        kind = torch.rand(size, 1)
        known = torch.where(kind < 0.75, gap, ends | (torch.rand(size, span) < 0.05)) & (mode == 0)[:, None]
        window = torch.arange(frames) + int(torch.randint(span - frames + 1, ()))
        level = _LEAST_NOISE * (_MOST_NOISE / _LEAST_NOISE) ** torch.rand(size, 1) ** 0.8
        level = torch.full_like(level, PURE_NOISE) if only_gaps else level
        hints = Hints.of(clean, known, score, mode).at(window[None])
        return clean[:, window], (level * ~known[:, window])[..., None], hints, self.shapes[rows[:, 0]]


def _denoising(denoiser: Denoiser, sequences: Sequences, size: int) -> dict[str, Tensor]:
    clean, sigma, hints, shapes = sequences.batch(size)
    error = (denoiser(clean + sigma * torch.randn_like(clean), sigma, hints, shapes) - clean) * (sigma > 0)
    weight = (1 + 1 / (sigma.amax(1, keepdim=True) ** 2 + 0.004)) ** 0.7
    return {"pose": 30 * (weight * error**2).mean(), "velocity": 120 * (weight * error.diff(dim=1) ** 2).mean()}


def build(steps: int = 20000) -> None:
    """Write `weights/diffusion.npz`."""
    torch.manual_seed(0)
    denoiser = Denoiser()
    sequences = Sequences(denoiser)
    denoiser.unembed.weight.data *= 0.05
    # It starts as the score or the line, with a mild filter of the noisy frames.
    denoiser.unembed.bias.data = torch.tensor([0, 1, 1, 0.5, 0, 0.3, 0.3, 0.2]).repeat_interleave(pose_code.SIZE)

    def denoise(_: int) -> loop.Losses:
        yield 0, _denoising(denoiser, sequences, 32)

    loop.train([denoiser], denoise, steps, cached("diffusion.checkpoint"), rate=1.5e-3)
    loop.ship("diffusion", loop.arrays_of(denoiser))


def build_filling(steps: int = 7000) -> None:
    """Train it on, so that its first guess at a gap, from pure noise, is the nearest that it can make.

    Squared errors teach the mean of all ways across, which no face takes. Plain distances teach the likeliest.
    """
    denoiser = weights.load("diffusion").fill(Denoiser()).requires_grad_()
    sequences = Sequences(denoiser)

    def guess(_: int) -> loop.Losses:
        clean, sigma, hints, shapes = sequences.batch(24, only_gaps=True)
        error = (denoiser(clean + sigma * torch.randn_like(clean), sigma, hints, shapes) - clean) * (sigma > 0)
        regions = (error * denoiser.code.scale).split(performances.CODES_A_REGION, dim=2)
        metres = sum((region.square().sum(2) + 1e-8).sqrt().mean() for region in regions)
        smooth = 20 * (error.diff(n=2, dim=1) ** 2).mean()
        yield 0, _denoising(denoiser, sequences, 16) | {"gap": _GAP_WEIGHT * metres + smooth}

    loop.train([denoiser], guess, steps, cached("filling.checkpoint"), rate=8e-4)
    loop.ship("diffusion", loop.arrays_of(denoiser))
