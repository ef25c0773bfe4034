"""Motion for the objects that shape keys cannot move, as the inputs of a modifier.

Each side of such a part moves by one affine map, which holds an eye or teeth exactly. The head's turn is a third.
"""

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import GeometryNodeTree, NodesModifier, NodeSocket, Object

from ...core.arrays import Array
from ...core.fit.bind import neck
from ...core.geometry.align import transform
from ...core.offsets.affine import AffineFit
from ...core.offsets.mixes import fed
from ...scene import carriers, meshes
from ...scene.nodes import NodeBuilder
from ..character.character import Character
from ..character.deformation import Deformation
from ..jobs import Steps, step

_ROWS = ("X", "Y", "Z", "Shift")
_SIDES = ("Right", "Left")
_STILL_METRES = 0.00001
_ROUGH_METRES = 0.0015
"""A part that misses its way by more than this is worth a warning."""


@dataclass(frozen=True)
class Carried:
    """What a clip does to one object through its modifier."""

    obj: Object
    to_face: Array
    """(4, 4) from its local space into the template's frame."""
    neck: neck.Neck
    maps: dict[str, Array]
    """(F, 4, 3) for "Right", "Left" and "Turn": the rows of a matrix and a shift, that give local offsets."""

    def channels(self) -> dict[tuple[str, int], Array]:
        """Return (F,) values for each axis of an input that is ever used."""
        metres = np.linalg.norm(self.to_face[:3, :3], 2)
        reach = metres * max(float(np.abs(self.obj.bound_box).max()), 1e-9)
        return {
            (f"{name} {row}", axis): values[:, index, axis]
            for name, values in self.maps.items()
            for index, row in enumerate(_ROWS)
            for axis in range(3)
            if np.abs(values[:, index, axis]).max() * (metres if row == "Shift" else reach) > _STILL_METRES
        }

    def modifier(self) -> NodesModifier:
        rows = [*self.to_face[:3, :3], self.to_face[:3, 3]]
        settings: dict[str, object] = {f"Face {name}": row.tolist() for name, row in zip(_ROWS, rows, strict=True)}
        settings |= {"Chin": self.neck.chin.tolist(), "Nape Rise": float(self.neck.slope), "Back": self.neck.back}
        return carriers.ensure(self.obj, _build_nodes, settings)


def _share_of_the_turn(nodes: NodeBuilder, point: NodeSocket) -> NodeSocket:
    """`Neck.shares` in nodes."""
    across, behind_chin, above_chin = nodes.components(nodes.vector_math("SUBTRACT", point, nodes.inputs["Chin"]))
    nape = nodes.clamp(nodes.math("SUBTRACT", behind_chin, neck.NAPE_START_METRES), 0, neck.NAPE_LENGTH_METRES)
    height = nodes.math("SUBTRACT", above_chin, nodes.math("MULTIPLY", nape, nodes.inputs["Nape Rise"]))
    on_the_neck = nodes.ramp(nodes.math("ABSOLUTE", across), *neck.SHOULDER_TO_NECK_METRES)
    depth_share = nodes.math("MULTIPLY_ADD", on_the_neck, 1 - neck.SHOULDER_DEPTH_SHARE, neck.SHOULDER_DEPTH_SHARE)
    above_body = nodes.ramp(height, nodes.math("MULTIPLY", depth_share, -neck.NECK_METRES), 0)
    behind_skull = nodes.math("SUBTRACT", nodes.components(point)[1], nodes.inputs["Back"])
    return nodes.math("MULTIPLY", above_body, nodes.ramp(behind_skull, *neck.BEHIND_SKULL_METRES))


def _build_nodes(name: str) -> GeometryNodeTree:
    maps = [f"{prefix} {row}" for prefix in ("Face", *_SIDES, "Turn") for row in _ROWS]
    nodes = NodeBuilder(name, [*maps, "Chin"], ["Nape Rise", "Back"])
    position = nodes.position()
    on_the_face = nodes.affine("Face", position)
    across = nodes.components(on_the_face)[0]
    moved = position
    for side, comparison in zip(_SIDES, ("LESS_THAN", "GREATER_THAN"), strict=True):
        offset = nodes.vector_math("SCALE", nodes.affine(side, position), nodes.math(comparison, across, 1e-9))
        moved = nodes.vector_math("ADD", moved, offset)
    turn = nodes.vector_math("SCALE", nodes.affine("Turn", moved), _share_of_the_turn(nodes, on_the_face))
    return nodes.finish(nodes.vector_math("ADD", moved, turn))


def neck_of(character: Character) -> neck.Neck:
    member = character.head_member
    skin = transform(member.to_face, member.rest())
    return neck.Neck.of(character.neutral_landmarks, skin, character.record.get("is_human", True))


def split(deformation: Deformation) -> Steps[tuple[Deformation, list[Carried]]]:
    """Return the part of a deformation that goes into keys, and the rest as motion of modifiers."""
    by_modifier = deformation.only([index for index, target in enumerate(deformation.targets) if target.by_modifier])
    if deformation.character is None or not (by_modifier.targets or deformation.swings):
        return deformation, []
    to_face = {member.obj: member.to_face for member in deformation.character.members}
    to_face |= {obj: swing.to_face for obj, swing in deformation.swings.items()}
    fits = {
        index: AffineFit(meshes.whole(target.obj)[0], target.indices, to_face[target.obj], target.metres)
        for index, target in enumerate(by_modifier.targets)
    }
    for label, chunk in deformation.chunks() if fits else ():
        fits, _ = yield from step(label, fed, fits, by_modifier.offsets, chunk)
    maps = {obj: {"Turn": swing.maps} for obj, swing in deformation.swings.items()}
    notes = deformation.notes
    for target, fit in zip(by_modifier.targets, fits.values(), strict=True):
        obj = target.obj
        maps[obj] = maps.get(obj, {}) | dict(zip(_SIDES, fit.result(), strict=True))
        if fit.worst_metres > _ROUGH_METRES:
            remedy = "Give it a mesh of its own, with relative keys and no Mirror modifier"
            notes += (f"'{obj.name}' takes no shape keys, so it follows the face only roughly. {remedy}.",)
    on_keys = deformation.only([index for index, target in enumerate(deformation.targets) if not target.by_modifier])
    soft_neck = neck_of(deformation.character)
    return replace(on_keys, notes=notes), [Carried(obj, to_face[obj], soft_neck, maps[obj]) for obj in maps]
