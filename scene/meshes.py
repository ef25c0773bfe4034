"""Reads meshes as arrays, and refuses the ones that cannot be worked on."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from numpy.typing import NDArray

from .. import MienError

Array = NDArray[Any]

MOST_VERTICES = 2_000_000
CARRIER = "Mien Motion"
"""The name of Mien's own modifier. Like a clip's keys, it is no part of a character's shape."""
ANIMATING = frozenset({"ARMATURE", "MESH_CACHE", "MESH_SEQUENCE_CACHE", "HOOK", "NODES"})
"""Modifiers whose effect is a pose rather than a part of the character's shape."""
DEFORMING = ANIMATING | {
    *("CAST", "CURVE", "DISPLACE", "LAPLACIANDEFORM", "LATTICE", "MESH_DEFORM", "SHRINKWRAP", "SIMPLE_DEFORM"),
    *("SMOOTH", "CORRECTIVE_SMOOTH", "LAPLACIANSMOOTH", "SURFACE_DEFORM", "WARP", "WAVE"),
}


def read(collection: bpy.types.bpy_prop_collection, name: str, width: int, dtype: type = np.float32) -> Array:
    values: Array = np.empty((len(collection), width), dtype)
    collection.foreach_get(name, values.ravel())
    return values


def positions(mesh: bpy.types.Mesh) -> Array:
    if not mesh.vertices:
        return np.zeros((0, 3), np.float32)
    return read(mesh.attributes["position"].data, "vector", 3)


def basis(obj: Object) -> Array:
    """(N, 3) local positions with no key applied."""
    keys = obj.data.shape_keys
    return read(keys.reference_key.points, "co", 3) if keys else positions(obj.data)


def triangle_loops(obj: Object) -> Array:
    """(T, 3). Read as the unsigned numbers that they are, they come a hundred times as fast."""
    return read(obj.data.loop_triangles, "loops", 3, np.uint32).view(np.int32)


def triangles(obj: Object) -> Array:
    return corners(obj.data).astype(np.int32).take(triangle_loops(obj))


def corners(mesh: bpy.types.Mesh) -> Array:
    """The vertex at each corner of each face."""
    return read(mesh.attributes[".corner_vert"].data, "value", 1, np.int32).ravel() if mesh.loops else np.zeros(0)


def fingerprint(obj: Object) -> int:
    """Changes when the mesh is edited, or mirrored in another way."""
    return zlib.crc32(basis(obj).tobytes(), zlib.crc32(corners(obj.data).tobytes(), mirror_matrix(obj) is not None))


def active_modifiers(obj: Object) -> set[str]:
    """Return the types of the artist's modifiers that are on."""
    return {modifier.type for modifier in obj.modifiers if modifier.show_viewport and modifier.name != CARRIER}


def bounds(objects: Sequence[Object]) -> Array:
    """Return the (2, 3) lowest and highest corner of the box around objects as shown, in the world."""
    matrices = np.array([obj.matrix_world for obj in objects])
    corners = np.array([obj.bound_box for obj in objects]) @ matrices[:, :3, :3].transpose(0, 2, 1)
    corners += matrices[:, None, :3, 3]
    return np.array([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])


def _doubling_mirror(obj: Object) -> bpy.types.Modifier | None:
    mirrors = (m for m in obj.modifiers if m.type == "MIRROR" and m.show_viewport)
    return next((m for m in mirrors if sum(m.use_axis) == 1 and not any(m.use_bisect_axis)), None)


def mirror_matrix(obj: Object) -> Array | None:
    """(4, 4) local reflection by which a Mirror modifier adds the other half."""
    if (modifier := _doubling_mirror(obj)) is None:
        return None
    flip = np.diag([*(-1.0 if used else 1.0 for used in modifier.use_axis), 1])
    if modifier.mirror_object is None:
        return flip
    into = np.array(modifier.mirror_object.matrix_world.inverted_safe() @ obj.matrix_world)
    return np.linalg.pinv(into) @ flip @ into


def whole(obj: Object, offsets: Array | None = None) -> tuple[Array, Array]:
    """Local Basis positions plus any (N, 3) `offsets`, and triangles, followed by those of a mirrored half."""
    points, faces, reflection = basis(obj).astype(float), triangles(obj), mirror_matrix(obj)
    points += 0 if offsets is None else offsets
    if reflection is None:
        return points, faces
    other = points @ reflection[:3, :3].T + reflection[:3, 3]
    merged = np.linalg.norm(other - points, axis=1) < _doubling_mirror(obj).merge_threshold  # type: ignore[union-attr]
    points[merged] = other[merged] = (points[merged] + other[merged]) / 2
    return np.vstack([points, other]), np.vstack([faces, faces[:, ::-1] + len(points)])


def group_weights(obj: Object, name: str) -> Array:
    """(N,) weights of a vertex group."""
    index = obj.vertex_groups[name].index
    return np.array([next((g.weight for g in v.groups if g.group == index), 0.0) for v in obj.data.vertices])


