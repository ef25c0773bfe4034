"""A whole random head: skin with brows and lashes, eyes, teeth and a tongue."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, length, ramp, unit
from ..geometry import mesh
from ..geometry.raster import rasterize
from ..geometry.shapes import ball, join, sheet
from ..template import landmarks as lm
from ..template.head import load_template
from ..template.openings import FRONT, Opening, depth_at
from .stylised import design
from .stylised import head as stylised_head
from .stylised.features import Part

Colour = tuple[float, float, float]
_SKINS = np.array([(0.78, 0.52, 0.40), (0.60, 0.35, 0.23), (0.36, 0.18, 0.10), (0.17, 0.08, 0.045)])
_IRISES = ((0.10, 0.045, 0.015), (0.05, 0.16, 0.30), (0.09, 0.16, 0.05), (0.20, 0.11, 0.03))
_TOOTH_WIDTHS = np.array([8.4, 6.8, 7.4, 7.0, 7.0, 9.6, 9.2]) / 1000


@dataclass(frozen=True)
class SamplePart:
    """One object of the head, with the index of a material for each triangle."""

    points: Array
    triangles: Array
    materials: dict[str, tuple[Colour, float]]
    """Colour and roughness by name."""
    slots: Array
    tint: Array | None = None


def _piece(parts: list[tuple[Array, Array]], materials: dict[str, tuple[Colour, float]]) -> SamplePart:
    """One mesh for each material."""
    return SamplePart(
        *join(parts), materials, np.repeat(np.arange(len(parts)), [len(triangles) for _, triangles in parts])
    )


def eyeball(landmarks: Array, lids: Array) -> tuple[Array, Array]:
    """A ball that sits just behind the lids, with its pole looking ahead."""
    eye = Opening.of(landmarks, lids)
    radius, rim = 0.56 * eye.width, np.vstack([eye.upper[1:-1], eye.lower[1:-1]])
    centre = rim.mean(axis=0) + np.array([-0.0007 * np.sign(eye.centre[0]), 0, 0.0008])
    # The eyeball as far forward as it can be without touching a lid.
    centre[1] = np.max(rim[:, 1] + np.sqrt((radius**2 - length((rim - centre)[:, ::2]) ** 2).clip(0))) + 0.0007
    points, triangles = ball(np.concatenate([[0, 0.08, 0.15, 0.27, 0.37, 0.41], np.linspace(0.55, np.pi, 12)]), 28)
    return centre + radius * points, triangles


def _eye(landmarks: Array, lids: Array, iris: Colour) -> SamplePart:
    points, triangles = eyeball(landmarks, lids)
    angle = np.arccos(-unit(points[triangles].mean(axis=1) - (points.min(axis=0) + points.max(axis=0)) / 2)[:, 1])
    materials = {
        "Pupil": ((0.004, 0.004, 0.004), 0.08),
        "Iris": (iris, 0.1),
        "Iris Rim": ((0.02, 0.02, 0.02), 0.1),
        "Sclera": ((0.8, 0.77, 0.74), 0.12),
    }
    return SamplePart(points, triangles, materials, np.digitize(angle, (0.15, 0.37, 0.41)))


def teeth(mouth: Opening, upper: bool) -> SamplePart:
    sign, size = (1, 1.0) if upper else (-1, 0.9)
    size *= np.sqrt(mouth.width / 0.045)
    front = np.array(
        [0, mouth.upper[2, 1] + (0.0095 if upper else 0.012), mouth.centre[2] - (0.002 if upper else 0.001)]
    )

    def arch(along: Array) -> Array:
        turn = along / 0.036
        return front + size * np.column_stack(
            [0.0235 * np.tanh(1.53 * turn), 0.036 * (np.hypot(turn, 0.42) - 0.42), 0.002 * turn**2]
        )

    crown, faces = ball(np.linspace(0, np.pi, 9), 12)
    crown, crowns = np.sign(crown) * np.abs(crown) ** 0.5, []
    for index, (width, along) in enumerate(
        zip(_TOOTH_WIDTHS, np.cumsum(_TOOTH_WIDTHS) - _TOOTH_WIDTHS / 2, strict=True)
    ):
        for place in (along, -along):
            before, centre, after = arch(place + np.array([-0.001, 0, 0.001]))
            tangent = unit((after - before) * (1, 1, 0))
            axes = np.array(
                [
                    tangent * width * size / 2,
                    np.cross((0, 0, 1), tangent) * (0.0016 + 0.0004 * index),
                    (0, 0, 0.005 - 0.0002 * index),
                ]
            )
            crowns.append((centre + np.array([0, 0, sign * 0.005]) + crown @ axes, faces))
    ridge, angles = arch(np.linspace(-0.056, 0.056, 30)), np.linspace(0, 2 * np.pi, 11)[:, None, None]
    outward = unit(np.cross(np.gradient(ridge, axis=0), (0, 0, 1)))
    gums = sheet(
        ridge + np.array([0, 0, sign * 0.0125]) + 0.0026 * np.cos(angles) * outward - 0.005 * np.sin(angles) * (0, 0, 1)
    )
    return _piece([join(crowns), gums], {"Teeth": ((0.8, 0.76, 0.66), 0.25), "Gums": ((0.5, 0.14, 0.14), 0.35)})


def tongue(mouth: Opening) -> SamplePart:
    points, triangles = ball(np.linspace(0, np.pi, 16), 16)
    centre = np.array([0, mouth.upper[2, 1] + 0.043, mouth.centre[2] - 0.008])
    return _piece([(centre + points * (0.016, 0.026, 0.005), triangles)], {"Tongue": ((0.48, 0.12, 0.12), 0.35)})


def _hair(skin: Array, triangles: Array, landmarks: Array, rng: np.random.Generator) -> SamplePart:
    """Brows and upper lashes, as strips just above the skin."""
    depth, along, strips = rasterize(skin, triangles, FRONT)[1], np.linspace(0, 1, 24), []
    thickness = rng.uniform(0.0024, 0.0034) * np.sqrt(np.minimum(along * 9 + 0.25, 1)) * (1 - 0.85 * along**2.2)
    for brow, lid in ((lm.BROWS[4::-1], lm.RIGHT_LIDS[0, ::-1]), (lm.BROWS[5:], lm.LEFT_LIDS[0])):
        line = np.polynomial.polynomial.polyval(
            along, np.polynomial.polynomial.polyfit(np.linspace(0, 1, 5), landmarks[brow], 3)
        ).T
        grid = (
            line * (0.97, 1, 1) - (0, 0, 0.0085) + np.linspace(-1, 1, 4)[:, None, None] * thickness[:, None] * (0, 0, 1)
        )
        grid[..., 1] = np.minimum(depth_at(depth, grid.reshape(-1, 3)).reshape(4, -1), 0.04) - 0.0009
        where = np.concatenate([[0], np.cumsum(np.abs(np.diff(landmarks[lid, 0])))])
        root = np.polynomial.polynomial.polyval(
            along * 0.92 + 0.08, np.polynomial.polynomial.polyfit(where / where[-1], landmarks[lid], 3)
        ).T
        lashes = np.stack([root, root + np.sin(np.pi * along**1.3)[:, None].clip(0) ** 0.5 * (0, -0.0032, 0.0012)])
        strips += [sheet(grid), sheet(lashes - (0, 0.0004, 0))]
    return _piece([join(strips)], {"Hair": ((0.025, 0.015, 0.01), 0.7)})


def _skin(nodes: Array, rng: np.random.Generator) -> SamplePart:
    head = load_template()
    split, triangles = mesh.subdivide(head.triangles, len(head.points))
    points, inner = split @ nodes[: len(head.points)], split @ (~head.outer).astype(float)
    average = mesh.normalize_rows(mesh.adjacency(mesh.edges(triangles)[0], len(points)))
    for factor in (0.6, -0.55) * 3 + (0.4,):
        points = points + factor * (average @ points - points)
    tone = rng.uniform(0, len(_SKINS) - 1)
    colour = np.array([np.interp(tone, np.arange(len(_SKINS)), channel) for channel in _SKINS.T])
    lips = Opening.of(head.landmarks, np.array([[48, 49, 50, 51, 52, 53, 54], [48, 59, 58, 57, 56, 55, 54]]))
    rest = split @ head.points
    redness = ramp(lips.outside(rest), 0.0003, -0.0012) * ramp(lips.across(rest), 1.02, 0.9) * (rest[:, 1] < 0.01)
    tint = colour * (1 + redness[:, None] * (-0.16, -0.47, -0.36))
    materials = {"Skin": (tuple(colour), 0.5), "Inside": ((0.22, 0.04, 0.04), 0.5)}
    return SamplePart(points, triangles, materials, inner[triangles].min(axis=1) > 0.99, tint)


def _stylised(seed: int, style: str) -> dict[str, SamplePart]:
    made = stylised_head.build(design.sample_design(style, seed), np.random.default_rng(seed), unruly=0)
    owned: dict[str, dict[str, list[Part]]] = {}
    for part in (part for part in made.parts if not part.is_paint):
        owned.setdefault(part.owner, {}).setdefault(part.material, []).append(part)
    # A flat eye would mirror a lamp with all of its face. Its highlight is drawn on.
    pieces, eye_roughness = {}, 1.0 if style == "anime" else 0.15
    for owner, by_material in owned.items():
        meshes = [join([part.mesh for part in parts]) for parts in by_material.values()]
        piece = _piece(
            meshes,
            {
                name: (parts[0].colour, eye_roughness if owner.startswith("Eye") else 0.6)
                for name, parts in by_material.items()
            },
        )
        _, first, into = np.unique(piece.points.round(6) + 0.0, axis=0, return_index=True, return_inverse=True)
        triangles = into.ravel()[piece.triangles]
        kept = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
        pieces[owner] = SamplePart(piece.points[first], triangles[kept], piece.materials, piece.slots[kept])
    skin, landmarks = pieces["Head"], made.landmarks
    cheeks = length(
        (np.abs(skin.points) * (1, 0, 0) + skin.points * (0, 0, 1) - (0.04, 0, landmarks[46, 2] - 0.013)) * (0.7, 0, 1)
    )
    lips = Opening.of(landmarks, lm.LIPS)
    on_lips = ramp(lips.outside(skin.points), 0.0005 + 0.06 * lips.width, 0) * ramp(lips.across(skin.points), 1.25, 0.9)
    flush = (0.3 * ramp(cheeks, 0.014, 0.002) + 0.75 * on_lips) * (skin.points[:, 1] < 0.04)
    return pieces | {
        "Head": replace(skin, tint=np.array(skin.materials["Skin"][0]) * (1 - flush[:, None] * (0.25, 0.8, 0.7)))
    }


def build(seed: int, style: str = "realistic") -> dict[str, SamplePart]:
    """The pieces of a head by name, the skin first."""
    if style != "realistic":
        return _stylised(seed, style)
    head, rng = load_template(), np.random.default_rng(seed)
    nodes = head.nodes + np.tensordot(0.8 * rng.normal(size=len(head.identity)).clip(-1.8, 1.8), head.identity, 1)
    nodes = 0.75 * (nodes + head.mirrored(nodes)) / 2 + 0.25 * nodes
    landmarks = nodes[head.landmark_nodes[: lm.PUBLIC]]
    # Smoothing thins the lips, which would leave the teeth showing between them.
    lips = Opening.of(landmarks, lm.LIPS)
    near = (
        ramp(lips.outside(nodes), 0.012, 0.002)[: len(head.points)] * head.sides.nearness * (head.points[:, 2] < -0.04)
    )
    nodes[: len(head.points), 2] -= head.sides.side * near * (lips.gap / 2 + 0.0002)
    landmarks = nodes[head.landmark_nodes[: lm.PUBLIC]]
    skin, mouth, iris = _skin(nodes, rng), Opening.of(landmarks, lm.LIPS), _IRISES[rng.integers(len(_IRISES))]
    return {
        "Head": skin,
        "Eye.R": _eye(landmarks, lm.RIGHT_LIDS, iris),
        "Eye.L": _eye(landmarks, lm.LEFT_LIDS, iris),
        "Upper Teeth": teeth(mouth, upper=True),
        "Lower Teeth": teeth(mouth, upper=False),
        "Tongue": tongue(mouth),
        "Brows and Lashes": _hair(skin.points, skin.triangles, landmarks, rng),
    }
