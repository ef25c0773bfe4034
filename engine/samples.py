"""Puts a sample head in the scene."""

import bpy
from bpy.types import Object

from ..core.identity import sample_head
from ..scene import objects
from .jobs import Steps, step

_TINT = "Color"


def add(seed: int) -> Steps[Object]:
    """The first piece is the head, at the 3D cursor; the others are its children."""
    pieces = yield from step("Shaping the head", sample_head.build, seed)
    head, materials = None, {}
    for name, piece in pieces.items():
        obj = objects.from_arrays(f"Sample {name}", piece.points, piece.triangles)
        for title, (colour, roughness) in piece.materials.items():
            if title not in materials:
                materials[title] = objects.material(
                    f"Sample {title}", colour, roughness, _TINT if title == "Skin" else ""
                )
        objects.paint(obj, [materials[title] for title in piece.materials], piece.slots)
        if piece.tint is not None:
            objects.tint(obj, _TINT, piece.tint)
        obj.parent, head = head, head or obj
    head.location = bpy.context.scene.cursor.location  # type: ignore[union-attr]
    bpy.context.view_layer.update()
    return head
