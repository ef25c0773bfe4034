"""Lets the artist sculpt one of Mien's shapes, and puts the difference into all that has that shape."""

import numpy as np
from bpy.types import Object, ShapeKey
from scipy.spatial import cKDTree

from ... import MienError
from ...core.arrays import Array, length
from ...core.geometry.align import transform
from ...core.motion import held_shapes
from ...core.names import arkit
from ...core.template import landmarks as lm
from ...core.transfer import tracking
from ...scene import changes, fixes, keys, meshes, records
from .. import sources
from ..bones import controls
from ..character.bound import BoundCharacter
from ..character.character import Character
from ..character.tracker import Observer
from ..clips import clip, pose_preview
from ..clips.clip import FIX_KEY
from ..jobs import Steps, step
from . import layers, named_keys

_UNSCULPTED_METRES = 0.00001
_TWIN_METRES = 0.004
"""How far a vertex may lie from the mirror image of another, and still take its fix."""


def shown_shape(character: Character) -> str:
    """Return the shape that dominates the face as it is shown."""
    pose = tracking.landmark_motion(Observer(character).now(), 1.0)[1][0]
    if shape := held_shapes.dominant(pose, character.binding.mouth_opens):
        return shape
    raise MienError(f"'{character.head.name}' is at rest on this frame. Go to a frame that is wrong, or pick a shape.")


def _shaped(character: Character, shape: str) -> Steps[dict[Object, Array]]:
    """Return the (N, 3) offsets of a shape, with its fixes, on each object that can be sculpted."""
    bound = BoundCharacter(character)
    offsets = held_shapes.template_offsets(shape, bound.binding.mouth_opens)
    weights = np.eye(len(arkit.NAMES))[[arkit.INDEX[shape]]] if shape in arkit.INDEX else None
    moved = yield from step("Shaping the key", bound.follow, offsets, weights)
    by_object = {target.obj: (target.indices, own[:, 0]) for target, own in zip(bound.targets, moved, strict=True)}
    shaped = {}
    for member in (member for member in character.members if not keys.why_not_writable(member.obj)):
        whole = np.zeros((len(member.obj.data.vertices), 3), np.float32)
        if member.obj in by_object:
            whole[by_object[member.obj][0]] = by_object[member.obj][1]
        shaped[member.obj] = whole
    return shaped


def start(character: Character, shape: str) -> Steps[str]:
    head = character.head
    if begun := records.load(head, records.FIXING):
        if _key(head):
            raise MienError(f"'{begun['shape']}' is being fixed on '{head.name}'. Finish or discard that first.")
        _stop(character)
    pose_preview.end(head)
    for obj, offsets in (yield from _shaped(character, shape)).items():
        before = {"shape": shape, "active": obj.active_shape_key_index, "pinned": obj.show_only_shape_key}
        records.save(obj, records.FIXING, before)
        (block,) = keys.add(obj, [FIX_KEY], np.arange(len(offsets)), offsets[:, None])
        block.value = 1
        # The pin shows this key alone, whatever the clips do on this frame.
        changes.change(obj, "active_shape_key_index", len(keys.blocks(obj)))
        changes.change(obj, "show_only_shape_key", True)
    return FIX_KEY


def _key(obj: Object) -> ShapeKey | None:
    return next((block for block in keys.blocks(obj) if block.name == FIX_KEY), None)


def _stop(character: Character) -> None:
    for obj in (member.obj for member in character.members):
        if before := records.load(obj, records.FIXING):
            records.save(obj, records.FIXING, None)
            changes.change(obj, "show_only_shape_key", before["pinned"])
            changes.change(obj, "active_shape_key_index", before["active"])
        if block := _key(obj):
            changes.change(block, "mute", True)
            changes.on_success(lambda obj=obj: keys.remove(obj, [_key(obj)]))  # type: ignore[misc]


def _mirrored(character: Character, sculpted: dict[Object, Array]) -> dict[Object, Array]:
    """Return (N, 3) local offsets as the other side of the face would have them, also on another object."""
    members = [member for member in character.members if member.obj in sculpted]
    points = np.vstack([transform(member.to_face, meshes.basis(member.obj)) for member in members])
    offsets = np.vstack([sculpted[member.obj] @ member.to_face[:3, :3].T for member in members])
    distances, twins = cKDTree(points).query(points * lm.FLIP_X)
    flipped = offsets[twins] * lm.FLIP_X * (distances < _TWIN_METRES)[:, None]
    parts = np.split(flipped, np.cumsum([len(sculpted[member.obj]) for member in members])[:-1])
    return {
        member.obj: own @ np.linalg.inv(member.to_face[:3, :3]).T for member, own in zip(members, parts, strict=True)
    }


def _store(character: Character, shape: str, mirror: bool) -> Steps[None]:
    metres = {member.obj: np.linalg.norm(member.to_face[:3, :3], 2) for member in character.members}
    sculpted = {}
    for obj, shown in (yield from _shaped(character, shape)).items():
        block = _key(obj)
        change = keys.offsets_of(obj, block) - shown if block else 0 * shown
        sculpted[obj] = change * (length(change) * metres[obj] > _UNSCULPTED_METRES)[:, None]
    twin = arkit.NAMES[arkit.MIRROR[arkit.INDEX[shape]]] if shape in arkit.INDEX else shape
    for obj, other_side in _mirrored(character, sculpted).items() if mirror else ():
        if twin != shape:
            fixes.write(obj, twin, fixes.read(obj, twin) + other_side)
        else:
            sculpted[obj] = np.where((length(other_side) > length(sculpted[obj]))[:, None], other_side, sculpted[obj])
    for obj, change in sculpted.items():
        fixes.write(obj, shape, fixes.read(obj, shape) + change)


def remake(character: Character) -> Steps[tuple[str, ...]]:
    """Put the character's shapes into Mien's keys and into the clips. Returns a warning for each that stays."""
    bound = BoundCharacter(character)
    yield from named_keys.refresh(bound)
    yield from controls.refresh(bound)
    warnings = []
    for stored in (stored for stored in clip.stored(character.head) if not stored.is_deleted):
        if stored.has_edited_curves or stored.source["kind"] == sources.Baked.kind:
            warnings.append(f"'{stored.name}' is left as it is, as making it again would change its motion.")
        else:
            yield from layers.baked_again(stored)
    return tuple(warnings)


def finish(character: Character, mirror: bool, keep: bool) -> Steps[tuple[str, ...]]:
    begun = records.load(character.head, records.FIXING)
    if begun is None:
        raise MienError(f"No shape of '{character.head.name}' is being fixed. Click Fix Shape first.")
    if keep and not _key(character.head):
        raise MienError(f"The key '{FIX_KEY}' is gone or renamed. Give it that name again, or discard the fix.")
    if keep:
        yield from _store(character, begun["shape"], mirror)
    _stop(character)
    return (yield from remake(character)) if keep else ()


def remove(character: Character, shape: str) -> Steps[tuple[str, ...]]:
    fixed = [member.obj for member in character.members if shape in fixes.names(member.obj)]
    if not fixed:
        have = sorted({name for member in character.members for name in fixes.names(member.obj)})
        remedy = f"It has: {', '.join(have)}." if have else "Sculpt one first."
        raise MienError(f"'{character.head.name}' has no fix for '{shape}'. {remedy}")
    if records.FIXING in character.head:
        raise MienError(f"A shape of '{character.head.name}' is being fixed. Finish or discard that first.")
    for obj in fixed:
        keys.check_writable(obj)
        fixes.write(obj, shape, np.zeros((len(obj.data.vertices), 3)))
    return (yield from remake(character))
