"""Makes a skin fine enough to bend, and cuts eyes out of it. UVs, weights and keys are carried onto what is new."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import bmesh
import numpy as np
from bpy.types import Object

from . import cutting
from .meshes import Array

_MOST_HALVINGS = 6
_UNDER_THE_LIDS = 0.15
"""How far an eye goes on under the skin, in the units of its outline."""
_SNAP = 0.02
Field = Callable[[Array], Array]
"""From (K, 3) places on the face to (K,) values."""


class Skin:
    """A mesh that is being cut. Each vertex knows its place on the face, and whether it is skin."""

    def __init__(self, editable: bmesh.types.BMesh, places: Array, is_skin: Array) -> None:
        self._editable = editable
        self._place = editable.verts.layers.float_vector.new("mien place")
        self._is_skin = editable.verts.layers.float.new("mien skin")
        for vertex, place, own in zip(editable.verts, places, is_skin.tolist(), strict=True):
            vertex[self._place] = place
            vertex[self._is_skin] = own

    def places(self) -> Array:
        """Return them for all (N, 3) vertices."""
        return np.array([vertex[self._place] for vertex in self._editable.verts])

    def is_skin(self) -> Array:
        return np.array([vertex[self._is_skin] > 0.5 for vertex in self._editable.verts])

    def _faces(self) -> list[bmesh.types.BMFace]:
        self._editable.verts.index_update()
        return [face for face in self._editable.faces if face.verts[0][self._is_skin] > 0.5]

    def _corners(self, face: bmesh.types.BMFace) -> list[int]:
        return [vertex.index for vertex in face.verts]

    def _drop_doubled_faces(self, edges: list[bmesh.types.BMEdge]) -> None:
        """Splitting an edge crashes Blender where two of its faces lie on the same vertices."""
        faces = dict.fromkeys(face for edge in edges for face in edge.link_faces)
        kept = set({frozenset(face.verts): face for face in faces}.values())
        bmesh.ops.delete(self._editable, geom=[face for face in faces if face not in kept], context="FACES_ONLY")

    def refine(self, spacing: Field) -> None:
        """Halve the edges of the faces that are larger than the spacing allows anywhere on them."""
        for _ in range(_MOST_HALVINGS):
            faces = self._faces()
            places = self.places()
            allowed = spacing(places)
            coarse = {}
            for face in faces:
                corners = self._corners(face)
                size = np.ptp(places[corners], axis=0).max()
                # The spacing grows with the distance, so the middle of a large face may ask for half its size less.
                if size > allowed[corners].min() - size / 2:
                    coarse[face] = max(face.edges, key=lambda edge: edge.calc_length())
            if not coarse:
                return
            around = list(dict.fromkeys(face for edge in coarse.values() for face in edge.link_faces))
            triangles = bmesh.ops.triangulate(self._editable, faces=around)["faces"]
            longest = {max(face.edges, key=lambda edge: edge.calc_length()) for face in triangles}
            ordered = [edge for edge in self._editable.edges if edge in longest]
            self._drop_doubled_faces(ordered)
            bmesh.ops.subdivide_edges(self._editable, edges=ordered, cuts=1, use_single_edge=True, use_grid_fill=True)

    def weld(self, near: Field) -> None:
        """Join the seams where a field is true, so that a cut can go all the way round."""
        kept = (near(self.places()) & self.is_skin()).tolist()
        borders = [vertex for vertex, own in zip(self._editable.verts, kept, strict=True) if own and vertex.is_boundary]
        bmesh.ops.remove_doubles(self._editable, verts=borders, dist=1e-6)

    def cut_out(self, outside: Field, recess: Array) -> None:
        """Make what lies inside an outline a piece of its own, moved by a (3,) local offset.

        The field is 0 on the outline, and -1 in its middle.
        """
        editable = self._editable
        levels = outside(self.places()).clip(None, 2)
        level = editable.verts.layers.float.new("mien level")
        for vertex, own in zip(editable.verts, levels.tolist(), strict=True):
            vertex[level] = 0 if abs(own) < _SNAP else own
        near = [face for face in self._faces() if levels[self._corners(face)].min() < 0]
        triangles = bmesh.ops.triangulate(editable, faces=near)["faces"]
        for edge in dict.fromkeys(edge for face in triangles for edge in face.edges):
            first, second = (vertex[level] for vertex in edge.verts)
            if first * second < 0:
                bmesh.utils.edge_split(edge, edge.verts[0], first / (first - second))[1][level] = 0
        for face in triangles:
            heights = [vertex[level] for vertex in face.verts]
            if min(heights) < 0 < max(heights):
                bmesh.utils.face_split(face, *[vertex for vertex in face.verts if vertex[level] == 0][:2])
        lowest = {face: min(vertex[level] for vertex in face.verts) for face in self._faces()}
        copied = bmesh.ops.duplicate(editable, geom=[face for face, own in lowest.items() if own < _UNDER_THE_LIDS])
        for vertex in (each for each in copied["geom"] if isinstance(each, bmesh.types.BMVert)):
            vertex[self._is_skin] = 0
            vertex.co = np.array(vertex.co) + recess
            for layer in editable.verts.layers.shape.values():
                vertex[layer] = np.array(vertex[layer]) + recess
        bmesh.ops.delete(editable, geom=[face for face, own in lowest.items() if own < 0], context="FACES")
        editable.verts.layers.float.remove(level)


@contextmanager
def skin_of(obj: Object, places: Array, is_skin: Array) -> Iterator[Skin]:
    """Change a new object, whose vertices are at (N, 3) places on the face."""
    with cutting.editing(obj) as editable:
        yield Skin(editable, places, is_skin)
        editable.verts.layers.float_vector.remove(editable.verts.layers.float_vector["mien place"])
        editable.verts.layers.float.remove(editable.verts.layers.float["mien skin"])
