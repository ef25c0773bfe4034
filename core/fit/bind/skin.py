"""Rows of the binding for the skin: each vertex follows its own side of the lips and lids."""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...arrays import Array, length, ramp
from ...geometry import mesh
from ...geometry.surface import Surface
from ...template import landmarks as lm
from ...template.head import Template, load_template
from ...template.openings import SEPARATION, Opening, Sides
from ..detect.register import Registration

_ON_TEMPLATE = 0.006


@cache
def lip_blur() -> sparse.csr_matrix:
    """(nodes, nodes) blur across the closed lips, for a mouth that is one surface and must move as one."""
    head = load_template()
    mouth, outer = Opening.of(head.landmarks, lm.LIPS), np.flatnonzero(head.outer)
    amount = (
        ramp(mouth.outside(head.nodes), 0.018, 0.008)
        * ramp(mouth.across(head.nodes), 1.7, 1.2)
        * (head.nodes[:, 1] < 0.02)
    )
    distance, near = cKDTree(head.points[outer]).query(head.nodes, 40)
    bell = np.exp(-0.5 * (distance / distance[:, -1:] * 1.8) ** 2)
    blur = sparse.csr_matrix((bell.ravel(), outer[near].ravel(), np.arange(0, near.size + 1, 40)), (len(near),) * 2)
    return (sparse.diags(1 - amount) + sparse.diags(amount) @ mesh.normalize_rows(blur)).tocsr()


def skin_rows(
    template: Template, fitted: Registration, points: Array, triangles: Array, sides: Sides, rim: Array
) -> sparse.csr_matrix:
    """(N, nodes) weights. `rim` (N,) marks the vertices at the edge of the region, which must stay."""
    count = len(template.points)
    fitted_template = fitted.nodes[:count]
    lifted = template.sides.lifted(fitted_template)
    # Away from the openings the skin must not catch the mouth bag or the sockets from outside.
    usable = template.outer | (template.sides.nearness > 0.5)
    surface = Surface(lifted, template.triangles[mesh.within(usable, template.triangles)])
    anchors, distance, _ = surface.nearest(sides.lifted(points), tries=6)

    # What lies off the template (fused hair, a collar, a huge nose) is placed by its neighbours along the edges.
    settled = (distance < _ON_TEMPLATE) | (sides.nearness > 0.3) | (sides.into_mouth > 0)
    graph = mesh.edge_graph(points, triangles)
    graph.data = 1 / (graph.data + 1e-4)
    moving = anchors.on(template.reach[:, None])[:, 0] > 0
    rim = rim | (settled & ~moving)
    spread = mesh.harmonic(graph, settled | rim, np.column_stack([anchors.on(fitted_template) - points, ~rim]))
    loose = np.flatnonzero(~settled & ~rim)
    if len(loose):
        again = surface.nearest(np.column_stack([points[loose] + spread[loose, :3], np.zeros(len(loose))]), tries=6)[0]
        anchors.corners[loose], anchors.weights[loose] = again.corners, again.weights
    strength = ramp(spread[:, 3], 0.02, 0.6) * ramp(length(points), 0.2, 0.16)
    rows = anchors.matrix(len(template.nodes))

    # At the corners a vertex is on both sides at once; choosing one would leave a jagged edge.
    torn = np.flatnonzero((np.abs(sides.side) < 0.97) & (sides.nearness > 0.05))
    if len(torn):
        pick = sparse.identity(len(points), format="csr")[:, torn]
        mixed = sparse.csr_matrix((len(torn), len(template.nodes)))
        for sign in (1, -1):
            queries = np.column_stack(
                [points[torn], sign * sides.nearness[torn] * SEPARATION * ramp(sides.nearness[torn], 0.5, 1.0)]
            )
            mixed += sparse.diags((1 + sign * sides.side[torn]) / 2) @ surface.nearest(queries)[0].matrix(
                len(template.nodes)
            )
        rows += pick @ (mixed - rows[torn])
    moves = np.concatenate([template.reach > 0, np.zeros(len(template.nodes) - count)])
    return (sparse.diags(strength) @ rows @ sparse.diags(moves)).tocsr()
