"""The modifier that moves what shape keys cannot: curves, hair, shared meshes and the two halves of a mirrored one.

Its inputs are sums of the clips' channels, so it plays without Mien.
"""

from collections.abc import Callable, Mapping

import bpy
from bpy.types import ID, GeometryNodeTree, NodesModifier, Object

from . import changes, compat, sums
from .meshes import CARRIER

_CAN_TAKE_NODES = frozenset({"MESH", "CURVE", "CURVES", "FONT"})
_TAG = "mien_carrier"


def why_not(obj: Object) -> str | None:
    """Return the cause and the remedy, if an object cannot get the modifier."""
    if obj.library or obj.override_library:
        return f"'{obj.name}' is linked from a library. Use Object > Relations > Make Local on it, or add a head bone."
    if obj.type not in _CAN_TAKE_NODES:
        return f"'{obj.name}' is neither a mesh nor a curve. Convert it to one, or add a head bone."
    if obj.mode == "EDIT":
        return f"'{obj.name}' is in Edit Mode. Press Tab to go to Object Mode, then try again."
    return None


def _group(build: Callable[[str], GeometryNodeTree]) -> GeometryNodeTree:
    group = next((each for each in bpy.data.node_groups if _TAG in each and not each.library), None)
    if group is None:
        group = changes.created(build(CARRIER))
        group[_TAG] = True
    return group


def _place_in_the_stack(obj: Object) -> int:
    """After any Mirror, so that the halves move apart, and else before the Armature, so that it acts at rest."""
    kinds = [modifier.type for modifier in obj.modifiers]
    last_mirror = max((index for index, kind in enumerate(kinds) if kind == "MIRROR"), default=-1)
    return max(last_mirror + 1, kinds.index("ARMATURE") if "ARMATURE" in kinds else len(kinds))


def _identifier(modifier: NodesModifier, name: str) -> str:
    return modifier.node_group.interface.items_tree[name].identifier


def ensure(obj: Object, build: Callable[[str], GeometryNodeTree], settings: Mapping[str, object]) -> NodesModifier:
    """Return an object's modifier. A new one gets these inputs, and a group from `build` if the file has none."""
    if modifier := obj.modifiers.get(CARRIER):
        return modifier
    place = _place_in_the_stack(obj)
    active = obj.modifiers.active
    modifier = obj.modifiers.new(CARRIER, "NODES")
    modifier.node_group = _group(build)
    changes.on_failure(lambda: drop_unused(obj))
    modifier.show_expanded = False
    obj.modifiers.move(obj.modifiers.find(CARRIER), place)
    obj.modifiers.active = active
    for name, value in settings.items():
        compat.set_node_input(modifier, _identifier(modifier, name), value)
    return modifier


def connect(modifier: NodesModifier, name: str, axis: int, tag: str, followed: ID, path: str) -> None:
    """Add a channel of a datablock to one axis of a vector input."""
    channel = f"{compat.node_input_path(modifier, _identifier(modifier, name))}[{axis}]"
    sums.connect(modifier.id_data, channel, tag, followed, path)


def drop_unused(obj: Object) -> None:
    """Remove the modifier once it follows no clip, and its group once no object has it."""
    modifier = obj.modifiers.get(CARRIER)
    if modifier and not sums.drives(obj, modifier.path_from_id()):
        group = modifier.node_group
        obj.modifiers.remove(modifier)
        if group and not group.users:
            bpy.data.node_groups.remove(group)
