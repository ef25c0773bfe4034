"""Turns landmarks that an artist placed, all or a few, into a whole face."""

import numpy as np
from scipy.interpolate import RBFInterpolator

from ... import MienError
from ..arrays import Array, length
from ..geometry.align import similarity, transform
from ..template import landmarks as lm
from ..template.head import load_template
from .anatomy import proportions
from .detect import search
from .detect.search import Sighting
from .detect.views import Figure

_WORST_METRES, _AGREEMENT_METRES = 0.03, 0.012
_GUESSWORK = 0.7
"""The confidence when most landmarks were neither placed nor detected: enough to bake, but with a warning."""


def _spans_a_face(given: Array, known: Array) -> bool:
    """Whether these landmarks alone fix the face's place, turn and size."""
    if known.sum() < 4:
        return False
    ours, theirs = (np.linalg.svd(p - p.mean(axis=0))[1] for p in (load_template().landmarks[known], given[known]))
    return bool(ours[1] > 0.03 and theirs[1] > 0.1 * theirs[0])


def _corrected(landmarks: Array, given: Array, known: Array) -> Array:
    """Detected landmarks with the given ones in place, and their close neighbours drawn along."""
    pull = np.exp(-0.5 * (length(landmarks[:, None] - landmarks[known]) / 0.007) ** 2)
    moved = landmarks + pull @ (given - landmarks)[known] / np.maximum(pull.sum(axis=1, keepdims=True), 1)
    return np.where(known[:, None], given, moved)


def guessed(given: Array, known: Array) -> Array:
    """The template's landmarks warped through the given ones."""
    own = load_template().landmarks
    landmarks = own + RBFInterpolator(own[known], (given - own)[known], kernel="linear", degree=0, smoothing=1e-6)(own)
    return np.where(known[:, None], given, landmarks)


def _matched(landmarks: Array, given: Array, known: Array) -> Array:
    """Detected landmarks with each feature slid and stretched as a whole onto its given ones, then corrected."""
    result = landmarks.copy()
    for feature in (lm.RIGHT_EYE, lm.LEFT_EYE, lm.MOUTH):
        own = feature[known[feature]]
        if len(own):
            ratio = np.ptp(given[own, 0]) / np.ptp(landmarks[own, 0]) if np.ptp(landmarks[own, 0]) > 0.005 else 1
            result[feature] = given[own].mean(axis=0) + (landmarks[feature] - landmarks[own].mean(axis=0)) * (
                ratio,
                1,
                np.sqrt(ratio),
            )
    return _corrected(result, given, known)


def _upright(given: Array, known: Array) -> Sighting:
    """A first frame from the given landmarks alone."""
    own = load_template().landmarks
    frame = similarity(given[known], own[known])
    if np.median(length(transform(frame, given) - own)[known]) > _WORST_METRES:
        raise MienError("The landmarks do not form a face. Give them in world space and in the 68-point iBUG order.")
    return Sighting(frame, guessed(transform(frame, given), known), _GUESSWORK)


def complete(figure: Figure, given: Array) -> Sighting | None:
    """`given` is (68, 3) in the figure's space, NaN where unknown. None if they are too few and no face is found."""
    known = np.isfinite(given).all(axis=1)
    if not _spans_a_face(given, known):
        found = search.find_face(figure)
        return found and Sighting(
            found.frame, _corrected(found.landmarks, transform(found.frame, given), known), found.confidence
        )
    first = _upright(given, known)
    if known.all() and proportions.is_human(first.landmarks):
        return Sighting(first.frame, first.landmarks, 1.0)
    # The detector still knows best how the head is held, and how tall the eyes are.
    found = search.settle(figure, first.frame)
    placed = transform(found.frame, given)
    if np.median(length((found.landmarks - placed)[known, ::2])) < _AGREEMENT_METRES:
        return Sighting(found.frame, _matched(found.landmarks, placed, known), 1.0)
    return Sighting(first.frame, first.landmarks, 1.0 if known.all() else _GUESSWORK)
