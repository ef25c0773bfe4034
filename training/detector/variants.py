"""Makes many characters of each real one: warped, recoloured, decimated and recombined."""

from dataclasses import replace
from functools import cache

import numpy as np

from ...core.arrays import Array, length, ramp
from ...core.fit.detect.views import Figure, Paint
from ...core.geometry import mesh
from ...core.template import landmarks as lm
from .. import cast
from . import clutter
from .figures import Standing

_BUST_METRES = 0.42
"""Nothing further from the eyes is in the finder's picture."""
_SHARES = {"recombined": 0.25, "decimated": 0.3, "grey": 0.22, "one piece": 0.15, "dressed": 0.15}
"""Of the variants. Chosen by eye, as are the ranges of the warps."""
_DRAWN_MORE = {"creature": 2.5, "low-poly": 2.5, "anime": 2.0}
"""The other kinds are found already, and most of their characters are of one family."""


def _bell(points: Array, centre: Array, radii: Array) -> Array:
    """Return (N, 1) from 1 at a centre to 0 far from it."""
    return np.exp(-0.5 * np.sum(((points - centre) / radii) ** 2, axis=1, keepdims=True))


def warped(points: Array, landmarks: Array, strength: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return (N, 3) points and their (68, 3) landmarks with other eyes, another mouth, muzzle and skull."""
    together = np.vstack([points, landmarks])
    side = np.sign(together[:, :1])
    half = np.column_stack([np.abs(together[:, 0]), together[:, 1:]])
    eye = landmarks[lm.LEFT_EYE].mean(axis=0)
    eye_size = np.ptp(landmarks[lm.LEFT_EYE], axis=0)[::2].max()
    mouth = landmarks[lm.LIPS].mean(axis=(0, 1))
    mouth_width = np.ptp(landmarks[lm.MOUTH_CORNERS, 0])
    drop = eye[2] - mouth[2]

    def growth(common: float, own: float) -> Array:
        return np.expm1(strength * (rng.normal(0, common) + rng.normal(0, own, 3)).clip(-0.7, 0.5))

    offsets = _bell(half, eye, np.array([0.7, 3, 0.7]) * eye_size) * (half - eye) * growth(0.25, 0.15) * (1, 0, 1)
    offsets += _bell(half, eye, np.array([0.03, 0.1, 0.5 * drop])) * (strength * rng.normal(0, 0.005), 0, 0)
    around_the_mouth = _bell(half, mouth, np.array([0.8 * mouth_width, 0.1, 0.35 * drop]))
    offsets += around_the_mouth * (half - mouth) * growth(0.1, 0.3) * (1, 0, 1)
    curl = strength * rng.normal(0, 0.08) * mouth_width
    offsets[:, 2:] += around_the_mouth * curl * (2 * half[:, :1] / mouth_width).clip(0, 1.5) ** 2
    snout = mouth + np.array([0, 0, rng.uniform(0, 0.4) * drop])
    muzzle = _bell(half, snout, np.array([rng.uniform(0.4, 0.8) * mouth_width, 0.07, rng.uniform(0.2, 0.45) * drop]))
    offsets[:, 1:2] -= muzzle * strength * rng.uniform(-0.01, 0.06)
    # A wedge turns the eyes to the sides.
    offsets[:, 1] += strength * rng.uniform(-0.15, 0.7) * np.hypot(half[:, 0].clip(0, 0.09), 0.015)
    offsets[:, 2] -= growth(0.25, 0)[0] * drop * ramp(half[:, 2], eye[2], mouth[2])
    offsets[:, 0] += growth(0.3, 0)[0] * (half[:, 0] - eye[0] - eye_size / 2).clip(0, 0.06)
    offsets[:, :1] *= side * ramp(half[:, :1], 0, 0.008)
    together = (together + offsets) * (1 + growth(0, 0.1))
    return together[: -lm.PUBLIC], together[-lm.PUBLIC :]


def decimated(points: Array, triangles: Array, cell: float) -> Array:
    """Return (N, 3) points with those of a piece gathered in each cell of a grid. Triangles keep their paint."""
    pieces = np.zeros(len(points), np.int64)
    pieces[triangles] = np.asarray(Figure.of(points, triangles).parts)[:, None]
    cells = np.round(points / cell).astype(np.int64)
    owner = np.unique((cells + 512) @ (1, 1 << 10, 1 << 20) + (pieces << 30), return_inverse=True)[1]
    return (np.column_stack([np.bincount(owner, axis) for axis in points.T]) / np.bincount(owner)[:, None])[owner]


def _recoloured(paint: Paint, parts: Array, rng: np.random.Generator) -> Paint:
    """With other hues and another contrast, and some parts darker."""
    mix = np.eye(3)[rng.permutation(3)] * rng.uniform(0.5, 1.1, 3)
    mix += rng.choice([0, rng.random()]) * (mix.mean(axis=0) - mix)
    gamma = np.exp(rng.normal(0, 0.3))
    images = [
        np.dstack([255 * (image[..., :3] / 255 @ mix).clip(0, 1) ** gamma, image[..., 3]]).astype(np.uint8)
        for image in (each[::2, ::2] for each in paint.images)
    ]
    colours = paint.colours.astype(np.float32)
    is_plain = paint.texture < 0
    colours[is_plain, :, :3] = 255 * (colours[is_plain, :, :3] / 255 @ mix).clip(0, 1) ** gamma
    is_darker = rng.random(parts.max() + 1) < rng.choice([0, 0.3])
    colours[is_darker[parts], :, :3] *= rng.uniform(0.2, 0.9, 3)
    return replace(paint, colours=colours.astype(np.uint8), images=images)


def _joined(first: Figure, second: Figure) -> Figure:
    """Both must have paint and parts."""
    assert first.paint and second.paint and first.parts is not None and second.parts is not None
    later = np.where(second.paint.texture < 0, -1, second.paint.texture + len(first.paint.images))
    paint = Paint(
        np.concatenate([first.paint.colours, second.paint.colours]),
        np.concatenate([first.paint.texture, later]),
        np.concatenate([first.paint.uvs, second.paint.uvs]),
        [*first.paint.images, *second.paint.images],
    )
    triangles = np.concatenate([first.triangles, second.triangles + len(first.points)])
    parts = np.concatenate([first.parts, second.parts + first.parts.max() + 1])
    return Figure(np.vstack([first.points, second.points]), triangles, parts, paint)


@cache
def _bust(name: str) -> tuple[Figure, Array]:
    """Return a character's figure, painted white if it has no colours, and its (68, 3) landmarks."""
    member = cast.member(name)
    figure = member.model.figure()
    figure = replace(figure, paint=figure.paint or Paint.flat(np.ones((len(figure.triangles), 3))))
    figure = figure.only(mesh.touching(length(figure.points) < _BUST_METRES, figure.triangles))
    used, triangles = np.unique(figure.triangles, return_inverse=True)
    return replace(figure, points=figure.points[used], triangles=triangles.reshape(-1, 3)), member.landmarks


def _drawn(rng: np.random.Generator) -> tuple[Figure, Array]:
    names = cast.marked_names()
    odds = np.array([_DRAWN_MORE.get(cast.member(name).kind, 1.0) for name in names])
    return _bust(names[rng.choice(len(names), p=odds / odds.sum())])


def _recombined(upper: tuple[Figure, Array], lower: tuple[Figure, Array]) -> tuple[Figure, Array]:
    """The eyes of one character over the muzzle of another. Each is squashed flat past the cut, just under the eyes."""
    (above, landmarks), (below, lower_landmarks) = upper, lower
    cuts = [0.85 * each[lm.EYES, 2].min() + 0.15 * each[lm.LIPS, 2].max() for each in (landmarks, lower_landmarks)]
    shift = (0, landmarks[lm.EYES, 1].mean() - lower_landmarks[lm.EYES, 1].mean(), cuts[0] - cuts[1])
    halves = []
    for figure, sign in ((above, 1), (below.at(below.points + shift), -1)):
        past = (sign * (cuts[0] - figure.points[:, 2])).clip(0)
        kept = figure.only(mesh.touching(past == 0, figure.triangles))
        halves.append(kept.at(figure.points + np.outer(past, (0, 0, sign))))
    is_lower = np.isin(np.arange(lm.PUBLIC), (*lm.CONTOUR, *lm.NOSE[2:], *lm.MOUTH))
    return _joined(*halves), np.where(is_lower[:, None], lower_landmarks + shift, landmarks)


def _dressed(figure: Figure, landmarks: Array, rng: np.random.Generator) -> Figure:
    for points, triangles in clutter.accessories(landmarks, rng):
        paint = Paint.flat(np.tile(rng.random(3) ** 2, (len(triangles), 1)))
        figure = _joined(figure, Figure(points, triangles, np.zeros(len(triangles), int), paint))
    return figure


def variant(rng: np.random.Generator) -> Standing:
    """Return a random variant of a random character."""
    chosen = {change: rng.random() < share for change, share in _SHARES.items()}
    figure, landmarks = _recombined(_drawn(rng), _drawn(rng)) if chosen["recombined"] else _drawn(rng)
    points, landmarks = warped(figure.points, landmarks, rng.choice([0.3, 0.7, 1.0]), rng)
    if chosen["decimated"]:
        points = decimated(points, figure.triangles, rng.uniform(0.003, 0.009))
    figure = _dressed(figure.at(points), landmarks, rng) if chosen["dressed"] else figure.at(points)
    assert figure.paint and figure.parts is not None
    # Without its colours, a face that is painted on is no face.
    has_relief = len(np.unique(figure.parts)) > 2
    paint = None if chosen["grey"] and has_relief else _recoloured(figure.paint, figure.parts, rng)
    figure = replace(figure, paint=paint, parts=None if chosen["one piece"] else figure.parts)
    return Standing(figure, np.zeros(len(figure.triangles), bool), landmarks, cast.TRUST)
