"""The shapes that an artist can fix, and how much of each a frame holds."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..arrays import Array, ramp
from ..decode import shapes
from ..decode.deferred import s2d
from ..names import arkit
from ..names.labels import EMOTIONS, VOWELS
from ..template.head import load_template
from . import areas, arkit_weights
from .scores import poses, vrm

_ALIKE_COSINES = (0.55, 0.8)
"""Between a frame and an expression: from none of its fix to all. Most takes of an emotion lie above the second."""
_ALIKE_VOWEL_COSINES = (0.7, 0.92)
"""Vowels are more like each other."""
_OUTDONE_COSINE = 0.12
"""A frame has none of an emotion or a vowel if it is this much more like another, as surprise is much like fear."""
SPOKEN = ("jawOpen", "mouthClose", "mouthFunnel", "mouthPucker", "mouthLowerDownLeft", "mouthLowerDownRight")
"""What words add to an emotion without making it another."""
_MOST_HELD = 1.3
_WHOLE_PREFERRED = 1.1
"""An emotion is named before a vowel or a single shape that explains this much more of a frame."""
_MOSTLY_EYES = 0.7
"""The share of a pose's size from which the eyes are what it is about."""
_AT_REST_METRES = 0.001


@cache
def template_offsets(name: str, mouth_opens: bool) -> Array:
    """Return (nodes, 1, 3) a shape on the template."""
    if name in arkit.INDEX:
        return shapes.arkit_offsets(mouth_opens)[:, [arkit.INDEX[name]]]
    pose = (vrm.poses()[vrm.NAMES.index(name)] if name in VOWELS else poses.mean_pose(name))[None]
    return s2d.decode(shapes.limit_lids(pose if mouth_opens else shapes.seal_lips(pose)), invented=True)


def _landmarks(offsets: Array) -> Array:
    return offsets[load_template().landmark_nodes].transpose(1, 0, 2)


@cache
def _spoken_directions(mouth_opens: bool) -> Array:
    """Return (93 * 3, K) orthonormal ones."""
    poses = _landmarks(shapes.arkit_offsets(mouth_opens)[:, [arkit.INDEX[name] for name in SPOKEN]])
    return np.linalg.qr(areas.part(poses, areas.MOUTH).reshape(len(poses), -1).T)[0]


def telling(motion: Array, name: str, mouth_opens: bool) -> Array:
    """Return (F, 93, 3) motion without what says nothing about an expression or a vowel."""
    if name in VOWELS:
        return areas.part(motion, areas.MOUTH)
    pose = _landmarks(template_offsets(name, mouth_opens))
    # A blink does not change an expression, unless shut lids are what it is.
    if np.linalg.norm(areas.part(pose, areas.EYES)) < _MOSTLY_EYES * np.linalg.norm(pose):
        motion = shapes.with_closure(motion, np.zeros((len(motion), 2)))
    if name in EMOTIONS:
        spoken = _spoken_directions(mouth_opens)
        motion = motion - (motion.reshape(len(motion), -1) @ spoken @ spoken.T).reshape(motion.shape)
    return motion


def _likeness(motion: Array, name: str, mouth_opens: bool) -> tuple[Array, Array]:
    """Return (F,) how much of an expression or a vowel each frame has along it, and (F,) their cosine."""
    frames = telling(motion, name, mouth_opens).reshape(len(motion), -1)
    own = telling(_landmarks(template_offsets(name, mouth_opens)), name, mouth_opens).ravel()
    along = frames @ own / max(own @ own, 1e-12)
    return along, along * np.linalg.norm(own) / np.linalg.norm(frames, axis=1).clip(1e-9)


def emotion_in(motion: Array, name: str, mouth_opens: bool) -> tuple[Array, Array]:
    """Return (F,) how large an expression or a vowel is in each frame, and (F,) from 0 to 1 whether it is that one."""
    along, cosine = _likeness(motion, name, mouth_opens)
    rivals = next((group for group in (EMOTIONS, VOWELS) if name in group), (name,))
    best = np.max([_likeness(motion, rival, mouth_opens)[1] for rival in rivals], axis=0)
    is_alike = ramp(cosine, *(_ALIKE_VOWEL_COSINES if name in VOWELS else _ALIKE_COSINES))
    return along, is_alike * ramp(best - cosine, _OUTDONE_COSINE, 0)


def amounts(motion: Array, names: Sequence[str], mouth_opens: bool) -> Array:
    """Return (F, K) how much of each shape (F, 93, 3) decoded motion holds: 1 where it is just that shape."""
    weights = arkit_weights.read(motion, mouth_opens) if any(name in arkit.INDEX for name in names) else np.zeros(0)
    columns = [
        weights[:, arkit.INDEX[name]] if name in arkit.INDEX else np.multiply(*emotion_in(motion, name, mouth_opens))
        for name in names
    ]
    return np.column_stack(columns).clip(0, _MOST_HELD).astype(np.float32)


def dominant(pose: Array, mouth_opens: bool) -> str | None:
    """Return the shape that explains most of a (93, 3) pose, or None if that is at rest."""
    if np.abs(pose).max() < _AT_REST_METRES:
        return None

    def explained(name: str) -> float:
        own = _landmarks(template_offsets(name, mouth_opens)).ravel()
        return float(pose.ravel() @ own / max(np.linalg.norm(own), 1e-9)) * (
            _WHOLE_PREFERRED if name in EMOTIONS else 1
        )

    return max((*EMOTIONS, *VOWELS, *arkit.NAMES), key=explained)
