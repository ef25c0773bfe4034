"""Gives an exact copy of a fitted character that character's fit, so that a crowd is fitted once."""

from collections.abc import Iterable

from bpy.types import Object

from ...scene import changes, family, meshes, overrides, records
from .character import Character, load_character

_PROPERTIES = (records.FIT, records.FIT_ARRAYS)


def _make_up(head: Object) -> list[int]:
    """Tells a copy that has been given glasses or a beard from one that has not."""
    return sorted(len(obj.data.vertices) for obj in family.relatives([head]))


def _is_twin(obj: Object, head: Object) -> bool:
    return (
        len(obj.data.vertices) == len(head.data.vertices)
        and meshes.fingerprint(obj) == meshes.fingerprint(head)
        and _make_up(obj) == _make_up(head)
    )


def fitted_like(objects: Iterable[Object], originals: Iterable[Character]) -> Character | None:
    """The character among unfitted objects that is a copy of one of the originals, with that one's fit."""
    unlimited = [each for each in originals if not each.record["vertex_group"]]
    for obj in (each for each in objects if not overrides.is_linked(each)):
        for original in (each for each in unlimited if _is_twin(obj, each.head)):
            for name in _PROPERTIES:
                changes.assign(obj, name, original.head[name])
            twin = load_character(obj)
            if twin and not {each.obj for each in twin.members} & {each.obj for each in original.members}:
                return twin
            for name in _PROPERTIES:
                changes.assign(obj, name, None)
    return None
