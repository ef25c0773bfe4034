"""Builds a Geometry Nodes group from formulas."""

from typing import TypeAlias

import bpy
from bpy.types import GeometryNodeTree, Node, NodeSocket

Value: TypeAlias = NodeSocket | float
_COLUMN_NODES, _NODE_WIDTH, _NODE_HEIGHT = 6, 200, 220


class NodeBuilder:
    """Each method adds a node, and returns its output."""

    def __init__(self, name: str, vectors: list[str], numbers: list[str]) -> None:
        """Start a group for a modifier, whose inputs have these names."""
        self.tree: GeometryNodeTree = bpy.data.node_groups.new(name, "GeometryNodeTree")
        interface = self.tree.interface
        for side in ("INPUT", "OUTPUT"):
            interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        for kind, names in (("NodeSocketVector", vectors), ("NodeSocketFloat", numbers)):
            for each in names:
                interface.new_socket(each, socket_type=kind)
        self.inputs = self._add("NodeGroupInput").outputs

    def _add(self, kind: str, *values: Value, **settings: str) -> Node:
        column, row = divmod(len(self.tree.nodes), _COLUMN_NODES)
        node = self.tree.nodes.new(kind)
        node.location = column * _NODE_WIDTH, -row * _NODE_HEIGHT
        for name, setting in settings.items():
            setattr(node, name, setting)
        for socket, value in zip((each for each in node.inputs if each.enabled), values, strict=False):
            if isinstance(value, NodeSocket):
                self.tree.links.new(value, socket)
            else:
                socket.default_value = value
        return node

    def position(self) -> NodeSocket:
        return self._add("GeometryNodeInputPosition").outputs[0]

    def math(self, operation: str, *values: Value) -> NodeSocket:
        return self._add("ShaderNodeMath", *values, operation=operation).outputs[0]

    def vector_math(self, operation: str, *values: Value) -> NodeSocket:
        outputs = self._add("ShaderNodeVectorMath", *values, operation=operation).outputs
        return next(each for each in outputs if each.enabled)

    def clamp(self, value: Value, low: float, high: float) -> NodeSocket:
        return self._add("ShaderNodeClamp", value, low, high).outputs[0]

    def ramp(self, value: Value, zero: Value, one: Value) -> NodeSocket:
        """A smooth step from 0 at `zero` to 1 at `one`, in either order."""
        share = self.math("DIVIDE", self.math("SUBTRACT", value, zero), self.math("SUBTRACT", one, zero))
        return self._add("ShaderNodeMapRange", share, interpolation_type="SMOOTHSTEP").outputs[0]

    def affine(self, prefix: str, point: NodeSocket) -> NodeSocket:
        """Map a point by the inputs `prefix` X, Y and Z, which are the rows of a matrix, and `prefix` Shift."""
        rows = [self.vector_math("DOT_PRODUCT", self.inputs[f"{prefix} {axis}"], point) for axis in "XYZ"]
        return self.vector_math(
            "ADD", self._add("ShaderNodeCombineXYZ", *rows).outputs[0], self.inputs[f"{prefix} Shift"]
        )

    def components(self, vector: NodeSocket) -> list[NodeSocket]:
        return list(self._add("ShaderNodeSeparateXYZ", vector).outputs)

    def finish(self, position: NodeSocket) -> GeometryNodeTree:
        """Move the geometry's points there, and return the group."""
        node = self._add("GeometryNodeSetPosition", self.inputs["Geometry"])
        self.tree.links.new(position, node.inputs["Position"])
        self._add("NodeGroupOutput", node.outputs[0])
        return self.tree
