"""What each of the artist's keys is used for: as Mien has found it, and as the artist has decided."""

from collections.abc import Collection

from bpy.types import Object

from ...core.names import arkit
from ...core.names.labels import KEYABLE
from ...scene import records

Choice = dict[str, list[str]]
"""The names of the keys for each shape."""
_MOST_REMEMBERED = 256

_found: dict[int, tuple[object, Choice]] = {}
"""By head: for which fit and keys, and what. Reading all keys takes too long to do for every click."""


def decided(head: Object) -> dict[str, str | None]:
    """Return the shape that the artist has assigned to each key; None for one that is refused."""
    uses = (records.load(head, records.KEY_USES) or {}).get("uses", {})
    if not (isinstance(uses, dict) and all(shape is None or shape in KEYABLE for shape in uses.values())):
        raise records.damaged(head, records.KEY_USES)
    return uses


def decide(head: Object, uses: dict[str, str | None]) -> None:
    records.save(head, records.KEY_USES, {"uses": uses} if uses else None)


def remember(head: Object, names: tuple[str, ...], choice: Choice) -> None:
    if len(_found) > _MOST_REMEMBERED:
        _found.clear()
    _found[head.session_uid] = (head[records.FIT], names), choice


def remembered(head: Object, names: tuple[str, ...] | None = None) -> Choice | None:
    """Return what was found for this fit and these keys, or without `names` for whichever keys it had then."""
    if head.session_uid not in _found:
        return None
    made_for, choice = _found[head.session_uid]
    return choice if names is None or made_for == (head.get(records.FIT), names) else None


def with_the_artists(head: Object, found: Choice, present: Collection[str]) -> Choice:
    """Return what was found, with the artist's choices among the `present` keys in its place."""
    uses = decided(head)
    assigned: Choice = {}
    for key, use in uses.items():
        for shape in arkit.BOTH_SIDES.get(use, (use,)) if use and key in present else ():
            assigned.setdefault(shape, []).append(key)
    kept = {shape: names for shape, names in found.items() if all(n in present and n not in uses for n in names)}
    return kept | assigned
