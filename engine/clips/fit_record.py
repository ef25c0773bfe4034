"""The record of a fit on its head, and the objects that it was made for. Reading it needs neither torch nor scipy."""

import json
from contextlib import suppress
from functools import lru_cache

from bpy.types import Object

from ... import MienError
from ...scene import drivers, family, meshes, records

_FIELDS = {"template": int, "confidence": float, "mouth_opens": bool, "notes": list, "parts": dict, "vertex_group": str}
_ENTRY_FIELDS = {"name", "head", "place", "vertices", "mesh"}


def stored_record(head: Object) -> records.Record:
    record = records.load(head, records.FIT) or {}
    entries = record.get("members")
    complete = all(isinstance(record.get(name), kind) for name, kind in _FIELDS.items())
    if not (
        complete
        and isinstance(entries, list)
        and all(isinstance(e, dict) and e.keys() >= _ENTRY_FIELDS for e in entries)
    ):
        raise MienError(f"The fit of '{head.name}' is damaged. Click Fit.")
    return record


@lru_cache(maxsize=256)
def _parts_in(stored: str) -> tuple[family.Entry, ...]:
    """Return the entries of the parts in the text of a fit. A crowd asks for the same many times over."""
    try:
        entries = json.loads(stored)["members"]
        return tuple(entry for entry in entries if entry.keys() >= _ENTRY_FIELDS and entry["name"] != entry["head"])
    except (TypeError, ValueError, KeyError, AttributeError):
        return ()


def is_head(obj: Object) -> bool:
    """Return whether an object is fitted, or is Mien's copy of one that is."""
    return records.FIT in obj or records.COPIED_HEAD in obj


class _Claims:
    """Decides whose parts are whose. A duplicate of a head has its original's fit, so both claim the same ones."""

    def __init__(self, unchanged: bool) -> None:
        self._unchanged = unchanged
        self._meshes = family.scene_meshes()
        self._parts: dict[Object, list[Object | None]] = {}

    def _matches(self, obj: Object, entry: family.Entry) -> bool:
        is_same = len(obj.data.vertices) == entry["vertices"] and meshes.fingerprint(obj) == entry["mesh"]
        return is_same or (not self._unchanged and obj.name == entry["name"])

    @staticmethod
    def _weakness(obj: Object, entry: family.Entry, head: Object) -> tuple[object, ...]:
        """Rank a claim: a head that the part follows or hangs from comes first, and of two alike the older."""
        follows = any(link.followed == head.data.shape_keys for link in drivers.links(obj.data.shape_keys))
        return head not in family.ancestors(obj), not follows, family.Doubt.of(obj, entry, head), head.session_uid

    def _is_anothers(self, obj: Object, entry: family.Entry, head: Object) -> bool:
        if obj.parent == head:
            return False
        weakness = self._weakness(obj, entry, head)
        return any(
            self._weakness(obj, theirs, rival) < weakness and obj in self._parts_of(rival)
            for rival in self._meshes
            if rival != head and records.FIT in rival
            for theirs in _parts_in(str(rival[records.FIT]))
            if theirs["mesh"] == entry["mesh"] or theirs["name"] == obj.name
        )

    def _parts_of(self, head: Object) -> list[Object | None]:
        if head not in self._parts:
            # Rivals that are asked meanwhile see the parts that it has so far.
            parts = self._parts[head] = []
            for entry in _parts_in(str(head[records.FIT])):
                alike = (
                    o for o in self._meshes if len(o.data.vertices) == entry["vertices"] or o.name == entry["name"]
                )
                free = (obj for obj in family.candidates(entry, head, alike) if obj not in parts)
                ours = (obj for obj in free if self._matches(obj, entry) and not self._is_anothers(obj, entry, head))
                parts.append(next(ours, None))
        return self._parts[head]

    def members(self, head: Object, entries: list[family.Entry]) -> list[Object | None]:
        parts = iter(self._parts_of(head))
        return [self._head(head, entry) if entry["name"] == entry["head"] else next(parts) for entry in entries]

    def _head(self, head: Object, entry: family.Entry) -> Object | None:
        return head if not self._unchanged or self._matches(head, entry) else None


def members_of(head: Object, record: records.Record, unchanged: bool = True) -> list[Object | None]:
    """Return the objects that a fit was made for: None for those that are gone or, if `unchanged`, were edited."""
    return _Claims(unchanged).members(head, record["members"])


def head_of(obj: Object) -> Object | None:
    """The fitted head that this object is, or is a part of."""
    if records.FIT in obj:
        return obj
    if records.COPIED_HEAD in obj:
        return None
    root = family.root(obj)
    place = obj.matrix_world.translation
    count = len(obj.data.vertices)
    heads = (
        each
        for each in family.scene_meshes()
        if any(e["name"] == obj.name or e["vertices"] == count for e in _parts_in(str(each.get(records.FIT))))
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


def _unfitted(selected: list[Object]) -> list[Object]:
    others = (obj for obj in family.relatives(selected) if not family.is_of_another_copy(obj, selected[0]))
    return [obj for obj in others if head_of(obj) is None]


def character_objects(selected: list[Object]) -> list[Object]:
    """The selection with the rest of its character, as far as that is known without fitting."""
    head = head_of(selected[0])
    members = members_of(head, stored_record(head), unchanged=False) if head else _unfitted(selected)
    return list(dict.fromkeys([*selected, *filter(None, members)]))


def separated_from(head: Object) -> list[Object]:
    """The pieces that Separate has cut from a fitted head. Each carries a copy of its fit, and none all of its mesh."""

    def is_piece(obj: Object) -> bool:
        return obj.get(records.FIT) == head[records.FIT] and len(obj.data.vertices) < whole

    whole = next((entry["vertices"] for entry in stored_record(head)["members"] if entry["name"] == entry["head"]), 0)
    others = (obj for obj in family.scene_meshes() if obj != head and obj.matrix_world == head.matrix_world)
    return list(filter(is_piece, others)) if is_piece(head) else []
