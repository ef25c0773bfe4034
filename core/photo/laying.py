"""Lays the template on the landmarks of a photograph."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..faces import space
from ..fit.detect.register import solve_weights
from ..template import landmarks as lm
from ..template.head import load_template

_ERRORS_METRES = np.concatenate([np.full(17, 0.005), np.full(10, 0.002), np.full(9, 0.0015), np.full(32, 0.0008)])
"""How well a picture shows each landmark: the jaw line, the brows, the nose, then eyes and mouth."""
_FLAT = np.array([[1.0, 0], [0, 0], [0, -1]])
"""Takes X and Z to columns and rows."""


@dataclass(frozen=True)
class Laid:
    """The template in a photograph, seen from afar."""

    weights: Array
    """(144,) of its identity and expression modes."""
    turn: Array
    """(3, 3) from its frame to the camera's, which also looks along +Y."""
    scale: float
    """Pixels a metre."""
    origin: Array
    """(2,) column and row."""
    landmarks: Array
    """(68, 2) the photograph's landmarks."""

    @property
    def nodes(self) -> Array:
        return load_template().nodes + np.tensordot(self.weights.astype(np.float32), space.modes(), 1)

    def pixels(self) -> Array:
        """(nodes, 2) where each node shows, nudged so that eyes, brows and lips lie exactly on the photograph's."""
        return self.pixels_of(self.nodes)

    def pixels_of(self, points: Array) -> Array:
        flat, landmarks = (
            each @ self.turn.T @ _FLAT for each in (points, self.nodes[load_template().landmark_nodes[:68]])
        )
        left = (self.landmarks - self.origin) / self.scale - landmarks
        # The jaw line of a turned head is its outline, which is no place on the skin.
        left[lm.CONTOUR] *= np.cos(4 * np.arcsin(self.turn[0, 1]).clip(-0.39, 0.39))
        nudge = RBFInterpolator(landmarks, left, kernel="linear", degree=0, smoothing=0.3 * _ERRORS_METRES)
        return (flat + nudge(flat)) * self.scale + self.origin


def lay(landmarks: Array, guess: Array, spreads: Array) -> Laid:
    """For (68, 2) columns and rows. The (144,) weights lie within about their `spreads` of the `guess`."""
    head, picked = load_template(), load_template().landmark_nodes[: lm.PUBLIC]
    modes = space.modes()[:, picked] * spreads[:, None, None]
    start, found = head.landmarks + np.tensordot(guess, space.modes()[:, picked], 1), np.zeros(len(modes))
    across = landmarks[42:48].mean(axis=0) - landmarks[36:42].mean(axis=0)
    turn = Rotation.from_rotvec((0, np.arctan2(across[1], across[0]), 0)).as_matrix()
    scale, origin = float(np.sqrt(landmarks[17:].var(axis=0).sum() / start[17:, ::2].var(axis=0).sum())), landmarks[27]
    trust = 1 / _ERRORS_METRES[:, None]
    for _ in range(5):
        turned = (start + np.tensordot(found, modes, 1)) @ turn.T
        placing = [*(np.cross(axis, turned) for axis in np.eye(3)), turned, *np.eye(3)[::2, None] + 0 * turned]
        rows = (np.concatenate([modes @ turn.T, placing]) @ _FLAT * trust).reshape(len(modes) + 6, -1)
        wanted = ((landmarks - origin) / scale - start @ turn.T @ _FLAT) * trust
        found, spin, growth, shift = np.split(solve_weights([rows], [wanted.ravel()]), [-6, -3, -2])
        turn, origin = Rotation.from_rotvec(spin).as_matrix() @ turn, origin + scale * shift * (1, -1)
        scale *= float(np.exp(growth[0]))
        trust[lm.CONTOUR] = 1 / (_ERRORS_METRES[0] + 0.03 * abs(turn[0, 1]))
    return Laid(guess + found * spreads, turn, scale, origin, landmarks)
