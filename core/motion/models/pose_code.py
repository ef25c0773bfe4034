"""A compact, evenly scaled code for landmark poses, which the sequence networks work in."""

import torch
from torch import Tensor, nn

from ...arrays import Array
from ...template import landmarks as lm

SIZE = 56


class PoseCode(nn.Module):
    basis: Tensor
    scale: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("basis", torch.zeros(SIZE, lm.COUNT * 3))
        self.register_buffer("scale", torch.ones(SIZE))

    def encode(self, motion: Array) -> Tensor:
        """(..., 93, 3) metres to (..., 56)."""
        return torch.tensor(motion, dtype=torch.float32).flatten(-2) @ self.basis.T / self.scale

    def decode(self, codes: Tensor) -> Array:
        return (codes * self.scale @ self.basis).unflatten(-1, (lm.COUNT, 3)).numpy()
