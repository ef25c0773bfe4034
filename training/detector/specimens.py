"""Heads with known landmarks, and random characters drawn from them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ...core.arrays import Array, length, ramp
from ...core.fit.anatomy.parts import Role
from ...core.geometry import mesh
from ...core.geometry.raster import Window, rasterize
from ...core.geometry.surface import Anchors
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from .. import characters, spaces
from ..decimate import Decimator
from ..poses import UNSEEN_LABELS
from ..sources import gnm, ict
from ..stylize import stylize
from . import clutter

_IDENTITY_MODES = 50


@dataclass(frozen=True)
class Specimen:
    """A head in the template's frame, with (K, N, 3) offsets that vary it and several triangulations of it."""

    points: Array
    landmarks: Anchors
    identity: Array
    expressions: Array
    blink: Array
    variants: list[Array]
    extras: list[Array]
    """Triangles of the parts that a character may lack: eyes, teeth, lashes."""


def _wrapped(points: Array, triangles: Array, landmarks: Array, count: int, rng: np.random.Generator) -> Array:
    """A mask over what the front shows, with sealed lips and lids, as scans and face trackers have."""
    seen = rasterize(points, triangles, Window(0, -0.025, 0.0008, 220, 250))[0]
    visible = np.unique(triangles[seen[seen >= 0]])
    visible = visible[(points[visible, 1] < rng.uniform(0.045, 0.07)) & (points[visible, 0] >= 0)]
    gap = cKDTree(landmarks[27:]).query(points[visible])[0]
    cells = np.floor(points[visible][:, ::2] / ((1 + gap // 0.008)[:, None] ** 0.7 * 0.1 / np.sqrt(count)))
    chosen = visible[np.unique(np.column_stack([cells, gap // 0.008]), axis=0, return_index=True)[1]]
    tree = cKDTree(points)
    chosen = np.unique(np.concatenate([chosen, tree.query(np.vstack([points[chosen] * lm.FLIP_X, landmarks[27:]]))[1]]))
    return chosen[Delaunay(points[chosen][:, ::2]).simplices]


def make(
    points: Array, triangles: Array, landmarks: Anchors, skin: Array, parts: list[Array], shapes: Array
) -> Specimen:
    """`skin` and `parts` (eyes first) are (N,) masks; the first of the (K, N, 3) `shapes` is a blink."""
    rng, marks, source = np.random.default_rng(0), landmarks.on(points), ict()
    distance, near = cKDTree(source.points[source.parts["skin"]]).query(points, 8)
    share = 1 / (distance + 0.001) ** 2
    share = (share / share.sum(axis=1, keepdims=True)).astype(np.float32)
    identity = np.stack([np.einsum("nk,nkd->nd", share, m[near]) for m in source.extras["identity"][:_IDENTITY_MODES]])
    full, *extras = (triangles[mask[triangles].all(axis=1)] for mask in (skin, *parts))
    density = 1 + 2 * ramp(cKDTree(marks[27:]).query(points)[0], 0.04, 0.005)
    variants = [full, full]
    for evenness in (0.02, 0.3):
        decimator = Decimator(points, full, density, np.zeros(0, int), evenness)
        variants += [decimator.reduce(count) for count in (3000, 1400, 700)]
    variants += [_wrapped(points, np.vstack([full, extras[0]]), marks, count, rng) for count in (300, 900, 6000)]
    return Specimen(points, landmarks, identity, shapes[1:], shapes[0], variants, extras)


def draw(specimen: Specimen, rng: np.random.Generator) -> tuple[clutter.Mesh, list[clutter.Mesh], Array]:
    """A random character: its head, what it wears, and its (68, 3) landmarks."""
    who = rng.normal(0, rng.uniform(0.4, 1.3), _IDENTITY_MODES).astype(np.float32)
    points = specimen.points + np.tensordot(who, specimen.identity, 1)
    if rng.random() < 0.45:
        count = rng.integers(1, 4)
        for shape in rng.choice(len(specimen.expressions), count):
            points += specimen.expressions[shape] * rng.uniform(0.3, 1.1) / np.sqrt(count)
    points += specimen.blink * rng.choice([0, 1, rng.uniform(-0.3, 0.6)], p=[0.55, 0.13, 0.32])
    points = stylize(points, specimen.landmarks.on(points), rng.choice([0.15, 0.5, 1.0]) * rng.uniform(0.5, 1.1), rng)
    landmarks = specimen.landmarks.on(points)

    variant = rng.integers(len(specimen.variants))
    triangles = specimen.variants[variant]
    if rng.random() < 0.25:
        # Sculpted eyes are almost flush with their lids.
        points[np.unique(specimen.extras[0]), 1] -= rng.uniform(0, 0.0012)
    if (variant < 2 and rng.random() < 0.3) or (variant == len(specimen.variants) - 1 and rng.random() < 0.7):
        spread = mesh.normalize_rows(mesh.adjacency(mesh.edges(triangles)[0], len(points)))
        for _ in range(rng.integers(1, 6)):
            points = np.where(spread.getnnz(axis=1)[:, None] > 0, (points + spread @ points) / 2, points)
    if variant < len(specimen.variants) - 3:
        triangles = np.vstack([triangles, *(extra for extra in specimen.extras if rng.random() < 0.75)])
    if rng.random() < 0.15:
        points = points + rng.normal(0, rng.uniform(0.00005, 0.0003), points.shape)
    keep = np.ones(len(points), bool)
    if rng.random() < 0.15:
        keep = length(points - (0, 0.0, -0.03)) < rng.uniform(0.095, 0.14)
    elif rng.random() < 0.3:
        keep = points[:, 2] > landmarks[lm.CHIN, 2] - rng.uniform(0.005, 0.05)
    for _ in range(rng.choice([0, 4], p=[0.9, 0.1])):
        keep &= length(points - points[rng.integers(len(points))]) > rng.uniform(0.003, 0.012)
    return (points, triangles[keep[triangles].all(axis=1)]), clutter.dress(landmarks, rng), landmarks


def from_ict() -> Specimen:
    source = ict()
    shape = dict(zip(source.extras["names"], source.expressions, strict=True))
    both = [shape[name] + shape[name[:-1] + "R"] for name in shape if name.endswith("_L") and "Blink" not in name]
    single = [shape[name] for name in shape if name != "mouthClose" and "eye" not in name]
    smile = shape["mouthSmile_L"] + shape["mouthSmile_R"]
    common = [shape["jawOpen"], shape["jawOpen"] * 0.3, smile, smile + 0.4 * shape["jawOpen"]] * 4
    shapes = np.stack([shape["eyeBlink_L"] + shape["eyeBlink_R"], *both, *single, *common])
    parts = [source.parts[name] for name in ("eyes", "teeth", "eyelashes")]
    return make(source.points, source.triangles, source.landmarks, source.parts["skin"], parts, shapes)


def from_gnm() -> Specimen:
    source, labelled = gnm(), spaces.registered()
    samples = dict(zip(source.extras["labels"], source.extras["samples"], strict=True))
    poses = np.concatenate([drawn[:5] for label, drawn in samples.items() if label not in UNSEEN_LABELS])
    lids = np.tensordot(samples["wink_left"].mean(axis=0), source.expressions, 1)
    lids *= ramp(length(source.points - source.landmarks.on(source.points)[lm.LEFT_EYE].mean(axis=0)), 0.026, 0.015)[
        :, None
    ]
    blink = lids + lids[cKDTree(source.points).query(source.points * lm.FLIP_X)[1]] * lm.FLIP_X
    shapes = np.concatenate([blink[None], np.tensordot(poses, source.expressions, 1)], dtype=np.float32)
    landmarks, parts = Anchors(labelled["corners"], labelled["weights"]), [source.parts["eyes"], source.parts["teeth"]]
    return make(source.points, source.triangles, landmarks, source.parts["skin"], parts, shapes)


def from_character(name: str) -> Specimen:
    """A character's bust, model-labelled by the first round's detector and the fitter."""
    data, head = characters.registered(name), load_template()
    near = length(data["points"]) < 0.3
    kept, triangles = mesh.submesh(data["triangles"], near)
    landmarks = Anchors(data["corners"], data["weights"])[head.landmark_nodes[: lm.PUBLIC]]
    roles, keys = data["roles"][kept], data["keys"][:, kept]
    sizes = length(landmarks.on(data["keys"])).max(axis=1)
    parts = [roles == Role.EYE, (roles != Role.EYE) & (roles != Role.SKIN)]
    landmarks = Anchors((np.cumsum(near) - 1)[landmarks.corners], landmarks.weights)
    return make(data["points"][kept], triangles, landmarks, roles == Role.SKIN, parts, keys[sizes > 0.003])
