"""Lays the template loosely on a face that it cannot be registered to, by a smooth map of the front view."""

import numpy as np

from ...arrays import Array, ramp
from ...geometry.raster import rasterize
from ...template import landmarks as lm
from ...template.head import load_template
from ...template.openings import FRONT, Opening, depth_at

_ROOM_METRES = (0.004, 0.018)
"""Between the eyes and the brows. Skin that moved only further up would not read as a brow."""
_TEMPLATE_HEIGHTS = np.array([-0.108, -0.068, -0.008, 0.01, 0.023, 0.075])
"""Of the chin, the mouth, the bottom and the top of the eyes, the brows and the hairline."""
_TEMPLATE_AT_MOUTH = np.array([0, 0.0255, 0.068])
"""X of the middle, a corner of the mouth and the outline."""
_TEMPLATE_AT_BROWS = np.array([0, 0.012, 0.052, 0.072])
"""X of the middle, the two ends of a brow and the outline."""
_LEAST_STEP_METRES = 0.002
_LEAST_CHIN_METRES = 0.012
_FACE_DEPTH_METRES = (0.07, 0.09)
"""On the template and on the character. What shows further back is the neck or an ear."""


def _rising(values: list[float]) -> Array:
    steps = _LEAST_STEP_METRES * np.arange(len(values))
    return np.maximum.accumulate(np.array(values) - steps) + steps


class FaceMap:
    """From the front view of the template to that of a face with these (68, 3) landmarks."""

    def __init__(self, landmarks: Array) -> None:
        self.landmarks = landmarks
        lips = Opening.of(landmarks, lm.LIPS)
        self.middle, _, line = lips.centre
        eyes = landmarks[lm.EYES, 2]
        self.chin = min(landmarks[lm.CHIN, 2], lips.lower[:, 2].min() - _LEAST_CHIN_METRES)
        self.room = float(np.clip(landmarks[lm.BROWS, 2].mean() - eyes.max(), *_ROOM_METRES))
        brow = eyes.max() + self.room
        self._heights = _rising([self.chin, line, max(eyes.min(), line + 0.008), eyes.max(), brow, brow + 0.045])
        half = np.ptp(landmarks[lm.MOUTH_CORNERS, 0]) / 2
        self._at_mouth = _rising([0, half, half + max(0.03, 0.5 * half)])
        inner, outer = (np.abs(landmarks[ends, 0] - self.middle).mean() for ends in (lm.INNER_BROWS, lm.OUTER_BROWS))
        self._at_brows = _rising([0, inner, outer, outer + 0.02])

    def from_template(self, nodes: Array) -> Array:
        """Return (K, 3) places on the face, at the depths of the (K, 3) nodes."""
        x, y, z = nodes.T
        at_mouth = np.interp(np.abs(x), _TEMPLATE_AT_MOUTH, self._at_mouth)
        at_brows = np.interp(np.abs(x), _TEMPLATE_AT_BROWS, self._at_brows)
        side = at_brows + (at_mouth - at_brows) * ramp(z, -0.01, -0.055)
        beyond = z - z.clip(*_TEMPLATE_HEIGHTS[[0, -1]])
        height = np.interp(z, _TEMPLATE_HEIGHTS, self._heights) + beyond
        return np.column_stack([self.middle + np.sign(x) * side, y, height])

    def draped(self, depth: Array) -> Array:
        """Return (nodes, 3) the template on a skin with this depth map."""
        head = load_template()
        nodes = self.from_template(head.nodes.astype(float))
        ours = depth_at(rasterize(head.points, head.triangles, FRONT)[1], head.nodes)
        theirs = depth_at(depth, nodes)
        on_both = (ours < _FACE_DEPTH_METRES[0]) & (theirs < _FACE_DEPTH_METRES[1])
        nodes[on_both, 1] += theirs[on_both] - ours[on_both]
        nodes[head.landmark_nodes[: lm.PUBLIC]] = self.landmarks
        return nodes
