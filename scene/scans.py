"""Reads raw scans, from objects or files, as world-space arrays."""

import re
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from .. import MienError
from . import meshes
from .meshes import Array

_IMPORTERS = {".obj": "obj_import", ".ply": "ply_import"}
_IMPORTED = ("objects", "meshes", "materials", "images", "collections")


def natural_order(name: str) -> list[int | str]:
    """A sort key by which scan2 comes before scan10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", name.lower()))]


def files_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise MienError(f"'{folder}' is not a folder. Choose the folder that holds the scans.")
    files = [path for path in folder.iterdir() if path.suffix.lower() in _IMPORTERS and not path.name.startswith(".")]
    if not files:
        raise MienError(f"The folder '{folder}' is empty of OBJ and PLY files. Choose the folder that holds the scans.")
    return sorted(files, key=lambda path: natural_order(path.name))


def of_object(obj: Object) -> tuple[Array, Array]:
    """Points and triangles as shown."""
    meshes.check_readable(obj)
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    matrix = np.array(shown.matrix_world)
    return meshes.positions(shown.data) @ matrix[:3, :3].T + matrix[:3, 3], meshes.triangles(shown)


def of_file(path: Path) -> list[tuple[Array, Array]]:
    """The meshes that Blender's own importer makes of a file. Nothing of them stays in the scene."""
    before = {name: set(getattr(bpy.data, name)) for name in _IMPORTED}
    layer = bpy.context.view_layer
    active, selected = layer.objects.active, [obj for obj in layer.objects if obj.select_get()]
    try:
        getattr(bpy.ops.wm, _IMPORTERS[path.suffix.lower()])(filepath=str(path))
        found = [
            of_object(obj)
            for obj in set(bpy.data.objects) - before["objects"]
            if obj.type == "MESH" and obj.data.polygons
        ]
    except (RuntimeError, MienError):
        found = []
    finally:
        bpy.data.batch_remove([each for name in _IMPORTED for each in set(getattr(bpy.data, name)) - before[name]])
        layer.objects.active = active
        for obj in selected:
            obj.select_set(True)
    if not found:
        raise MienError(f"Cannot read a mesh from '{path.name}'. Export it again, or take it out of the folder.")
    return found
