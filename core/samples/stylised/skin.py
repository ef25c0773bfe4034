"""The skin of a design as a mesh, with edge loops around its eyes and mouth, and holes where they open."""

import numpy as np
from scipy.spatial import Delaunay

from ...arrays import Array, ramp
from ...geometry.shapes import Mesh, join, merged, mirrored, sheet
from .surface import FaceSurface

_EYE_LOOPS = (1, 1.1, 1.24, 1.42, 1.65)
_LIP_LOOPS = (0, 1.2, 3, 5.5, 9)
"""Distances from the lip line."""
_UNFOLDED = 55
"""Length of a radian around the head, in the flat layout that is triangulated."""
_HELD_OPEN = 2.5
"""Half the height of the mouth in that layout, where its lips must not touch."""


def _count(surface: FaceSurface) -> int:
    """Of vertices around an eye."""
    return max(4 * round(surface.skull.rows / 7), 8)


def eye_angles(surface: FaceSurface) -> Array:
    return np.linspace(0, 2 * np.pi, _count(surface) + 1)


def _lip_loop(surface: FaceSurface, distance: float, half_height: float) -> Array:
    """(K, 2) X and Z of the left half, from the middle of the upper lip to that of the lower."""
    angles = np.linspace(0, np.pi, _count(surface) // 2 + 1)
    x = surface.mouth.half_width * np.sin(angles).round(9)
    z = surface.lip_line(x) + np.sign(np.cos(angles).round(9)) * half_height * surface.lip_profile(x)
    return np.column_stack([x + 0.8 * distance * np.sin(angles).round(9) ** 2, z + distance * np.cos(angles)])


def _layout(surface: FaceSurface) -> tuple[Array, Array, Array]:
    """(N, 2) X and Z of the left half, and masks of the eye's rim and of the lips' edge."""
    skull, mouth, is_fine = surface.skull, surface.mouth, surface.skull.rows > 20
    heights = np.sin(np.linspace(-1, 1, skull.rows) * np.pi / 2) * 0.5 + np.linspace(-0.5, 0.5, skull.rows)
    turn, z = np.meshgrid(
        np.linspace(0, 1, skull.rows // 2) ** 1.2 * np.pi / 2, np.interp(heights, (-1, 1), (skull.chin, skull.top))
    )
    grid = np.column_stack([(surface.width(z) * np.sin(turn)).ravel(), z.ravel()])
    eye_loops, lip_loops = (_EYE_LOOPS, _LIP_LOOPS) if is_fine else (_EYE_LOOPS[:3:2], _LIP_LOOPS[:3:2])
    kind, has_lips = surface.eyes.kind, mouth.kind in ("slit", "sealed", "painted")
    eye_loops = {
        "sculpted": (*eye_loops, 0.85, 0.5, 0.15),
        "painted": (*eye_loops, 0.5),
        "button": (),
        "shell": (),
    }.get(kind, eye_loops)
    eye = [np.column_stack(surface.eye_outline(eye_angles(surface)[:-1], scale)) for scale in eye_loops]
    half_height = max(mouth.gap / 2, _HELD_OPEN * (mouth.kind == "slit"))
    lips = [_lip_loop(surface, distance, half_height) for distance in lip_loops] if has_lips else []

    def near_lips(at: Array, margin: float) -> Array:
        across = at[:, 0] / (mouth.half_width + margin)
        return (np.hypot(across**2, (at[:, 1] - surface.lip_line(at[:, 0])) / (half_height + margin)) < 1) & has_lips

    def is_inside(at: Array) -> Array:
        return (at[:, 0] < 0.97 * surface.width(at[:, 1])) & (at[:, 1] > skull.chin + 1) & (at[:, 0] >= 0)

    in_eye = surface.off_eye(*grid.T) < 1.08 * max(eye_loops, default=0)
    kept = [grid[(turn.ravel() > 1.57) | ~(in_eye | near_lips(grid, lip_loops[-1] + 1.5))]]
    kept += [loop[is_inside(loop) & (loop[:, 0] > 1.5) & ~near_lips(loop, 4)] for loop in eye[1:]]
    kept += [loop[is_inside(loop) & (surface.off_eye(*loop.T) > 1.15)] for loop in lips[1:]]
    rim, edge = eye[0] if eye else grid[:0], lips[0] if lips else grid[:0]
    flat = np.vstack([rim, edge, *kept])
    order = np.arange(len(flat))
    return flat, order < len(rim), (order >= len(rim)) & (order < len(rim) + len(edge))


def _back(surface: FaceSurface, z: Array) -> Mesh:
    turn, z = np.meshgrid(np.linspace(0, np.pi / 2, max(surface.skull.rows // 5, 3)), z)
    y = surface.side_depth(z) + surface.skull.depth * surface.cap(z) * np.sin(turn)
    return sheet(np.stack([surface.width(z) * np.cos(turn).round(9), y, z], axis=-1)[::-1])


def skin(surface: FaceSurface) -> tuple[Mesh, Array, Array]:
    """The whole skin, the (K, 3) closed rim of its left eye, and the (L, 3) left half of its lips' edge."""
    mouth, (flat, on_rim, on_edge) = surface.mouth, _layout(surface)
    x, z = flat.T
    across = (x / surface.width(z)).clip(0, 1)
    triangles = Delaunay(np.column_stack([_UNFOLDED * np.arcsin(across), z])).simplices
    holes = on_rim[triangles].all(axis=1) & (surface.eyes.kind in ("ball", "socket"))
    triangles = triangles[~(holes | (on_edge[triangles].all(axis=1) & (mouth.kind == "slit")))]
    if mouth.kind == "slit":
        above = z - surface.lip_line(x)
        # A hair's breadth stays between shut lips, so that they are not taken for a seam.
        spare = max(_HELD_OPEN - max(mouth.gap / 2, 0.04), 0) * surface.lip_profile(x)
        z = z - np.sign(above.round(6)) * spare * ramp(np.abs(above), 16, _HELD_OPEN)
    points = surface.on(x, z)
    half = join([(points, triangles), _back(surface, np.unique(flat[across > 1 - 1e-9, 1]))])
    return merged(*mirrored(half)), np.vstack([points[on_rim], points[on_rim][:1]]), points[on_edge]
