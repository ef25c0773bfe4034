"""Reads a character's keys, so that its artist's own shapes take the place of Mien's."""

from dataclasses import replace

import numpy as np
from bpy.types import ShapeKey

from ... import MienError
from ...core.arrays import Array, length
from ...core.fit.anatomy.parts import Role
from ...core.fit.bind import artist_shapes, key_choice
from ...core.fit.bind.binding import Binding
from ...core.fit.bind.key_choice import Choice
from ...core.geometry.align import transform
from ...scene import keys, meshes
from ..clips import key_uses, usable_keys
from .character import Character

Blocks = dict[str, dict[int, ShapeKey]]
"""By name, and by the index of the member that has the key."""
AUTOMATIC = "auto"
_MOST_SAMPLES = 6000


_RELEASED_TITLES = {
    "eyeBlinkRight": "right blink", "eyeBlinkLeft": "left blink", "jawOpen": "open mouth",
    "mouthSmileRight": "right smile", "mouthSmileLeft": "left smile", "mouthPucker": "pucker",
    "mouthStretchRight": "stretch", "mouthStretchLeft": "stretch",
}  # fmt: skip
"""What `Fit.own_shapes` calls these."""
_STILL_SHARE = 0.1
"""A key leaves the eyes or the teeth to a bone if it moves them less than this share of its largest offset."""


def _blocks(character: Character) -> Blocks:
    result: Blocks = {}
    for index, member in enumerate(character.members):
        for block in usable_keys.artists_keys(member.obj):
            result.setdefault(block.name, {})[index] = block
    return result


def _offsets(character: Character, blocks: dict[int, ShapeKey]) -> Array:
    """(N, 3) in the template's frame; NaN on the objects that lack the key."""
    result = np.full((character.members[-1].vertices.stop, 3), np.nan, np.float32)
    for index, block in blocks.items():
        member = character.members[index]
        local, reflection = keys.offsets_of(member.obj, block), meshes.mirror_matrix(member.obj)
        whole = local if reflection is None else np.vstack([local, local @ reflection[:3, :3].T])
        result[member.vertices] = whole @ member.to_face[:3, :3].T.astype(np.float32)
    return result


def _points(character: Character) -> Array:
    return np.vstack([transform(member.to_face, member.rest()) for member in character.members])


def _found(character: Character) -> Choice:
    """Return what Mien makes of the keys that the artist has said nothing about."""
    head = character.head
    decided = key_uses.decided(head)
    free = {name: own for name, own in _blocks(character).items() if name not in decided}
    blocks = {name: own for name, own in free.items() if not all(map(keys.is_untouched, own.values()))}
    known = key_uses.remembered(head, tuple(blocks))
    if known is None:
        rows = np.flatnonzero(np.diff(character.binding.weights.indptr))
        rows = rows[:: len(rows) // _MOST_SAMPLES + 1]
        read = {name: _offsets(character, own)[rows] for name, own in blocks.items()}
        sampled = replace(character.binding, weights=character.binding.weights[rows])
        known = key_choice.choose(sampled, _points(character)[rows], read) if read else {}
        key_uses.remember(head, tuple(blocks), known)
    return known


def chosen(character: Character) -> Choice:
    """Return the names of the keys for each ARKit shape and emotion that has any."""
    return key_uses.with_the_artists(character.head, _found(character), _blocks(character))


def decide(character: Character, key: str, shape: str | None) -> None:
    """Assign a key to a shape, refuse it with None, or leave it to Mien."""
    decided = key_uses.decided(character.head)
    uses = {name: use for name, use in decided.items() if name != key}
    is_taken_back = shape == AUTOMATIC and key in decided
    if not is_taken_back and key not in _blocks(character):
        raise MienError(f"'{character.head.name}' has no key '{key}' of its own that shows. Name one, or unmute it.")
    if shape != AUTOMATIC:
        uses[key] = shape
    key_uses.decide(character.head, uses)


def own_shapes(character: Character) -> dict[str, list[str]]:
    """The same under the titles of `Fit.own_shapes`."""
    result: dict[str, list[str]] = {}
    for shape, names in chosen(character).items():
        title = _RELEASED_TITLES.get(shape, shape)
        result[title] = list(dict.fromkeys([*result.get(title, ()), *names]))
    return result


def _left_to_mien(character: Character, shape: str, offsets: Array) -> Array:
    """Return the (N,) mask of the eyes or the teeth, if a key does not move them as its shape must."""
    roles = character.arrays["roles"]
    is_gaze = shape.startswith("eyeLook")
    part = roles == Role.EYE if is_gaze else np.isin(roles, (Role.LOWER_TEETH, Role.TONGUE, Role.MOUTH))
    if is_gaze and character.record.get("kinds", {}).get("eyes", "ball") in ("ball", "shell"):
        return part
    sizes = length(np.nan_to_num(offsets))
    must_move = is_gaze or shape.startswith("jaw")
    return part & (must_move and sizes[part].max(initial=0) < _STILL_SHARE * sizes.max())


def binding(character: Character) -> Binding:
    """Return the character's binding with those keys in it, as they are now."""
    if not (choice := chosen(character)):
        return character.binding
    blocks = _blocks(character)
    points = _points(character)
    shapes = {}
    for shape, names in choice.items():
        shapes[shape] = key_choice.summed([_offsets(character, blocks[name]) for name in names], points, shape)
        shapes[shape][_left_to_mien(character, shape, shapes[shape])] = np.nan
    return artist_shapes.adopt(character.binding, points, shapes)
