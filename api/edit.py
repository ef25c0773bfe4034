"""`edit`, `new_take` and `remove`: change the clips that a character has."""

from typing import Any

from .. import MienError
from ..engine import checks
from ..engine.bake.edit import edit_clip
from ..engine.checks import Selection
from ..engine.clips import clip as stored
from ..engine.clips.clip import Clip
from ..engine.clips.remove import remove_clip, remove_strays
from ..engine.jobs import Job, Steps, pause
from ..engine.sources.sound import move_the_sound
from ..engine.sources.video import move_the_reference


@Job
def edit(
    obj: Selection,
    clip: Clip | str | None = None,
    *,
    start: int | None = None,
    frames: int | None = None,
    intensity: float | None = None,
    seed: int | None = None,
    bake: str | None = None,
    expression: str | None = None,
    text: str | None = None,
    hold: bool | None = None,
    crossfade: bool | None = None,
    name: str | None = None,
    move_sound: bool = False,
    **options: Any,
) -> Steps[Clip]:
    """Change a clip, by default the newest, in place. What is left out stays, and so do the settings of its strip.

    `options` are any others of the call that made it, such as `release`, `blinks`, `mirror`, `beats` or `smoothing`.
    `adjustments`, `blinks`, `glances` and `words` are lists like the clip's own, on the scene's frames. `words` may
    also map a word or its index to another spelling, to its (first, last) frames, or to None. With `move_sound`, the
    sound strip of a speech or a video moves with its `start`.
    A new `start`, `name` or `crossfade` alone bakes nothing again. A clip whose strip was deleted gets a new one.
    """
    options |= {"start": start, "frames": frames, "intensity": intensity, "seed": seed, "bake": bake, "name": name}
    options |= {"expression": expression, "text": text, "hold": hold, "crossfade": crossfade}
    found = stored.find(stored.holder(checks.selection(obj)), clip)
    if move_sound and start is not None:
        move_the_sound(found, checks.frame("start", start))
    if start is not None:
        move_the_reference(found, checks.frame("start", start))
    return (yield from edit_clip(found, {key: value for key, value in options.items() if value is not None}))


@Job
def new_take(obj: Selection, clip: Clip | str | None = None, *, seed: int | None = None) -> Steps[Clip]:
    """Replace a clip, by default the newest, with another take of the same settings, name and place."""
    found = stored.find(stored.holder(checks.selection(obj)), clip)
    before = found.record.source.get("seed")
    if not isinstance(before, int):
        raise MienError(f"'{found.name}' was copied or imported, so it has no other takes. Choose a generated clip.")
    return (yield from edit_clip(found, {"seed": before + 1 if seed is None else seed}, afresh=True))


@Job
def remove(obj: Selection, clip: Clip | str | None = None) -> Steps[None]:
    """Delete one clip, or all of them, with their keys and animation. The fit and the artist's own keys stay."""
    selected = checks.selection(obj)
    head = stored.holder(selected)
    for each in stored.stored(head) if clip is None else [stored.find(head, clip)]:
        remove_clip(each)
    remove_strays(selected)
    yield from pause("Removing")
