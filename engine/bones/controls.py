"""Gives a character face controls, and the keys that they drive."""

import numpy as np
from bpy.types import Object, ShapeKey

from ... import MienError
from ...core.arrays import Array
from ...core.names import arkit, arkit_aliases
from ...core.names.controls import CONTROLS, DIRECTIONS, FaceControl
from ...scene import control_rig, controls, copying, keys, meshes, overrides
from ...scene.controls import Wire
from ..character.bound import BoundCharacter, Need
from ..character.character import Character
from ..clips import fit_record, usable_keys
from ..jobs import Steps, step
from .head_turn import Head

_ABOVE_THE_SKIN_METRES = 0.004
_LEAST_OWN_SHAPES = 10


def _wired() -> dict[str, tuple[Wire, tuple[str, ...]]]:
    """Return the wire and the ARKit shapes of every direction of every control, by the name of its key."""
    wired = {}
    for control in CONTROLS:
        for direction, shapes in control.shapes.items():
            axis, sign = DIRECTIONS[direction]
            wired[f"Control {control.name} {direction}"] = Wire(control.name, axis, sign * control.travel), shapes
    return wired


def _bone(control: FaceControl, landmarks: Array) -> control_rig.ControlBone:
    limits = np.zeros((2, 3))
    for axis, sign in (DIRECTIONS[direction] for direction in control.shapes):
        limits[int(sign > 0), axis] = sign * control.travel
    left, up = control.shift
    place = landmarks[list(control.landmarks)].mean(axis=0) + np.array([left, -_ABOVE_THE_SKIN_METRES, up])
    return control_rig.ControlBone(control.name, place, control.outline, limits)


def _own_keys(obj: Object) -> dict[str, list[ShapeKey]]:
    """Return the artist's keys by the ARKit shape that they make up."""
    blocks = {block.name: block for block in usable_keys.artists_keys(obj)}
    found: dict[str, list[ShapeKey]] = {}
    for name, shapes in arkit_aliases.shapes_of(list(blocks), only_whole_shapes=True).items():
        if len(shapes) == 1:
            found.setdefault(arkit.NAMES[shapes[0]], []).append(blocks[name])
    return found


def _add_keys(bound: BoundCharacter, shaped: list[Array], rig: Object) -> None:
    """The controls get keys of their own, so that the artist's stay free for sliders, captures and the Rig bake."""
    made = []
    for target, offsets in zip(bound.targets, shaped, strict=True):
        obj = target.obj
        had = {wire: name for name, wire in controls.wires(obj.data.shape_keys).items()}
        for name, (wire, shapes) in _wired().items():
            total = offsets[:, [arkit.INDEX[shape] for shape in shapes]].sum(axis=1, keepdims=True)
            if wire in had:
                controls.connect(obj.data.shape_keys, had[wire], rig, wire)
                if keys.is_untouched(block := obj.data.shape_keys.key_blocks[had[wire]]):
                    keys.reshape(obj, block, target.indices, total[:, 0])
                    made.append(block)
            elif target.is_moved_by(total):
                (block,) = keys.add(obj, [name], target.indices, total)
                controls.connect(obj.data.shape_keys, block.name, rig, wire)
                made.append(block)
    keys.mark_as_made(made)


def refresh(bound: BoundCharacter) -> Steps[None]:
    """Shape the keys of a character's controls again, if it has any. Those that the artist has sculpted stay."""
    if rig := controls.rig_of(bound.head):
        _add_keys(bound, (yield from step("Shaping the controls", bound.arkit_as_played)), rig)


def _drive_own_keys(head: Object, rig: Object) -> None:
    """A linked mesh takes no new keys, so the controls drive those that it has."""
    objects = fit_record.character_objects([head])
    if len(_own_keys(head)) < _LEAST_OWN_SHAPES:
        raise MienError(
            f"'{head.name}' is linked from a library, and has no ARKit keys to drive. "
            f"Open '{overrides.source_file(head)}', click Add Controls and save."
        )
    overrides.open_keys(objects)
    keyed = [obj for obj in objects if obj.data.shape_keys and not keys.why_not_animatable(obj)]
    for obj in keyed:
        own = _own_keys(obj)
        taken = copying.animated(obj.data.shape_keys)
        for wire, shapes in _wired().values():
            for block in (block for shape in shapes for block in own.get(shape, []) if block.name not in taken):
                controls.connect(obj.data.shape_keys, block.name, rig, wire)
    if not controls.wires(head.data.shape_keys):
        raise MienError(f"All ARKit keys of '{head.name}' are animated already. Remove its clips first.")
    controls.remember(rig, keyed)


def with_controls(character: Character) -> Steps[Object]:
    """Return a character's controls. They are made if it has none."""
    head = character.head
    if existing := controls.rig_of(head):
        return existing
    if "MIRROR" in meshes.active_modifiers(head):
        raise MienError(f"'{head.name}' is mirrored, so left and right cannot differ. Apply its Mirror modifier.")
    bound = None if overrides.is_linked(head) else BoundCharacter(character, Need.NEW_KEYS)
    shaped = (yield from step("Shaping the keys", bound.arkit_as_played)) if bound else []
    carrier = Head(character)
    bones = [_bone(control, character.neutral_landmarks) for control in CONTROLS]
    rig = control_rig.build(head, carrier.bone, np.linalg.pinv(carrier.world_to_face()), bones)
    if bound:
        _add_keys(bound, shaped, rig)
    else:
        _drive_own_keys(head, rig)
    return rig
