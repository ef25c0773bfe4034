"""`speak`: lip sync to a recording."""

from dataclasses import replace
from typing import Any

from bpy.types import Object

from ..engine import checks, writers
from ..engine.bake.bake import Recipe, make_clip
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.clips import clip as stored
from ..engine.clips.clip import Clip
from ..engine.jobs import Job, Steps
from ..engine.sources import Speech
from ..engine.sources.sound import heard, placed, put_the_sound, sound_of, start_of


@Job
def speak(
    obj: Selection,
    audio: Any,
    *,
    transcript: str | None = None,
    expression: str | None = None,
    text: str | None = None,
    start: int | None = None,
    strength: float = 1.0,
    stepped: bool = False,
    intensity: float = 1.0,
    seed: int = 0,
    bake: str | None = None,
    blinks: bool = True,
    gaze: bool = False,
    head: bool = False,
    look_at: Object | str | None = None,
    add_sound: bool = False,
    replacing: Clip | str | None = None,
) -> Steps[Clip]:
    """Bake a character speaking `audio`: the path of a sound or a video, or a sound strip of the scene.

    `start` is the frame of second 0: by default 1, or where the strip starts. An English `transcript` sharpens it.
    `expression` or `text` colours it, as strongly as `intensity` says. `strength` is the mouth's, from a mumble at
    0.5 to a stage voice at 1.5. `stepped` holds its shapes on twos. `add_sound` puts a file on the timeline.
    A line that is spoken again replaces its clip, also after it was moved, trimmed or exported again. `replacing`
    names the clip to replace wherever it lies, and moves its sound strip to `start`. Either keeps its notes.
    """
    life = {
        "seed": seed,
        "blinks": blinks,
        "gaze": gaze,
        "head": head,
        "look_at": checks.object_name("look_at", look_at),
    }
    options: dict[str, Any] = {"expression": expression, "text": text, "strength": strength, "stepped": stepped} | life
    unheard = Speech(sound="", stamp=0, seconds=0, **options)
    recipe = Recipe(unheard, 2, intensity, writers.choice(bake))
    sound = sound_of(audio)
    words = None if transcript is None else checks.words("transcript", transcript).strip()
    first = start_of(sound, start)
    character = yield from fitted(obj)
    replaced = None if replacing is None else stored.find(character.head, replacing)
    if replaced and sound.start is None:
        put_the_sound(replaced, first)
    source, frames = yield from heard(unheard, placed(sound, first, checks.flag("add_sound", add_sound)), words)
    return (yield from make_clip(character, replace(recipe, source=source, frames=frames), first, replacing=replaced))
