"""Faces with known normals, drawn unlit so that every lesson can light them anew.

Shapes and expressions are ICT's, GNM's and the training characters', on the template. Skin is lent by the photographs.
"""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import torch
from scipy.spatial.transform import Rotation
from torch.nn import functional

from ...core.arrays import Array, ramp, unit
from ...core.decode import s2d
from ...core.faces import space
from ...core.geometry import mesh
from ...core.geometry.align import similarity, transform
from ...core.geometry.raster import Window, corner_weights, rasterize
from ...core.geometry.shapes import ball, join, sheet
from ...core.motion import units
from ...core.photo.crop import CROP, MIDDLE_METRES, TO_PICTURE
from ...core.photo.networks import GAZE_METRES
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...core.template.openings import Opening
from ...core.template.wrinkle_mask import bare
from .. import adaptation, characters
from ..bank import shipped_bank
from ..motion.performances import random_intent
from ..paths import remembered
from ..stylize import stylize
from .sitters import Sitter, sitters

CANVAS = replace(CROP, width=148, height=148)
_SHADOWS = Window(0, -0.03, 0.004, 64, 72)
_BATCH, _UNUSUAL_SHARE = 500, 0.3
_LUMPS = ((0.02, 0.0014), (0.01, 0.0006))
"""Widths and heights in metres."""


@cache
def _characters() -> tuple[list[Array], Array]:
    shapes = [characters.registered(name)["laid"] - load_template().nodes for name in characters.TRAINING]
    return shapes, np.concatenate([characters.keys_on_template(name) for name in characters.TRAINING])


def drawn_expression(rng: np.random.Generator) -> Array:
    """(nodes, 3) an emotion in action units, ICT's shapes and GNM's scans, or a character's key."""
    kind, keys = rng.random(), _characters()[1]
    if kind < 0.5:
        return s2d.decode(units.pose(random_intent(rng)[0])[None])[:, 0]
    if kind < 0.92:
        return shipped_bank().dense(shipped_bank().draw(1, rng)[0])
    return keys[rng.integers(len(keys))]


@dataclass(frozen=True)
class _Face:
    rest: Array
    offsets: Array
    """(nodes, 3) at the template's scale."""
    gaze: Array

    @classmethod
    def drawn(cls, sitter: Sitter, rng: np.random.Generator) -> "_Face":
        head, count = load_template(), len(load_template().identity)
        # The nearer a face is to its sitter's, the better the light in the photograph fits it.
        own = rng.uniform(0.2, 1)
        identity = own * sitter.fitted_template.weights[:count] + np.sqrt(1.1 - own**2) * rng.normal(size=count)
        rest = head.nodes + np.tensordot(identity.astype(np.float32), head.identity, 1)
        if rng.random() < 0.2:
            rest = (rest + head.nodes) / 2 + _characters()[0][rng.integers(2)] * rng.uniform(0.4, 1)
        if rng.random() < _UNUSUAL_SHARE:
            rest = stylize(rest, rest[head.landmark_nodes[: lm.PUBLIC]], rng.uniform(0.05, 0.3), rng)
        # Shapes that the landmarks do not give away, so that the shading has to be read.
        lumps = np.sum([adaptation.bumps(width, rng) @ rng.normal(0, height, (40, 3)) for width, height in _LUMPS], 0)
        rest = rest + (lumps + 0.8 * head.mirrored(lumps)).astype(np.float32) * rng.random()
        offsets = space.expression_of(sitter.fitted_template.weights)
        if sitter.is_smiling:
            scanned = shipped_bank().dense(shipped_bank().scanned(str(rng.choice(["happy", "smile_wide"])), rng))
            offsets = offsets + rng.uniform(0, 0.5) * (scanned - offsets) + 0.3 * drawn_expression(rng)
        elif rng.random() < 0.82:
            offsets = drawn_expression(rng)
        gaze = offsets[head.landmark_nodes[lm.PUPILS]].mean(axis=0) * ~np.bool_(sitter.is_smiling)
        return cls(rest, offsets, gaze + rng.normal(0, (0.002, 0, 0.0006)) * (rng.random() < 0.5))


_BALL = ball(np.linspace(0, 1.5, 6), 12)


