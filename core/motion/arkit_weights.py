"""Reads landmark motion as the few ARKit shapes that an animator would set for it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Array
from ..decode.shapes import arkit_offsets, seal_lips
from ..geometry.non_negative import NonNegativeSolver
from ..names import arkit
from ..template.head import load_template
from . import areas, units

AREAS = np.array([{"bro": areas.BROWS, "eye": areas.EYES}.get(name[:3], areas.MOUTH) for name in arkit.NAMES])
"""(52,) the area that each shape belongs to."""
_MILLIMETRES = 1000 * np.array([1, 0.4, 1])
"""Depth counts less: it is hardly seen from the front, and is where rigs differ most."""
_THRIFT = 0.1
"""What a shape costs, as a share of its size. Chosen so that the seven emotions read as they do in FACS."""
_TWINS = {"smile": "mouthSmile", "corner_down": "mouthFrown"}
"""Action units that are not quite ARKit's shapes, but that an animator would key with those and no others."""
_JAW_OPEN = arkit.INDEX["jawOpen"]
_MOUTH_CLOSE = arkit.INDEX["mouthClose"]


@dataclass(frozen=True)
class _Problem:
    """Non-negative least squares for K poses, reduced to K equations."""

    projection: Array
    """(93 * 3, K) from motion to the right side."""
    solver: NonNegativeSolver
    to_weights: Array
    """(K, 52)"""


@cache
def _problem(mouth_opens: bool) -> _Problem:
    shapes = arkit_offsets(mouth_opens)[load_template().landmark_nodes].swapaxes(0, 1).astype(float)
    poses = list(shapes)
    meanings = list(np.eye(len(shapes)))
    # mouthClose corrects an open jaw, and is no shape without it.
    poses[_MOUTH_CLOSE] = shapes[_MOUTH_CLOSE] + shapes[_JAW_OPEN]
    meanings[_MOUTH_CLOSE] = meanings[_MOUTH_CLOSE] + meanings[_JAW_OPEN]
    for unit, stem in _TWINS.items():
        for side in units.SIDES:
            index = arkit.INDEX[stem + side.title()]
            pose = units.pose(units.levels({f"{unit}.{side}": 1}))
            poses.append(pose if mouth_opens else seal_lips(pose[None])[0])
            meanings.append(meanings[index] * np.vdot(poses[-1], shapes[index]) / np.sum(shapes[index] ** 2))
    seen = (np.array(poses) * _MILLIMETRES).reshape(len(poses), -1).T
    in_area = AREAS[np.argmax(meanings, axis=1)] == np.unique(AREAS)[:, None]
    # The square of a sum of weights prefers few shapes, whatever the size of the motion.
    basis, triangle = np.linalg.qr(np.vstack([seen, _THRIFT * np.linalg.norm(seen, axis=0) * in_area]))
    projection = np.resize(_MILLIMETRES, len(seen))[:, None] * basis[: len(seen)] * (1 + _THRIFT**2)
    return _Problem(projection, NonNegativeSolver(triangle), np.array(meanings))


def read(motion: Array, mouth_opens: bool = True) -> Array:
    """Return (F, 52) weights for (F, 93, 3) motion. They are never negative, so shapes cannot cancel each other."""
    problem = _problem(mouth_opens)
    wanted = motion.reshape(len(motion), -1) @ problem.projection
    return (problem.solver.solve(wanted) @ problem.to_weights).astype(np.float32)
