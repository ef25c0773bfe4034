"""A face does not let go all at once: the lips meet first, their corners linger, and brows and eyes go between."""

import numpy as np

from ...arrays import Array
from ...decode.shapes import seal_lips
from .. import areas, timing

_MOST_HASTE = (2.5, 3.2)
"""The range of how much faster the first part sets off, and the last part slower. Chosen by eye."""


def staggered(motion: Array, leave: int, rng: np.random.Generator) -> Array:
    """Return (F, 93, 3) motion whose parts each play its release, from frame `leave` on, at a time of their own."""
    release = motion[leave:]
    if len(release) < 3:
        return motion
    mouth = areas.part(release, areas.MOUTH)
    opening = areas.part(release - seal_lips(release), areas.MOUTH)
    brows = areas.part(release, areas.BROWS)
    parts = (opening, mouth - opening, brows, release - mouth - brows)
    haste = rng.uniform(*_MOST_HASTE) ** np.array([1, -1, *rng.permutation([0.7, -0.7])])[:, None]
    time = np.linspace(0, 1, len(release))
    shares = haste * time / (1 + (haste - 1) * time)
    played = np.sum(
        [timing.read_at(part, own * (len(release) - 1)) for part, own in zip(parts, shares, strict=True)], 0
    )
    played[[0, -1]] = release[[0, -1]]
    return np.concatenate([motion[:leave], played], dtype=np.float32)
