"""Turns landmarks that an artist placed, all or a few, into a whole face."""

import numpy as np
from scipy.interpolate import RBFInterpolator

from ... import MienError
from .. import landmarks as lm
from .. import template
from ..arrays import Array, length
from ..geometry.align import similarity, transform
from ..geometry.raster import rasterize
from ..openings import FRONT, depth_at
from . import search
from .search import Sighting

_GUESSWORK = 0.7
"""The confidence when most landmarks were neither placed nor detected: enough to bake, but with a warning."""


def _spans_a_face(given: Array, known: Array) -> bool:
    """Whether these landmarks alone fix the face's place, turn and size."""
    if known.sum() < 4:
        return False
    ours, theirs = (np.linalg.svd(p - p.mean(axis=0))[1] for p in (template.load().marks[known], given[known]))
    return bool(ours[1] > 0.03 and theirs[1] > 0.1 * theirs[0])


def _corrected(marks: Array, given: Array, known: Array) -> Array:
    """Detected landmarks with the given ones in place, and their close neighbours drawn along."""
    pull = np.exp(-0.5 * (length(marks[:, None] - marks[known]) / 0.007) ** 2)
    moved = marks + pull @ (given - marks)[known] / np.maximum(pull.sum(axis=1, keepdims=True), 1)
    return np.where(known[:, None], given, moved)


def _guessed(points: Array, triangles: Array, given: Array, known: Array) -> Array:
    """The template's landmarks warped through the given ones, and laid on the surface."""
    own = template.load().marks
    marks = own + RBFInterpolator(own[known], (given - own)[known], kernel="linear", degree=0, smoothing=1e-6)(own)
    depth = depth_at(rasterize(points, triangles, FRONT)[1], marks)
    on_surface = (np.abs(depth - marks[:, 1]) < 0.025) & (np.arange(lm.PUBLIC) >= lm.BROWS[0])
    marks[on_surface, 1] = depth[on_surface]
    return np.where(known[:, None], given, marks)


def complete(points: Array, triangles: Array, given: Array) -> Sighting | None:
    """`given` is (68, 3) in the points' space, NaN where unknown. None if they are too few and no face is found."""
    known = np.isfinite(given).all(axis=1)
    if not _spans_a_face(given, known):
        found = search.find_face(points, triangles)
        if found is None:
            return None
        return Sighting(found.frame, _corrected(found.marks, transform(found.frame, given), known), found.confidence)
    frame = similarity(given[known], template.load().marks[known])
    placed, given = transform(frame, points), transform(frame, given)
    if np.median(length(given - template.load().marks)[known]) > 0.03:
        raise MienError("The landmarks do not form a face. Give them in world space and in the 68-point iBUG order.")
    if known.all():
        return Sighting(frame, given, 1.0)
    marks, confidence = search.look(placed, triangles)
    agrees = confidence > 0.5 and np.median(length((marks - given)[known, ::2])) < 0.005
    if agrees:
        return Sighting(frame, _corrected(marks, given, known), 1.0)
    return Sighting(frame, _guessed(placed, triangles, given, known), _GUESSWORK)
