"""The network of the diffusion model. A noisy sequence is `clean + sigma * noise`, at 30 frames a second."""

from dataclasses import dataclass
from functools import cache

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...template import landmarks as lm
from . import pose_code

WINDOW = 64
SHAPE_SIZE = 12
PURE_NOISE = 100.0
"""A level at which a sequence tells nothing, so that the network can only guess from its hints."""
_WIDTH, _HEADS, _DEPTH = 128, 4, 4
_BLURS = (0.8, 2.5, 8.0)
"""In frames."""
_COASTING_FRAMES = 4
_NEAR_FRAMES = 12
_CURVES, _FACTS = 4, 5


@dataclass(frozen=True)
class Hints:
    """What is given of each frame."""

    curves: Tensor
    """(B, F, 4, 56) the score, a line between known frames, their speed coasting on, and the step across the gap."""
    facts: Tensor
    """(B, F, 5) is there a score, is it an outline, the nearness of known frames on each side, the share of the gap."""

    @classmethod
    def of(cls, poses: Tensor, known: Tensor, score: Tensor, mode: Tensor) -> "Hints":
        """(B, F, 56) `poses` count where (B, F) `known`. `mode` (B,) is 0 without a score, 1 with, 2 for an outline."""
        frames = poses.shape[1]
        time = torch.arange(frames).expand_as(known)
        before = torch.where(known, time, -1).cummax(1)[0]
        after = torch.where(known, time, frames).flip(1).cummin(1)[0].flip(1)
        has_before, has_after = before >= 0, after < frames
        before, after = (
            torch.where(has_before, before, after).clamp_max(frames - 1),
            torch.where(has_after, after, before).clamp_min(0),
        )
        share = ((time - before) / (after - before).clamp_min(1)).clamp(0, 1)[..., None]
        given, coast, nearness = (poses - score) * known[..., None], torch.zeros_like(poses), []
        ends = [given.take_along_dim(edge[..., None], 1) for edge in (before, after)]
        for edge, end, exists, outward, weight in zip(
            (before, after), ends, (has_before, has_after), (-1, 1), (1 - share, share), strict=True
        ):
            beyond, away = (edge + outward).clamp(0, frames - 1), (time - edge).abs()[..., None]
            speed = (end - given.take_along_dim(beyond[..., None], 1)) * (known.gather(1, beyond) & exists)[..., None]
            coast += speed * _COASTING_FRAMES * (1 - torch.exp(-away / _COASTING_FRAMES)) * weight
            nearness.append(torch.exp(-away / _NEAR_FRAMES) * exists[..., None])
        modes = torch.stack([mode > 0, mode == 2], dim=1)[:, None].expand(-1, frames, -1)
        step = (ends[1] - ends[0]) * 4 * share * (1 - share)
        curves = torch.stack([score, torch.lerp(ends[0], ends[1], share), coast, step], dim=2)
        return cls(curves, torch.cat([modes, *nearness, share], dim=2))

    def at(self, index: Tensor) -> "Hints":
        """The (B * W, F, ...) hints of W windows with these (W, F) frames."""
        return Hints(self.curves[:, index].flatten(0, 1), self.facts[:, index].flatten(0, 1))


@cache
def _blurs(frames: int) -> Tensor:
    """(3, F, F)"""
    time = torch.arange(frames)
    return (-0.5 * ((time[:, None] - time) / torch.tensor(_BLURS)[:, None, None]) ** 2).clamp_min(-30).softmax(2)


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
    """A bidirectional transformer over pairs of frames, told the hints and the shape of the neutral face."""

    shape_basis: Tensor
    """(12, 204) maps a face's neutral landmarks, less the template's, to about N(0, 1)."""

    def __init__(self) -> None:
        super().__init__()
        self.code = pose_code.PoseCode()
        self.register_buffer("shape_basis", torch.zeros(SHAPE_SIZE, lm.PUBLIC * 3))
        self.embed = nn.Linear(2 * (6 * pose_code.SIZE + _FACTS + 4) + SHAPE_SIZE, _WIDTH)
        # Attention knows only how far apart frames are, so any length works.
        distances = torch.arange(1 - WINDOW // 2, WINDOW // 2).abs()
        self.nearness = nn.Parameter(-distances * torch.tensor([[0.8], [0.3], [0.1], [0.02]]).expand(_DEPTH, -1, -1))
        self.blocks = nn.ModuleList(_Block() for _ in range(_DEPTH))
        self.unembed = nn.Linear(_WIDTH, (1 + _CURVES + len(_BLURS)) * pose_code.SIZE)

    def forward(self, noisy: Tensor, sigma: Tensor, hints: Hints, shape: Tensor) -> Tensor:
        """The clean (B, F, 56) sequence. `sigma` is (B, F, 1), 0 on known frames; F is even; `shape` is (B, 12)."""
        plain = hints.curves[:, :, 0] + hints.curves[:, :, 1]
        worst = sigma.amax(1, keepdim=True)
        blurred = (_blurs(noisy.shape[1]) @ (noisy - plain)[:, None]).transpose(1, 2)
        # Each blur is weighed as a Wiener filter would for motion of a usual size.
        blurred = blurred / (1 + worst[..., None] ** 2 / torch.tensor(_BLURS)[:, None] * 2)
        level = [
            (sigma == 0).float(),
            *(1 / (1 + (worst / knee) ** 2).sqrt().expand_as(sigma) for knee in (0.1, 0.7, 5)),
        ]
        heard = (3 + worst[..., None].clamp_max(3)) * blurred[:, :, ::2]
        seen = torch.cat([hints.curves.flatten(2), heard.flatten(2), hints.facts, *level], dim=2)
        pairs = seen.reshape(len(seen), seen.shape[1] // 2, -1)
        tokens = self.embed(torch.cat([pairs, shape[:, None].expand(-1, pairs.shape[1], -1)], dim=2))
        steps = torch.arange(tokens.shape[1])
        for block, nearness in zip(self.blocks, self.nearness, strict=True):
            tokens = block(tokens, nearness[:, steps[:, None] - steps + WINDOW // 2 - 1])
        output = self.unembed(functional.interpolate(tokens.mT, scale_factor=2, mode="linear").mT)
        # So small a network cannot carry every code through; it says how much of each given curve to take.
        sources = torch.cat([torch.full_like(noisy, 0.3)[:, :, None], hints.curves, blurred], dim=2)
        return (output.unflatten(2, (-1, pose_code.SIZE)) * sources).sum(2)
