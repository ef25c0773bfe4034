"""Which objects make up one character, and how to know them again after renaming and duplicating."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

import bpy
from bpy.types import NodeTree, Object
from mathutils import Vector

from .. import MienError
from . import controls, records

GEOMETRY = frozenset({"MESH", "CURVE", "CURVES", "SURFACE", "FONT"})
_CARRYING_CONSTRAINTS = frozenset({"CHILD_OF", "COPY_LOCATION", "COPY_TRANSFORMS"})
_FURTHEST_STRANGER = 0.2
"""How far from its place, in sizes of the head, a part is known that was renamed and has left its family."""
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


def ancestors(obj: Object) -> list[Object]:
    """Return its parent, that one's parent, and so on."""
    return [obj.parent, *ancestors(obj.parent)] if obj.parent else []


def attached_to(obj: Object) -> Object | None:
    """Return the mesh whose vertices an object follows already: by its parenting, a modifier or a constraint."""
    if obj.parent and obj.parent_type in ("VERTEX", "VERTEX_3"):
        return obj.parent
    for modifier in (each for each in obj.modifiers if each.show_viewport):
        if modifier.type == "SURFACE_DEFORM" and modifier.is_bound:
            return modifier.target
        if modifier.type == "NODES" and obj.type == "CURVES" and _deforms_on_surface(modifier.node_group):
            return obj.data.surface
    for constraint in (each for each in obj.constraints if each.type in _CARRYING_CONSTRAINTS and each.enabled):
        if constraint.target and constraint.target.type == "MESH" and constraint.subtarget and constraint.influence:
            return constraint.target
    return attached_to(obj.parent) if obj.parent else None


def _deforms_on_surface(group: NodeTree | None) -> bool:
    return any(
        node.type == "DEFORM_CURVES_ON_SURFACE" or (node.type == "GROUP" and _deforms_on_surface(node.node_tree))
        for node in (group.nodes if group else ())
    )


def is_of_another_copy(obj: Object, head: Object) -> bool:
    """Return whether Mien copied an object for another head, and it has not been parented to this one since."""
    return obj.get(records.COPY, head.get(records.COPY)) != head.get(records.COPY) and head not in ancestors(obj)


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
        obj = controls.head_of(obj) or obj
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


class Doubt(NamedTuple):
    """What speaks against a mesh being the part of a head that an entry describes, the weightiest first."""

    is_stranger: bool
    """It shares no rig or hierarchy with the head."""
    distance: float
    """From its place, in sizes of the head."""
    is_renamed: bool

    @classmethod
    def of(cls, obj: Object, entry: Entry, head: Object) -> "Doubt":
        size = (Vector(head.bound_box[6]) - Vector(head.bound_box[0])).length
        distance = (_place(obj, head) - Vector(entry["place"])).length / max(size, 1e-12)
        return cls(root(obj) != root(head), round(distance, 2), obj.name != entry["name"])

    @property
    def is_too_great(self) -> bool:
        return self.is_stranger and self.is_renamed and self.distance > _FURTHEST_STRANGER


def candidates(entry: Entry, head: Object, among: Iterable[Object]) -> list[Object]:
    """Return the meshes that could be a part of a head by their family, place and name, the likeliest first."""
    doubts = {obj: Doubt.of(obj, entry, head) for obj in among if obj != head and not is_of_another_copy(obj, head)}
    return sorted((obj for obj, doubt in doubts.items() if not doubt.is_too_great), key=doubts.__getitem__)


def recognize(entry: Entry, head: Object, matches: Callable[[Object], bool], among: Iterable[Object]) -> Object | None:
    """Return the likeliest mesh that `matches` accepts. A copy of a head does not get its original's."""
    if entry["name"] == entry["head"]:
        return head if matches(head) else None
    is_copy = bpy.data.objects.get(entry["head"], head) != head
    others = (obj for obj in among if not (is_copy and obj.name == entry["name"]))
    return next(filter(matches, candidates(entry, head, others)), None)
