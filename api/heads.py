"""`add_sample_head` and `vary_face`: new characters."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Vector

from ..core.geometry.align import transform
from ..core.identity import sample_head
from ..core.identity.variation import Warp
from ..labels import VARIATION_TIPS
from ..scene import copying, family, objects
from . import checks
from .character import Character
from .fitting import Selection, fitted
from .jobs import Job, Steps, step

_TINT = "Color"


@Job
def add_sample_head(seed: int = 0) -> Steps[Object]:
    """Add a life-size head at the 3D cursor, with eyes, teeth, tongue and brows as its children."""
    pieces = yield from step("Shaping the head", sample_head.build, checks.seed(seed))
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


def _varied(found: Character, warp: Warp, place: int) -> Object:
    originals = list(dict.fromkeys([*(member.obj for member in found.members), *family.relatives([found.head])]))
    width = np.ptp([(each.matrix_world @ Vector(corner)).x for each in originals for corner in each.bound_box])
    copies = copying.duplicate_all(originals, "Varied", with_rig=True)
    for member in found.members:
        back = np.linalg.inv(member.to_face[:3, :3])
        objects.warp(copies[member.obj], lambda points, m=member, b=back: warp(transform(m.to_face, points)) @ b.T)  # type: ignore[misc]
    for original, copy in copies.items():
        if original.parent not in copies:
            to_parent = (original.matrix_world @ original.matrix_basis.inverted_safe()).inverted_safe().to_3x3()
            copy.delta_location += to_parent @ Vector((1.1 * place * width, 0, 0))
    return copies[found.head]


@Job
def vary_face(
    obj: Selection, seed: int = 0, *, count: int | None = None, amount: float = 1.0, method: str | None = None
) -> Steps[Any]:
    """Copy a character, with its parts and rig, and give the copy another face on the same topology.

    Returns the new head, or with `count` a list of that many, in a row along X. Their keys keep working.
    """
    method, rng = checks.one_of("method", method or "linear", VARIATION_TIPS), np.random.default_rng(checks.seed(seed))
    amount, wanted = checks.number("amount", amount, 0, 3), 1 if count is None else checks.whole("count", count, 1, 200)
    found, made = (yield from fitted(obj)), []
    for index in range(wanted):
        warp = yield from step(
            f"Inventing face {index + 1} of {wanted}", Warp, found.arrays["laid"], method, amount, rng
        )
        made.append(_varied(found, warp, index + 1))
    bpy.context.view_layer.update()
    return made[0] if count is None else made
