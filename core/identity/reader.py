"""Reads the expression off a single face whose neutral is unknown."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from .. import landmarks as lm
from .. import template, weights
from ..arrays import Array, length, ramp
from ..motion import codes, regions
from . import space

FEATURES = 220


class ExpressionReader(nn.Module):
    """From a registered face to its landmarks' offsets from neutral, and whether it has any expression at all."""

    projection: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.code = codes.PoseCode()
        self.register_buffer("projection", torch.zeros(len(space.sample()) * 3, FEATURES))
        self.first = nn.Linear(FEATURES, 320)
        self.blocks = nn.ModuleList(
            nn.Sequential(nn.SiLU(), nn.Linear(320, 320), nn.SiLU(), nn.Linear(320, 320)) for _ in range(2)
        )
        self.last = nn.Linear(320, codes.SIZE + 2)

    def features(self, changes: Tensor) -> Tensor:
        """From (B, sample, 3) differences from the template, in metres."""
        return changes.flatten(1) @ self.projection

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """(B, 56) pose codes, and (B, 2) logits of the upper and the lower face not being at rest."""
        hidden = self.first(features)
        for block in self.blocks:
            hidden = hidden + block(hidden)
        output = self.last(hidden)
        return output[:, 2:], output[:, :2]


@cache
def load() -> ExpressionReader:
    return weights.load("reader").fill(ExpressionReader())


def read(face: Array) -> tuple[Array, Array]:
    """A (nodes, 3) face's (93, 3) expression, and for each landmark how sure it is, from 0 to 1, that there is one."""
    network = load()
    change = torch.tensor((face - template.load().nodes)[None, space.sample()], dtype=torch.float32)
    code, logits = network(network.features(change))
    upper, lower = ramp(logits[0].sigmoid().numpy(), 0.55, 0.9)
    pose = network.code.decode(code[0])
    pose[lm.PUPILS[0] :] = 0
    # Faces differ at rest by more than a faint expression moves them, so that may well be the person.
    clear = ramp(np.sort(length(pose[: lm.PUBLIC]))[-8:].mean(), 0.003, 0.0055)
    return pose, clear * regions.spread(np.array([[upper] * 4 + [lower] * 2]))[0]
