"""Draws random faces."""

import numpy as np
import torch

from ..arrays import Array
from ..template.head import load_template
from . import decoupled, multilinear


def random_faces(method: str, count: int, rng: np.random.Generator) -> Array:
    """(count, 144) mode weights of random neutral faces from one of the three models."""

    def codes(size: int) -> torch.Tensor:
        return torch.tensor(rng.normal(size=(count, size)), dtype=torch.float32)

    if method == "multilinear":
        return (
            multilinear.load()
            .decode(codes(multilinear.IDENTITIES), torch.zeros(count, multilinear.EXPRESSIONS))
            .numpy()
        )
    if method == "decoupled":
        neutral = torch.eye(decoupled.EXPRESSION_SIZE)[[-1] * count]
        return decoupled.load()(codes(decoupled.IDENTITY_SIZE), neutral, codes(decoupled.NOISE_SIZE)).numpy()
    head = load_template()
    return np.pad(codes(len(head.identity)).numpy(), ((0, 0), (0, len(head.expression))))