def _eye(landmarks: Array, lids: Array) -> tuple[Array, Array]:
    eye, (points, triangles) = Opening.of(landmarks, lids), _BALL
    rim, radius = np.vstack([eye.upper[1:-1], eye.lower[1:-1]]).mean(axis=0), 0.56 * eye.width
    return rim + np.array([0, radius, 0]) + radius * points, triangles


def _teeth(rest: Array, nodes: Array) -> list[tuple[Array, Array]]:
    head, across = load_template(), np.linspace(-1, 1, 17)
    mouth, jaw = Opening.of(rest[head.landmark_nodes], lm.LIPS), head.landmark_nodes[lm.JAW]
    arch = np.column_stack([0.027 * across, 0.01 + 0.028 * across**2, 0 * across]) + mouth.upper[2] * (0, 1, 1)
    upper, lower = (
        np.stack([arch + (0, back, z) for z in ends])
        for back, ends in ((0, (0.012, -0.003)), (0.003, (-0.002, -0.012)))
    )
    return [sheet(upper), sheet(transform(similarity(rest[jaw], nodes[jaw], scale=False), lower))]


def _wrinkles(at: Array, offsets: Array, rng: np.random.Generator) -> Array:
    """(K,) heights in metres at (K, 3) places of the template. Lines deepen where the expression gathers the skin."""
    x, z, age = np.abs(at[:, 0]), at[:, 2], rng.random() ** 3
    moves = offsets[load_template().landmark_nodes]
    raised, smiled = moves[[19, 24], 2].mean() / 0.006, moves[[48, 54], 2].mean() / 0.008
    knit = (moves[21, 0] - moves[22, 0]) / 0.005
    wobble = np.sin(at[:, 0] * rng.uniform(40, 120) + rng.uniform(0, 7)) + np.sin(z * 130 + rng.uniform(0, 7))

    def lines(along: Array, spacing: float, where: Array, depth: float) -> Array:
        crease = (0.5 + 0.5 * np.cos(2 * np.pi * along / spacing + 0.7 * wobble + rng.uniform(0, 7))) ** 4
        return -0.0006 * crease * where * np.clip(depth + age, 0, 1.3) * rng.uniform(0.3, 1)

    forehead = ramp(z, 0.03, 0.04) * ramp(x, 0.058, 0.035)
    glabella = ramp(x, 0.015, 0.007) * ramp(np.abs(z - 0.022), 0.016, 0.006)
    corners = ramp(x, 0.046, 0.052) * ramp(np.hypot(x - 0.05, z + 0.002), 0.024, 0.01)
    fold = np.exp(-(((x - 0.021 + rng.uniform(0.4, 0.55) * (z + 0.032).clip(-0.03)) / 0.0025) ** 2))
    return (
        lines(z + 2 * x * x, rng.uniform(0.007, 0.012), forehead, raised)
        + lines(at[:, 0], rng.uniform(0.008, 0.012), glabella, knit)
        + lines(np.arctan2(z, x - 0.038), rng.uniform(0.35, 0.55), corners, smiled)
        - 0.001 * fold * ramp(np.abs(z + 0.052), 0.026, 0.012) * np.clip(smiled + age, 0, 1.3) * rng.uniform(0.2, 1)
    )


def _sampled(picture: Array, pixels: Array) -> Array:
    """(K, C) of an (H, W, C) picture at (K, 2) columns and rows."""
    grid = torch.tensor(2 * pixels / picture.shape[1::-1] - 1, dtype=torch.float32)[None, None]
    channels = torch.as_tensor(picture, dtype=torch.float32).permute(2, 0, 1)[None]
    return functional.grid_sample(channels, grid, padding_mode="border", align_corners=False)[0, :, 0].T.numpy()


def _lit(points: Array, triangles: Array, light: Array) -> Array:
    """(N,) whether the key light reaches each point."""
    turned = Rotation.align_vectors([(0, -1, 0)], [light])[0].apply(points - (0, 0.04, 0))
    nearest = rasterize(turned, triangles, _SHADOWS)[1].clip(None, 1)
    return ramp(turned[:, 1] - _sampled(nearest[..., None], _SHADOWS.to_pixels(turned) + 0.5)[:, 0], 0.014, 0.005)


