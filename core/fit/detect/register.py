"""Lays the template on a skin: first identity and expression weights, then a free, smooth refinement."""

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from ...arrays import Array, length, ramp, unit
from ...geometry import mesh
from ...geometry.surface import Surface
from ...template import landmarks as lm
from ...template.head import Template
from ...template.openings import Sides

_LANDMARK_ERROR = 0.0015
_SURFACE_ERROR = 0.003
_SLACK = 0.25
_ROUNDS = ((40, 0.01), (6, 0.0045), (1, 0.002))
"""The stiffness of each round of bending, and the metres beyond which a match is doubted."""


@dataclass(frozen=True)
class Registration:
    """The template on a skin."""

    nodes: Array
    """(nodes, 3) positions."""
    identity: Array
    expression: Array
    distance: Array
    """(V,) from each vertex to the skin."""
    skin: Surface
    """The skin, with the sides of its lips and lids apart."""


def detector_trust() -> Array:
    """(68, 3) weights for detected landmarks, whose depth is only a guess and whose jaw line is vague."""
    trust = np.tile([1.0, 0.2, 1.0], (lm.PUBLIC, 1))
    trust[lm.CONTOUR] = 0.35, 0.0, 0.2
    trust[lm.BROWS] *= 0.5
    return trust


class TargetSkin:
    """A skin that template vertices are matched to."""

    def __init__(self, points: Array, triangles: Array) -> None:
        self.surface = Surface(points, triangles)
        self.normals = unit(mesh.area_normals(points, triangles))
        self.on_border = np.zeros((len(points), 1))
        self.on_border[mesh.border_vertices(triangles)] = 1

    def sided(self, sides: Sides) -> "TargetSkin":
        """The same for queries of four dimensions, which stay on their side of lips and lids."""
        result = copy(self)
        result.surface = Surface(sides.lifted(self.surface.points), self.surface.triangles)
        return result

    def match(self, queries: Array, normals: Array, reach: float) -> tuple[Array, Array, Array]:
        """Nearest (K, 3) points, their normals, and (K,) weights that fade for doubtful matches."""
        anchors, distance, found = self.surface.nearest(queries, tries=4, slack=_SLACK)
        agree = ramp(np.abs(np.sum(self.normals[found] * normals, axis=1)), 0.3, 0.7)
        inside = (anchors.on(self.on_border)[:, 0] < 0.99) | (distance < 0.001)
        weight = agree * inside / (1 + (distance / reach) ** 2) ** 2
        return anchors.on(self.surface.points)[:, :3], self.normals[found], weight


def linear_modes(nodes: Array, stretch: float) -> Array:
    """(12, nodes, 3) modes for shifting, turning and, by about `stretch`, stretching."""
    eye = np.eye(3)
    turns = [0.2 * np.cross(axis, nodes) for axis in eye]
    stretches = [stretch * nodes * axis for axis in eye]
    shears = [0.3 * stretch * nodes[:, [i]] * eye[j] for i, j in ((0, 1), (0, 2), (2, 1))]
    return np.stack([*(np.broadcast_to(0.05 * axis, nodes.shape) for axis in eye), *turns, *stretches, *shears])


def solve_weights(rows: list[Array], wanted: list[Array]) -> Array:
    """The N(0, 1) weights that best explain `wanted`, given blocks of (K, M) `rows` in units of their error."""
    matrix, right = np.concatenate(rows, axis=1, dtype=float), np.concatenate(wanted)
    return np.linalg.solve(matrix @ matrix.T + np.eye(len(matrix)), matrix @ right)


