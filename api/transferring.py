"""`transfer` and `transfer_keys`: expressions from one face to another."""

from collections.abc import Iterable, Sequence
from contextlib import closing

import numpy as np
from bpy.types import ShapeKey

from ..core.arrays import Array, length
from ..core.identity.retarget import Retargeter
from ..core.motion import tracking
from ..core.motion.tracking import Tracked
from ..errors import MienError
from ..labels import TRANSFER_TIPS
from ..scene import clips, copying, family
from ..scene.clips import Clip, Layer
from ..scene.keys import add, offsets_of
from . import baking, checks, neutralizing
from .character import Character
from .deform import Deformation, Rig
from .fitting import Selection, fitted
from .jobs import Job, Steps, pause, step
from .rigging import put_keys
from .watching import Watcher

MOST_FRAMES = 50_000
_UNMOVED = 0.0002


def _pair(source: Selection, target: Selection) -> Steps[tuple[Character, Character]]:
    same = MienError("The source and the target are the same character. Choose another head as the source.")
    if set(family.chosen(source)) & set(family.chosen(target)):
        raise same
    giver, taker = (yield from fitted(source)), (yield from fitted(target))
    if giver.head == taker.head:
        raise same
    return giver, taker


def _method(method: str | None, detail: bool | None) -> tuple[str, bool]:
    return checks.one_of("method", method or "landmarks", TRANSFER_TIPS), method is None if detail is None else bool(
        detail
    )


def _carried(
    watcher: Watcher, taker: Character, rig: Rig, tracked: Tracked, how: tuple[str, bool], strength: float
) -> Deformation:
    retargeter = Retargeter(watcher.source, taker.arrays["laid"], taker.arrays["scale"], *how)

    def offsets(frames: slice) -> list[Array]:
        return rig.follow(
            retargeter.offsets(Tracked(tracked.dense[frames], tracked.riders[frames]), strength, rig.possible)
        )

    return Deformation(len(tracked.dense), offsets)


def _show_pose(rig: Rig, deformation: Deformation, name: str, frame: int) -> Steps[Clip]:
    """One key at 1 with no animation. It replaces the pose that an earlier transfer left."""
    earlier = [clip.name for clip, settings in clips.listed(rig.head) if settings["kind"] == "pose"]
    clip, layers = baking.named(rig.head, name, frame, 1), []
    for target, offsets in zip(
        rig.targets, (yield from step("Decoding the pose", deformation.offsets, slice(1))), strict=True
    ):
        if target.obj == rig.head or baking.moves(target, offsets):
            (block,) = add(target.obj, [clip.name], target.indices, offsets)
            block.value = 1
            layers.append(Layer(target.obj, [block.name], {}))
    return baking.in_place_of(
        rig.head, baking.finish(rig.head, clip, layers, {"kind": "pose"}, rig.notes), earlier, name
    )


@Job
def transfer(
    source: Selection,
    target: Selection,
    frames: Sequence[int] | None = None,
    *,
    strength: float = 1.0,
    detail: bool | None = None,
    method: str | None = None,
    bake: str | None = None,
) -> Steps[Clip]:
    """Give the target the source's pose as shown, or its motion over `frames`, a (start, end) pair.

    A source that shows its own Basis is taken for a lone scan, and its expression is found by neutralizing it.
    `detail` keeps what landmarks cannot carry; it is on unless a `method` is named.
    """
    how, strength = _method(method, detail), checks.number("strength", strength, 0, 3)
    if frames is not None and (not isinstance(frames, Sequence) or isinstance(frames, range) or len(frames) != 2):
        raise MienError(f"'frames' is {frames!r}. Give a (start, end) pair, or leave it out for the pose as shown.")
    span = None if frames is None else checks.span(*frames)
    if span and len(span) > MOST_FRAMES:
        raise MienError(f"The range holds {len(span):,} frames. Transfer at most {MOST_FRAMES:,} at a time.")
    kind = baking.choose(bake, len(span or ()))
    giver, taker = yield from _pair(source, target)
    watcher, rig = Watcher(giver), Rig(taker)
    if span:
        baking.check_room(rig, len(span), kind)
        deformation = _carried(watcher, taker, rig, (yield from watcher.over(span)), how, strength)
        return (
            yield from baking.bake_clip(
                rig, deformation, f"from {giver.head.name}", span.start, kind, {"kind": "transfer"}
            )
        )
    tracked = watcher.now()
    if length(tracked.dense.astype(np.float32)).max() < _UNMOVED and np.abs(tracked.riders).max() < _UNMOVED:
        offsets = (yield from neutralizing.expression_of(giver, None)) / giver.arrays["scale"].clip(1)
        tracked = Tracked(offsets[None, : tracked.dense.shape[1]], tracked.riders)
    return (
        yield from _show_pose(
            rig,
            _carried(watcher, taker, rig, tracked, how, strength),
            f"pose of {giver.head.name}",
            family.current_frame(),
        )
    )


def _keys_by_name(found: Character) -> dict[str, list[tuple[int, ShapeKey]]]:
    """Each key name of a character, with the members that have it; the head's first."""
    result: dict[str, list[tuple[int, ShapeKey]]] = {}
    for index, member in sorted(enumerate(found.members), key=lambda pair: pair[1].obj != found.head):
        for block in member.obj.data.shape_keys.key_blocks[1:] if member.obj.data.shape_keys else []:
            result.setdefault(block.name, []).append((index, block))
    return result


@Job
def transfer_keys(
    source: Selection,
    target: Selection,
    keys: Iterable[str] | None = None,
    *,
    animation: bool = True,
    overwrite: bool = False,
    detail: bool | None = None,
    method: str | None = None,
) -> Steps[list[str]]:
    """Copy all or the named `keys` onto the target and its parts, with their ranges and animation.

    Returns the names that were written. Keys that the target already has are kept, unless `overwrite`.
    """
    how = _method(method, detail)
    giver, taker = yield from _pair(source, target)
    available = _keys_by_name(giver)
    wanted = available if keys is None else [keys] if isinstance(keys, str) else keys
    names = list(dict.fromkeys(name if name in available else checks.one_of("key", name, available) for name in wanted))
    if not names:
        raise MienError(f"There are no keys to copy from '{giver.head.name}'. Choose a source that has shape keys.")
    watcher, rig, written = Watcher(giver), Rig(taker), []
    baking.check_room(rig, len(names), "frames")
    before = {block for each in rig.targets for block in copying.blocks(each.obj)}
    for first in range(0, len(names), 32):
        batch = names[first : first + 32]
        shown = [
            watcher.moved_by(
                (giver.members[i], offsets_of(giver.members[i].obj, block)) for i, block in available[name]
            )
            for name in batch
        ]
        deformation = _carried(watcher, taker, rig, tracking.track(watcher.source, np.array(shown)), how, 1.0)
        offsets = yield from step(f"Shaping key {first + 1} of {len(names)}", deformation.offsets, slice(None))
        written += put_keys(rig, batch, offsets, overwrite)
    pairs = [(available[block.name][0][1], block) for block in written if block not in before]
    copying.copy_settings(pairs)
    if animation:
        with closing(copying.copy_animation(pairs, f"from {giver.head.name}")) as progress:
            for label in progress:
                yield from pause(label)
    return list(dict.fromkeys(block.name for block in written))