def _behind(sitter: Sitter, shown: Array) -> Array:
    """(H, W, 4) the sitter's hair and neck, as a card that follows the (nodes, 2) skull in the picture."""
    points = load_template().points
    skull = np.flatnonzero((points[:, 1] > 0.04) & (points[:, 1] < 0.09) & (points[:, 2] > -0.1))
    affine = np.linalg.lstsq(np.column_stack([shown[skull], np.ones(len(skull))]), sitter.pixels[skull], rcond=None)[0]
    grid = np.indices((CANVAS.height, CANVAS.width))[::-1].reshape(2, -1).T @ affine[:2] + affine[2]
    return _sampled(np.dstack([sitter.skin[..., :3], sitter.cover]), grid).reshape(CANVAS.height, CANVAS.width, 4)


def _glasses(landmarks: Array, rng: np.random.Generator) -> Array:
    """(H, W, 1) where a frame covers a face with these (68, 2) landmarks."""
    right, left = landmarks[lm.RIGHT_EYE].mean(axis=0), landmarks[lm.LEFT_EYE].mean(axis=0)
    middle, reach = (
        (right + left + landmarks[lm.NOSE_BRIDGE]) / 3 + (0, rng.uniform(0, 4)),
        np.linalg.norm(left - right) / 2,
    )
    across, down = np.abs(np.indices((CANVAS.height, CANVAS.width))[::-1] - middle[:, None, None]) / reach
    squareness, tall, thick = rng.uniform(2, 5), rng.uniform(0.4, 0.75), rng.uniform(0.04, 0.17)
    ring = (np.abs((across - 1.08) / 0.85) ** squareness + (down / tall) ** squareness) ** (1 / squareness)
    bar = (ring > 1) * (across < 2.3) * ramp(down, thick, 0.3 * thick)
    return np.maximum(ramp(np.abs(ring - 1), thick, 0.3 * thick), bar)[..., None]


@cache
def face_mask() -> Array:
    """(V,) from 1 on the face, up to the hair and the ears, to 0."""
    x, y, z = load_template().points.T
    under_the_jaw = z + 0.112 - 0.25 * y.clip(0) - 11 * y.clip(0) ** 2
    return ramp(y, 0.074, 0.062) * ramp(z + 3 * x * x, 0.082, 0.072) * ramp(under_the_jaw, -0.016, -0.006)


