"""Reads one character for another: its motion as a source, or its keys as keys."""

from contextlib import closing

import bpy
import numpy as np
from bpy.types import ShapeKey

from ... import MienError
from ...core.arrays import length
from ...core.offsets.transferred import Retargeted
from ...core.transfer import tracking
from ...core.transfer.retarget import Retargeter
from ...core.transfer.tracking import Tracked
from ...scene import copying, drivers, family, keys, meshes
from ...scene.family import Selection
from ..bake import named_keys
from ..character.bound import BoundCharacter
from ..character.character import Character
from ..character.fit import fitted
from ..character.tracker import Observer
from ..jobs import Steps, pause, step
from ..meshes import neutralize
from ..sources import Transfer, TransferredPose
from ..writers.frames import check_room

_UNMOVED_METRES = 0.0002
_KEYS_AT_ONCE = 32


def current_frame() -> int:
    return bpy.context.scene.frame_current


def pair(source: Selection, target: Selection) -> Steps[tuple[Character, Character]]:
    same = MienError("The source and the target are the same character. Choose another head as the source.")
    if set(family.chosen(source)) & set(family.chosen(target)):
        raise same
    giver, taker = (yield from fitted(source)), (yield from fitted(target))
    if giver.head == taker.head:
        raise same
    return giver, taker


def _pose(giver: Character, observer: Observer) -> Steps[Tracked]:
    """A face that shows its own Basis is taken for a lone scan."""
    tracked = observer.now()
    if max(length(tracked.dense.astype(np.float32)).max(), np.abs(tracked.rigid_points).max()) >= _UNMOVED_METRES:
        return tracked
    offsets = (yield from neutralize.expression_of(giver, None, neutralize.Advice())) / giver.arrays["scale"].clip(1)
    return Tracked(offsets[None, : tracked.dense.shape[1]], tracked.rigid_points)


def recorded(giver: Character, frames: range | None, method: str, detail: bool) -> Steps[Transfer]:
    """What a character does on these frames, or with None its pose as shown."""
    observer = Observer(giver)
    tracked = yield from (observer.over(frames) if frames else _pose(giver, observer))
    arrays = yield from step("Keeping the motion", tracking.packed, observer.source, tracked)
    kind = Transfer if frames else TransferredPose
    return kind(
        origin=giver.head.name, stamp=meshes.fingerprint(giver.head), method=method, detail=detail, arrays=arrays
    )


def keys_by_name(character: Character) -> dict[str, list[tuple[int, ShapeKey]]]:
    """Each key name of a character, with the members that have it; the head's first."""
    result: dict[str, list[tuple[int, ShapeKey]]] = {}
    for index, member in sorted(enumerate(character.members), key=lambda pair: pair[1].obj != character.head):
        for block in keys.blocks(member.obj):
            result.setdefault(block.name, []).append((index, block))
    return result


def copy_keys(
    giver: Character, taker: Character, names: list[str], how: tuple[str, bool], overwrite: bool, animation: bool
) -> Steps[list[str]]:
    """`how` is the method, and whether to keep detail. Returns the names that were written."""
    observer, bound, available, written = Observer(giver), BoundCharacter(taker), keys_by_name(giver), []
    check_room(bound.targets, len(names))
    retargeter = Retargeter(observer.source, taker.arrays["laid"], taker.arrays["scale"], *how)
    carried = Retargeted(retargeter, bound).of_shown
    before = {block for each in bound.targets for block in keys.blocks(each.obj)}
    for first in range(0, len(names), _KEYS_AT_ONCE):
        batch = names[first : first + _KEYS_AT_ONCE]
        shown = [
            observer.moved_by((giver.members[i], keys.offsets_of(giver.members[i].obj, b)) for i, b in available[name])
            for name in batch
        ]
        offsets = yield from step(f"Shaping key {first + 1} of {len(names)}", carried, np.array(shown))
        written += named_keys.put(bound, batch, offsets, overwrite)
    pairs = [(available[block.name][0][1], block) for block in written if block not in before]
    copying.copy_settings(pairs)
    named_keys.tie(bound, written)
    if animation:
        following = {(link.keys, link.name) for link in drivers.followers(taker.head.data.shape_keys)}
        leading = [(original, block) for original, block in pairs if (block.id_data, block.name) not in following]
        with closing(copying.copy_animation(leading, f"from {giver.head.name}")) as progress:
            for label in progress:
                yield from pause(label)
    return list(dict.fromkeys(block.name for block in written))
