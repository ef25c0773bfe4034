"""A whole stylised head from its design."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, ramp
from ...geometry.shapes import Mesh, join, mirrored, sheet
from . import features
from .design import Design, colour
from .features import Part, ellipsoid
from .skin import skin
from .surface import FaceSurface

_METRES = 0.001


@dataclass(frozen=True)
class StylisedHead:
    """In metres, facing -Y, with the origin between the eyes."""

    parts: list[Part]
    """The skin first."""
    landmarks: Array
    """(68, 3)"""


def _over_the_skull(surface: FaceSurface, turn: Array, z: Array, lift: Array | float) -> Array:
    """Points `lift` outside the skull, at angles from the front. Below its widest they hang straight down."""
    skull = surface.skull
    level = z.clip(0, skull.top)
    x, ahead = surface.width(level) * np.sin(turn), np.cos(turn)
    front = surface.side_depth(level) * (
        1 - (1 - np.abs(np.sin(turn)) ** skull.flatness) ** (1 / skull.flatness) * surface.cap(level)
    )
    y = np.where(ahead > 0, front, surface.side_depth(level) - skull.depth * surface.cap(level) * ahead)
    outward = np.stack([np.sin(turn) * surface.cap(level), -ahead * surface.cap(level), level / skull.top], axis=-1)
    return np.stack([x, y, z], axis=-1) + outward * (np.asarray(lift) + skull.brow_ridge * ramp(z, 60, 30))[..., None]


def _hair(surface: FaceSurface, fringe: float, rng: np.random.Generator, unruly: float) -> Mesh:
    """Pointed locks from the crown, over a cap."""
    top, down = surface.skull.top, np.linspace(0, 1, 12)[:, None]
    nape = -rng.uniform(0.5, 0.9 + unruly) * abs(surface.skull.chin) if fringe < 50 else 5
    turn = np.linspace(-np.pi, np.pi, 37) + 0 * down
    hem = fringe + 22 + (nape / 2 - fringe - 22) * ramp(np.abs(turn), 0.9, 1.5)
    locks, count = (
        [sheet(_over_the_skull(surface, turn, top + (np.minimum(hem, 0.8 * top) - top) * down**1.8, 3))],
        int(rng.integers(20, 27)),
    )
    for middle in np.linspace(-np.pi, np.pi, count, endpoint=False) + rng.normal(0, 0.03 + 0.1 * unruly, count):
        end = fringe + (nape - fringe) * ramp(abs(middle), 0.75, 1.15) + rng.normal(0, 3 + 9 * unruly)
        across = np.linspace(-1, 1, 5)
        turn = middle + rng.normal(0, 0.05 + 0.15 * unruly) * down**2 + across * 5.2 / count * (1.01 - down**5)
        lift = rng.uniform(4, 6) + 3.5 * (1 - across**2) * np.sin(np.pi * down**0.7)
        locks.append(
            sheet(
                _over_the_skull(surface, turn, top + (np.minimum(end, 0.75 * top) - top) * down**1.8 + 0 * across, lift)
            )
        )
    return join(locks)


def _ears(surface: FaceSurface, size: float) -> Mesh:
    skull = surface.skull
    if surface.design.ears == "side":
        centre, radii = (skull.width + 3 * size, skull.depth * 0.95, -8.0), (8 * size**1.5, 5, 14 * size**0.7)
    else:
        centre, radii = (0.65 * skull.width, skull.depth, 0.85 * skull.top + 5 * size), (10 * size**0.6, 6, 16 * size)
    return mirrored(ellipsoid(centre, radii))


def _neck(surface: FaceSurface) -> Mesh:
    turn, z = np.meshgrid(np.linspace(0, 2 * np.pi, 17), np.linspace(-10, surface.skull.chin - 30, 6))
    radius = 0.3 * surface.skull.width * (1 + 0.5 * ramp(z, surface.skull.chin - 5, surface.skull.chin - 45))
    return sheet(np.stack([radius * np.cos(turn), 0.95 * surface.skull.depth + radius * np.sin(turn), z], axis=-1))


def build(design: Design, rng: np.random.Generator, unruly: float = 1) -> StylisedHead:
    """`unruly`, from 0 to 1, lets the hair, the ears and the colours that the design leaves open go wild."""
    surface = FaceSurface(design)
    mesh, rim, edge = skin(surface)
    parts = [Part("Head", "Skin", design.skin, mesh), Part("Head", "Skin", design.skin, _neck(surface))]
    parts += features.eyes(surface, rim) + features.brows(surface) + features.blush(surface, rng.random() >= unruly / 2)
    parts += features.nose(surface, colour(rng) if rng.random() < 0.6 else design.skin)
    parts += features.mouth(surface, edge, colour(rng), rng.uniform(15, 70))
    if design.ears != "none":
        parts.append(Part("Head", "Skin", design.skin, _ears(surface, 1 + 2.2 * unruly * rng.random() ** 2)))
    if design.fringe is not None:
        parts.append(Part("Hair", "Hair", design.hair, _hair(surface, design.fringe, rng, unruly)))
    landmarks = surface.landmarks()
    origin = np.array([0, landmarks[36:48, 1].mean(), 0])
    placed = [replace(part, mesh=((part.mesh[0] - origin) * _METRES, part.mesh[1])) for part in parts]
    return StylisedHead(placed, (landmarks - origin) * _METRES)
