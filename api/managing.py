"""`clips`, `remove` and `new_take`: the clips that a character already has."""

from bpy.types import Object

from ..errors import MienError
from ..records import Record
from ..scene import clips as stored
from ..scene import family
from ..scene.clips import Clip
from . import baking, character, checks
from .filling import fill
from .fitting import Selection, fitted
from .generating import invent
from .jobs import Job, Steps, pause
from .performing import perform


def holder(obj: Selection) -> Object:
    """The object that keeps the list of a character's clips."""
    selected = family.chosen(obj)
    candidates = [*selected, *filter(None, map(character.head_of, selected))]
    return next((each for each in candidates if stored.listed(each)), selected[0])


def _find(head: Object, clip: Clip | str | None) -> tuple[Clip, Record]:
    """The clip of that name, or the newest."""
    listed = {each.name: (each, settings) for each, settings in stored.listed(head)}
    name = getattr(clip, "name", clip)
    if name is None and listed:
        return list(listed.values())[-1]
    if not isinstance(name, str) or name not in listed:
        have = f"It has: {', '.join(listed)}." if listed else "Generate one first."
        raise MienError(f"'{head.name}' has no clip{'' if name is None else f' named {name!r}'}. {have}")
    return listed[name]


def clips(obj: Selection) -> list[Clip]:
    """The clips on a character, oldest first."""
    return [clip for clip, _ in stored.listed(holder(obj))]


@Job
def remove(obj: Selection, clip: Clip | str | None = None) -> Steps[None]:
    """Delete one clip, or all of them, with their keys and animation. The fit and the artist's own keys stay."""
    head = holder(obj)
    for each in clips(head) if clip is None else [_find(head, clip)[0]]:
        stored.remove(head, each.name)
    yield from pause("Removing")


@Job
def new_take(obj: Selection, clip: Clip | str | None = None, *, seed: int | None = None) -> Steps[Clip]:
    """Replace a clip, by default the newest, with another take of the same settings, name and place."""
    head = holder(obj)
    old, settings = _find(head, clip)
    if "seed" not in settings:
        raise MienError(f"'{old.name}' was copied or imported, so it has no other takes. Choose a generated clip.")
    settings = settings | {"seed": settings["seed"] + 1 if seed is None else checks.seed(seed)}
    options = {name: settings[name] for name in ("seed", "bake", "blinks", "gaze", "known") if name in settings}
    if settings["kind"] == "perform":
        slid = old.start - settings["beats"][0]["onset"]
        beats = [
            beat | {name: beat[name] + slid for name in ("onset", "apex", "offset", "end")}
            for beat in settings["beats"]
        ]
        new = yield from perform.steps(head, beats, **options)
    elif settings["kind"] == "fill":
        with stored.silenced(head, old.name):
            new = yield from fill.steps(head, old.start, old.end, **options)
    else:
        new = yield from invent((yield from fitted(head)), old.name, old.start, settings)
    return baking.in_place_of(head, new, [old.name], old.name)
