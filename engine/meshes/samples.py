"""Puts generated meshes in the scene."""

from collections.abc import Mapping

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Array
from ...core.geometry.align import transform
from ...core.samples import realistic
from ...core.samples.realistic import SamplePart
from ...scene import objects
from ..jobs import Steps, step

_TINT = "Color"


def objects_of(pieces: Mapping[str, SamplePart], prefix: str, to_local: Array) -> list[Object]:
    """An object for each piece, with its points mapped by a (4, 4) matrix."""
    made, materials = [], {}
    for name, piece in pieces.items():
        made.append(obj := objects.from_arrays(prefix + name, transform(to_local, piece.points), piece.triangles))
        for title, (colour, roughness) in piece.materials.items():
            if title not in materials:
                tint = _TINT if title == "Skin" and piece.tint is not None else ""
                materials[title] = objects.material(prefix + title, colour, roughness, tint)
        objects.paint(obj, [materials[title] for title in piece.materials], piece.slots)
        if piece.tint is not None:
            objects.tint(obj, _TINT, piece.tint)
    return made


def add(seed: int, style: str) -> Steps[Object]:
    """A sample head at the 3D cursor, with its parts as its children."""
    head, *parts = objects_of((yield from step("Shaping the head", realistic.build, seed, style)), "Sample ", np.eye(4))
    for part in parts:
        part.parent = head
    head.location = bpy.context.scene.cursor.location
    bpy.context.view_layer.update()
    return head
