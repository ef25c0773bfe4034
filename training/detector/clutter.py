"""Hair, hats, glasses, beards and clothes for synthetic heads, and shapes that are no face at all."""

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from ...core.arrays import Array, unit
from ...core.geometry.shapes import Mesh, join, mirrored, sheet
from ...core.samples.stylised.features import ellipsoid
from ...core.template import landmarks as lm


def _blob(centre: Array, radii: Array, rng: np.random.Generator, rough: float = 0.0) -> Mesh:
    steps = rng.integers(6, 28)
    u, v = np.meshgrid(np.linspace(0, np.pi, steps), np.linspace(0, 2 * np.pi, steps))
    ball = np.stack([np.sin(u) * np.cos(v), np.sin(u) * np.sin(v), np.cos(u)], axis=-1)
    return sheet(centre + ball * radii * (1 + rng.normal(0, rough, (steps, steps, 1))))


def _tube(path: Array, radius: float) -> Mesh:
    along = unit(np.gradient(path, axis=0))
    side = unit(np.cross(along, (0.1, 1, 0.05)))
    angles = np.linspace(0, 2 * np.pi, 6)[:, None, None]
    return sheet(path + radius * (np.cos(angles) * side + np.sin(angles) * np.cross(along, side)))


def _hair(landmarks: Array, rng: np.random.Generator) -> list[Mesh]:
    half_width, brow = np.ptp(landmarks[:, 0]) / 2, landmarks[lm.BROWS, 2].mean()
    fringe, long = brow + rng.uniform(-0.025, 0.05), rng.uniform(-0.22, 0.0)
    cards = []
    for _ in range(rng.integers(8, 50)):
        angle, t = rng.uniform(-np.pi, np.pi) * rng.choice([0.4, 1]), np.linspace(0, 1, 7)
        end = (fringe if abs(angle) < rng.uniform(0.5, 1.0) else long) + rng.normal(0, 0.012)
        z = brow + 0.1 + (end - brow - 0.1) * t**1.5
        reach = np.sqrt(1 - ((z - brow).clip(0) / 0.1001) ** 2) * rng.uniform(1.05, 1.3)
        turns = angle + rng.normal(0, 0.2) * t + np.array([[-1], [0], [1]]) * rng.uniform(0.03, 0.2) * (1.05 - t**3)
        reach = reach * np.array([[1], [rng.uniform(1, 1.08)], [1]])
        x, y = half_width * reach * np.sin(turns), 0.08 - 0.098 * reach * np.cos(turns)
        cards.append(sheet(np.stack([x, y, np.broadcast_to(z, x.shape)], axis=-1)))
    return cards


def _glasses(landmarks: Array, rng: np.random.Generator) -> list[Mesh]:
    angles, power = np.linspace(0, 2 * np.pi, 20), rng.uniform(0.5, 1)
    circle = np.stack([np.cos(angles), 0 * angles, np.sin(angles)], axis=1)
    outline = np.sign(circle) * np.abs(circle) ** power * (rng.uniform(0.022, 0.03), 0, rng.uniform(0.014, 0.026))
    thickness, lenses, front = rng.uniform(0.0008, 0.003), rng.random() < 0.4, landmarks[lm.NOSE_BRIDGE, 1] - 0.006
    pieces = []
    for ring, side in ((lm.RIGHT_EYE, -1), (lm.LEFT_EYE, 1)):
        centre = landmarks[ring].mean(axis=0) * (1, 0, 1) + (0, front, -0.002)
        pieces.append(_tube(centre + outline, thickness))
        arm = np.array([(0, front, 0.008), centre + np.array([side * 0.03, 0, 0.02]), (side * 0.08, 0.08, 0)])
        pieces.append(_tube(arm, thickness))
        if lenses:
            pieces.append(sheet(np.stack([centre + outline, centre + outline * 0 - (0, 0.002, 0)])))
    return pieces


def dress(landmarks: Array, rng: np.random.Generator) -> list[Mesh]:
    """Random things to put on a head with these (68, 3) landmarks."""
    pieces = []
    if rng.random() < 0.35:
        pieces += _hair(landmarks, rng)
    if rng.random() < 0.3:
        centre = np.array([0, rng.uniform(0.06, 0.1), landmarks[lm.BROWS, 2].mean() + rng.uniform(0.03, 0.09)])
        pieces.append(_blob(centre, rng.uniform((0.08, 0.09, 0.04), (0.14, 0.13, 0.12)), rng, rng.uniform(0, 0.05)))
    if rng.random() < 0.12:
        pieces += _glasses(landmarks, rng)
    if rng.random() < 0.1:
        radii = rng.uniform((0.025, 0.03, 0.02), (0.065, 0.05, 0.05))
        pieces.append(_blob(landmarks[lm.CHIN] + (0, 0.022, 0.022 - radii[2]), radii, rng, 0.06))
    if rng.random() < 0.08:
        pieces.append(_tube((landmarks[[48, 49, 50, 51, 52, 53, 54]] + (0, -0.001, 0.005)), rng.uniform(0.002, 0.006)))
    if rng.random() < 0.15:
        pieces += [_tube(landmarks[brow] - (0, 0, 0.005), rng.uniform(0.001, 0.004)) for brow in np.split(lm.BROWS, 2)]
    if rng.random() < 0.4:
        radii = rng.uniform((0.08, 0.07, 0.06), (0.25, 0.13, 0.2))
        pieces.append(_blob(landmarks[lm.CHIN] + (0, 0.08, 0.01 - radii[2]), radii, rng, rng.uniform(0, 0.06)))
    return pieces