def render(sitter: Sitter, rng: np.random.Generator) -> dict[str, Array]:
    """`layers` (148, 148, 10) bytes: colour, cover, normals, the face, the mesh and the key light; and its truths."""
    head, face = load_template(), _Face.drawn(sitter, rng)
    nodes = face.rest + adaptation.adapted(face.offsets, adaptation.jacobians(face.rest))
    count, picked = len(head.points), head.landmark_nodes[: lm.PUBLIC]
    eyes, teeth = [_eye(face.rest[picked], lids) for lids in lm.LIDS], _teeth(face.rest, nodes)
    points, triangles = join([(nodes[:count], head.triangles), *eyes, *teeth])
    balls = np.vstack([_eye(sitter.fitted_template.nodes[picked], lids)[0] for lids in lm.LIDS]) - face.gaze
    in_photo = np.zeros((len(points), 2))
    in_photo[: count + len(balls)] = np.vstack([sitter.pixels[:count], sitter.fitted_template.pixels_of(balls)])

    angles = rng.normal(0, (9, 17)) * rng.choice([0.4, 1, 1.3])
    turn, distance = (
        Rotation.from_euler("xz", angles.clip((-28, -48), (28, 48)), degrees=True),
        0.35 / rng.uniform(0.1, 1),
    )
    turned = turn.apply(points - nodes[picked[17:]].mean(axis=0))
    shown = turned / (1 + turned[:, 1:2] / distance)
    shown = shown * np.sqrt(head.landmarks[17:].var(axis=0).sum() / face.rest[picked[17:]].var(axis=0).sum())
    shown += (
        (0, 0, CANVAS.z)
        - (shown[picked[17:]].mean(axis=0) + shown[picked[:17]].mean(axis=0) / 3) * (0.75, 0, 0.75)
        + (0, 0, -MIDDLE_METRES)
    )
    seen = rasterize(shown, triangles, CANVAS)[0]
    hit, light = seen >= 0, unit(rng.normal((0, -1, 0.45), (0.7, 0.3, 0.45)))

    extra = len(points) - count
    kinds = np.zeros((len(points), 3))
    kinds[:count, 0], kinds[count + len(balls) :, 1] = ~head.outer & (head.points[:, 2] < -0.03), 1
    kinds[:count, 2] = bare()
    normals = mesh.vertex_normals(turned, triangles)
    normals[count:] *= np.where(normals[count:, 1:2] > 0, -1, 1)
    mask = np.pad(face_mask() + ~head.outer, (0, extra), constant_values=1).clip(0, 1)
    columns = np.column_stack(
        [in_photo, normals, np.vstack([head.points, points[count:]]), kinds, mask, _lit(turned, triangles, light)]
    )
    values = np.einsum("kc,kcd->kd", corner_weights(shown, triangles, seen, CANVAS), columns[triangles[seen[hit]]])
    places, normals, at, (bag, tooth, open_skin, mask, lit) = (
        values[:, :2],
        unit(values[:, 2:5]),
        values[:, 5:8],
        values[:, 8:].T,
    )

    skin, height = _sampled(sitter.skin, places), np.zeros(seen.shape)
    creases = _wrinkles(at, face.offsets, rng) * open_skin
    height[hit] = creases + 0.003 * skin[:, 3] * open_skin * mask * ramp(at[:, 2], 0.06, 0.045) * ramp(
        at[:, 1], 0.05, 0.03
    )
    down, across = (each[hit] / CANVAS.pixel for each in np.gradient(height))
    normals = unit(normals + np.column_stack([-across, 0 * down, down]))
    colours = skin[:, :3] * (1 + 160 * creases[:, None])
    inside = np.array([0.33, 0.12, 0.12]) * rng.uniform(0.2, 1.3) * ramp(at[:, 1:2], 0.07, -0.01)
    enamel = (0.82, 0.76, 0.66) * (
        rng.uniform(0.7, 1.1) * ramp(at[:, 1:2], 0.035, -0.012) * (1 - 0.25 * np.cos(at[:, :1] * 420) ** 8)
    )
    colours += ramp(bag, 0.5, 1)[:, None] * (inside - colours)
    colours += tooth[:, None] * (enamel - colours)

    layers = np.zeros((*seen.shape, 10))
    layers[..., :4], layers[..., 4:7], layers[..., 9] = _behind(sitter, CANVAS.to_pixels(shown)), (0.5, 0.5, 1), 1
    drawn = np.column_stack([colours, np.ones(len(at)), normals @ TO_PICTURE / 2 + 0.5, mask, np.ones(len(at)), lit])
    # The back of the head is the sitter's hair, whatever its outline.
    solid = np.maximum(ramp(at[:, 1], 0.115, 0.085) * ramp(at[:, 2], -0.17, -0.13), mask)[:, None]
    layers[hit] += solid * (drawn - layers[hit])
    if rng.random() < 0.1:
        frame = rng.uniform(0.5, 1, 3) * rng.random() ** 2
        layers[..., :3] += _glasses(CANVAS.to_pixels(shown[picked]), rng) * (frame - layers[..., :3])
    motion = face.offsets[head.landmark_nodes]
    return {
        "layers": (layers.clip(0, 1) * 255).round().astype(np.uint8),
        "marks": CANVAS.to_pixels(shown[picked]).astype(np.float32),
        "motion": np.stack([motion, motion[lm.MIRROR] * lm.FLIP_X]).astype(np.float32),
        "gaze": (face.gaze[::2] / GAZE_METRES).astype(np.float32),
        "light": (light @ TO_PICTURE).astype(np.float32),
    }


def _batch(seed: int, held_out: bool) -> dict[str, Array]:
    rng, people = np.random.default_rng(seed), sitters(held_out)
    made = [render(people[2 * rng.integers(len(people) // 2) + (rng.random() < 0.22)], rng) for _ in range(_BATCH)]
    print(f"renders: batch {seed + 1} is drawn", flush=True)
    return {name: np.stack([each[name] for each in made]) for name in made[0]}


def renders(count: int, held_out: bool = False) -> dict[str, Array]:
    """The arrays of `render`, stacked."""
    first = 1000 * held_out
    seeds = range(first, first + count // _BATCH)
    batches = [remembered(f"renders-{seed}", partial(_batch, seed, held_out)) for seed in seeds]
    return {name: np.concatenate([each.pop(name) for each in batches]) for name in list(batches[0])}
