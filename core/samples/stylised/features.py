"""The eyes, brows, nose and mouth of a design, as parts."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...geometry.shapes import Mesh, ball, join, mirrored, sheet
from .design import EYE_X, Colour, as_colour
from .surface import FaceSurface

WHITE, DARK, INSIDE, PINK = (0.9, 0.9, 0.9), (0.012, 0.008, 0.01), (0.12, 0.015, 0.02), (0.7, 0.16, 0.18)
_DECAL_LIFT = 2.0


@dataclass(frozen=True)
class Part:
    owner: str
    """The object that it belongs to."""
    material: str
    colour: Colour
    mesh: Mesh
    is_paint: bool = False
    """It stands for a texture on what is behind it, and has no shape."""


def ellipsoid(
    centre: Array | tuple[float, ...], radii: Array | tuple[float, ...], steps: int = 8, power: float = 1
) -> Mesh:
    points, triangles = ball(np.linspace(0, np.pi, steps + 1), 2 * steps)
    return centre + np.sign(points) * np.abs(points) ** power * radii, triangles


def _disc(surface: FaceSurface, x: Array, z: Array, lift: float, dome: float = 0) -> Mesh:
    """Fills a closed outline on the face."""
    shares = np.array([1, 0.85, 0.5, 0])[:, None]
    x, z = x[:-1].mean() + shares * (x - x[:-1].mean()), z[:-1].mean() + shares * (z - z[:-1].mean())
    return sheet(surface.on(x, z, lift + dome * np.sqrt(1 - shares**2)))


def _both(name: str, material: str, colour: Colour, left: Mesh, is_paint: bool = False) -> list[Part]:
    right = left[0] * (-1, 1, 1), left[1][:, ::-1]
    return [Part(f"{name}.{side}", material, colour, mesh, is_paint) for side, mesh in (("L", left), ("R", right))]


def _eyeball(surface: FaceSurface) -> list[Part]:
    eyes, radius, steps = surface.eyes, surface.ball_radius, min(max(surface.skull.rows // 2, 8), 24)
    iris = np.arcsin(max(eyes.iris, 0.2) * eyes.half_width / radius)
    bands = {
        "Pupil": (DARK, 0, 0.5 * iris),
        "Iris": (surface.design.iris, 0.5 * iris, iris),
        "White": (WHITE, iris, np.pi),
    }
    parts, centre = [], np.array([EYE_X, surface.ball_depth, 0])
    for material, (colour, first, last) in bands.items():
        points, triangles = ball(np.linspace(first, last, steps // 2 + 1 if material == "White" else 3), steps)
        parts += _both("Eye", material, colour, (centre + radius * points, triangles))
    if eyes.kind == "shell":
        for side in (1, -1):
            edge = np.arcsin(min(eyes.half_height / radius, 0.9))
            around, along = np.meshgrid(np.linspace(edge, 2.6, 6), np.linspace(0, np.pi, 9))
            shell = np.stack(
                [np.cos(along), -np.sin(along) * np.cos(around), side * np.sin(along) * np.sin(around)], -1
            )
            parts += _both(
                "Lid", "Lid", as_colour(0.7 * np.array(surface.design.skin)), sheet(centre + 1.12 * radius * shell)
            )
    return parts


def _layered_eye(surface: FaceSurface, rim: Array) -> list[Part]:
    """A white, an iris, a pupil and a highlight: sunk behind a hole, stuck on the skin, or painted."""
    eyes, angles, parts = surface.eyes, np.linspace(0, 2 * np.pi, max(len(rim), 13)), []
    is_paint, dome = eyes.kind == "painted", max(eyes.bulge, 0) * (eyes.kind == "button")
    lift = {"socket": -2.6, "painted": _DECAL_LIFT}.get(eyes.kind, 0.8 + 12 / surface.skull.rows)
    if eyes.kind == "socket":
        shares = np.array([1, 0.96, 0.6, 0])[:, None, None]
        bowl = (
            rim.mean(axis=0) + shares * (rim - rim.mean(axis=0)) + np.array([0, 3.5, 6, 7])[:, None, None] * (0, 1, 0)
        )
        parts.append(Part("Head", "White", WHITE, mirrored(sheet(bowl))))
    else:
        white = _disc(surface, *surface.eye_outline(angles), lift, dome)
        parts += _both("Eye", "White", WHITE if eyes.iris else DARK, white, is_paint)
    wide = eyes.iris * eyes.half_width
    tall = eyes.half_height * (1.02 if eyes.kind == "socket" else min(1.3 * eyes.iris, 0.95))
    layers = {"Iris": (surface.design.iris, 1, 0), "Pupil": (DARK, 0.48, 0), "Glint": (WHITE, 0.2, 0.45)}
    for order, (material, (colour, size, shift)) in enumerate(layers.items() if eyes.iris else ()):
        x, z = (
            EYE_X - 1 + wide * (size * np.cos(angles) - shift * 0.7),
            tall * shift + (wide if shift else tall) * size * np.sin(angles),
        )
        parts += _both("Eye", material, colour, _disc(surface, x, z, lift + dome + 0.35 * (order + 1)), is_paint)
    return parts


def _lashes(surface: FaceSurface) -> list[Part]:
    eyes, angles = surface.eyes, np.linspace(-0.25, 0.93 * np.pi, 19)
    inner, outer = (np.column_stack(surface.eye_outline(angles, scale)) for scale in (0.97, 1.1))
    outward = (outer - inner) / np.linalg.norm(outer - inner, axis=1, keepdims=True)
    thickness = eyes.lashes * (0.15 + np.sin(np.linspace(0, 1, len(angles)) ** 0.6 * np.pi).clip(0))[:, None]
    strip = np.stack([inner, inner + outward * thickness])
    lift = _DECAL_LIFT + 2 if eyes.kind == "painted" else 0.7 + 2 * (eyes.kind == "button")
    mesh = mirrored(sheet(surface.on(strip[..., 0], strip[..., 1], lift)))
    return [Part("Lashes", "Lashes", DARK, mesh, eyes.kind == "painted")] if eyes.lashes else []


def eyes(surface: FaceSurface, rim: Array) -> list[Part]:
    if surface.eyes.kind == "sculpted":
        return []
    return (_eyeball(surface) if surface.eyes.kind in ("ball", "shell") else _layered_eye(surface, rim)) + _lashes(
        surface
    )


def _tube(surface: FaceSurface, x: Array, z: Array, radius: Array, depth: float) -> Mesh:
    """Along a line on the face; a flat strip if it has no `depth`."""
    around = (np.linspace(0, 2 * np.pi, 9) if depth else np.array([0.5, 1.5]) * np.pi)[:, None]
    return sheet(
        surface.on(x + 0 * around, z + radius * np.sin(around), 1.2 + depth * np.cos(around) * radius / radius.max())
    )


def brows(surface: FaceSurface) -> list[Part]:
    design, along = surface.design, np.linspace(-1, 1, 13)
    radius = design.brow_thickness * (1 - np.abs(along) ** 6 + 0.01) ** 0.5 * (1 - 0.25 * along)
    mesh = _tube(surface, *surface.brow_line(along), radius, 0.7 * design.brow_thickness * (design.brows == "block"))
    colour = as_colour(0.5 * np.array(design.hair))
    return [] if design.brows == "none" else [Part("Brows", "Brows", colour, mirrored(mesh), design.brows == "painted")]


def nose(surface: FaceSurface, colour: Colour) -> list[Part]:
    size, centre = surface.design.nose_size, surface.on(np.array(0.0), np.array(surface.design.nose_height))
    if surface.design.nose not in ("ball", "cone"):
        return []
    is_ball = surface.design.nose == "ball"
    return [
        Part(
            "Nose",
            "Nose",
            colour,
            ellipsoid(centre, size * np.array([0.9, 0.8, 0.7] if is_ball else [0.8, 1.3, 1]), 6 if is_ball else 2),
        )
    ]


def _inside(surface: FaceSurface, edge: Array) -> list[Part]:
    """A bag behind the lips' edge, with two rows of teeth and a tongue."""
    width, line = surface.mouth.half_width, surface.lip_line(edge[:, 0])
    turn, front = np.linspace(0, np.pi, len(edge)), float(edge[[0, -1], 1].max())
    loops, room = [edge], 0.3 * width + 4
    for back, wide, tall in (
        (1.5, 1, 0.1),
        (3.5, 1.1, 0.8),
        (0.6 * width + 6, 1.1, 1),
        (1.2 * width + 10, 0.7, 0.7),
        (1.3 * width + 12, 0, 0),
    ):
        z = line + (edge[:, 2] - line) * wide + room * tall * np.cos(turn)
        loops.append(
            np.column_stack([edge[:, 0] * wide, np.maximum(edge[:, 1] + 0.35 * back * (tall > 0.5), front) + back, z])
        )
    parts = [Part("Head", "Inside", INSIDE, mirrored(sheet(np.array(loops))))]
    x, around = np.linspace(-0.85, 0.85, 13) * width, np.linspace(0, 2 * np.pi, 9)[:, None]
    y = (
        np.interp(np.abs(x), edge[: len(edge) // 2 + 1, 0], edge[: len(edge) // 2 + 1, 1]).clip(front)
        + 5.5
        + 2.5 * (x / width) ** 2
    )
    taper = (1.001 - (x / x[-1]) ** 8) ** 0.5
    for name, side in (("Upper Teeth", 1), ("Lower Teeth", -1)):
        z = surface.lip_line(x) + side * room * (
            0.3 + 0.3 * np.sign(np.sin(around)) * np.abs(np.sin(around)) ** 0.5 * taper
        )
        row = np.stack(
            np.broadcast_arrays(x, y + (side < 0) + 0.9 * np.cos(around) * taper, z + side * surface.mouth.gap / 4), -1
        )
        parts.append(Part(name, "Teeth", WHITE, sheet(row)))
    centre = 0, front + 0.55 * width + 10, surface.mouth.height - 0.45 * room
    return [*parts, Part("Tongue", "Tongue", PINK, ellipsoid(centre, (0.55 * width, 0.5 * width + 2, 0.25 * room)))]


def _beak(surface: FaceSurface, colour: Colour, reach: float) -> list[Part]:
    mouth, parts = surface.mouth, []
    centre = surface.on(np.array(0.0), np.array(mouth.height))
    for name, side in (("Upper Beak", 1), ("Lower Beak", -1)):
        points, triangles = ellipsoid(
            (0, 0, 0), (mouth.half_width, reach, 0.5 * mouth.half_width + 4), 2 + surface.skull.rows // 10 * 2
        )
        points[:, 2] = side * (points[:, 2].clip(0) + 0.2 + mouth.gap / 2 * (-points[:, 1] / reach).clip(0))
        parts.append(Part(name, "Beak", colour, (centre + points, triangles)))
    return parts


def mouth(surface: FaceSurface, edge: Array, colour: Colour, beak_length: float) -> list[Part]:
    design = surface.mouth
    if design.kind == "beak":
        return _beak(surface, colour, beak_length)
    x = np.linspace(-1, 1, 15) * design.half_width
    radius = 0.6 + design.gap / 2 * surface.lip_profile(x)
    drawn = _tube(surface, x, surface.lip_line(x), radius, min(design.gap / 4, 2) * (design.kind == "piece"))
    line = Part("Mouth", "Mouth", INSIDE, (drawn[0] - (0, 1, 0), drawn[1]), design.kind != "piece")
    return [*_inside(surface, edge), line] if design.kind == "slit" else [line]


def blush(surface: FaceSurface, is_paint: bool) -> list[Part]:
    angles = np.linspace(0, 2 * np.pi, 11)
    x, z = (
        min(EYE_X + 8, 0.7 * surface.skull.width) + 9 * np.cos(angles),
        -surface.eyes.half_height - 11 + 4.5 * np.sin(angles),
    )
    colour = as_colour(np.array(surface.design.skin) * (1, 0.55, 0.6))
    return (
        [Part("Blush", "Blush", colour, join([mirrored(_disc(surface, x, z, 1.5))]), is_paint)]
        if surface.design.blush
        else []
    )
