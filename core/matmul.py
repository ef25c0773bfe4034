"""Large matrix products, on torch's threads. numpy's own would go on spinning, and slow the networks down."""

import numpy as np
import torch

from .arrays import Array


def product(left: Array, right: Array) -> Array:
    """`left @ right` in single precision."""
    a, b = (torch.from_numpy(np.require(each, np.float32, "W")) for each in (left, right))
    return (a @ b).numpy()
