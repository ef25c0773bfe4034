"""Which objects make up one character, and how to know them again after renaming and duplicating."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import bpy
from bpy.types import Object
from mathutils import Vector

from .. import MienError

Entry = dict[str, Any]
Selection: TypeAlias = Object | Iterable[Object]


def root(obj: Object) -> Object:
    """The rig that an object belongs to, or else the top of its hierarchy."""
    seen = {obj}
    while obj.type != "ARMATURE":
        above = obj.find_armature() or obj.parent
        if above is None or above in seen:
            break
        obj = above
        seen.add(obj)
    return obj


def scene_meshes() -> list[Object]:
    return [obj for obj in bpy.context.scene.objects if obj.type == "MESH"]


def relatives(objects: Iterable[Object]) -> list[Object]:
    """The visible meshes with faces that share a rig or a hierarchy with these objects."""
    roots = set(map(root, objects))
    return [obj for obj in scene_meshes() if obj.data.polygons and obj.visible_get() and root(obj) in roots]


def chosen(objects: Object | Iterable[Object] | None) -> list[Object]:
    """The meshes that a selection means: a rig or an empty stands for those under it."""
    given: list[Any] = list(objects) if isinstance(objects, Iterable) and not isinstance(objects, str) else [objects]
    if not given or given == [None]:
        raise MienError("Nothing is selected. Select a head mesh.")
    meshes: list[Object] = []
    for obj in given:
        if not isinstance(obj, Object):
            raise MienError(f"Expected a Blender object, not {type(obj).__name__}. Pass one from bpy.data.objects.")
        try:
            in_scene = obj.name in bpy.context.scene.objects
        except ReferenceError:
            raise MienError("The object has been deleted. Select a head mesh.") from None
        if not in_scene:
            raise MienError(f"'{obj.name}' is not in this scene. Link it to one of the scene's collections.")
        below = [o for o in obj.children_recursive if o.type == "MESH" and o.data.polygons and o.visible_get()]
        meshes += [obj] if obj.type == "MESH" else below + (relatives([obj]) if obj.type == "ARMATURE" else [])
    if not meshes:
        raise MienError(f"'{given[0].name}' is not a mesh. Select a head mesh, or its armature.")
    return list(dict.fromkeys(meshes))


def _place(obj: Object, head: Object) -> Vector:
    return head.matrix_world.inverted_safe() @ obj.matrix_world.translation


def describe(obj: Object, head: Object) -> Entry:
    """What `recognize` needs to know this part of `head` again."""
    return {"name": obj.name, "head": head.name, "place": list(_place(obj, head))}


def recognize(
    entry: Entry,
    head: Object,
    matches: Callable[[Object], bool],
    taken: Sequence[Object | None] = (),
    among: Sequence[Object] = (),
) -> Object | None:
    """Of the meshes that `matches` accepts, the one that belongs to this head and not to a copy of it.

    They are the scene's, unless `among` lists others.
    """
    if entry["name"] == entry["head"]:
        return head if matches(head) else None
    size = (Vector(head.bound_box[6]) - Vector(head.bound_box[0])).length
    original = bpy.data.objects.get(entry["head"])
    is_copy = original is not None and original != head

    def doubt(obj: Object) -> tuple[bool, float, bool]:
        distance = (_place(obj, head) - Vector(entry["place"])).length / max(size, 1e-12)
        return root(obj) != root(head), round(distance, 2), obj.name != entry["name"]

    others = [
        o for o in among or scene_meshes() if o != head and o not in taken and not (is_copy and o.name == entry["name"])
    ]
    for obj in sorted(others, key=doubt):
        stranger, distance, renamed = doubt(obj)
        if not (stranger and renamed and distance > 0.2) and matches(obj):
            return obj
    return None
