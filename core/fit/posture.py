"""Whether a face has a person's proportions, and how a face that has not is held."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from .. import landmarks as lm
from .. import template
from ..arrays import Array, length, unit
from ..geometry.align import compose, transform
from ..openings import Opening
from .search import Sighting

_HUMAN_RANGES = {
    "eye width": (0.7, 1.3),
    "eye height": (-1, 2.1),
    "mouth width": (0.7, 1.65),
    "mouth drop": (0.8, 1.3),
    "nose": (0.5, 1.7),
}
"""As multiples of the template's, at the same distance between the eyes."""
_UPRIGHT_DEGREES, _SQUARE_DEGREES = 32, 4
"""A muzzle or a beak leaves much doubt about the pitch of a head, but none about its roll and its yaw."""
_SYMMETRIC_METRES = 0.0005


def _proportions(marks: Array) -> Array:
    right, left = (Opening.of(marks, lids) for lids in lm.LIDS)
    sizes = (
        (right.width + left.width) / 2,
        (right.gap + left.gap) / 2,
        np.ptp(marks[[48, 54], 0]),
        marks[36:48, 2].mean() - marks[62, 2],
        marks[[39, 42, 48, 54], 1].mean() - marks[lm.NOSE_TIP, 1],
    )
    return np.array(sizes) / (left.centre[0] - right.centre[0])


def is_human(marks: Array) -> bool:
    ratios = _proportions(marks) / _proportions(template.load().marks)
    return all(low < ratio < high for ratio, (low, high) in zip(ratios, _HUMAN_RANGES.values(), strict=True))


def _mirror_plane(points: Array) -> tuple[Array, float] | None:
    """The normal and the offset of the plane near X = 0 in which most of (N, 3) points have twins."""
    tree, some = cKDTree(points), points[:: len(points) // 500 + 1]
    normal, offset = np.array([1.0, 0, 0]), 0.0
    for _ in range(25):
        miss, twin = tree.query(some - 2 * (some @ normal - offset)[:, None] * normal)
        close = miss <= np.percentile(miss, 60)
        arms = (some - points[twin])[close]
        normal = unit((arms * np.sign(arms @ normal)[:, None]).sum(axis=0))
        offset = float(np.mean((some + points[twin])[close] @ normal) / 2)
    return (normal, offset) if np.median(miss) < _SYMMETRIC_METRES and normal[0] > 0.95 else None


def _upright(turn: Array) -> Array:
    """The (3, 3) correction that lines a head up with the axes, if it seems to have been built along them."""
    axes = np.round(turn / np.abs(turn).max(axis=1, keepdims=True) * 0.51)
    if np.linalg.det(axes) < 0.5:
        return np.eye(3)
    pitch, roll, yaw = np.abs(Rotation.from_matrix(axes @ turn.T).as_rotvec(degrees=True))
    return axes @ turn.T if pitch < _UPRIGHT_DEGREES and max(roll, yaw) < _SQUARE_DEGREES else np.eye(3)


def levelled(sighting: Sighting, points: Array) -> Sighting:
    """The same with the head's plane of symmetry at X = 0, and upright in the (N, 3) points' space if it nearly is."""
    placed, correction = transform(sighting.frame, points), np.eye(4)
    near = placed[length(placed - (0, 0.01, -0.03)) < 0.09]
    plane = _mirror_plane(near) if len(near) > 20 else None
    if plane:
        correction = compose(
            Rotation.align_vectors([(1, 0, 0)], [plane[0]])[0].as_matrix(), np.array([-plane[1], 0, 0])
        )
    turn = (correction @ sighting.frame)[:3, :3]
    correction = compose(_upright(turn / length(turn[0])), np.zeros(3)) @ correction
    marks = transform(correction, sighting.marks)
    correction[:3, 3] -= (
        0 if plane else marks[27:, 0].mean(),
        marks[36:48, 1].mean(),
        marks[27:, 2].mean() - sighting.marks[27:, 2].mean(),
    )
    return Sighting(correction @ sighting.frame, transform(correction, sighting.marks), sighting.confidence)
