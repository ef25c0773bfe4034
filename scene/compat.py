"""Everything that differs between Blender 4.2 and 5.x."""

import bpy
from bpy.types import Action, FCurve, Material, NlaStrip

_HAS_SLOTS = bpy.app.version >= (4, 4)


def new_key_action(name: str) -> Action:
    """An empty action that can drive shape keys."""
    action = bpy.data.actions.new(name)
    if _HAS_SLOTS:
        slot = action.slots.new("KEY", name)
        action.layers.new("Layer").strips.new(type="KEYFRAME").channelbag(slot, ensure=True)
    else:
        action.id_root = "KEY"
    return action


def curves(action: Action, user: bpy.types.AnimData | NlaStrip | None = None) -> list[FCurve]:
    """The curves of an action; with a `user`, only those that it plays."""
    if not _HAS_SLOTS:
        return list(action.fcurves)
    bags = [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]
    return [c for bag in bags if user is None or bag.slot_handle == user.action_slot_handle for c in bag.fcurves]


def channels(action: Action) -> bpy.types.bpy_struct:
    """What holds the `fcurves` and `groups` of an action made by `new_key_action`."""
    return action.layers[0].strips[0].channelbags[0] if _HAS_SLOTS else action


def play(user: bpy.types.AnimData | NlaStrip) -> None:
    """Make a strip or a datablock play the action that it was given."""
    if _HAS_SLOTS:
        user.action_slot = user.action.slots[0]


def shader(material: Material) -> bpy.types.Node:
    """The Principled node of a new material."""
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    return next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
