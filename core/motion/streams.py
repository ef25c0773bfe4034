"""Random streams with names, so that changing one thing of a take leaves all else as it is."""

import zlib

import numpy as np


def stream(seed: int, *name: object) -> np.random.Generator:
    """Return the generator for one thing, such as `stream(seed, "beat", 12)`."""
    return np.random.default_rng((seed, zlib.crc32(" ".join(map(str, name)).encode())))
