"""S2D-Dec: from the offsets of the landmarks to those of every template vertex."""

from functools import cache
from itertools import pairwise

import numpy as np
import torch
from scipy.interpolate import RBFInterpolator
from torch import Tensor, nn
from torch.nn import functional

from .. import weights
from ..arrays import Array, length
from ..matmul import product
from ..template import landmarks as lm
from ..template.head import RIGID_POINTS, load_template
from . import jaw
from .spiral import SpiralConvolution, pyramid

UNIT = 0.005
"""Metres that the network sees as 1."""
RIDGE_RANK = 144
_FILTERS = (128, 64, 32, 32, 16)
_SENSED = 13 * 3
"""Offsets of the lips from each other, from the skull and from the jaw."""
_MEASURED = 8.0
"""The input that tells the spirals that the landmarks are those of a real face, which need no correcting."""
_FRAMES_AT_ONCE = 16
_STRAIGHT_METRES, _STRIDE_METRES = 0.0005, 0.0007
"""With these, the frames in between are within about 0.05 mm of being decoded themselves."""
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
    """A low-rank ridge regression for what is linear, and the spiral decoder for arcs and contact."""

    ridge_in: Tensor
    ridge_out: Tensor
    whiten: Tensor
    reach: Tensor
    moves: Tensor

    def __init__(self) -> None:
        super().__init__()
        head = load_template()
        # Contact begins at a threshold, which the spirals cannot have: they have no biases.
        self.thresholds = nn.Sequential(
            nn.Linear(RIDGE_RANK + _SENSED + 1, 256),
            nn.SiLU(),
            nn.Linear(256, 256),
            nn.SiLU(),
            nn.Linear(256, RIDGE_RANK),
        )
        self.spiral = SpiralDecoder(RIDGE_RANK)
        self.register_buffer("ridge_in", torch.zeros(lm.COUNT * 3, RIDGE_RANK))
        self.register_buffer("ridge_out", torch.zeros(RIDGE_RANK, len(head.points) * 3))
        self.register_buffer("whiten", torch.ones(RIDGE_RANK))
        self.register_buffer("reach", torch.tensor(head.reach)[:, None, None], persistent=False)
        self.register_buffer("moves", torch.tensor(np.repeat(head.reach > 0, 3)).float(), persistent=False)

    def codes(self, motion: Tensor) -> Tensor:
        return motion.flatten(1) @ self.ridge_in

    def ridge(self, codes: Tensor) -> Tensor:
        by_axis = (self.ridge_out.T @ codes.T).mul_(self.moves[:, None])
        return by_axis.view(-1, 3, len(codes)).transpose(1, 2).contiguous()

    def spirals(self, motion: Tensor, invented: bool) -> Tensor:
        upper, lower = (motion[:, edge] for edge in lm.LIPS)
        apart = torch.cat([3 * (upper - lower)[:, 1:-1], upper, lower - motion[:, lm.JAW[2], None]], dim=1)
        seen = functional.pad(torch.cat([self.codes(motion) * self.whiten, apart.flatten(1)], dim=1), (0, 0, 0, 1))
        features = self.thresholds(functional.pad(seen, (0, 1), value=0 if invented else _MEASURED))
        # The last row is the face at rest, which must give exactly zero.
        features = (features[:-1] - features[-1]) * motion.flatten(1).any(1, keepdim=True)
        return self.spiral.refine(self.spiral.coarse(features)) * self.reach

    def forward(self, motion: Tensor, invented: bool) -> Tensor:
        """(B, 93, 3) landmark offsets to (V, B, 3) vertex offsets, both in UNITs."""
        return self.spirals(motion, invented) + self.ridge(self.codes(motion))


@cache
def load() -> S2D:
    return weights.load("s2d").fill(S2D())


def with_riders(skin: Array, motion: Array, invented: bool = False) -> Array:
    """(nodes, F, 3) from (V, F, 3) skin offsets and the (F, 93, 3) motion, whose rigid points need no decoding."""
    rigid_points = motion[:, -RIGID_POINTS:].copy()
    rigid_points[:, : len(lm.JAW)] = jaw.rigid(motion[:, lm.JAW] + invented * jaw.arc(motion[:, lm.JAW]))
    return np.concatenate([skin, rigid_points.transpose(1, 0, 2)], dtype=np.float32)


