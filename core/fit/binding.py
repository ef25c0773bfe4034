"""The linear map from template offsets to a character's own vertices."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .. import channels, template
from .. import landmarks as lm
from ..arrays import Array, unit

# After the template's nodes come triples of virtual nodes, which move along X, Y and Z by one amount
# or, for gaze, hold the columns of a rotation. So corrections and rigid parts fit in the same product.
SHUT, HALF_SHUT, GAZE, TONGUE = (0, 3), (6, 9), (12, 15), 18
VIRTUAL = 21


def _gaze_turn(pupil: Array) -> Array:
    """(F, 3, 3) rotation minus identity that moves a pupil by its (F, 3) offset."""
    x, z = (pupil[:, ::2] / channels.PUPIL_RADIUS).clip(-0.7, 0.7).T
    ahead = unit(np.stack([x, -np.sqrt(1 - x * x - z * z), z], axis=1))
    skew = np.cross(np.eye(3), np.cross((0, -1, 0), ahead)[:, None])
    return skew + skew @ skew / (1 - ahead[:, 1, None, None])


@dataclass(frozen=True)
class Binding:
    weights: sparse.csr_matrix
    """(N, nodes + 21), with empty rows for the vertices that never move."""
    scale: Array
    """(nodes, 3) how much larger than the template's this face's motion is, place by place."""
    mouth_opens: bool

    def drivers(self, offsets: Array) -> Array:
        """(nodes + 21, F, 3) columns for `weights`, from (nodes, F, 3) template offsets."""
        head = template.load()
        motion = offsets[head.landmarks].transpose(1, 0, 2)
        result = np.zeros((len(offsets) + VIRTUAL, *offsets.shape[1:]), np.float32)
        np.multiply(offsets, self.scale[:, None], out=result[: len(offsets)])
        virtual, axes = result[len(offsets) :], np.eye(3)[:, None]
        for eye, shut in enumerate(channels.closure(motion, head.arkit).clip(0, 1).T):
            virtual[SHUT[eye] : SHUT[eye] + 3] = axes * shut[:, None]
            virtual[HALF_SHUT[eye] : HALF_SHUT[eye] + 3] = axes * (4 * shut * (1 - shut))[:, None]
            virtual[GAZE[eye] : GAZE[eye] + 3] = _gaze_turn(motion[:, lm.PUPILS[eye]]).transpose(2, 0, 1)
        virtual[TONGUE:] = axes * (-motion[:, lm.TONGUE, 1:2] / channels.TONGUE_TRAVEL).clip(0, 1.2)
        return result


def apply(weights: sparse.csr_matrix, drivers: Array, linear: Array) -> Array:
    """(N, F, 3) offsets, mapped by the (3, 3) `linear`. That is done on whichever side has fewer points."""
    if weights.shape[0] > len(drivers):
        return (weights @ (drivers.reshape(-1, 3) @ linear.T).reshape(len(drivers), -1)).reshape(
            weights.shape[0], -1, 3
        )
    return ((weights @ drivers.reshape(len(drivers), -1)).reshape(-1, 3) @ linear.T).reshape(weights.shape[0], -1, 3)
