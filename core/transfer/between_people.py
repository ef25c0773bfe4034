"""Makes one person's expression another's."""

from functools import cache

import numpy as np

from ..arrays import Array, length, ramp
from ..faces import space
from ..geometry.align import similarity, transform
from ..template import landmarks as lm
from ..template.head import RIGID_POINTS, load_template

_SHARED_MODES = 16
_PERSONAL_SHARE, _MOST_PERSONAL_METRES = 0.5, 0.0015
"""How much is left behind of what people do not have in common. The limit spares a shape that an artist invented."""
_STRANGER_METRES = (0.0008, 0.0018)
"""The mean distance between two fits up to which they show one person, and from which two."""
_SIZE_POWER = 0.3
"""A mouth that is a tenth wider than another person's moves only this share of a tenth further."""


def strangeness(source: Array, target: Array) -> float:
    """From 0 for two (nodes, 3) fits of one face to 1 for those of two."""
    ours, theirs = source[space.sample()], target[space.sample()]
    return float(ramp(length(transform(similarity(ours, theirs), ours) - theirs).mean(), *_STRANGER_METRES))


@cache
def _off_the_lids() -> Array:
    """(nodes, 1) lids must move as far as the eye is open, whoever's they are."""
    head = load_template()
    apart = np.min(
        [length(head.nodes - head.landmarks[ring].mean(axis=0)) for ring in (lm.RIGHT_EYE, lm.LEFT_EYE)], axis=0
    )
    return ramp(apart, 0.018, 0.028)[:, None]


@cache
def _shared() -> Array:
    return space.solver(load_template().expression[:_SHARED_MODES, space.sample()], 0.005)


def adapted(offsets: Array, scales: tuple[Array, Array], amount: float) -> Array:
    """(nodes, F, 3) template offsets of a person, for another. `scales` are the (nodes, 3) local scales of the two."""
    head, (source, target) = load_template(), scales
    weights = offsets[space.sample()].transpose(1, 0, 2).reshape(offsets.shape[1], -1) @ _shared().T
    personal = _PERSONAL_SHARE * (offsets - (weights @ head.expression[:_SHARED_MODES].transpose(1, 0, 2)))
    personal *= (_MOST_PERSONAL_METRES / np.hypot(length(personal), _MOST_PERSONAL_METRES))[..., None]
    # Lips that meet must still meet, and what does not move at all must not begin to.
    lips = np.pad(head.sides.nearness, (0, RIGID_POINTS), constant_values=1)[:, None]
    free = (amount * _off_the_lids() * ramp(lips, 0.6, 0.1))[..., None] * ramp(length(offsets), 0, 0.0008)[..., None]
    resized = (source / target) ** ((1 - _SIZE_POWER) * amount * _off_the_lids())
    return ((offsets - free * personal) * resized[:, None]).astype(np.float32)