def fit_model(
    template: Template, target: TargetSkin, landmarks: Array, trust: Array, guess: Array | None = None
) -> tuple[Array, Array, Array]:
    """The nodes, identity weights and expression weights that best match landmarks and surface, near any `guess`."""
    modes = np.concatenate(
        [template.identity, template.expression, linear_modes(template.nodes, 0.08)], dtype=np.float32
    )
    picked = template.landmark_nodes[: lm.PUBLIC]
    mark_rows = (modes[:, picked] * trust).reshape(len(modes), -1) / _LANDMARK_ERROR
    prior = np.zeros(len(modes), np.float32) if guess is None else np.pad(guess, (0, 12))
    start = template.nodes + np.tensordot(prior, modes, 1)
    mark_wanted = ((landmarks - start[picked]) * trust).ravel() / _LANDMARK_ERROR
    solution = solve_weights([mark_rows], [mark_wanted])
    sample = np.flatnonzero(template.outer & (template.points[:, 1] < 0.08) & (template.points[:, 2] > -0.14))[::3]
    sampled = np.ascontiguousarray(modes[:, sample].transpose(2, 0, 1), float)
    for reach in (0.015, 0.008, 0.005):
        nodes = start + np.tensordot(solution.astype(np.float32), modes, 1)
        found, normals, weight = target.match(
            nodes[sample], mesh.vertex_normals(nodes, template.triangles)[sample], reach
        )
        pull = normals * (np.sqrt(weight * (0.1 + 0.9 * template.reach[sample])) / _SURFACE_ERROR)[:, None]
        rows, wanted = np.einsum("dkn,nd->kn", sampled, pull), np.sum((found - start[sample]) * pull, 1)
        solution = solve_weights([mark_rows, rows], [mark_wanted, wanted])
    identity, expression, _ = np.split(prior + solution, [len(template.identity), -12])
    return start + np.tensordot(solution.astype(np.float32), modes, 1), identity, expression


def _bend(template: Template, stiffness: float, pull: Array, wanted: Array) -> Array:
    """Smooth (V, 3) displacement towards `wanted` / `pull`. X and Z share their weights."""
    solve = template.stiffness.factored(stiffness, pull[:, 0] + 1e-4)
    deep = stiffness * template.bending + sparse.diags(pull[:, 1] + 1e-4)
    # Y differs from them only at the landmarks, so their factors bring it home in a few steps.
    depth = cg(deep, wanted[:, 1], rtol=1e-3, maxiter=60, M=LinearOperator(deep.shape, solve, dtype=float))[0]
    return np.insert(solve(wanted[:, ::2]), 1, depth, axis=1)


def register(
    template: Template, points: Array, triangles: Array, sides: Sides, landmarks: Array, trust: Array
) -> Registration:
    """Fit the template to a skin in its frame, with (68, 3) landmarks and their (68, 3) weights."""
    target = TargetSkin(points, triangles)
    nodes, identity, expression = fit_model(template, target, landmarks, trust)
    count, picked = len(template.points), template.landmark_nodes[: lm.PUBLIC]
    start = nodes[:count].astype(float)
    mark_pull, mark_wanted = np.zeros((count, 3)), np.zeros((count, 3))
    mark_pull[picked] = 12 * trust[:, [0, 1, 0]] ** 2
    mark_wanted[picked] = mark_pull[picked] * (landmarks - start[picked])
    fitted = start + _bend(template, 10, mark_pull, mark_wanted)

    own, target, outer = template.sides, target.sided(sides), np.flatnonzero(template.outer)
    for stiffness, reach in _ROUNDS:
        normals = mesh.vertex_normals(fitted, template.triangles)
        found, _, weight = target.match(own.lifted(fitted)[outer], normals[outer], reach)
        pull, wanted = mark_pull.copy(), mark_wanted.copy()
        pull[outer] += weight[:, None]
        wanted[outer] += weight[:, None] * (found - start[outer])
        fitted = start + _bend(template, stiffness, pull, wanted)
    distance = length(target.surface.nearest(own.lifted(fitted), tries=4)[0].on(points) - fitted)
    return Registration(np.vstack([fitted, nodes[count:]]), identity, expression, distance, target.surface)
