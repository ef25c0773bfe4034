"""`neutralize`: a copy of a face without its expression."""

import numpy as np
from bpy.types import Object

from ..core.arrays import Array
from ..core.fit.binding import VIRTUAL
from ..core.fit.parts import Role
from ..core.geometry.align import transform
from ..core.identity import neutral
from ..labels import NEUTRALIZE_TIPS
from ..scene import copying, keys, meshes, objects
from . import baking, checks
from .character import Character
from .deform import Rig
from .fitting import Selection, fitted
from .jobs import Job, Steps, step


def expression_of(found: Character, method: str | None) -> Steps[Array]:
    """The (nodes, 3) offsets from neutral of a character's Basis."""
    points, triangles = meshes.whole(found.head)
    scan = (transform(found.head_member.to_face, points), triangles)
    lids_move = bool((found.arrays["roles"] == Role.EYE).any())
    return (
        yield from step(
            "Finding the expression",
            neutral.expression_in,
            found.arrays["laid"],
            scan,
            method or "landmarks",
            lids_move,
        )
    )


@Job
def neutralize(obj: Selection, *, keep_expression: bool = True, method: str | None = None) -> Steps[Object]:
    """A new object in the same place, with the same vertices, whose Basis has no expression.

    Separate parts, such as teeth, are copied along.
    With `keep_expression`, a key named Expression restores the original.
    """
    method = method and checks.one_of("method", method, NEUTRALIZE_TIPS)
    found = yield from fitted(obj)
    rig = Rig(found, copying=True)
    # These offsets are already at the face's own scale, and need none of the corrections made for new motion.
    drivers = np.pad((yield from expression_of(found, method)), ((0, VIRTUAL), (0, 0)))[:, None].astype(np.float32)
    roles = found.arrays["roles"]
    members = [member.obj for member in found.members if (roles[member.vertices] != Role.STILL).any()]
    copies = copying.duplicate_all(members, "Neutral", with_rig=False)
    for target, offsets in zip(rig.targets, rig.spread(drivers), strict=True):
        copy = copies[target.obj]
        objects.shift(copy, target.indices, -offsets[:, 0])
        is_relative = copy.data.shape_keys is None or copy.data.shape_keys.use_relative
        if keep_expression and is_relative and (target.obj == found.head or baking.moves(target, offsets)):
            keys.add(copy, ["Expression"], target.indices, offsets)
    return copies[found.head]
