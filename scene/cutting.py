"""Cuts a slit into a mesh and hangs a bag behind it. UVs, weights and keys are carried onto what is new."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise

import bmesh
import bpy
import numpy as np
from bpy.types import Material, Object

from .. import MienError
from . import meshes
from .meshes import Array

_REACH_METRES, _SNAP_METRES = 0.012, 0.00012
Shaper = Callable[[Array, Array], Array]
"""From the (K, 3) local edge of the cut and its (K,) sides to (L, K, 3) loops: the edge itself, then the bag's."""


def _bisect(
    editable: bmesh.types.BMesh, near: Callable[[Array], bool], normal: tuple[int, ...], at: float, snap: float
) -> None:
    faces = [face for face in editable.faces if face.tag and near(np.array([vertex.co for vertex in face.verts]))]
    geometry = [*{v for f in faces for v in f.verts}, *{e for f in faces for e in f.edges}, *faces]
    result = bmesh.ops.bisect_plane(
        editable, geom=geometry, dist=snap, plane_co=np.multiply(normal, at), plane_no=normal
    )
    for face in (each for each in result["geom"] if isinstance(each, bmesh.types.BMFace)):
        face.tag = True


def _is_at_the_line(corners: Array) -> bool:
    low, high = corners.min(axis=0), corners.max(axis=0)
    return bool((low < (1, _REACH_METRES, _SNAP_METRES)).all() and (high > (-1, -_REACH_METRES, -_SNAP_METRES)).all())


def _edge_of_the_cut(edges: list[bmesh.types.BMEdge]) -> list[bmesh.types.BMVert]:
    """The longest closed run of these border edges, in the direction in which their faces run."""
    following = {loop.vert: loop.link_loop_next.vert for edge in edges for loop in edge.link_loops}
    runs = []
    while following:
        run = [next(iter(following))]
        while (step := following.pop(run[-1], None)) not in (None, run[0]):
            run.append(step)
        runs += [run] if step else []
    return max(runs, key=len, default=[])


def _slit(editable: bmesh.types.BMesh, straightened: Array) -> list[bmesh.types.BMVert]:
    """Cut where the vertices, which are left at their straightened places, have a height of 0."""
    for vertex, place in zip(editable.verts, straightened, strict=True):
        vertex.co = place
    close = (np.abs(straightened) < (1.6, 3 * _REACH_METRES, 2 * _REACH_METRES)).all(axis=1)
    bmesh.ops.remove_doubles(
        editable,
        verts=[v for v, is_close in zip(editable.verts, close, strict=True) if is_close and v.is_boundary],
        dist=1e-6,
    )
    for face in editable.faces:
        face.tag = any(abs(v.co.z) < 0.05 and abs(v.co.x) < 4 for v in face.verts)
    _bisect(editable, _is_at_the_line, (0, 0, 1), 0, _SNAP_METRES)

    def is_on_line(vertex: bmesh.types.BMVert) -> bool:
        return abs(vertex.co.z) <= 1.01 * _SNAP_METRES and abs(vertex.co.y) < _REACH_METRES

    def parts_the_lips(edge: bmesh.types.BMEdge) -> bool:
        heights = [face.calc_center_median().z for face in edge.link_faces]
        return len(heights) == 2 and heights[0] * heights[1] < 0 and abs(sum(v.co.x for v in edge.verts)) < 2

    cut = [edge for edge in editable.edges if all(map(is_on_line, edge.verts)) and parts_the_lips(edge)]
    # A mouth needs vertices along it to curve, however coarse the face is.
    if 0 < len(cut) < 8:
        bmesh.ops.bisect_edges(editable, edges=cut, cuts=8 // len(cut))
        cut = [edge for edge in editable.edges if all(map(is_on_line, edge.verts)) and parts_the_lips(edge)]
    borders = {edge for edge in editable.edges if edge.is_boundary}
    bmesh.ops.split_edges(editable, edges=cut)
    return _edge_of_the_cut([edge for edge in editable.edges if edge.is_boundary and edge not in borders])


@contextmanager
def editing(obj: Object) -> Iterator[bmesh.types.BMesh]:
    """Edit a new object's mesh, with its shape keys."""
    mesh = obj.data
    editable = bmesh.new()
    try:
        editable.from_mesh(mesh)
        yield editable
        placed = {
            name: np.array([vertex[layer] for vertex in editable.verts], np.float32)
            for name, layer in editable.verts.layers.shape.items()
        }
        editable.to_mesh(mesh)
    finally:
        editable.free()
    for name, points in placed.items():
        mesh.shape_keys.key_blocks[name].points.foreach_set("co", points.ravel())
    mesh.update()


def open_up(obj: Object, straightened: Array, shaper: Shaper, lining: Material) -> None:
    """Change a new object. `straightened` (N, 3) is across the mouth from -1 to 1, behind it, and above it."""
    mesh = obj.data
    with editing(obj) as editable:
        rest = editable.verts.layers.float_vector.new("mien rest")
        for vertex, place in zip(editable.verts, meshes.basis(obj), strict=True):
            vertex[rest] = place
        rim = _slit(editable, straightened)
        if len(rim) < 6 or np.ptp([vertex.co.x for vertex in rim]) < 1:
            raise MienError("Cannot cut the lips: the mesh has holes or loose faces there. Clean it up first.")
        sides = np.sign([sum(face.calc_center_median().z for face in vertex.link_faces) for vertex in rim]).astype(
            float
        )
        sides[[np.argmin([v.co.x for v in rim]), np.argmax([v.co.x for v in rim])]] = 0
        loops, shapes = shaper(np.array([vertex[rest] for vertex in rim]), sides), editable.verts.layers.shape.values()
        rings, slot = (
            [rim, *([editable.verts.new((0, 0, 0), vertex) for vertex in rim] for _ in loops[1:])],
            len(mesh.materials) or 1,
        )
        for ring, loop in zip(rings, loops, strict=True):
            for vertex, place in zip(ring, loop, strict=True):
                shift = place - np.array(vertex[rest])
                for layer in (rest, *shapes):
                    vertex[layer] = np.array(vertex[layer]) + shift
        quads = [(a[i], a[i - 1], b[i - 1], b[i]) for a, b in pairwise(rings) for i in range(len(rim))]
        for face in map(editable.faces.new, [*quads, rings[-1][::-1]]):
            face.material_index, face.smooth = slot, True
        for vertex in editable.verts:
            vertex.co = vertex[rest]
        editable.verts.layers.float_vector.remove(rest)
    for material in [None] * (slot - len(mesh.materials)) + [lining]:
        mesh.materials.append(material)


def attach_again(obj: Object, cut: Object, earlier: Array) -> None:
    """Let an object that followed the vertices of a mesh, which were at (N, 3) `earlier`, follow it after a cut."""
    if obj.parent == cut and obj.parent_type in ("VERTEX", "VERTEX_3"):
        points = meshes.basis(cut)
        obj.parent_vertices = [
            np.linalg.norm(points - earlier[index], axis=1).argmin() for index in obj.parent_vertices
        ]
    for modifier in obj.modifiers:
        if modifier.type == "SURFACE_DEFORM" and modifier.is_bound and modifier.target == cut:
            with bpy.context.temp_override(object=obj):
                # The operator toggles.
                for _ in range(2):
                    bpy.ops.object.surfacedeform_bind(modifier=modifier.name)
