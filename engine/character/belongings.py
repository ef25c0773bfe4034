"""Which objects are a character's own: not a passenger, the floor, or another character of its cast."""

from collections.abc import Iterable

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Array
from ...scene import family, meshes
from ..clips import clip, fit_record

_GAP_SHARE = 0.1
"""Things touch if their boxes are less than this share of the smaller one's size apart. Chosen by eye."""
_SCENERY_WIDTHS = 3
"""What is this many times as wide as both it and the character are tall is scenery. Spread arms make it 1."""


def _is_anothers(obj: Object, head: Object) -> bool:
    """Return whether an object is another head, hangs from one, or moves with one."""
    for above in (obj, *family.ancestors(obj)):
        if above == head:
            return False
        if fit_record.is_head(above) and (above == obj or above not in family.ancestors(head)):
            return True
    followed = clip.followed_head(obj) if obj.type == "MESH" else None
    return followed not in (None, head) or family.is_of_another_copy(obj, head)


def _touch(one: Array, other: Array) -> bool:
    gap = _GAP_SHARE * min(np.ptp(one, axis=0).max(), np.ptp(other, axis=0).max())
    return bool((one[0] - gap < other[1]).all() and (other[0] - gap < one[1]).all())


def _is_scenery(box: Array, character: Array) -> bool:
    size = np.sort(np.ptp(box, axis=0))
    return bool(size[1] > _SCENERY_WIDTHS * max(size[0], np.ptp(character, axis=0).max()))


def touching(box: Array, objects: Iterable[Object]) -> list[Object]:
    """Return the objects that touch a (2, 3) box in the world, or one that does. Floors and walls do not count."""
    apart = {obj: meshes.bounds([obj]) for obj in objects}
    boxes, found = [box], []
    for reached in boxes:
        whole = np.array([np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))])
        for obj in [obj for obj, own in apart.items() if _touch(own, reached) and not _is_scenery(own, whole)]:
            boxes.append(apart.pop(obj))
            found.append(obj)
    return found


def cast_of(head: Object) -> list[Object]:
    """Return the geometry that shares a rig or a hierarchy with a head, and is not known to be another character's."""
    root = family.root(head)
    objects = (obj for obj in bpy.context.scene.objects if obj.type in family.GEOMETRY)
    return [obj for obj in objects if family.root(obj) == root and not _is_anothers(obj, head)]


def of(head: Object) -> list[Object]:
    """Return a character's meshes, curves and hair, the head first, whether they are shown or hidden.

    They are its fitted parts and all that is on its rig or below its head. Without a rig, what else its hierarchy
    holds counts if it touches those.
    """
    cast = cast_of(head)
    has_a_rig = family.root(head).type == "ARMATURE"
    below = (obj for obj in cast if has_a_rig or head in family.ancestors(obj))
    own = list(
        dict.fromkeys([head, *(fit_record.character_objects([head]) if fit_record.head_of(head) else ()), *below])
    )
    own += touching(meshes.bounds(own), (obj for obj in cast if obj not in own))
    attached = (obj for obj in bpy.context.scene.objects if family.attached_to(obj) in own)
    return list(dict.fromkeys([*own, *attached]))
