"""A few Bézier keyframes on the face controls."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ... import MienError
from ...core.arrays import Array, length
from ...core.curves.few_curves import on_controls
from ...scene import controls, keys
from ...scene.controls import Wire
from ..bones.controls import with_controls
from ..character.deformation import BoneMotion, MovingVertices
from ..character.request import BakeRequest, Need
from ..jobs import Steps, step
from ..sources import Performer
from .base import Writer, Written

_SAMPLED_VERTICES = 3000
_PART_WEIGHT = 0.15
_TOLERANCE_METRES = 0.0007
"""By how much one control's curve may be off. It is coarser than the Rig bake's, to leave fewer keyframes to edit."""


def _shapes(target: MovingVertices, rows: Array, wires: list[Wire]) -> Array:
    """Return (K, n, 3) what each wire does to some rows of a target, in metres."""
    obj = target.obj
    shapes = np.zeros((len(wires), len(rows), 3), np.float32)
    for name, wire in controls.wires(obj.data.shape_keys).items():
        if wire in wires:
            shapes[wires.index(wire)] += keys.offsets_of(obj, obj.data.shape_keys.key_blocks[name])[
                target.indices[rows]
            ]
    return shapes * target.metres


def _twin(wire: Wire, wires: list[Wire]) -> int:
    """Return the index of the same wire on the other side, or its own."""
    other = {".L": ".R", ".R": ".L"}.get(wire.bone[-2:])
    mirrored = Wire(wire.bone[:-2] + (other or ""), wire.axis, -wire.travel if wire.axis == 0 else wire.travel)
    return wires.index(mirrored if other and mirrored in wires else wire)


def _opposite(wire: Wire, wires: list[Wire]) -> int:
    """Return the index of the other way of the same control, or -1."""
    other_way = wire._replace(travel=-wire.travel)
    return wires.index(other_way) if other_way in wires else -1


def _motions(rig: Object, wires: list[Wire], values: Array, reach: Array) -> list[BoneMotion]:
    motions = []
    for name in dict.fromkeys(wire.bone for wire in wires):
        shifts, metres = np.zeros((len(values), 6)), np.zeros(6)
        for wire, column, own in zip(wires, values.T, reach, strict=True):
            if wire.bone == name:
                shifts[:, wire.axis] += column * wire.travel
                metres[wire.axis] = max(metres[wire.axis], own / abs(wire.travel))
        if shifts.any():
            motions.append(BoneMotion(rig.pose.bones[name], shifts, metres, _TOLERANCE_METRES))
    return motions


class Controls(Writer):
    name = "controls"
    needs = Need.BONES

    def write(self, source: Performer, request: BakeRequest) -> Steps[Written]:
        character = yield from request.character()
        rig = yield from with_controls(character)
        if rig.library or rig.data.is_editmode:
            remedy = "Make a library override of them" if rig.library else "Leave Edit Mode"
            raise MienError(f"The controls '{rig.name}' cannot be posed. {remedy}.")
        face = yield from source.perform(replace(request, subject=character))
        every = (wire for target in face.targets for wire in controls.wires(target.obj.data.shape_keys).values())
        wires = sorted({wire for wire in every if wire.bone in rig.pose.bones})
        gram, reach, samples = np.zeros((len(wires), len(wires))), np.zeros(len(wires)), []
        for target in face.targets:
            rows = np.arange(len(target.indices))[:: len(target.indices) // _SAMPLED_VERTICES + 1]
            shapes = _shapes(target, rows, wires)
            reach = np.maximum(reach, length(shapes).max(axis=1, initial=0))
            flat = shapes.reshape(len(wires), -1)
            weighed = flat * (1 if target.obj == face.head else _PART_WEIGHT) / len(rows)
            gram += weighed @ flat.T
            samples.append((rows, weighed * target.metres))
        products = np.zeros((face.frames, len(wires)))
        for label, chunk in face.chunks():
            for (rows, weighed), offsets in zip(samples, (yield from step(label, face.offsets, chunk)), strict=True):
                products[chunk] += offsets[rows].transpose(1, 0, 2).reshape(offsets.shape[1], -1) @ weighed.T
        twins = np.array([_twin(wire, wires) for wire in wires])
        opposites = np.array([_opposite(wire, wires) for wire in wires])
        values = yield from step("Solving for the controls", on_controls, gram, products, reach, twins, opposites)
        return Written(face.head, [], face.notes, True, face.turn, _motions(rig, wires, values, reach))
