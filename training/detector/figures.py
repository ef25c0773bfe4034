"""Random coloured characters with known landmarks, and things that have no face."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ...core.arrays import Array, length
from ...core.fit.detect.views import Figure, Paint, View
from ...core.geometry import mesh
from ...core.geometry.raster import Window
from ...core.geometry.shapes import Mesh, join, mirrored
from ...core.samples.stylised import design, head
from ...core.samples.stylised.features import DARK, WHITE, Part, ellipsoid
from ...core.template import landmarks as lm
from ...core.template.openings import Opening
from . import clutter, specimens

_GREY = 0.3
"""The share of characters that have no colours."""


@dataclass(frozen=True)
class Standing:
    """Upright and facing -Y."""

    figure: Figure
    is_paint: Array
    """(T,) mask of the triangles that stand for a texture."""
    landmarks: Array
    trust: Array = field(default_factory=lambda: np.ones(lm.PUBLIC, np.float32))
    """(68,) from 0 for a landmark that is a guess to 1 for one that is known."""

    def view(self, points: Array, window: Window) -> View:
        whole = self.figure.at(points)
        if not self.is_paint.any():
            return whole.view(window)
        bare = whole.only(~self.is_paint).view(window)
        return replace(bare, colours=whole.view(window).colours * (bare.parts >= 0)[..., None])


def _subject(parts: list[Part], landmarks: Array, rng: np.random.Generator, may_be_grey: bool = True) -> Standing:
    is_grey = may_be_grey and rng.random() < _GREY
    parts = [part for part in parts if not (is_grey and part.is_paint)]
    points, triangles = join([part.mesh for part in parts])
    counts = [len(part.mesh[1]) for part in parts]
    # Parts of one object are often one piece, and in a scan or a sculpture all are.
    names = [part.owner if rng.random() < 0.7 else f"{part.owner} {part.material}" for part in parts]
    pieces = np.repeat(np.unique(names, return_inverse=True)[1], counts) * (rng.random() > 0.12)
    if rng.random() < 0.3:
        pieces = pieces + len(parts) * mesh.islands(triangles, len(points))[triangles[:, 0]]
    colours = np.repeat([part.colour for part in parts], counts, axis=0)
    middles = points[triangles].mean(axis=1)
    for _ in range(rng.choice([0, 1, 4])):
        spot = middles[rng.integers(len(middles))] * (1, rng.random(), 1)
        near = length(
            (np.abs(middles) * (1, 0, 0) + middles * (0, 1, 1) - (abs(spot[0]), *spot[1:])) * rng.uniform(0.5, 2, 3)
        )
        colours = np.where(
            (near < rng.uniform(0.01, 0.06))[:, None], colours * rng.uniform(0.25, 1.6, 3) ** rng.random(), colours
        )
    colours = colours * np.exp(rng.normal(0, rng.choice([0, 0.05, 0.25]), (len(colours), 1)))
    paint = None if is_grey else Paint.flat(colours)
    return Standing(
        Figure(points, triangles, pieces, paint), np.repeat([part.is_paint for part in parts], counts), landmarks
    )


def _things(meshes: Sequence[Mesh], rng: np.random.Generator, name: str = "thing") -> list[Part]:
    shared = design.colour(rng)
    return [
        Part(f"{name} {i}", "", shared if rng.random() < 0.6 else design.colour(rng), each)
        for i, each in enumerate(meshes)
    ]


def _body(landmarks: Array, rng: np.random.Generator) -> list[Mesh]:
    """A trunk with limbs under a head."""
    size = rng.uniform((0.04, 0.04, 0.06), (0.17, 0.11, 0.25))
    centre = np.array([0, 0.07, landmarks[lm.CHIN, 2] - size[2] + rng.uniform(-0.02, 0.04)])
    arm = ellipsoid(centre + size * (2, 0, 0.65), size * (1.4, 0.3, 0.15), 4)
    leg = ellipsoid(centre + size * (0.5, 0, -1.6), size * (0.4, 0.45, 1), 4)
    return [ellipsoid(centre, size, 6, rng.uniform(0.5, 1)), mirrored(arm), mirrored(leg)]


def stylised(drawn: design.Design, rng: np.random.Generator) -> Standing:
    made = head.build(drawn, rng)
    has_line = drawn.mouth.kind in ("painted", "piece") or rng.random() < 0.5
    parts = [part for part in made.parts if has_line or part.owner != "Mouth"]
    parts += _things(_body(made.landmarks, rng), rng, "body") if rng.random() < 0.65 else []
    parts += _things(clutter.accessories(made.landmarks, rng), rng)
    subject = _subject(parts, made.landmarks, rng, "painted" not in (drawn.eyes.kind, drawn.mouth.kind))
    together = np.vstack([subject.figure.points, subject.landmarks])
    waves = np.sin(
        np.abs(together) * (1, 0, 0) @ rng.normal(0, 40, (3, 5))
        + together[:, 1:] @ rng.normal(0, 40, (2, 5))
        + rng.uniform(0, 7, 5)
    )
    bent = waves @ rng.normal(0, rng.uniform(0, 0.002), (5, 3))
    bent[:, 0] *= np.tanh(together[:, 0] / 0.02)
    together = (together + bent) * np.exp(rng.normal(0, 0.07, 3))
    together[:, 1] += rng.normal(0, 0.12) * together[:, 2]
    return Standing(subject.figure.at(together[: -lm.PUBLIC]), subject.is_paint, together[-lm.PUBLIC :])


def creature(rng: np.random.Generator) -> Standing:
    """Half of them are bare sculptures."""
    subject = stylised(design.random_creature(rng), rng)
    if subject.is_paint.any() or rng.random() < 0.4:
        return subject
    return replace(subject, figure=replace(subject.figure, paint=None))


def realistic(specimen: specimens.Specimen, rng: np.random.Generator) -> Standing:
    """A scanned head, coloured by where its landmarks are."""
    (points, triangles), clothes, landmarks = specimens.draw(specimen, rng)
    middles, island = points[triangles].mean(axis=1), mesh.islands(triangles, len(points))[triangles[:, 0]]
    is_skin, drawn = island == np.bincount(island).argmax(), design.random_design(rng, "cartoon")
    lips = Opening.of(landmarks, np.array([[48, 49, 50, 51, 52, 53, 54], [48, 59, 58, 57, 56, 55, 54]]))
    eyes = [Opening.of(landmarks, lids) for lids in lm.LIDS]
    in_eye = np.any([(eye.outside(middles) < 0) & (eye.across(middles) < 1) for eye in eyes], axis=0)
    in_iris = np.any([length((middles - eye.centre)[:, ::2]) < 0.22 * eye.width for eye in eyes], axis=0)
    in_brow = length(middles[:, None] - (landmarks[lm.BROWS] - (0, 0, 0.005))).min(axis=1) < rng.uniform(0, 0.007)
    regions = {
        "Iris": (in_eye & in_iris, drawn.iris),
        "White": (in_eye | ~is_skin, WHITE),
        "Lips": (
            (lips.outside(middles) < 0) & (lips.across(middles) < 1),
            design.as_colour(np.array(drawn.skin) * rng.uniform(0.3, 1) ** np.array([0.3, 1, 1])),
        ),
        "Brows": (in_brow, DARK if rng.random() < 0.5 else drawn.hair),
        "Skin": (is_skin, drawn.skin),
    }
    parts, left = [], np.ones(len(triangles), bool)
    for material, (mask, colour) in regions.items():
        for owner, own in (("Head", mask & left & is_skin), ("Parts", mask & left & ~is_skin)):
            used, renumbered = np.unique(triangles[own], return_inverse=True)
            parts += [Part(owner, material, colour, (points[used], renumbered.reshape(-1, 3)))] if own.any() else []
        left &= ~mask
    subject = _subject(parts + _things(clothes, rng), landmarks, rng)
    pieces = np.concatenate(
        [np.full(len(part.mesh[1]), part.owner != "Head") for part in parts]
        + [np.full(len(t), 2 + i) for i, (_, t) in enumerate(clothes)]
    )
    paint = subject.figure.paint if rng.random() < 0.6 else None
    return replace(subject, figure=replace(subject.figure, parts=pieces * (rng.random() > 0.15), paint=paint))


def faceless(bodies: Sequence[Mesh], rng: np.random.Generator) -> Standing:
    """Junk, a car, a dressed trunk, or a part of a real body away from its face, around the origin."""
    kind, nowhere = rng.random(), np.zeros((lm.PUBLIC, 3))
    if kind < 0.3 and bodies:
        points, triangles = bodies[rng.integers(len(bodies))]
        centre = points[rng.choice(np.flatnonzero(points[:, 2] < -0.3))]
        turn = Rotation.random(random_state=rng).as_matrix() * np.exp(rng.uniform(-1.3, 0.8))
        placed = (points - centre) @ turn.T
        near = (points[triangles[:, 0], 2] < -0.15) & (np.abs(placed[triangles[:, 0]]).max(axis=1) < 0.5)
        meshes = [(placed, triangles[near])]
    elif kind < 0.5:
        meshes = clutter.car(rng)
    elif kind < 0.65:
        trunk = _body(nowhere, rng)
        trunk += [clutter.junk(rng) for _ in range(rng.integers(3))]
        meshes = [
            ((points - trunk[0][0].mean(axis=0) * (i < 3)) * (1 if i < 3 else 0.4), t)
            for i, (points, t) in enumerate(trunk)
        ]
    else:
        meshes = [
            mirrored(clutter.junk(rng)) if rng.random() < 0.4 else clutter.junk(rng) for _ in range(rng.integers(1, 3))
        ]
    return _subject(_things(meshes, rng), nowhere, rng)
