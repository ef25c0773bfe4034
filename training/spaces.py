"""Registers ICT and GNM to the template, and learns the template's shape, identity and expression from them."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Array, length, ramp
from ..core.fit.detect.register import register
from ..core.geometry import mesh
from ..core.geometry.align import similarity, transform
from ..core.geometry.surface import Anchors, Surface
from ..core.names import arkit
from ..core.template import landmarks as lm
from ..core.template.head import RIGID_POINTS, Template
from ..core.template.openings import find_sides
from . import loop, poses, topology
from .paths import remembered
from .sources import HeadModel, gnm, ict
from .stylize import stylize

# Four corners of the jaw bone, the pupils, the tip of the tongue.
_RIGID_POINTS = [(-45, 50, -70), (45, 50, -70), (0, -12, -70), (0, 0, -110), (-31, -2, 1), (31, -2, 1), (0, -5, -72)]
_IDENTITY_MODES, _EXPRESSION_MODES = 80, 64


def principal_modes(samples: Array, count: int, emphasis: Array | None = None) -> Array:
    """The (count, ...) main directions of (S, ...) samples about zero, scaled to their deviation."""
    flat = samples.reshape(len(samples), -1)
    seen = flat if emphasis is None else (samples * emphasis).reshape(len(samples), -1)
    directions = np.linalg.eigh((seen @ seen.T).astype(float))[1][:, ::-1][:, :count].astype(np.float32)
    return (directions.T @ flat / np.float32(np.sqrt(len(samples)))).reshape(count, *samples.shape[1:])


def _reach(points: Array, landmarks: Array) -> Array:
    sideways = ramp(points[:, 1] - 0.35 * (-0.04 - points[:, 2]).clip(0), 0.064, 0.036)
    return (
        sideways
        * ramp(points[:, 2], 0.098, 0.062)
        * ramp(points[:, 2], landmarks[lm.CHIN, 2] - 0.052, landmarks[lm.CHIN, 2] - 0.018)
    )


def carry(template: Template, anchors: Anchors, points: Array, offsets: Array, lower_teeth: Array) -> Array:
    """Read (K, N, 3) offsets of a registered head on the template: (K, nodes, 3). The jaw follows the teeth."""
    carried = np.zeros((len(offsets), len(template.nodes), 3), np.float32)
    jaw, teeth, reading = template.landmark_nodes[lm.JAW], points[lower_teeth], anchors.matrix(len(points))
    for target, offset in zip(carried, offsets, strict=True):
        target[:-RIGID_POINTS] = reading @ offset * template.reach[:, None]
        motion = similarity(teeth, teeth + offset[lower_teeth], scale=False)
        target[jaw] = transform(motion, template.nodes[jaw]) - template.nodes[jaw]
    return carried


def _from_ict() -> tuple[Template, Array]:
    """A first template that knows ICT alone, and ICT's (55, nodes, 3) expressions on it."""
    layout, source = remembered("topology", topology.build), ict()
    anchors, count = Anchors(layout["corners"], layout["weights"]), len(layout["corners"])
    points = anchors.on(source.points)
    points = (points + points[layout["mirror"]] * lm.FLIP_X) / 2
    rigid_points = np.array(_RIGID_POINTS) / 1000
    near = cKDTree(points).query(rigid_points, 40)[1]
    identity = anchors.on(source.extras["identity"])
    inner = source.parts["mouth_socket"] | source.parts["eye_socket_left"] | source.parts["eye_socket_right"]
    template = Template(
        nodes=np.vstack([points, rigid_points]).astype(np.float32),
        triangles=layout["triangles"].astype(np.int32),
        mirror=np.concatenate([layout["mirror"], lm.MIRROR[lm.ON_SKIN :] - lm.ON_SKIN + count]),
        landmark_nodes=np.concatenate([layout["landmarks"], count + np.arange(RIGID_POINTS)]),
        outer=~inner[anchors.corners].any(axis=1),
        reach=_reach(points, points[layout["landmarks"]]).astype(np.float32),
        identity=np.concatenate([identity, identity[:, near].mean(axis=2)], axis=1).astype(np.float32),
        expression=np.zeros(0),
        arkit=np.zeros(0),
    )
    shapes = carry(template, anchors, source.points, source.expressions, source.parts["lower_teeth"])
    return replace(template, expression=shapes * 0.15), shapes


