"""A long motion through a few of its frames. Decoding is all but linear in the features that are listed here."""

import numpy as np

from ..arrays import Array
from ..decode import jaw
from ..fit.bind.binding import Binding, amounts
from ..motion.motion import Motion
from ..template import landmarks as lm
from ..template import measures

_CHANNEL_METRES, _ARM_METRES = 0.02, 0.5
"""About how far a channel at 1, and a turn of one radian, move all landmarks together."""
_FINEST_METRES = 0.00025
_MOST_FEATURES, _SAMPLES_A_FEATURE, _CANDIDATES = 64, 3, 4000


def _features(motion: Motion, binding: Binding) -> Array:
    """(F, K) orthogonal, and zero for a face at rest."""
    landmarks, turn = motion.landmarks, motion.turn.astype(np.float32)
    flat, gaze = landmarks.reshape(len(landmarks), -1), landmarks[:, lm.PUPILS[0], ::2] / measures.PUPIL_RADIUS
    pressed = (-measures.gaps(landmarks, lm.LIPS)).clip(0)
    main = flat @ np.linalg.eigh(flat.T @ flat)[1][:, -4:]
    bent = [
        _CHANNEL_METRES
        * np.column_stack(
            [amounts(landmarks, binding.mouth_opens)[binding.used_channels()].T, gaze**2, gaze.prod(axis=1)]
        ),
        3 * np.column_stack([pressed, jaw.arc(landmarks[:, lm.JAW])[:, -1]]),
        _ARM_METRES * np.column_stack([turn, turn**2, turn * np.roll(turn, 1, axis=1)]),
        (turn[:, :, None] * main[:, None]).reshape(len(landmarks), -1),
    ]
    every = np.hstack([flat, *bent], dtype=np.float32)
    scores = every @ np.linalg.eigh((every.T @ every).astype(float))[1][:, ::-1][:, :_MOST_FEATURES].astype(np.float32)
    return scores[:, (np.abs(scores).max(axis=0) > _FINEST_METRES) | (np.arange(scores.shape[1]) == 0)]


def representatives(motion: Motion, binding: Binding) -> tuple[Array, Array, Array]:
    """(P,) frames that differ most, (F, K) features of all frames, and the (K, P) fit from those frames' results."""
    features = _features(motion, binding)
    even = features / (np.abs(features).max(axis=0) + 1e-12)
    candidates = np.union1d(np.arange(0, len(even), len(even) // _CANDIDATES + 1), np.abs(even).argmax(axis=0))
    chosen, distance = [], np.sum(even[candidates] ** 2, axis=1)
    for _ in range(_SAMPLES_A_FEATURE * features.shape[1]):
        chosen.append(candidates[distance.argmax()])
        distance = np.minimum(distance, np.sum((even[candidates] - even[chosen[-1]]) ** 2, axis=1))
    frames = np.unique(chosen)
    return frames, even, np.linalg.pinv(even[frames], rcond=1e-3)
