"""The recorded people as faces on the template: each at rest, and making their own expressions."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...core.arrays import Array
from ...core.decode import s2d
from ...core.fit.detect.register import solve_weights
from ...core.geometry.align import similarity, transform
from ...core.motion import units
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ..motion import gestures, pedfe

_LANDMARK_ERROR_METRES = 0.0008


@dataclass(frozen=True)
class RecordedExpression:
    person: int
    emotion: str
    levels: Array
    """(2, units) as the tracker saw them."""

    def offsets(self) -> Array:
        """Return (nodes, 3)."""
        return s2d.decode(units.pose(self.levels)[None], invented=True)[:, 0]


def _rests(held_out: bool) -> dict[int, Array]:
    """Return each person's (68, 3) landmarks."""
    read = pedfe.recordings(held_out)
    people = sorted({each.person for each in read})
    return {person: np.median([each.rest for each in read if each.person == person], axis=0) for person in people}


@cache
def faces(held_out: bool = False) -> dict[int, Array]:
    """Return (nodes, 3) for each person: the likeliest head that differs from the mean as their landmarks do."""
    head = load_template()
    picked = head.landmark_nodes[: lm.PUBLIC]
    # The tracker's landmarks are not quite the template's, and their depth is a guess.
    rows = head.identity[:, picked, ::2].reshape(len(head.identity), -1) / _LANDMARK_ERROR_METRES
    known = list(_rests(False).values())
    result = {}
    for person, rest in _rests(held_out).items():
        wanted = (rest - np.mean(known, axis=0))[:, ::2].ravel() / _LANDMARK_ERROR_METRES
        face = head.nodes + np.tensordot(solve_weights([rows], [wanted]), head.identity, 1)
        result[person] = transform(similarity(face[picked], head.landmarks), face).astype(np.float32)
    return result


def expressions(held_out: bool = False) -> list[RecordedExpression]:
    return [RecordedExpression(each.person, each.emotion, each.apex) for each in gestures.recorded(held_out)]
