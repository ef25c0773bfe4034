"""Reads a character's keys, so that its artist's own shapes take the place of Mien's."""

from functools import lru_cache

import numpy as np
from bpy.types import ShapeKey

from ...core.arrays import Array
from ...core.fit.bind import artist_shapes
from ...core.fit.bind.binding import Binding
from ...core.geometry.align import transform
from ...scene import keys, meshes, records
from ..clips import usable_keys
from .character import Character

Blocks = dict[str, dict[int, ShapeKey]]
"""By name, and by the index of the member that has the key."""
_MOST_SAMPLES = 6000


@lru_cache(64)
def _remembered(_fit: str, _names: tuple[str, ...]) -> dict[str, dict[str, list[str]]]:
    """A place for what was chosen for one fit with one list of keys. Reading them all takes time."""
    return {}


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


def chosen(character: Character) -> dict[str, list[str]]:
    """The names of the keys that stand for the blinks, the smiles and the vowels."""
    blocks = _blocks(character)
    place = _remembered(f"{character.head.session_uid} {character.head[records.FIT]}", tuple(blocks))
    if blocks and not place:
        rows = np.flatnonzero(np.diff(character.binding.weights.indptr))
        rows = rows[:: len(rows) // _MOST_SAMPLES + 1]
        artists = {name: own for name, own in blocks.items() if not any(map(keys.is_untouched, own.values()))}
        read = {name: _offsets(character, own)[rows] for name, own in artists.items()}
        sampled = Binding(character.binding.weights[rows], character.binding.scale, character.binding.mouth_opens)
        place["keys"] = artist_shapes.choose(sampled, _points(character)[rows], read) if read else {}
    return place.get("keys", {})


def binding(character: Character) -> Binding:
    """The character's binding with those keys in it, as they are now."""
    if not (names := chosen(character)):
        return character.binding
    blocks = _blocks(character)
    shapes = {slot: [_offsets(character, blocks[name]) for name in own] for slot, own in names.items()}
    return artist_shapes.adopt(character.binding, _points(character), shapes)