def check_not_in_edit_mode(obj: Object) -> None:
    if obj.data.is_editmode:
        raise MienError(f"'{obj.name}' is in Edit Mode. Press Tab to go to Object Mode, then try again.")


def check_readable(obj: Object) -> None:
    check_not_in_edit_mode(obj)
    if not obj.data.polygons:
        raise MienError(f"'{obj.name}' is empty: it has no faces. Select a head.")
    if len(obj.data.vertices) > MOST_VERTICES:
        raise MienError(f"'{obj.name}' has over {MOST_VERTICES:,} vertices. Decimate it, or separate the head.")
    if not (np.isfinite(basis(obj)).all() and np.isfinite(obj.matrix_world).all()):
        raise MienError(f"'{obj.name}' has NaN or infinite coordinates. Delete those vertices in Edit Mode.")
    if obj.matrix_world.determinant() == 0:
        raise MienError(f"'{obj.name}' is scaled to zero. Give it a scale on every axis.")


class Probe:
    """Reads what objects show, vertex for vertex as `whole` numbers them, whatever modifiers they have."""

    def __init__(self, stand_ins: Sequence[Object], counts: Sequence[int]) -> None:
        self._stand_ins, self._counts = stand_ins, counts

    def local(self) -> list[Array]:
        graph, result = bpy.context.evaluated_depsgraph_get(), []
        for stand_in, count in zip(self._stand_ins, self._counts, strict=True):
            result.append(positions(stand_in.evaluated_get(graph).data))
            if len(result[-1]) != count:
                raise topology_changes(stand_in.data.name)
            if not np.isfinite(result[-1]).all():
                raise MienError(
                    f"'{stand_in.data.name}' shows NaN coordinates. Mute the key or modifier that causes them."
                )
        return result

    def matrices(self) -> list[Array]:
        graph = bpy.context.evaluated_depsgraph_get()
        return [np.array(stand_in.evaluated_get(graph).matrix_world) for stand_in in self._stand_ins]

    def world(self) -> list[Array]:
        return [p @ m[:3, :3].T + m[:3, 3] for p, m in zip(self.local(), self.matrices(), strict=True)]


def topology_changes(name: str) -> MienError:
    return MienError(f"The topology of '{name}' changes from frame to frame. Use Register Scans on such a sequence.")


def _strip(stand_in: Object, kept: frozenset[str], count: int) -> None:
    mirror = _doubling_mirror(stand_in)
    for modifier in list(stand_in.modifiers):
        if modifier == mirror:
            modifier.use_mirror_merge = False
        elif modifier.type not in kept and modifier.name != CARRIER:
            stand_in.modifiers.remove(modifier)
    # Only evaluating tells whether geometry nodes deform the mesh or rebuild it.
    if "NODES" in active_modifiers(stand_in):
        rebuilt = len(stand_in.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices) != count
        if rebuilt:
            _strip(stand_in, kept - {"NODES"}, count)


@contextmanager
def probe(
    objects: Sequence[Object], instead_of_keys: Sequence[Array | None] | None = None, deformers: bool = True
) -> Iterator[Probe]:
    """Watch objects with or without deforming modifiers. Temporary copies spare the artist's settings.

    With `instead_of_keys`, each shows its Basis plus these (N, 3) offsets, if any.
    """
    watched, copies, counts, keys = [], [], [], instead_of_keys is None
    try:
        for obj, offsets in zip(objects, instead_of_keys or [None] * len(objects), strict=True):
            counts.append(len(obj.data.vertices) * (1 if _doubling_mirror(obj) is None else 2))
            kept = DEFORMING if deformers else frozenset()
            drops_carrier = CARRIER in obj.modifiers and not (keys and deformers)
            as_it_is = (keys or not obj.data.shape_keys) and not drops_carrier
            if obj.visible_get() and active_modifiers(obj) <= kept - {"NODES"} and as_it_is:
                watched.append(obj)
                continue
            stand_in = obj.copy()
            copies.append(stand_in)
            watched.append(stand_in)
            bpy.context.scene.collection.objects.link(stand_in)
            stand_in.hide_viewport = False
            if drops_carrier:
                stand_in.modifiers[CARRIER].show_viewport = False
            if not keys:
                stand_in.show_only_shape_key, stand_in.active_shape_key_index = True, 0
            if offsets is not None:
                stand_in.data = obj.data.copy()
                copies.append(stand_in.data)
                stand_in.active_shape_key.points.foreach_set("co", (basis(obj) + offsets).astype(np.float32).ravel())
            _strip(stand_in, kept, counts[-1])
        yield Probe(watched, counts)
    finally:
        bpy.data.batch_remove(copies)


@contextmanager
def visiting_frames() -> Iterator[bpy.types.Scene]:
    """The scene, which returns to its current frame afterwards."""
    scene = bpy.context.scene
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        yield scene
    finally:
        scene.frame_set(frame, subframe=subframe)


def frame_rate(scene: bpy.types.Scene | None = None) -> float:
    """Return the frames a second of a scene, by default the present one."""
    render = (scene or bpy.context.scene).render
    return render.fps / render.fps_base