def lay_on(template: Template, head: HeadModel, trust: Array) -> tuple[Anchors, Array]:
    """Register a head with the product's fitter: where each template vertex lies on it, and the fitted nodes."""
    skin, triangles = mesh.submesh(head.triangles, head.parts["skin"])
    points, landmarks = head.points[skin].astype(float), head.landmarks.on(head.points)
    sides = find_sides(points, triangles, landmarks)
    fitted = register(template, points, triangles, sides, landmarks, trust)
    anchors = Surface(sides.lifted(points), triangles).nearest(template.sides.lifted(fitted.nodes[:-RIGID_POINTS]), 16)[
        0
    ]
    return Anchors(skin[anchors.corners], anchors.weights), fitted.nodes


def smoothed(template: Template, offsets: Array, where: Array, passes: int) -> Array:
    """Even out (K, nodes, 3) offsets on the vertices of a (V,) mask."""
    average = mesh.normalize_rows(mesh.adjacency(mesh.edges(template.triangles)[0], len(template.nodes)))
    inner = np.flatnonzero(where)
    columns = offsets.transpose(1, 0, 2).reshape(len(template.nodes), -1).copy()
    for _ in range(passes):
        columns[inner] = average[inner] @ columns
    return np.ascontiguousarray(columns.reshape(len(template.nodes), -1, 3).transpose(1, 0, 2))


def registered() -> dict[str, Array]:
    """Both heads on the template: `ict` and `gnm` offsets, `gnm_nodes`, and our landmarks on GNM."""

    def make() -> dict[str, Array]:
        template, shapes = _from_ict()
        trust = np.ones((lm.PUBLIC, 3))
        # ICT's jaw line and brows are the definition; GNM puts its own elsewhere.
        trust[: lm.NOSE_BRIDGE], trust[lm.NOSE], trust[48:60] = 0, 0.3, 0.3
        anchors, nodes = lay_on(template, gnm(), trust)
        basis = carry(template, anchors, gnm().points, gnm().expressions, gnm().parts["lower_teeth"])
        landmarks = anchors[template.landmark_nodes[: lm.PUBLIC]]
        # Mouth bags and sockets differ from head to head, so what was read off them is rough.
        basis = smoothed(template, basis, ~template.outer, passes=6)
        return {
            "ict": shapes,
            "gnm": basis,
            "gnm_nodes": nodes,
            "corners": landmarks.corners,
            "weights": landmarks.weights,
        }

    return remembered("registered", make)


def _identities(first: Template, other: Array, count: int, rng: np.random.Generator) -> Array:
    """(count, nodes, 3) neutral heads between the two means; a fifth of them are a little stylised."""
    heads = np.tensordot(rng.normal(size=(count, len(first.identity))).astype(np.float32), first.identity, 1)
    heads += first.nodes + rng.uniform(-0.1, 1.1, (count, 1, 1)).astype(np.float32) * (other - first.nodes)
    picked = first.landmark_nodes[: lm.PUBLIC]
    for index, head in enumerate(heads):
        styled = stylize(head, head[picked], 0.4, rng, ripple=False) if index % 5 == 0 else head
        heads[index] = transform(similarity(styled[picked], first.landmarks), styled)
    return heads


def build() -> None:
    """Write `weights/template.npz`."""
    rng, (first, _), data = np.random.default_rng(0), _from_ict(), registered()
    other = transform(similarity(data["gnm_nodes"][first.face], first.nodes[first.face]), data["gnm_nodes"])
    heads = _identities(first, other.astype(np.float32), 700, rng)
    heads = np.concatenate([heads, first.mirrored(heads)])
    mean = heads.mean(axis=0)
    mean = (mean + first.mirrored(mean)) / 2
    emphasis = np.concatenate([0.3 + first.reach * first.outer, np.ones(RIGID_POINTS, np.float32)])[:, None]
    bank = poses.Bank(first, data["ict"], data["gnm"])
    expressions = bank.dense(bank.draw(900, rng))
    expressions = np.concatenate([expressions, first.mirrored(expressions)])
    template = replace(
        first,
        nodes=mean,
        identity=principal_modes(heads - mean, _IDENTITY_MODES, emphasis).astype(np.float16),
        expression=principal_modes(expressions, _EXPRESSION_MODES, emphasis).astype(np.float16),
        arkit=bank.landmarks[: len(arkit.NAMES)],
    )
    print(f"The two mean heads lie {1000 * length(other - first.nodes)[first.face].mean():.1f} mm apart")
    loop.ship("template", template.arrays())
