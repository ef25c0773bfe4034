"""A soft neck for a character with no head bone. Points are in the template's frame."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Array, ramp
from ...template import landmarks as lm

NECK_METRES = 0.05
"""From the chin down to where nothing turns."""
_NAPE_RISE = 0.5
"""On a person, the skull's lower edge climbs this steeply from the jaw to the nape."""
NAPE_START_METRES, NAPE_LENGTH_METRES = 0.05, 0.09
"""Where that climb starts behind the chin, and how long it is."""
SHOULDER_TO_NECK_METRES = (0.12, 0.07)
SHOULDER_DEPTH_SHARE = 0.3
"""Shoulders can be as high as a neck, but are further out, where the turn fades over this share of its depth."""
BEHIND_SKULL_METRES = (0.16, 0.04)
"""A body that lies behind its head, as an animal's does, stays from the first figure on."""


@dataclass(frozen=True)
class Neck:
    """It knows only positions, so hair, glasses and seams stay together."""

    chin: Array
    slope: float
    back: float
    """The Y at which the skull is taken to end."""
    pivot: Array

    @classmethod
    def of(cls, landmarks: Array, skin: Array, is_human: bool) -> "Neck":
        """From the (68, 3) landmarks and the (N, 3) points of the object that has the face."""
        chin = np.array([0, landmarks[lm.CHIN, 1], landmarks[:, 2].min() - 0.004])
        crown = skin[(skin[:, 2] > landmarks[lm.BROWS, 2].mean()) & (skin[:, 1] < 0.45), 1]
        back = max(float(crown.max(initial=0)), 0.17)
        return cls(chin, _NAPE_RISE * is_human, back, np.array([0, 0.45 * back, chin[2] + 0.035]))

    def shares(self, points: Array) -> Array:
        """(N,) from 1 on the head to 0 on the body."""
        across, back, height = points.T
        rise = self.slope * (back - self.chin[1] - NAPE_START_METRES).clip(0, NAPE_LENGTH_METRES)
        on_the_neck = ramp(np.abs(across), *SHOULDER_TO_NECK_METRES)
        depth = NECK_METRES * (SHOULDER_DEPTH_SHARE + (1 - SHOULDER_DEPTH_SHARE) * on_the_neck)
        return ramp(height - self.chin[2] - rise, -depth, 0) * ramp(back - self.back, *BEHIND_SKULL_METRES)

    def swing(self, turn: Array, to_face: Array) -> tuple[Array, Array]:
        """For (F, 3) rotation vectors, (F, 3, 3) rotation minus identity and the (3,) pivot, in local space."""
        to_local = np.linalg.inv(to_face)
        change = to_local[:3, :3] @ (Rotation.from_rotvec(turn).as_matrix() - np.eye(3)) @ to_face[:3, :3]
        return change.astype(np.float32), to_local[:3, :3] @ self.pivot + to_local[:3, 3]
