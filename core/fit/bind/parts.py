"""Rows of the binding for what is not skin: jaws, tongue, and things that ride on the skin."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ...arrays import Array, length, ramp
from ...geometry import mesh
from ...geometry.surface import Surface
from ...template import landmarks as lm
from ...template.head import Template
from ...template.openings import Opening


def jaw_rows(template: Template, scale: Array, mouth: Opening, points: Array, share: Array) -> sparse.csr_matrix:
    """Rows that carry (K, 3) points with the jaw bone, each by its (K,) share."""
    rigid_points = template.landmark_nodes[lm.JAW]
    # The bone is scaled as its motion is, which keeps the teeth rigid.
    bone = (
        mouth.centre
        + (template.nodes[rigid_points] - Opening.of(template.landmarks, lm.LIPS).centre) * scale[rigid_points]
    )
    weights = np.column_stack([points, np.ones(len(points))]) @ np.linalg.inv(np.column_stack([bone, np.ones(4)]))
    starts = np.arange(0, weights.size + 1, len(rigid_points))
    return sparse.csr_matrix(
        ((weights * share[:, None]).ravel(), np.tile(rigid_points, len(points)), starts),
        (len(points), len(template.nodes)),
    )


def two_jaws(points: Array, triangles: Array, mouth: Opening) -> Array:
    """(K,) share of the jaw's motion for a piece that holds the top and the bottom of the mouth."""
    height = points[:, 2] - mouth.centre[2]
    sure = (np.abs(height) > 0.005) & (points[:, 1] < points[:, 1].min() + 0.6 * np.ptp(points[:, 1]))
    return ramp(mesh.harmonic(mesh.edge_graph(points, triangles).sign(), sure, height < 0), 0.15, 0.85)


def tongue_out(points: Array, mouth: Opening, reach: float = 0.016) -> Array:
    """(K, 3) offsets that stretch a tongue from its root until its tip is `reach` past the lips."""
    front = points[:, 1].min()
    tip = points[points[:, 1] < front + 0.004].mean(axis=0)
    along = ((points[:, 1] - front) / max(np.ptp(points[:, 1]), 1e-6))[:, None]
    rise = mouth.centre[2] + 0.002 - tip[2]
    forward = mouth.upper[:, 1].min() - reach - front
    return (1 - along) * (0, forward, 0) + ramp(along, 0.9, 0.2) * (0, 0, rise)


def _fused_tongue(points: Array, triangles: Array, lowness: Array, mouth: Opening) -> Array:
    """(K,) how much each point inside a mouth is a tongue that was modelled in one piece with it."""
    local = points - mouth.centre
    ridge = np.flatnonzero((lowness > 0.6) & (np.abs(local - (0, 0.036, -0.002)) < (0.008, 0.01, 0.011)).all(axis=1))
    if not len(ridge):
        return np.zeros(len(points))
    # The teeth are close to the tongue, but the way to them along the surface leads under it.
    walked = dijkstra(mesh.edge_graph(points, triangles), indices=ridge[local[ridge, 2].argmax()], limit=0.06)
    middle = ramp(np.abs(local[:, 0]), 0.026, 0.018) * ramp(local[:, 1], 0.009, 0.014) * ramp(lowness, 0.3, 0.6)
    return middle * ramp(walked, 0.05, 0.034) * ramp(local[:, 2], -0.022, -0.013)


def fused_tongue_out(points: Array, triangles: Array, lowness: Array, mouth: Opening) -> Array:
    """(K, 3) offsets that stick such a tongue out."""
    share, offsets = _fused_tongue(points, triangles, lowness, mouth), np.zeros_like(points)
    if (share > 0.5).sum() > 3:
        offsets[share > 0] = tongue_out(points[share > 0], mouth) * share[share > 0, None]
    return offsets


def follower_rows(points: Array, triangles: Array, skin: Surface, rims: Array, is_lash: Array) -> sparse.csr_matrix:
    """(K, skin vertices) weights: hair follows the skin at its roots, and lashes the rim of their lid."""
    anchors, distance, _ = skin.nearest(points, tries=6)
    roots = anchors.on(skin.points)
    if is_lash.any():
        distance[is_lash], nearest = cKDTree(rims).query(points[is_lash])
        roots[is_lash] = rims[nearest]
    island = mesh.islands(triangles, len(points))
    closest = np.full(island.max() + 1, np.inf)
    np.minimum.at(closest, island, distance)
    graph = mesh.edge_graph(points, triangles)
    graph.data = 1 / (graph.data + 1e-4)
    rooted = distance < closest[island] + np.where(is_lash, 0.0015, 0.003)
    roots = mesh.harmonic(graph, rooted, roots)
    # Between two roots of a lash the straight line leaves the rim.
    roots[is_lash] = rims[cKDTree(rims).query(roots[is_lash])[1]]
    fade = sparse.diags(ramp(length(points), 0.215, 0.17))
    return fade @ skin.nearest(roots, tries=6)[0].matrix(len(skin.points))
