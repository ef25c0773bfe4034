"""The shapes that an artist can fix, and how much of each a frame holds."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.optimize import nnls

from ..arrays import Array, ramp
from ..decode import s2d, shapes
from ..names import arkit
from ..names.labels import EXPRESSIONS, VOWELS
from ..template.head import load_template
from . import areas
from .scores import poses, vrm

_ALIKE_COSINES = (0.55, 0.8)
"""Between a frame and an expression: from none of its fix to all. Most takes of an emotion lie above the second."""
_ALIKE_VOWEL_COSINES = (0.7, 0.92)
"""Vowels are more like each other."""
_OUTDONE_COSINE = 0.12
"""A frame has none of an emotion or a vowel if it is this much more like another, as surprise is much like fear."""
_EMOTIONS = EXPRESSIONS[:7]
"""The other expressions are single movements, which ARKit's shapes cover."""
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


def _arkit_weights(motion: Array, mouth_opens: bool) -> Array:
    """Return (F, 52) weights that are never negative, so that shapes which are alike cannot cancel each other."""
    known = 1000 * _landmarks(shapes.arkit_offsets(mouth_opens)).reshape(len(arkit.NAMES), -1).T.astype(float)
    basis, triangle = np.linalg.qr(known)
    weights = np.zeros((len(motion), len(arkit.NAMES)))
    for frame in np.flatnonzero(motion.any(axis=(1, 2))):
        weights[frame] = nnls(triangle, 1000 * motion[frame].ravel() @ basis, maxiter=2000)[0]
    return weights


def _likeness(motion: Array, name: str, mouth_opens: bool) -> tuple[Array, Array]:
    """Return (F,) how much of an expression or a vowel each frame has along it, and (F,) their cosine."""

    def telling(landmarks: Array) -> Array:
        # A blink changes neither the expression nor the vowel, unless shut lids are what it is.
        kept = areas.part(landmarks, areas.MOUTH) if name in VOWELS else landmarks
        return (shapes.with_closure(kept, np.zeros((len(kept), 2))) if ignores_lids else kept).reshape(len(kept), -1)

    pose = _landmarks(template_offsets(name, mouth_opens))
    ignores_lids = np.linalg.norm(areas.part(pose, areas.EYES)) < _MOSTLY_EYES * np.linalg.norm(pose)
    frames, (own,) = telling(motion), telling(pose)
    along = frames @ own / max(own @ own, 1e-12)
    return along, along * np.linalg.norm(own) / np.linalg.norm(frames, axis=1).clip(1e-9)


def amounts(motion: Array, names: Sequence[str], mouth_opens: bool) -> Array:
    """Return (F, K) how much of each shape (F, 93, 3) decoded motion holds: 1 where it is just that shape."""
    weights = _arkit_weights(motion, mouth_opens) if any(name in arkit.INDEX for name in names) else np.zeros(0)
    columns = []
    for name in names:
        if name in arkit.INDEX:
            columns.append(weights[:, arkit.INDEX[name]])
        else:
            along, cosine = _likeness(motion, name, mouth_opens)
            rivals = next((group for group in (_EMOTIONS, VOWELS) if name in group), (name,))
            best = np.max([_likeness(motion, rival, mouth_opens)[1] for rival in rivals], axis=0)
            is_alike = ramp(cosine, *(_ALIKE_VOWEL_COSINES if name in VOWELS else _ALIKE_COSINES))
            columns.append(along * is_alike * ramp(best - cosine, _OUTDONE_COSINE, 0))
    return np.column_stack(columns).clip(0, _MOST_HELD).astype(np.float32)


def dominant(pose: Array, mouth_opens: bool) -> str | None:
    """Return the shape that explains most of a (93, 3) pose, or None if that is at rest."""
    if np.abs(pose).max() < _AT_REST_METRES:
        return None

    def explained(name: str) -> float:
        own = _landmarks(template_offsets(name, mouth_opens)).ravel()
        return float(pose.ravel() @ own / max(np.linalg.norm(own), 1e-9)) * (
            _WHOLE_PREFERRED if name in _EMOTIONS else 1
        )

    return max((*_EMOTIONS, *VOWELS, *arkit.NAMES), key=explained)
