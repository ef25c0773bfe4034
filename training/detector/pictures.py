"""Labelled pictures of random characters, for the landmarker and the finder."""

from collections.abc import Callable

import numpy as np
import torch
from scipy.spatial.transform import Rotation

from ...core.arrays import Array
from ...core.fit.detect import networks
from ...core.fit.detect.framing import EYE_DISTANCE, FINDER_EYE_PIXELS, framing
from ...core.fit.detect.views import PORTRAIT
from ...core.geometry.align import transform
from ...core.geometry.raster import Window
from ...core.template import landmarks as lm
from ..sources import ict
from .figures import Standing

FINDER_SIDE = 64
NO_FACE = -999.0
_PORTRAIT_CENTRE = np.array([0, 0, PORTRAIT.z])
Draw = Callable[[np.random.Generator], Standing]


def _framed(subject: Standing) -> tuple[Array, Array]:
    """Its points and landmarks, placed as a perfect search would place them."""
    frame = framing(subject.landmarks, ict().landmarks.on(ict().points))
    return transform(frame, subject.figure.points), transform(frame, subject.landmarks)


def _packed(picture: Array) -> Array:
    return np.round(picture * 127).astype(np.int8)


def _portrait(subject: Standing, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The picture, its landmarks in pixels, and the rotation vector by which the head is turned."""
    (points, landmarks), angles, is_away = _framed(subject), rng.normal(0, rng.choice([3, 13]), 3), rng.random() < 0.04
    if is_away:
        angles[rng.integers(3)] = rng.uniform(95, 265)
    turn = Rotation.from_euler("xzy", angles, degrees=True)
    linear, pivot = (
        turn.as_matrix() * np.exp(rng.normal(0, rng.choice([0.06, 0.06, 0.2]))),
        _PORTRAIT_CENTRE + np.array([0, 0.07 * is_away, 0]),
    )
    picture = subject.view((points - pivot) @ linear.T + pivot, PORTRAIT).portrait()
    flat = PORTRAIT.to_pixels((landmarks - pivot) @ linear.T + pivot)
    return picture, np.full_like(flat, NO_FACE) if is_away else flat, turn.as_rotvec()


def _glimpse(subject: Standing, has_face: bool, rng: np.random.Generator) -> tuple[Array, Array]:
    """The picture, and the pose in it: column, row, log size, X axis, Y axis."""
    is_away, size = rng.random() < 0.13, rng.uniform(-0.4, 0.4)
    tilt = np.radians(rng.uniform(100, 180) if is_away else 50 * rng.random() ** 0.9)
    turn = Rotation.from_euler("yxy", [rng.uniform(0, 2 * np.pi), tilt, rng.uniform(0, 2 * np.pi)]).as_matrix()
    pixel = EYE_DISTANCE / FINDER_EYE_PIXELS / np.exp(size)
    x, z = rng.uniform(-14, 14, 2) * pixel
    window = Window(x, z, pixel / 2, 2 * FINDER_SIDE, 2 * FINDER_SIDE)
    points = (_framed(subject)[0] - _PORTRAIT_CENTRE if has_face else subject.figure.points) @ turn.T
    picture = networks.glimpse(networks.layers(subject.view(points, window)), (FINDER_SIDE, FINDER_SIDE))
    pose = np.array([*(window.to_pixels(np.zeros(3)) - 0.5) / 2, size, *turn[:, 0], *turn[:, 1]])
    return picture[0].numpy(), pose if has_face and not is_away else np.full(9, NO_FACE)


def album(face: Draw, faceless: Draw, count: int, seed: int) -> dict[str, Array]:
    """Of each of `count` subjects: one of the `portraits` (7, 128, 128), with `marks` (68, 2), their `trust` (68,) and
    `turns` (3,), and one of the `glimpses` (6, 64, 64), with `poses` (9,).

    Labels are NO_FACE where there is no upright face.
    """
    rng, rows = np.random.default_rng(seed), []
    torch.manual_seed(seed)
    for _ in range(count):
        has_face = rng.random() > 0.13
        subject = (face if has_face else faceless)(rng)
        if has_face:
            portrait, landmarks, turn = _portrait(subject, rng)
        else:
            portrait = subject.view(subject.figure.points + _PORTRAIT_CENTRE, PORTRAIT).portrait()
            landmarks, turn = np.full((lm.PUBLIC, 2), NO_FACE), np.zeros(3)
        glimpse, pose = _glimpse(subject, has_face, rng)
        labels = (each.astype(np.float32) for each in (landmarks, subject.trust, turn, pose))
        rows.append((_packed(portrait), _packed(glimpse), *labels))
    names = ("portraits", "glimpses", "marks", "trust", "turns", "poses")
    return dict(zip(names, map(np.stack, zip(*rows, strict=True)), strict=True))
