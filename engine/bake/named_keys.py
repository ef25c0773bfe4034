"""Puts keys of given names on a character. They are the artist's from then on."""

from collections.abc import Sequence
from functools import partial

from bpy.types import ShapeKey

from ... import MienError
from ...core.arrays import Array
from ...core.motion.scores import vrm
from ...core.names import arkit, arkit_aliases
from ...scene import changes, copying, curves, drivers, keys, meshes
from ..character.bound import BoundCharacter
from ..clips import clip
from ..jobs import Steps, step
from .bake import tidy_keys


def put(bound: BoundCharacter, names: Sequence[str], offsets: list[Array], overwrite: bool) -> list[ShapeKey]:
    """Write (n, K, 3) offsets for each target. The head gets every key, a part those that move it."""
    written = []
    for target, shapes in zip(bound.targets, offsets, strict=True):
        obj = target.obj
        existing = dict(obj.data.shape_keys.key_blocks.items()) if obj.data.shape_keys else {}
        new = [
            i
            for i, name in enumerate(names)
            if name not in existing and (obj == bound.head or target.is_moved_by(shapes[:, i]))
        ]
        for index, name in enumerate(names):
            block = existing.get(name)
            if overwrite and block and not block.lock_shape and block != obj.data.shape_keys.reference_key:
                keys.reshape(obj, block, target.indices, shapes[:, index])
                written.append(block)
        if new:
            written += keys.add(obj, [names[i] for i in new], target.indices, shapes[:, new])
    keys.mark_as_made(written)
    changes.on_success(lambda: tidy_keys([target.obj for target in bound.targets]))
    return written


def tie(bound: BoundCharacter, written: list[ShapeKey]) -> None:
    """Let the parts' keys follow the head's sliders, unless the artist animates them."""
    head_keys = bound.head.data.shape_keys
    of_parts = [block for block in written if block.id_data != head_keys]
    animated = {owner: copying.animated(owner) for owner in {block.id_data for block in of_parts}}
    for block in of_parts:
        if head_keys and block.name in head_keys.key_blocks and block.name not in animated[block.id_data]:
            drivers.add(drivers.Link(block.id_data, block.name, drivers.FOLLOWS, head_keys, curves.path_of(block.name)))


def put_one(bound: BoundCharacter, name: str, offsets: list[Array], overwrite: bool) -> None:
    """One key from (n, 1, 3) offsets, which those of the parts follow."""
    shape_keys = bound.head.data.shape_keys
    if block := shape_keys.key_blocks.get(name) if shape_keys else None:
        if block.lock_shape or block == shape_keys.reference_key or name in clip.key_names(bound.head):
            raise MienError(f"The key '{name}' of '{bound.head.name}' cannot be reshaped. Choose another name.")
        if not overwrite:
            raise MienError(
                f"'{bound.head.name}' has a key named '{name}'. Choose another name, or turn on Overwrite Keys."
            )
    tie(bound, put(bound, [name], offsets, overwrite))


def _arkit_names(bound: BoundCharacter) -> list[str | None]:
    """For each shape, the name that the head has for it or is to get; None where other keys make it up already."""
    of_clips = clip.key_names(bound.head)
    names = [block.name for block in keys.blocks(bound.head) if block.name not in of_clips]
    had = arkit_aliases.shapes_of(names, only_whole_shapes=True)
    spelt = [
        [name for name, shapes in had.items() if index in shapes] or [own] for index, own in enumerate(arkit.NAMES)
    ]
    return [each[0] if len(each) == 1 else None for each in spelt]


def _vrm_names(bound: BoundCharacter) -> list[str | None]:
    had = {block.name.lower(): block.name for block in keys.blocks(bound.head)}
    return [had.get(name.lower()) or had.get(vrm.OLDER_NAMES.get(name, ""), name) for name in vrm.NAMES]


def add(bound: BoundCharacter, overwrite: bool, for_vrm: bool) -> Steps[list[str]]:
    """ARKit's keys or VRM's. Returns the names that were written."""
    if "MIRROR" in meshes.active_modifiers(bound.head):
        raise MienError(
            f"'{bound.head.name}' is mirrored, so left and right keys cannot differ. Apply its Mirror modifier."
        )
    names = _vrm_names(bound) if for_vrm else _arkit_names(bound)
    shapes = yield from step("Shaping the keys", partial(bound.decode, vrm.poses(), True) if for_vrm else bound.arkit)
    wanted = [index for index, name in enumerate(names) if name]
    written = put(bound, list(filter(None, names)), [each[:, wanted] for each in shapes], overwrite)
    tie(bound, written)
    return [name for name in filter(None, names) if name in {block.name for block in written}]


def refresh(bound: BoundCharacter) -> Steps[None]:
    """Shape again the ARKit and VRM keys that Mien has made, unless the artist has changed them on any object."""
    blocks = [block for target in bound.targets for block in keys.blocks(target.obj)]
    on_the_head = {block.name for block in keys.blocks(bound.head) if keys.is_untouched(block)}
    made = on_the_head - {block.name for block in blocks if block.name in on_the_head and not keys.is_untouched(block)}
    for names, shaped in (
        (_arkit_names(bound), bound.arkit),
        (_vrm_names(bound), partial(bound.decode, vrm.poses(), True)),
    ):
        wanted = [index for index, name in enumerate(names) if name in made]
        if wanted:
            shapes = yield from step("Shaping the keys", shaped)
            had = set(blocks)
            written = put(bound, [str(names[i]) for i in wanted], [each[:, wanted] for each in shapes], overwrite=True)
            tie(bound, [block for block in written if block not in had])
