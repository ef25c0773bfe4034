"""Trains the diffusion model, which sees no label or text, and the noise-aware classifier that guides it."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...core import landmarks as lm
from ...core import template
from ...core.motion.denoiser import SHAPE_SIZE, WINDOW, Denoiser, Guide
from ...core.motion.timing import resample
from .. import adaptation, loop
from ..paths import cached
from ..spaces import principal_modes
from . import performances

_SEQUENCES, _LENGTH = 3000, 240
_CAPTURED_SHARE = 0.25
_UNKNOWN = -1


class Sequences:
    """Coded sequences, each performed by a random face; a third by the template itself."""

    def __init__(self, network: Denoiser) -> None:
        head, rng = template.load(), np.random.default_rng(0)
        performances.fit_code(network.code)
        faces = adaptation.identities(400, rng)
        changes = (faces[:, head.landmarks[: lm.PUBLIC]] - head.marks).reshape(len(faces), -1)
        network.shape_basis.copy_(torch.tensor(np.linalg.pinv(principal_modes(changes, SHAPE_SIZE)).T).half())
        faces[::3], changes[::3] = head.nodes, 0
        matrices, takes = [adaptation.jacobians(face)[head.landmarks] for face in faces], performances.captured()
        chances = np.array([len(take) * (len(take) > 1.25 * _LENGTH) + 1 for take in takes], float)
        who, coded, labels = rng.integers(len(faces), size=_SEQUENCES), [], []
        for face in who:
            if rng.random() < _CAPTURED_SHARE:
                take = takes[rng.choice(len(takes), p=chances / chances.sum())]
                size = round(_LENGTH * rng.uniform(0.8, 1.25))
                first = rng.integers(max(len(take) - size, 1))
                motion = resample(take[first : first + size], _LENGTH) * rng.uniform(0.8, 1.3)
                named = np.full(_LENGTH, _UNKNOWN)
            else:
                performance = performances.composed(_LENGTH, rng)
                motion, named = performance.motion, performance.labels
            coded.append(network.code.encode(adaptation.adapted(motion, matrices[face])))
            labels.append(torch.tensor(named))
        self.codes, self.labels = torch.stack(coded), torch.stack(labels)
        self.shapes = torch.tensor(changes[who]) @ network.shape_basis.T

    def batch(self, size: int) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Codes, labels, shapes and a (B, F, 1) noise level for each frame, at one random length."""
        frames = 2 * int(torch.randint(8, WINDOW // 2 + 8, ()).clamp_max(WINDOW // 2))
        rows = torch.randint(_SEQUENCES, (size, 1))
        time = torch.arange(frames)
        columns = torch.randint(_LENGTH - frames, (size, 1)) + time
        first, last = (torch.rand(2, size, 1) * (frames + 6) - 3).sort(dim=0)[0]
        # Some frames are left clean: all around a gap, the two ends, or a few here and there.
        patterns = [(time < first) | (time > last), (time == 0) | (time == frames - 1), torch.rand(size, frames) < 0.06]
        kind = torch.randint(5, (size, 1))
        known = torch.stack(
            [(kind == index) & pattern for index, pattern in zip((0, 1, 2, 3), [patterns[0], *patterns], strict=True)]
        ).any(0)
        sigma = torch.exp(torch.rand(size, 1) * (np.log(14) - np.log(0.03)) + np.log(0.03)) * ~known
        return self.codes[rows, columns], self.labels[rows, columns], self.shapes[rows[:, 0]], sigma[..., None].float()


def build(steps: int = 9000, guide_steps: int = 4000) -> None:
    """Write `weights/guide.npz` and `weights/diffusion.npz`."""
    torch.manual_seed(0)
    denoiser, guide = Denoiser(), Guide()
    sequences = Sequences(denoiser)
    denoiser.unembed.weight.data *= 0.1

    def classify(_: int) -> loop.Losses:
        clean, labels, _shapes, sigma = sequences.batch(48)
        logits = guide(clean + sigma * torch.randn_like(clean), sigma)
        yield 0, {"label": functional.cross_entropy(logits, labels, ignore_index=_UNKNOWN)}

    def denoise(_: int) -> loop.Losses:
        clean, _labels, shapes, sigma = sequences.batch(32)
        error = denoiser(clean + sigma * torch.randn_like(clean), sigma, shapes) - clean
        weight = (1 + 1 / (sigma.amax(1, keepdim=True) ** 2 + 0.02)) ** 0.8
        yield 0, {"pose": 10 * (weight * error**2).mean(), "velocity": 40 * (weight * error.diff(dim=1) ** 2).mean()}

    loop.train([guide], classify, guide_steps, cached("guide.checkpoint"), rate=3e-3)
    loop.ship("guide", loop.arrays_of(guide))
    loop.train([denoiser], denoise, steps, cached("diffusion.checkpoint"), rate=2e-3)
    loop.ship("diffusion", loop.arrays_of(denoiser))
