"""The head that every model lives on: metres, Z up, facing -Y, the origin between the eyes."""

from dataclasses import dataclass, fields
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from .. import weights
from ..arrays import Array
from ..geometry import mesh
from . import landmarks as lm
from .openings import Sides, find_sides

RIGID_POINTS = lm.COUNT - lm.ON_SKIN

_STORED_AS = {"landmark_nodes": "landmarks"}
"""Fields that have another name in the weights file."""


@dataclass(frozen=True)
class Template:
    """V skin vertices followed by the rigid points; together they are the template's nodes."""

    nodes: Array
    """(nodes, 3) positions at rest."""
    triangles: Array
    mirror: Array
    """(nodes,) the node on the other side."""
    landmark_nodes: Array
    """(93,) the node of each landmark."""
    outer: Array
    """(V,) mask that leaves out the mouth bag and the eye sockets."""
    reach: Array
    """(V,) from 1 on the face to 0 on the skull, ears and shoulders, which never move."""
    identity: Array
    """(K, nodes, 3) modes whose weights are N(0, 1)."""
    expression: Array
    """(K, nodes, 3) modes whose weights have unit variance."""
    arkit: Array
    """(52, 93, 3) landmark offsets of the ARKit shapes."""

    @property
    def points(self) -> Array:
        return self.nodes[:-RIGID_POINTS]

    @property
    def landmarks(self) -> Array:
        """(68, 3) the public landmarks at rest."""
        return self.nodes[self.landmark_nodes[: lm.PUBLIC]]

    @cached_property
    def face(self) -> Array:
        """Indices of the vertices over which errors are measured."""
        return np.flatnonzero(self.outer & (self.reach > 0.99))

    @cached_property
    def neighbours(self) -> sparse.csr_matrix:
        """(V, V) 1 for each edge."""
        return mesh.adjacency(mesh.edges(self.triangles)[0], len(self.points))

    @cached_property
    def bending(self) -> sparse.csr_matrix:
        """(V, V) quadratic form that is small for smooth displacements."""
        umbrella = sparse.identity(len(self.points)) - mesh.normalize_rows(self.neighbours)
        return (umbrella.T @ umbrella + 0.01 * mesh.laplacian(self.neighbours)).tocsr()

    @cached_property
    def stiffness(self) -> mesh.Stiffness:
        return mesh.Stiffness(self.bending)

    @cached_property
    def sides(self) -> Sides:
        """They are a matter of topology, so those found at rest hold for any fit."""
        return find_sides(self.points, self.triangles, self.landmarks)

    def arrays(self) -> dict[str, Array]:
        """Its fields, as the weights file names them."""
        return {_STORED_AS.get(each.name, each.name): getattr(self, each.name) for each in fields(self)}

    def mirrored(self, offsets: Array) -> Array:
        """(..., nodes, 3) offsets with left and right exchanged."""
        return offsets[..., self.mirror, :] * lm.FLIP_X


@cache
def load_template() -> Template:
    archive = weights.load("template")
    return Template(**{field.name: archive[_STORED_AS.get(field.name, field.name)] for field in fields(Template)})
