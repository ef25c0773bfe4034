"""The networks of the diffusion model. A noisy sequence is `clean + sigma * noise`, at 30 frames a second."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from .. import landmarks as lm
from ..labels import EXPRESSIONS
from . import codes

WINDOW = 64
SHAPE_SIZE = 12
_WIDTH, _HEADS, _DEPTH = 128, 4, 4
_LEVEL_FEATURES = 4


def _with_level(noisy: Tensor, sigma: Tensor) -> Tensor:
    """Scale (..., D) values to about unit size, and append what their (..., 1) noise level is."""
    level = [(sigma == 0).float(), *(1 / (1 + (sigma / knee) ** 2).sqrt() for knee in (0.1, 0.7, 5.0))]
    return torch.cat([noisy / (0.5 + sigma**2).sqrt(), *level], dim=-1)


def bridge(values: Tensor, known: Tensor) -> Tensor:
    """(B, F, D) straight lines between the frames that (B, F) `known` marks; zero if there are none."""
    frames = values.shape[1]
    time = torch.arange(frames).expand_as(known)
    before = torch.where(known, time, -1).cummax(1)[0]
    after = torch.where(known, time, frames).flip(1).cummin(1)[0].flip(1)
    before, after = (
        torch.where(before < 0, after, before).clamp_max(frames - 1),
        torch.where(after == frames, before, after).clamp_min(0),
    )
    share = ((time - before) / (after - before).clamp_min(1)).clamp(0, 1)[..., None]
    line = torch.lerp(values.take_along_dim(before[..., None], 1), values.take_along_dim(after[..., None], 1), share)
    return line * known.any(1)[:, None, None]


class _Block(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.attend = nn.Sequential(nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, 3 * _WIDTH))
        self.merge = nn.Linear(_WIDTH, _WIDTH)
        self.feed = nn.Sequential(
            nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, 2 * _WIDTH), nn.SiLU(), nn.Linear(2 * _WIDTH, _WIDTH)
        )

    def forward(self, tokens: Tensor, bias: Tensor) -> Tensor:
        query, key, value = self.attend(tokens).unflatten(2, (3, _HEADS, -1)).permute(2, 0, 3, 1, 4)
        attention = (query @ key.mT / query.shape[-1] ** 0.5 + bias).softmax(3)
        tokens = tokens + self.merge((attention @ value).transpose(1, 2).flatten(2))
        return tokens + self.feed(tokens)


class Denoiser(nn.Module):
    """A bidirectional transformer over pairs of frames, told the shape of the neutral face."""

    shape_basis: Tensor
    """(12, 204) maps a face's neutral landmarks, less the template's, to about N(0, 1)."""

    def __init__(self) -> None:
        super().__init__()
        self.code = codes.PoseCode()
        self.register_buffer("shape_basis", torch.zeros(SHAPE_SIZE, lm.PUBLIC * 3))
        self.embed = nn.Conv1d(2 * codes.SIZE + _LEVEL_FEATURES, _WIDTH, 4, 2, 1, padding_mode="replicate")
        self.embed_shape = nn.Linear(SHAPE_SIZE, _WIDTH)
        # Attention knows only how far apart frames are, so any length works.
        distances = torch.arange(1 - WINDOW // 2, WINDOW // 2).abs()
        self.nearness = nn.Parameter(-distances * torch.tensor([[0.8], [0.3], [0.1], [0.02]]).expand(_DEPTH, -1, -1))
        self.blocks = nn.ModuleList(_Block() for _ in range(_DEPTH))
        self.unembed = nn.Linear(_WIDTH, codes.SIZE + 2)

    def forward(self, noisy: Tensor, sigma: Tensor, shape: Tensor) -> Tensor:
        """The clean (B, F, 56) sequence. `sigma` is (B, F, 1), 0 on known frames; F is even; `shape` is (B, 12)."""
        line = bridge(noisy, sigma[..., 0] == 0)
        tokens = (
            self.embed(torch.cat([_with_level(noisy, sigma), line], dim=2).mT).mT + self.embed_shape(shape)[:, None]
        )
        steps = torch.arange(tokens.shape[1])
        for block, nearness in zip(self.blocks, self.nearness, strict=True):
            tokens = block(tokens, nearness[:, steps[:, None] - steps + WINDOW // 2 - 1])
        output = functional.interpolate(self.unembed(tokens).mT, scale_factor=2, mode="linear").mT
        # Gates choose how much to trust the line between known frames and the noisy frame itself.
        guess = output[..., 2:] + output[..., :1].sigmoid() * line
        trust = torch.sigmoid(output[..., 1:2] - 2 * (sigma / 0.1 + 1e-6).log())
        return torch.lerp(guess, noisy, trust)


class Guide(nn.Module):
    """The noise-aware classifier: for each frame, which label it holds at its apex, or none."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv1d(codes.SIZE + _LEVEL_FEATURES, 96, 3, padding=1),
            *(layer for gap in (2, 4) for layer in (nn.SiLU(), nn.Conv1d(96, 96, 3, padding=gap, dilation=gap))),
            nn.SiLU(),
            nn.Conv1d(96, len(EXPRESSIONS) + 1, 1),
        )

    def forward(self, noisy: Tensor, sigma: Tensor) -> Tensor:
        """(B, labels + 1, F) logits."""
        return self.layers(_with_level(noisy, sigma).mT)
