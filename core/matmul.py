"""Large matrix products, on torch's threads where it is loaded. numpy's would go on spinning, and slow it down."""

import sys

import numpy as np

from .arrays import Array


def product(left: Array, right: Array) -> Array:
    """`left @ right` in single precision."""
    a, b = (np.require(each, np.float32, "W") for each in (left, right))
    if (torch := sys.modules.get("torch")) is None:
        return a @ b
    return (torch.from_numpy(a) @ torch.from_numpy(b)).numpy()
