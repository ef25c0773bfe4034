"""Rows of the binding for a face that the template cannot be laid on. It is mapped onto the template from the front.

The map is smooth and knows only positions, so seams stay shut and whatever lies on the skin moves with it.
"""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...arrays import Array, length, ramp
from ...geometry.mesh import normalize_rows
from ...template import landmarks as lm
from ...template.head import load_template
from ...template.openings import SEPARATION, Opening

_NEIGHBOURS = 14
_HIGHEST_BROW = 0.018
"""Metres above the eyes. Skin that moved only further up would not read as a brow."""
_BROW_HEIGHT = 0.023
"""On the template, where the motion of the brows is read."""


@cache
def _readable() -> tuple[Array, cKDTree]:
    """The template's nodes that face the front, without its lids, and a tree in which its lips lie apart."""
    head = load_template()
    points, sides = head.points, head.sides
    off_eyes = np.min(
        [
            length((points - head.landmarks[ring].mean(axis=0))[:, ::2] / (0.019, 0.013))
            for ring in (lm.RIGHT_EYE, lm.LEFT_EYE)
        ],
        axis=0,
    )
    outline = 0.02 + 0.04 * ramp(np.abs(points[:, 0]), 0.02, 0.07)
    nodes = np.flatnonzero(head.outer & (points[:, 1] < outline) & (off_eyes > 1) & (points[:, 2] > -0.115))
    apart = sides.side * sides.nearness * SEPARATION * (points[:, 2] < -0.04)
    return nodes, cKDTree(np.column_stack([points[nodes][:, ::2], apart[nodes]]))


def _read(flat: Array, side: Array) -> sparse.csr_matrix:
    """(K, nodes) smooth weights at (K, 2) places of the template, on the upper side of its lips for a `side` of 1."""
    nodes, tree = _readable()
    distance, near = tree.query(np.column_stack([flat, side * SEPARATION]), _NEIGHBOURS)
    spare = (1 - (distance - distance[:, :1]) / (distance[:, -1:] - distance[:, :1] + 1e-9)) ** 2
    starts = np.arange(0, near.size + 1, _NEIGHBOURS)
    return normalize_rows(
        sparse.csr_matrix((spare.ravel(), nodes[near].ravel(), starts), (len(flat), len(load_template().nodes)))
    )


def _rising(values: list[float]) -> Array:
    return np.maximum.accumulate(np.array(values) - 0.002 * np.arange(len(values))) + 0.002 * np.arange(len(values))