@cache
def _interpolation() -> Array:
    """(V, 86) smooth weights of the skin's landmarks, which do not reach across lips or lids."""
    head = load_template()
    lifted = head.sides.lifted(head.points)
    cardinal = RBFInterpolator(
        lifted[head.landmark_nodes[: lm.ON_SKIN]],
        np.eye(lm.ON_SKIN),
        kernel="multiquadric",
        epsilon=300,
        smoothing=0.05,
    )
    return (cardinal(lifted) * head.reach[:, None]).astype(np.float32)


def anchored(skin: Array, motion: Array) -> Array:
    """Pull (V, F, 3) offsets, in place, onto the landmarks that the network missed.

    When even the best-matched landmarks are off, the misses are noise and are left alone.
    """
    missed = motion[:, : lm.ON_SKIN].transpose(1, 0, 2) - skin[load_template().landmark_nodes[: lm.ON_SKIN]]
    size = length(missed)
    noise = np.sort(size, axis=0)[(lm.ON_SKIN - 1) // 5] ** 2 / _CLEAN
    believed = missed * (size**2 / (size**2 + noise**2 + 1e-18))[..., None]
    skin += product(_interpolation(), believed.reshape(lm.ON_SKIN, -1)).reshape(skin.shape)
    return skin


def _key_frames(motion: Array) -> tuple[Array, Array]:
    """The frames between which (F, 93, 3) motion runs all but straight, and each frame's (F,) place among them.

    Frames at rest are among them.
    """
    kept, places = ~motion.any(axis=(1, 2)), np.zeros(len(motion))
    kept[[0, -1]] = True
    spans = [span for span in pairwise(np.flatnonzero(kept)) if span[1] - span[0] > 1]
    while spans:
        first, last = spans.pop()
        chord, inner = motion[last] - motion[first], motion[first + 1 : last] - motion[first]
        along = (np.einsum("fkd,kd->f", inner, chord) / max(np.sum(chord**2), 1e-20)).clip(0, 1)
        off = length(inner - along[:, None, None] * chord).max(axis=1)
        places[first + 1 : last] = along
        # Straight motion too can run into a contact.
        if off.max() > _STRAIGHT_METRES or length(chord[lm.MOUTH]).max() > _STRIDE_METRES:
            cut = first + 1 + (off.argmax() if off.max() > _STRAIGHT_METRES else np.abs(along - 0.5).argmin())
            kept[cut], places[cut] = True, 0
            spans += [span for span in ((first, cut), (cut, last)) if span[1] - span[0] > 1]
    return np.flatnonzero(kept), np.cumsum(kept) - 1 + places


def decode(motion: Array, invented: bool = False) -> Array:
    """(F, 93, 3) landmark offsets to (nodes, F, 3) template offsets, in metres.

    Landmarks that were measured on a face are met exactly. `invented` ones are a sum of shapes, and give way where
    the jaw's arc, the other lip or the teeth demand it.
    """
    network, landmarks = load(), torch.tensor(motion, dtype=torch.float32) / UNIT
    # The spirals cost the most, so they run only where the motion turns, in cache-sized batches.
    kept, places = _key_frames(motion)
    bent = torch.cat([network.spirals(batch, invented) for batch in landmarks[kept].split(_FRAMES_AT_ONCE)], dim=1)
    bent *= UNIT
    if len(kept) < len(motion):
        at = torch.tensor(places, dtype=torch.float32)
        before, after = (bent.index_select(1, each.long()) for each in (at.floor(), at.ceil()))
        bent = before.lerp_(after, at.frac()[:, None])
    linear = network.ridge(network.codes(landmarks) * UNIT).numpy()
    skin = anchored(linear, motion) if invented else linear
    skin += bent.numpy()
    return with_riders(skin if invented else anchored(skin, motion), motion, invented)


def regress(motion: Array) -> Array:
    """The same by the ridge regression alone, without the rigid points: (V, F, 3)."""
    return load().ridge(load().codes(torch.tensor(motion, dtype=torch.float32))).numpy()
