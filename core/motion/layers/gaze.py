"""Eyes that look somewhere. A gaze is (leftwards, upwards), as sines of its angles."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from ...arrays import Array, length, unit
from ...template import landmarks as lm
from ...template import measures
from ...template.head import load_template
from .. import units
from ..motion import Motion

FURTHEST = (0.6, 0.42)
_LEVEL_1 = {"gaze_side.left": (0.5, 0), "gaze_side.right": (-0.5, 0), "gaze_up": (0, 0.36), "gaze_down": (0, -0.44)}
_SLIP = 0.04
"""How far the target may be off the gaze before the eyes jump to it."""
_FASTEST_PURSUIT, _PURSUIT_GAIN = 0.6, 0.8
"""Eyes glide after a target that moves less than this in a second, at this share of its speed."""
_FIXATION_SECONDS = 0.18
_BLINKING_JUMP = 0.35
_FIDGET, _FIDGET_SECONDS = 0.012, 0.7
"""Even on a still target, the eyes move from point to point."""
_HEAD_SHARE, _HEAD_SECONDS = 0.55, 0.25


def looking(gaze: Array) -> Array:
    """(F, 93, 3) pupils and lids for an (F, 2) gaze."""
    ends = np.array(list(_LEVEL_1.values()))
    amounts = (gaze @ (ends / np.sum(ends**2, axis=1, keepdims=True)).T).clip(0)
    return units.pose(np.tensordot(amounts, np.array([units.levels({name: 1}) for name in _LEVEL_1]), 1))


def _sines(directions: Array) -> Array:
    """What is behind the face counts as far to the side."""
    result = unit(directions)[..., ::2]
    result[..., 0] = np.where(directions[..., 1] > 0, np.copysign(1, directions[..., 0]), result[..., 0])
    return result


def _chased(target: Array, rate: float, rng: np.random.Generator) -> tuple[Array, list[int]]:
    """(F, 2) fixations, pursuit and saccades after an (F, 2) target, and the frames of the large jumps."""
    gaze, jumps, rested, aside = target.copy(), [], 0, np.zeros(2)
    for frame in range(1, len(target)):
        step, rested = target[frame] - target[frame - 1], rested + 1
        gaze[frame] = gaze[frame - 1] + _PURSUIT_GAIN * step * (length(step) * rate < _FASTEST_PURSUIT)
        off = float(length(target[frame] + aside - gaze[frame]))
        if rested >= _FIXATION_SECONDS * rate and (off > _SLIP or rng.random() < 1 / (_FIDGET_SECONDS * rate)):
            aside, rested = rng.normal(0, _FIDGET, 2).clip(-2 * _FIDGET, 2 * _FIDGET), 0
            gaze[frame] = target[frame] + aside
            jumps += [frame] * (off > _BLINKING_JUMP)
    return gaussian_filter1d(gaze, 0.018 * rate, axis=0, mode="nearest"), jumps


def following(
    motion: Motion, target: Array, rate: float, head: bool, rng: np.random.Generator
) -> tuple[Motion, list[int], float]:
    """The motion with its eyes, and with `head` its head, on an (F, 3) target in the template's frame.

    Also the frames at which a person would blink, and the share of frames on which the target is out of reach.
    """
    turn, eyes = motion.turn.astype(float), load_template().nodes[load_template().landmark_nodes[lm.PUPILS]]
    if head:
        leftwards, upwards = np.arcsin(
            gaussian_filter1d(_sines(target), _HEAD_SECONDS * rate, axis=0, mode="nearest")
        ).T
        turn += _HEAD_SHARE * np.column_stack([-upwards, 0 * upwards, leftwards])
    unturn = Rotation.from_rotvec(-turn)
    chased, jumps = _chased(_sines(target), rate, rng)
    ahead = np.column_stack([chased[:, 0], -np.sqrt((1 - np.sum(chased**2, axis=1)).clip(0)), chased[:, 1]])
    wanted = _sines(unturn.apply(ahead))
    gaze, landmarks = wanted.clip(np.negative(FURTHEST), FURTHEST), motion.landmarks.copy()
    landmarks += looking(gaze) - looking(landmarks[:, lm.PUPILS].mean(axis=1)[:, ::2] / measures.PUPIL_RADIUS)
    # On something near, the eyes turn in.
    crossed = -eyes[:, 0] / np.maximum(length(target), 0.15)[:, None]
    landmarks[:, lm.PUPILS, 0] = (gaze[:, :1] + crossed) * measures.PUPIL_RADIUS
    missed = float(np.mean((length(wanted - gaze) > 2 * _SLIP) | (unturn.apply(target)[:, 1] > 0)))
    return Motion(landmarks, turn.astype(np.float32)), jumps, missed


@dataclass(frozen=True)
class Watched:
    """An object that the eyes are to follow."""

    name: str
    target: Array
    """(F, 3) in the template's frame, as the head carries it."""
    rigged_gaze: Array
    """(F, 2, 2) how far bones and constraints turn the right and the left eye, as sines leftwards and upwards."""
    is_tracked: bool
    """Whether the eyes follow this very object by a constraint."""

    def left_to_do(self, landmarks: Array) -> Array:
        """Return (F, 93, 3) landmark motion whose pupils do only what the rig leaves undone."""
        result = landmarks.copy()
        if self.is_tracked:
            result[:, lm.PUPILS] = 0
        else:
            result[:, lm.PUPILS, ::2] -= self.rigged_gaze * measures.PUPIL_RADIUS
        return result