class FaceMap:
    """Between the front view of a face with these (68, 3) landmarks and that of the template."""

    def __init__(self, landmarks: Array, boldness: float = 1.0) -> None:
        """`boldness` is that of its kind of mouth."""
        self.boldness = boldness
        self.landmarks, self.lips = landmarks, Opening.of(landmarks, lm.LIPS)
        self.middle, self.eye_depth = self.lips.centre[0], landmarks[36:48, 1].mean()
        self.eye_distance = float(landmarks[lm.LEFT_EYE, 0].mean() - landmarks[lm.RIGHT_EYE, 0].mean())
        line, eyes = self.lips.centre[2], landmarks[36:48, 2]
        self.chin = min(landmarks[lm.CHIN, 2], self.lips.lower[:, 2].min() - 0.012)
        self.brow = eyes.max() + np.clip(landmarks[lm.BROWS, 2].mean() - eyes.max(), 0.004, _HIGHEST_BROW)
        self.room = self.brow - eyes.max()
        """Between the eyes and the brows."""
        low_eye = max(eyes.min(), line + 0.008)
        self.heights = (
            _rising([self.chin, line, low_eye, eyes.max(), self.brow, self.brow + 0.045]),
            np.array([-0.108, -0.068, -0.008, 0.01, _BROW_HEIGHT, 0.075]),
        )
        half = np.ptp(landmarks[[48, 54], 0]) / 2
        self.at_mouth = _rising([0, half, half + max(0.03, 0.5 * half)]), np.array([0, 0.0255, 0.068])
        inner, outer = (
            np.abs(landmarks[[21, 22], 0] - self.middle).mean(),
            np.abs(landmarks[[17, 26], 0] - self.middle).mean(),
        )
        self.at_brows = _rising([0, inner, outer, outer + 0.02]), np.array([0, 0.012, 0.052, 0.072])

    def _nearness_to_mouth(self, height: Array) -> Array:
        """For heights on the template."""
        return ramp(height, -0.01, -0.055)

    def to_template(self, points: Array) -> Array:
        """(K, 2) X and Z."""
        lips, side = self.lips, points[:, 0] - self.middle
        above, below = lips.above(points), lips.below(points)
        # An open or a curved mouth is the template's shut and straight one.
        level = lips.centre[2] + above.clip(0) - below.clip(0)
        bent = ramp(np.maximum(above, below), 0.03 + lips.gap, 0) * ramp(lips.across(points), 2.5, 1.2)
        z = np.interp(points[:, 2] + (level - points[:, 2]) * bent, *self.heights)
        near = self._nearness_to_mouth(z)
        x = near * np.interp(np.abs(side), *self.at_mouth) + (1 - near) * np.interp(np.abs(side), *self.at_brows)
        return np.column_stack([np.sign(side) * x, z - 0.002 * bent * ramp(x, 0, 0.025)])

    def from_template(self, nodes: Array) -> Array:
        """(K, 2) X and Z on the face."""
        near, x = self._nearness_to_mouth(nodes[:, 2]), np.abs(nodes[:, 0])
        side = near * np.interp(x, *self.at_mouth[::-1]) + (1 - near) * np.interp(x, *self.at_brows[::-1])
        beyond = nodes[:, 2] - nodes[:, 2].clip(*self.heights[1][[0, -1]])
        return np.column_stack(
            [self.middle + np.sign(nodes[:, 0]) * side, np.interp(nodes[:, 2], *self.heights[::-1]) + beyond]
        )

    def reach(self, points: Array) -> Array:
        """(K,) from 1 on the face to 0 on the skull and the body."""
        back = max(self.eye_depth, self.landmarks[[48, 54], 1].max())
        side = max(self.at_mouth[0][-1], self.at_brows[0][-1])
        fades = (
            ramp(points[:, 1], back + 0.07, back + 0.02),
            ramp(points[:, 2], self.chin - 0.028, self.chin),
            ramp(points[:, 2], self.brow + 0.055, self.brow + 0.02),
            ramp(np.abs(points[:, 0] - self.middle), side + 0.015, side - 0.012),
        )
        return np.prod(fades, axis=0)

    def rows(self, points: Array, lowness: Array, is_brow: Array) -> sparse.csr_matrix:
        """(K, nodes) weights. `lowness` (K,) picks the lip; brow strips move alike over their whole height."""
        flat = self.to_template(points)
        flat[is_brow, 1] = _BROW_HEIGHT
        parted = ramp(flat[:, 1], -0.035, -0.055)
        rows = sparse.diags(1 - lowness * parted) @ _read(flat, parted) + sparse.diags(lowness * parted) @ _read(
            flat, -parted
        )
        return (sparse.diags(np.where(is_brow, 1, self.reach(points))) @ rows).tocsr()

    @property
    def mouth_gain(self) -> float:
        """A tiny mouth moves far more than its size, or it would not read."""
        return self.boldness * float(np.clip((self.lips.width / 0.046) ** 0.45, 0.55, 1.45))

    def scale(self) -> Array:
        """(nodes, 3) how much larger than the template's this face's motion is, place by place."""
        nodes, lips = load_template().nodes, self.lips
        roundness = np.clip((lips.upper[[0, -1], 1].mean() - lips.upper[2, 1]) / 0.03, 0.1, 0.7)
        mouth = self.mouth_gain * np.array([0.85, roundness, 0.9])
        brows = np.array([0.8, 0.15, np.clip(self.room / 0.009, 1.0, 1.5)])
        return (mouth + (brows - mouth) * ramp(nodes[:, 2:], -0.03, 0.005)).astype(np.float32)
