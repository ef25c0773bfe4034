"""The record of a fit on its head, and the objects that it was made for. Reading it needs neither torch nor scipy."""

import json
from contextlib import suppress
from functools import lru_cache

from bpy.types import Object

from ... import MienError
from ...scene import family, meshes, records

_FIELDS = {"template": int, "confidence": float, "mouth_opens": bool, "notes": list, "parts": dict, "vertex_group": str}


def stored_record(head: Object) -> records.Record:
    record = records.load(head, records.FIT) or {}
    entries = record.get("members")
    complete = all(isinstance(record.get(name), kind) for name, kind in _FIELDS.items())
    fields = {"name", "head", "place", "vertices", "mesh"}
    if not (
        complete and isinstance(entries, list) and all(isinstance(e, dict) and fields <= e.keys() for e in entries)
    ):
        raise MienError(f"The fit of '{head.name}' is damaged. Click Fit.")
    return record


def members_of(head: Object, record: records.Record, unchanged: bool = True) -> list[Object | None]:
    """The objects that a fit was made for, None for those that are gone or, if `unchanged`, were edited."""
    found: list[Object | None] = []
    for entry in record["members"]:

        def matches(obj: Object, entry: family.Entry = entry) -> bool:
            same = len(obj.data.vertices) == entry["vertices"] and meshes.fingerprint(obj) == entry["mesh"]
            return same or (not unchanged and (obj == head or obj.name == entry["name"]))

        found.append(family.recognize(entry, head, matches, found))
    return found


@lru_cache(maxsize=256)
def _parts_in(stored: str) -> tuple[tuple[str, int], ...]:
    """The name and the vertex count of each part in the text of a fit. A crowd asks for the same many times over."""
    try:
        return tuple((e["name"], e["vertices"]) for e in json.loads(stored)["members"] if e["name"] != e["head"])
    except (TypeError, ValueError, KeyError):
        return ()


def head_of(obj: Object) -> Object | None:
    """The fitted head that this object is, or is a part of."""
    if records.FIT in obj:
        return obj
    root, place, count = family.root(obj), obj.matrix_world.translation, len(obj.data.vertices)
    heads = (
        each
        for each in family.scene_meshes()
        if any(name == obj.name or size == count for name, size in _parts_in(str(each.get(records.FIT))))
    )
    # In a crowd, the likeliest owner is asked first.
    for head in sorted(
        heads, key=lambda each: (family.root(each) != root, (each.matrix_world.translation - place).length)
    ):
        # A fit that cannot be read owns nothing, and is reported when its own head is used.
        with suppress(MienError):
            if obj in members_of(head, stored_record(head), unchanged=False):
                return head
    return None


def character_objects(selected: list[Object]) -> list[Object]:
    """The selection with the rest of its character, as far as that is known without fitting."""
    head = head_of(selected[0])
    members = members_of(head, stored_record(head), unchanged=False) if head else family.relatives(selected)
    return list(dict.fromkeys([*selected, *filter(None, members)]))


def separated_from(head: Object) -> list[Object]:
    """The pieces that Separate has cut from a fitted head. Each carries a copy of its fit, and none all of its mesh."""

    def is_piece(obj: Object) -> bool:
        return obj.get(records.FIT) == head[records.FIT] and len(obj.data.vertices) < whole

    whole = next((entry["vertices"] for entry in stored_record(head)["members"] if entry["name"] == entry["head"]), 0)
    others = (obj for obj in family.scene_meshes() if obj != head and obj.matrix_world == head.matrix_world)
    return list(filter(is_piece, others)) if is_piece(head) else []
