"""Whether a face has a person's proportions, and how a face that has not is held."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from ...arrays import Array, length, ramp, unit
from ...geometry import mesh
from ...geometry.align import compose, transform
from ...template import landmarks as lm
from ...template.head import load_template
from ...template.openings import Opening
from ..detect.search import Sighting
from .weld import Welded

_RANGES = {
    "eye width": (0.65, 0.82, 1.15, 1.45),
    "eye height": (-2, -1, 1.7, 2.7),
    "mouth width": (0.55, 0.85, 1.55, 1.8),
    "mouth drop": (0.6, 0.88, 1.25, 1.4),
    "nose": (0.4, 0.7, 1.6, 1.9),
}
"""As multiples of the template's, at the same distance between the eyes. People lie between the middle two, in any
expression. At the outer two, the template can no longer be registered. Chosen on the training characters."""
_LIFELIKE = 0.35
"""The stylisation up to which the models of people's faces apply."""
_UPRIGHT_DEGREES, _SQUARE_DEGREES = 42, 4
"""A muzzle or a beak leaves much doubt about the pitch of a head, but none about its roll and its yaw."""
_SYMMETRIC_METRES = 0.0005
_EXACT_DEGREES, _MOST_PITCHES = 0.05, 8


def _proportions(landmarks: Array) -> Array:
    right, left = (Opening.of(landmarks, lids) for lids in lm.LIDS)
    sizes = (
        (right.width + left.width) / 2,
        (right.gap + left.gap) / 2,
        np.ptp(landmarks[[48, 54], 0]),
        landmarks[36:48, 2].mean() - landmarks[62, 2],
        landmarks[[39, 42, 48, 54], 1].mean() - landmarks[lm.NOSE_TIP, 1],
    )
    return np.array(sizes) / (left.centre[0] - right.centre[0])


def stylisation(landmarks: Array) -> float:
    """Return from 0 for (68, 3) landmarks with a person's proportions to 1 for a cartoon's or an animal's."""
    ratios = _proportions(landmarks) / _proportions(load_template().landmarks)
    beyond = [np.interp(ratio, ends, (1, 0, 0, 1)) for ratio, ends in zip(ratios, _RANGES.values(), strict=True)]
    return float(ramp(length(np.array(beyond)), 0.15, 1))


def is_human(landmarks: Array) -> bool:
    return stylisation(landmarks) < _LIFELIKE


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


def _along_the_axes(turn: Array) -> Array | None:
    """The (3, 3) correction that lines a head up with the axes, if it seems to have been built along them."""
    axes = np.round(turn / np.abs(turn).max(axis=1, keepdims=True) * 0.51)
    if np.linalg.det(axes) < 0.5:
        return None
    pitch, roll, yaw = np.abs(Rotation.from_matrix(axes @ turn.T).as_rotvec(degrees=True))
    return axes @ turn.T if pitch < _UPRIGHT_DEGREES and max(roll, yaw) < _SQUARE_DEGREES else None


def _modelled_pitch(welded: Welded) -> float | None:
    """Degrees about X to the axes that a mesh was modelled along, which many of its edges follow exactly."""
    ends = mesh.edges(welded.triangles)[0]
    edges = welded.points[ends[:, 0]] - welded.points[ends[:, 1]]
    angles = (np.degrees(np.arctan2(edges[:, 1], edges[:, 2])) + 45) % 90 - 45
    kept = np.flatnonzero((length(edges[:, 1:]) > 0.2 * length(edges)) & (np.abs(angles) < _UPRIGHT_DEGREES))
    kept = kept[angles[kept].argsort()]
    angles, islands = angles[kept], welded.island[ends[kept, 0]]
    counts = np.searchsorted(angles, angles + _EXACT_DEGREES) - np.arange(len(angles))
    by_chance, votes = len(angles) * _EXACT_DEGREES / (2 * _UPRIGHT_DEGREES), dict[float, float]()
    while len(votes) < _MOST_PITCHES and counts.max(initial=0) > 20 + 4 * by_chance:
        first = counts.argmax()
        # Many parts that agree count for more than one dense part that was put on askew.
        votes[float(angles[first])] = np.sqrt(np.bincount(islands[first : first + counts[first]])).sum()
        counts *= np.abs(angles - angles[first]) > 4 * _EXACT_DEGREES
    return max(votes, key=votes.__getitem__, default=None)


def _upright(frame: Array, welded: Welded) -> Array:
    """The (3, 3) correction that stands a head up. `welded` is in the (4, 4) `frame`."""
    turn = frame[:3, :3] / length(frame[0, :3])
    if (correction := _along_the_axes(turn)) is not None:
        return correction
    pitch, up = _modelled_pitch(welded), turn[:, 2]
    if pitch is None:
        # It may stand upright in its scene all the same, and only face another way.
        roll, pitch = np.degrees(np.arctan2(up[:2], up[2]))
        pitch *= abs(roll) < _SQUARE_DEGREES and abs(pitch) < _UPRIGHT_DEGREES
    return Rotation.from_rotvec((pitch, 0, 0), degrees=True).as_matrix()


def levelled(sighting: Sighting, points: Array, welded: Welded) -> Sighting:
    """The same with the head's plane of symmetry at X = 0, and as upright as its (N, 3) points were modelled."""
    placed, correction = transform(sighting.frame, points), np.eye(4)
    near = placed[length(placed - (0, 0.01, -0.03)) < 0.09]
    plane = _mirror_plane(near) if len(near) > 20 else None
    if plane:
        correction = compose(
            Rotation.align_vectors([(1, 0, 0)], [plane[0]])[0].as_matrix(), np.array([-plane[1], 0, 0])
        )
    upright = _upright(correction @ sighting.frame, welded.moved(transform(correction, placed)))
    correction = compose(upright, np.zeros(3)) @ correction
    landmarks = transform(correction, sighting.landmarks)
    correction[:3, 3] -= (
        0 if plane else landmarks[27:, 0].mean(),
        landmarks[36:48, 1].mean(),
        landmarks[27:, 2].mean() - sighting.landmarks[27:, 2].mean(),
    )
    return Sighting(correction @ sighting.frame, transform(correction, sighting.landmarks), sighting.confidence)
