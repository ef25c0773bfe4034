"""What is stored about a clip, beside its strip and its keys."""

from dataclasses import asdict, dataclass, fields, replace
from typing import Any, NamedTuple

from ...core.motion.notes import Adjustment, Events, Glance
from ...scene.records import Record

_STORED_AS = {"has_synced_strips": "has_echoes"}
"""Fields that have another name in files."""
_REQUIRED = {"name": str, "order": int, "start": int, "end": int, "keys": list, "source": dict, "bake": str}


class Fades(NamedTuple):
    """Settings of a clip's strip, in frames."""

    fade_in: float = 0
    fade_out: float = 0
    hold_extension: float = 0
    """By how much the strip outlasts its action, to hold the last pose."""


def _adjustment(stored: Record) -> Adjustment:
    note = Adjustment(**stored)
    return replace(note, frames=note.frames and (note.frames[0], note.frames[1]))


def _events(stored: Record) -> Events:
    blinks, glances = stored.get("blinks"), stored.get("glances")
    known: Record = {
        "blinks": None if blinks is None else tuple(blinks),
        "glances": None if glances is None else tuple(Glance(*each) for each in glances),
    }
    return Events(**stored | known)


@dataclass(frozen=True, kw_only=True)
class ClipRecord:
    name: str
    order: int
    """Counts up from the character's oldest clip."""
    start: int
    end: int
    """The first and the last frame in its action. The strip may have been moved since."""
    source: Record
    """Its `Source`, as that saves itself."""
    bake: str
    """The name of its `Writer`."""
    keys: tuple[str, ...] = ()
    """The keys that it added to the head, as they were named then."""
    intensity: float = 1.0
    hold: bool = False
    crossfade: bool = False
    timed: bool = True
    """Whether it has a strip. A pose has none."""
    borrowed: bool = False
    """Whether it adds to keys or bones of the artist's."""
    takes_over: bool = True
    """Whether it ends the hold of the clip before it."""
    understood: str = ""
    notes: tuple[str, ...] = ()
    """The warnings of its bake."""
    is_named: bool = False
    """Whether the artist chose its name."""
    arranged: Fades = Fades()  # noqa: RUF009 - a tuple
    """What Mien last set on its strip. A setting that differs from this is the artist's."""
    has_synced_strips: bool = False
    baked_rate: float = 0.0
    played_rate: float = 0.0
    """For a clip that keeps time with a sound: the frames a second that it was baked and is stretched for."""
    adjustments: tuple[Adjustment, ...] = ()
    events: Events = Events()  # noqa: RUF009 - frozen
    """Both are on frames that count from its first."""
    motion_stamp: int = 0
    curves_stamp: int = 0
    under_stamp: int = 0
    layering_stamp: int = 0
    """Checksums as it was baked: of its motion, its keyframes, what lay under it, and how it gave way to that."""
    adds_plainly: bool = False
    """Whether it is a released clip that has been baked again, and still adds to those under it as it did."""
    layering_doubt: str = ""
    """Why it could not be resolved with the clips under it."""

    @property
    def is_released(self) -> bool:
        """Whether it was baked in format 1 or 2."""
        return not self.motion_stamp

    @property
    def gives_way(self) -> bool:
        return not (self.is_released or self.adds_plainly)

    @classmethod
    def loaded(cls, stored: Record) -> "ClipRecord":
        """Read the record of any format from 2 on. Raises a TypeError if it is damaged."""
        if not all(isinstance(stored.get(name), kind) for name, kind in _REQUIRED.items()):
            raise TypeError("a field is missing")
        names = {field.name: _STORED_AS.get(field.name, field.name) for field in fields(cls)}
        values: dict[str, Any] = {name: stored[key] for name, key in names.items() if key in stored}
        values["keys"] = tuple(values["keys"])
        values["notes"] = tuple(values.get("notes", ()))
        values["arranged"] = Fades(*values.get("arranged", ()))
        values["adjustments"] = tuple(map(_adjustment, values.get("adjustments", ())))
        values["events"] = _events(values.get("events", {}))
        return cls(**values)

    def saved(self) -> Record:
        values = vars(self) | {"adjustments": tuple(map(asdict, self.adjustments)), "events": asdict(self.events)}
        return {_STORED_AS.get(name, name): value for name, value in values.items()}
