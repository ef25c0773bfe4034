"""Spiral convolutions on the template's mesh pyramid. Tensors are vertex-major: (vertices, batch, channels)."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import torch
from scipy import sparse
from torch import Tensor, nn

from .. import weights

LEVELS = 5
SPIRAL = 7


def _to_torch(matrix: sparse.csr_matrix) -> Tensor:
    matrix.sort_indices()
    starts, columns = (torch.from_numpy(each.astype(np.int32)) for each in (matrix.indptr, matrix.indices))
    values = torch.from_numpy(matrix.data.astype(np.float32))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # torch calls its CSR tensors a beta
        return torch.sparse_csr_tensor(starts, columns, values, size=matrix.shape, check_invariants=False)


class FixedProduct:
    """Multiplies by a constant sparse matrix, with a gradient that reuses its transpose."""

    def __init__(self, matrix: sparse.spmatrix) -> None:
        self._matrix, self.forward = matrix, _to_torch(matrix.tocsr())
        self._backward: Tensor | None = None

    @property
    def backward(self) -> Tensor:
        if self._backward is None:
            self._backward = _to_torch(self._matrix.T.tocsr())
        return self._backward

    def __call__(self, features: Tensor) -> Tensor:
        return _Product.apply(features.reshape(len(features), -1), self).view(-1, *features.shape[1:])


class _Product(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, columns: Tensor, product: FixedProduct) -> Tensor:
        context.product = product
        return product.forward.to(columns.device) @ columns

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None]:
        return context.product.backward.to(gradient.device) @ gradient.contiguous(), None


class Pyramid:
    """Five levels, from the template (0) to 21 vertices (4), each a subset of the one before."""

    def __init__(self, archive: weights.Archive) -> None:
        self.spirals = [archive[f"spirals{level}"] for level in range(LEVELS)]
        self.sizes = [len(spirals) for spirals in self.spirals]
        self.kept = [archive[f"kept{level}"] for level in range(1, LEVELS)]
        self.upsampling = []
        for level in range(1, LEVELS):
            parents, shares = archive[f"parents{level}"], archive[f"shares{level}"]
            starts = np.arange(0, parents.size + 1, parents.shape[1])
            self.upsampling.append(
                sparse.csr_matrix((shares.ravel(), parents.ravel(), starts), (len(parents), self.sizes[level]))
            )

    def gather(self, source: int, target: int) -> FixedProduct:
        """Resampling from one level to the same or the next, then the spiral gather, as one matrix."""
        if source > target:
            resampled, spirals = self.upsampling[target], self.spirals[target]
        else:
            resampled, spirals = sparse.identity(self.sizes[source], format="csr"), self.spirals[source]
            spirals = spirals[self.kept[source]] if source < target else spirals
        matrix = sparse.hstack([resampled[column] for column in spirals.T], format="csr")
        matrix.eliminate_zeros()
        return FixedProduct(matrix)


@cache
def pyramid() -> Pyramid:
    return Pyramid(weights.load("pyramid"))


class SpiralConvolution(nn.Module):
    """Weighs each vertex's spiral of neighbours. It has no bias, so zero in gives zero out."""

    def __init__(self, source: int, target: int, inputs: int, outputs: int) -> None:
        super().__init__()
        self.gather = pyramid().gather(source, target)
        self.weight = nn.Parameter(torch.randn(SPIRAL, inputs, outputs) / (SPIRAL * inputs) ** 0.5)

    def forward(self, features: Tensor) -> Tensor:
        if self.weight.shape[2] <= 3:
            # Products with so few columns are slow; one wide product, taken apart by channel, is six times as fast.
            channels = self.weight.permute(2, 0, 1).flatten(0, 1) @ features.flatten(0, 1).T
            return torch.stack(list(map(self.gather, channels.view(self.weight.shape[2], -1, features.shape[1]))), 2)
        # Weighing before the gather does the dense work on the coarser level.
        weighed = torch.bmm(features.flatten(0, 1).expand(SPIRAL, -1, -1), self.weight)
        return self.gather(weighed.view(-1, features.shape[1], weighed.shape[2]))
