"""Everything that differs between Blender 4.2 and 5.x."""

from collections.abc import Collection, Iterable
from typing import Any, TypeAlias

import bpy
from bpy.types import Action, FCurve, Material, NlaStrip, NodesModifier, ShapeKey

_HAS_SLOTS = bpy.app.version >= (4, 4)


User: TypeAlias = bpy.types.AnimData | NlaStrip


def new_channels(name: str, shared: Action | None = None, kind: str = "KEY") -> tuple[Action, Any]:
    """An action, and the empty `fcurves` and `groups` in it for one datablock of this `kind`.

    From 4.4 they go into a new slot of `shared`, so that exporters see a head and its parts as one animation.
    """
    action = shared if shared and _HAS_SLOTS else bpy.data.actions.new(name)
    if not _HAS_SLOTS:
        action.id_root = kind
        return action, action
    strip = action.layers[0].strips[0] if action.layers else action.layers.new("Layer").strips.new(type="KEYFRAME")
    return action, strip.channelbag(action.slots.new(kind, name), ensure=True)


def play(user: User, channels: Any) -> None:
    """Make a strip or a datablock that has the action play these channels of it."""
    if _HAS_SLOTS:
        user.action_slot = channels.slot


def drop_channels(action: Action, channels: Any) -> None:
    """Take back `new_channels`."""
    if _HAS_SLOTS and len(action.slots) > 1:
        action.slots.remove(channels.slot)
    else:
        bpy.data.actions.remove(action)


def holders(action: Action, user: User | None = None) -> list[Any]:
    """What holds the `fcurves` of an action; with a `user`, only of those that it plays."""
    if not _HAS_SLOTS:
        return [action]
    bags = [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]
    return [bag for bag in bags if user is None or bag.slot_handle == user.action_slot_handle]


def curves(action: Action, user: User | None = None) -> list[FCurve]:
    return [curve for holder in holders(action, user) for curve in holder.fcurves]


def default_key_value() -> float:
    """What the NLA gives a key on frames where no strip animates it."""
    return bpy.types.ShapeKey.bl_rna.properties["value"].default


def select_keys(blocks: Iterable[ShapeKey], chosen: Collection[str]) -> list[str]:
    """From 5.0 the list of keys has a selection, on which operators act. Sets it, and returns the one before."""
    selectable = [block for block in blocks if hasattr(block, "select")]
    before = [block.name for block in selectable if block.select]
    for block in selectable:
        block.select = block.name in chosen
    return before


def node_inputs(modifier: NodesModifier) -> dict[str, Any]:
    """Return the values of a Geometry Nodes modifier by the identifiers of their sockets."""
    if not hasattr(modifier, "properties"):
        return dict(modifier.items())
    inputs = modifier.properties.inputs
    sockets = {each.identifier: getattr(inputs, each.identifier) for each in inputs.bl_rna.properties}
    return {name: socket.value for name, socket in sockets.items() if hasattr(socket, "value")}


def set_node_input(modifier: NodesModifier, identifier: str, value: object) -> None:
    if hasattr(modifier, "properties"):
        getattr(modifier.properties.inputs, identifier).value = value
    else:
        modifier[identifier] = value


def node_input_path(modifier: NodesModifier, identifier: str) -> str:
    if hasattr(modifier, "properties"):
        return f"{modifier.path_from_id()}.properties.inputs.{identifier}.value"
    return f'{modifier.path_from_id()}["{identifier}"]'


def strips(editor: bpy.types.SequenceEditor) -> Any:
    return editor.strips if hasattr(editor, "strips") else editor.sequences


def sequencer_scene() -> bpy.types.Scene | None:
    """From 5.0 the Sequencer shows a scene of the workspace's own."""
    return getattr(bpy.context.workspace, "sequencer_scene", None)


def show_in_the_sequencer(scene: bpy.types.Scene) -> None:
    """Unless it shows another."""
    if hasattr(bpy.context.workspace, "sequencer_scene") and not sequencer_scene():
        bpy.context.workspace.sequencer_scene = scene


def has_nodes(material: Material) -> bool:
    return bool(material.node_tree) and (bpy.app.version >= (5, 0) or material.use_nodes)


def shader(material: Material) -> bpy.types.Node:
    """The Principled node of a new material."""
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    return next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
