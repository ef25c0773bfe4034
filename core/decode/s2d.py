"""S2D-Dec: from the offsets of the landmarks to those of every template vertex."""

from functools import cache

import numpy as np
import torch
from scipy.interpolate import RBFInterpolator
from torch import Tensor, nn
from torch.nn import functional

from .. import landmarks as lm
from .. import template, weights
from ..arrays import Array, length
from ..geometry.align import nearest_rotation
from ..template import RIDERS
from .spiral import SpiralConvolution, pyramid

UNIT = 0.005
"""Metres that the network sees as 1."""
RIDGE_RANK = 144
_FILTERS = (128, 64, 32, 32, 16)
_FRAMES_AT_ONCE = 16
_STRAIGHT = 0.0002
_CLEAN = 0.00003


class SpiralDecoder(nn.Module):
    """A linear layer onto the coarsest level, four upsampling convolutions and a last one to XYZ."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.linear = nn.Linear(inputs, pyramid().sizes[-1] * _FILTERS[0], bias=False)
        self.layers = nn.ModuleList(SpiralConvolution(4 - i, 3 - i, *_FILTERS[i : i + 2]) for i in range(4))
        self.last = SpiralConvolution(0, 0, _FILTERS[-1], 3)

    def coarse(self, codes: Tensor) -> Tensor:
        """(B, inputs) to (21, B, 128)."""
        return self.linear(codes).view(len(codes), -1, _FILTERS[0]).transpose(0, 1)

    def refine(self, features: Tensor) -> Tensor:
        """(21, B, 128) to (V, B, 3)."""
        for layer in self.layers:
            features = functional.leaky_relu(layer(features), 0.2, inplace=True)
        return self.last(features)


class S2D(nn.Module):
    """The spiral decoder, adding to a low-rank ridge regression."""

    ridge_in: Tensor
    ridge_out: Tensor
    whiten: Tensor
    reach: Tensor
    moves: Tensor

    def __init__(self) -> None:
        super().__init__()
        head = template.load()
        self.spiral = SpiralDecoder(RIDGE_RANK)
        self.register_buffer("ridge_in", torch.zeros(lm.COUNT * 3, RIDGE_RANK))
        self.register_buffer("ridge_out", torch.zeros(RIDGE_RANK, len(head.points) * 3))
        self.register_buffer("whiten", torch.ones(RIDGE_RANK))
        self.register_buffer("reach", torch.tensor(head.reach)[:, None, None], persistent=False)
        self.register_buffer("moves", torch.tensor(np.repeat(head.reach > 0, 3)).float(), persistent=False)

    def codes(self, motion: Tensor) -> Tensor:
        return motion.flatten(1) @ self.ridge_in

    def ridge(self, codes: Tensor) -> Tensor:
        return (codes @ self.ridge_out).mul_(self.moves).view(len(codes), -1, 3).transpose(0, 1)

    def spirals(self, codes: Tensor) -> Tensor:
        return self.spiral.refine(self.spiral.coarse(codes * self.whiten)) * self.reach

    def forward(self, motion: Tensor) -> Tensor:
        """(B, 93, 3) landmark offsets to (V, B, 3) vertex offsets, both in UNITs."""
        codes = self.codes(motion)
        return self.spirals(codes) + self.ridge(codes)


@cache
def load() -> S2D:
    return weights.load("s2d").fill(S2D())


def _rigid_jaw(motion: Array) -> Array:
    """(F, 4, 3) offsets of the jaw riders, with any stretch of the bone taken out."""
    head = template.load()
    bone = head.nodes[head.landmarks[lm.JAW]].astype(float)
    bone, shift = bone - bone.mean(axis=0), motion[:, lm.JAW].mean(axis=1, keepdims=True)
    turned = bone @ nearest_rotation((bone + motion[:, lm.JAW] - shift).transpose(0, 2, 1) @ bone).transpose(0, 2, 1)
    return (turned - bone + shift) * motion[:, lm.JAW].any(axis=(1, 2), keepdims=True)


def with_riders(skin: Array, motion: Array) -> Array:
    """(nodes, F, 3) from (V, F, 3) skin offsets and the (F, 93, 3) motion, whose riders need no decoding."""
    riders = motion[:, -RIDERS:].copy()
    riders[:, : len(lm.JAW)] = _rigid_jaw(motion)
    return np.concatenate([skin, riders.transpose(1, 0, 2)], dtype=np.float32)


@cache
def _interpolation() -> Array:
    """(V, 86) smooth weights of the skin's landmarks, which do not reach across lips or lids."""
    head = template.load()
    lifted = head.sides.lifted(head.points)
    cardinal = RBFInterpolator(
        lifted[head.landmarks[: lm.ON_SKIN]], np.eye(lm.ON_SKIN), kernel="multiquadric", epsilon=300, smoothing=0.05
    )
    return (cardinal(lifted) * head.reach[:, None]).astype(np.float32)


def anchored(skin: Array, motion: Array) -> Array:
    """Pull (V, F, 3) offsets, in place, onto the landmarks that the network missed.

    When even the best-matched landmarks are off, the misses are noise and are left alone.
    """
    missed = motion[:, : lm.ON_SKIN].transpose(1, 0, 2) - skin[template.load().landmarks[: lm.ON_SKIN]]
    size = length(missed)
    noise = np.percentile(size, 20, axis=0) ** 2 / _CLEAN
    believed = missed * (size**2 / (size**2 + noise**2 + 1e-18))[..., None]
    skin += (_interpolation() @ believed.reshape(lm.ON_SKIN, -1).astype(np.float32)).reshape(skin.shape)
    return skin


def _turning_frames(motion: Array) -> Array:
    """Indices of the frames between which (F, 93, 3) motion is all but straight. Frames at rest are among them."""
    bend = length(np.diff(motion, 2, axis=0)).max(axis=1)
    # A chord over h frames misses by about bend * h² / 8.
    turned = np.cumsum(np.sqrt(bend / (8 * _STRAIGHT))).astype(int)
    kept = np.pad(np.diff(turned, prepend=0) > 0, 1, constant_values=True)[: len(motion)]
    return np.flatnonzero(kept | ~motion.any(axis=(1, 2)))


def decode(motion: Array) -> Array:
    """(F, 93, 3) landmark offsets to (nodes, F, 3) template offsets, in metres."""
    network = load()
    codes = network.codes(torch.tensor(motion, dtype=torch.float32) / UNIT)
    # The spirals cost the most and add the least, so they run only where the motion turns, in cache-sized batches.
    kept = _turning_frames(motion)
    skin = torch.cat([network.spirals(batch) for batch in codes[kept].split(_FRAMES_AT_ONCE)], dim=1)
    if len(kept) < len(motion):
        places = torch.tensor(np.interp(np.arange(len(motion)), kept, np.arange(len(kept))), dtype=torch.float32)
        before, after = (skin.index_select(1, each.long()) for each in (places.floor(), places.ceil()))
        skin = before.lerp_(after, places.frac()[:, None])
    skin = skin.add_(network.ridge(codes)).mul_(UNIT)
    return with_riders(anchored(skin.numpy(), motion), motion)


def regress(motion: Array) -> Array:
    """The same by the ridge regression alone, without the riders: (V, F, 3)."""
    return load().ridge(load().codes(torch.tensor(motion, dtype=torch.float32))).numpy()
