"""Runs Blender's FBX and glTF exporters on temporary copies of a character."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Collection, Mesh, Object

from .. import MienError
from . import changes, curves, nla
from .meshes import Array


@contextmanager
def reporting(kind: str, path: Path) -> Iterator[None]:
    try:
        yield
    except AttributeError:
        raise MienError(f"Blender's {kind} add-on is disabled. Enable it in the preferences.") from None
    except (RuntimeError, OSError) as error:
        cause = next((line for line in reversed(str(error).splitlines()) if "Error" in line), str(error))
        raise MienError(f"Cannot write '{path}' ({cause}). Choose another place.") from None


def drive_by_frame(obj: Object, channel: str, keyframes: Array) -> None:
    """Animate a channel by (K, 2) keyframes in a driver, as the FBX exporter turns an object's action off."""
    path, index = curves.split(channel)
    curve = obj.animation_data_create().drivers.new(path, index=index or 0)
    curve.driver.type = "SCRIPTED"
    curve.driver.expression = "frame"
    curve.keyframe_points.clear()
    curves.set_keyframes(curve, keyframes)


def write_fbx(path: Path, group: Collection, takes: Mapping[str, range]) -> None:
    """Write what the group shows on these frames as takes. What it shows now is its shape without any."""
    # The exporter makes a take of each strip of an object.
    holder = group.objects[0]
    holder["take"] = 0.0
    for name, frames in takes.items():
        points = {curves.property_path("take"): np.array([[frames[0], 0], [frames[-1], 0]])}
        action, channels = curves.new_action(name, points, kind="OBJECT")
        nla.add_strip(nla.new_track(holder, name), name, action, channels)
    with reporting("FBX", path):
        bpy.ops.export_scene.fbx(
            filepath=str(path),
            collection=group.name,
            use_mesh_modifiers=False,
            add_leaf_bones=False,
            bake_anim_use_all_actions=False,
            bake_anim_simplify_factor=0,
        )


def _unshare_topology(mesh: Mesh) -> None:
    """A copy shares arrays with its original, and `validate` mends them in place, which wrecks the original."""
    for elements, name, width in (
        (mesh.loops, "vertex_index", 1),
        (mesh.loops, "edge_index", 1),
        (mesh.edges, "vertices", 2),
        (mesh.polygons, "loop_start", 1),
    ):
        indices = np.empty(width * len(elements), np.int32)
        elements.foreach_get(name, indices)
        elements.foreach_set(name, indices)


def write_gltf(path: Path, group: Collection) -> None:
    """Write the group as it is posed now, with no animation and no normals on its morph targets."""
    # Blender's exporter validates every mesh.
    for obj in (obj for obj in group.all_objects if obj.type == "MESH"):
        _unshare_topology(obj.data)
    with reporting("glTF", path):
        bpy.ops.export_scene.gltf(
            filepath=str(path),
            export_format="GLB" if path.suffix.lower() == ".glb" else "GLTF_SEPARATE",
            collection=group.name,
            use_active_scene=True,
            export_animations=False,
            export_morph_normal=False,
            export_rest_position_armature=False,
            export_reset_pose_bones=False,
        )


def take_name(original: bpy.types.ID, copy: bpy.types.ID) -> None:
    """Give a temporary copy its original's name, until the running trial ends."""
    name = original.name
    if not original.library:
        changes.change(original, "name", f"mien {original.session_uid}")
    changes.change(copy, "name", name)