def accessories(landmarks: Array, rng: np.random.Generator) -> list[Mesh]:
    """The same for a stylised head, which brings its own hair."""
    pieces = _glasses(landmarks, rng) if rng.random() < 0.07 else []
    if rng.random() < 0.15:
        centre = np.array([0, 0.07, landmarks[lm.BROWS, 2].mean() + rng.uniform(0.05, 0.1)])
        pieces.append(_blob(centre, rng.uniform((0.07, 0.08, 0.03), (0.15, 0.14, 0.06)), rng, rng.uniform(0, 0.05)))
    if rng.random() < 0.2:
        start, bend = np.array([rng.uniform(0.02, 0.06), 0.06, 0.04]), rng.normal((0.03, 0, 0.07), 0.03)
        pieces.append(
            mirrored(_tube(start + np.linspace(0, 1, 5)[:, None] ** (2, 1, 1) * bend, rng.uniform(0.005, 0.016)))
        )
    if rng.random() < 0.1:
        radii = rng.uniform((0.012, 0.02, 0.015), (0.055, 0.04, 0.04))
        pieces.append(_blob(landmarks[lm.CHIN] + (0, 0.015, 0.008 - radii[2]), radii, rng, 0.06))
    return pieces


def car(rng: np.random.Generator) -> list[Mesh]:
    """Seen from either end, with lamps and a grille that a careless eye takes for a face."""
    size, power = rng.uniform((0.055, 0.11, 0.017), (0.09, 0.2, 0.032)), rng.uniform(0.15, 0.6)
    lamp = rng.uniform((0.006, 0.005, 0.004), (0.018, 0.008, 0.01))
    pieces = [
        ellipsoid((0, size[1], 0), size, 8, power),
        ellipsoid(size * (0, 1.1, 1.5), size * (0.8, 0.5, 0.95), 6, power),
        ellipsoid(size * (0, 0.62, 1.6), size * (0.65, 0.06, 0.55), 4, 0.3),
        mirrored(ellipsoid(size * (rng.uniform(0.55, 0.8), 0.04, rng.uniform(0, 0.5)), lamp, 4, rng.uniform(0.3, 1))),
        ellipsoid(size * (0, 0.01, rng.uniform(-0.4, 0.3)), size * (rng.uniform(0.2, 0.45), 0.04, 0.3), 4, 0.3),
        ellipsoid(size * (0, 0.02, -0.8), size * (rng.uniform(0.3, 1), 0.06, 0.2), 4, 0.3),
        *(mirrored(ellipsoid(size * (0.88, along, -0.9), (0.011, 0.022, 0.022), 5, 0.6)) for along in (0.4, 1.6)),
    ]
    scale = rng.uniform(0.6, 1.3)
    return [(points * scale, triangles) for points, triangles in pieces]


def junk(rng: np.random.Generator) -> Mesh:
    """A heap of balls, rings, rods and crystals about the size of a head."""
    pieces = []
    for _ in range(rng.choice([1, 1, 2, 4, 9])):
        radii, kind = rng.uniform(0.02, 0.12, 3), rng.integers(4)
        if kind == 0:
            points, triangles = _blob(np.zeros(3), radii, rng, rng.choice([0, 0.05]))
        elif kind == 1:
            angles = np.linspace(0, rng.choice([2, 2 * np.pi]), 24)
            points, triangles = _tube(
                np.stack([np.cos(angles), 0 * angles, np.sin(angles)], 1) * radii[0], radii[1] / 4
            )
        else:
            box = np.array(np.meshgrid(*[[-1, 1]] * 3)).reshape(3, -1).T
            points = (box if kind == 2 else unit(rng.normal(size=(rng.integers(8, 80), 3)))) * radii
            triangles = ConvexHull(points).simplices
        pieces.append((Rotation.random(random_state=rng).apply(points) + rng.normal(0, 0.035, 3), triangles))
    return join(pieces)
