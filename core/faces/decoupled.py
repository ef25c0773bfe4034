"""The decoupled adversarial face model: separate codes for who a face is and what it does."""

from functools import cache

import torch
from torch import Tensor, nn

from .. import weights
from ..motion.models.gan import perceptron
from ..names.labels import EXPRESSIONS
from . import space

IDENTITY_SIZE, NOISE_SIZE = 40, 8
EXPRESSION_SIZE = len(EXPRESSIONS) + 1
"""One-hot for the labels, with neutral last."""


class DecoupledGenerator(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        inputs = IDENTITY_SIZE + EXPRESSION_SIZE + NOISE_SIZE
        self.layers, self.direct = perceptron(inputs, 192, len(space.modes())), nn.Linear(inputs, len(space.modes()))

    def forward(self, identity: Tensor, expression: Tensor, noise: Tensor) -> Tensor:
        """(B, 144) weights of the template's modes."""
        codes = torch.cat([identity, 4 * expression, noise], dim=1)
        return self.layers(codes) + self.direct(codes)


@cache
def load() -> DecoupledGenerator:
    return weights.load("decoupled").fill(DecoupledGenerator())
