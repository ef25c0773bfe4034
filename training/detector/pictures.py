"""Labelled pictures of random characters, for the landmarker and the finder."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ...core import landmarks as lm
from ...core.arrays import Array
from ...core.fit.networks import EYE_DISTANCE, FINDER_EYE_PIXELS, PORTRAIT, normal_picture, portrait
from ...core.geometry.align import similarity, transform
from ...core.geometry.raster import Window
from ..sources import ict
from . import clutter, specimens

FINDER_SIDE = 64
NO_FACE = -999.0
_PORTRAIT_CENTRE = np.array([0, 0, PORTRAIT.z])


def _not_a_face(bodies: Sequence[clutter.Mesh], rng: np.random.Generator) -> clutter.Mesh:
    """Junk, or a part of a body away from its face, around the origin."""
    if not bodies or rng.random() < 0.35:
        return clutter.junk(rng)
    points, triangles = bodies[rng.integers(len(bodies))]
    centre = points[rng.choice(np.flatnonzero(points[:, 2] < -0.3))]
    turn = Rotation.random(random_state=rng).as_matrix() * np.exp(rng.uniform(-1.3, 0.8))
    placed = (points - centre) @ turn.T
    return placed, triangles[(points[triangles[:, 0], 2] < -0.15) & (np.abs(placed[triangles[:, 0]]).max(axis=1) < 0.5)]


def _framed(specimen: specimens.Specimen, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """A random character, placed as a perfect search would place it."""
    points, triangles, marks = specimens.draw(specimen, rng)
    frame = similarity(marks, ict().landmarks.on(ict().points))
    return transform(frame, points), triangles, transform(frame, marks)


def _packed(picture: Array) -> Array:
    return np.round(picture * 127).astype(np.int8)


def portraits(
    heads: Sequence[specimens.Specimen], bodies: Sequence[clutter.Mesh], count: int, seed: int
) -> dict[str, Array]:
    """`pictures` (count, 4, 128, 128) and `marks` (count, 68, 2) in pixels, NO_FACE where there is no upright face."""
    rng = np.random.default_rng(seed)
    pictures, labels = np.empty((count, 4, 128, 128), np.int8), np.full((count, lm.PUBLIC, 2), NO_FACE, np.float32)
    for index in range(count):
        kind = rng.random()
        if kind < 0.07:
            pictures[index] = _packed(portrait(*_not_a_face(bodies, rng)))
            continue
        points, triangles, marks = _framed(heads[rng.integers(len(heads))], rng)
        angles = rng.normal(0, rng.choice([4, 14]), 3)
        if kind < 0.11:
            angles[rng.integers(3)] = rng.uniform(90, 270)
        turn = Rotation.from_euler("xzy", angles, degrees=True).as_matrix() * np.exp(rng.normal(0, 0.06))
        pivot = _PORTRAIT_CENTRE + np.array([0, 0.07 * (kind < 0.11), 0])
        pictures[index] = _packed(portrait((points - pivot) @ turn.T + pivot, triangles))
        if kind >= 0.11:
            labels[index] = PORTRAIT.to_pixels((marks - pivot) @ turn.T + pivot)
    return {"pictures": pictures, "marks": labels}


def glimpses(
    heads: Sequence[specimens.Specimen], bodies: Sequence[clutter.Mesh], count: int, seed: int
) -> dict[str, Array]:
    """`pictures` (count, 3, 64, 64) and `poses` (count, 9): column, row, log size, X axis, Y axis; or NO_FACE."""
    rng = np.random.default_rng(seed)
    pictures, poses = np.empty((count, 3, FINDER_SIDE, FINDER_SIDE), np.int8), np.full((count, 9), NO_FACE, np.float32)
    for index in range(count):
        if index % 4 == 0:
            points, triangles, _ = _framed(heads[rng.integers(len(heads))], rng)
        kind, size = rng.random(), rng.uniform(-0.4, 0.4)
        tilt = np.radians(rng.uniform(100, 180) if kind < 0.12 else 52 * rng.random() ** 0.7)
        heading, roll = rng.uniform(0, 2 * np.pi, 2)
        turn = Rotation.from_euler("yxy", [heading, tilt, roll]).as_matrix()
        pixel = EYE_DISTANCE / FINDER_EYE_PIXELS / np.exp(size)
        x, z = rng.uniform(-14, 14, 2) * pixel
        window = Window(x, z, pixel / 2, 2 * FINDER_SIDE, 2 * FINDER_SIDE)
        shown = _not_a_face(bodies, rng) if kind > 0.75 else ((points - _PORTRAIT_CENTRE) @ turn.T, triangles)
        picture = (
            normal_picture(shown[0], shown[1], window).reshape(3, FINDER_SIDE, 2, FINDER_SIDE, 2).mean(axis=(2, 4))
        )
        pictures[index] = _packed(picture)
        if 0.12 <= kind <= 0.75:
            poses[index] = *(window.to_pixels(np.zeros(3)) - 0.5) / 2, size, *turn[:, 0], *turn[:, 1]
    return {"pictures": pictures, "poses": poses}
