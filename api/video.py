"""`capture`: a performance from a video onto a character."""

from dataclasses import replace
from typing import Any

from ..engine import checks, writers
from ..engine.bake.bake import Recipe, make_clip
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.clips.clip import Clip
from ..engine.jobs import Job, Steps
from ..engine.sources import Video, filming


@Job
def capture(
    obj: Selection,
    video: Any,
    *,
    start: int | None = None,
    neutral_frame: int | None = None,
    head: bool = True,
    gaze: bool = True,
    blinks: bool = True,
    face: int | None = None,
    mirror: bool = False,
    smoothing: float = 0.0,
    intensity: float = 1.0,
    bake: str | None = None,
    hold: bool = False,
    crossfade: bool = False,
    add_sound: bool = True,
    reference: bool = True,
) -> Steps[Clip]:
    """Bake what a person does in `video`: the path of a movie or an image sequence, a strip, or a Movie Clip.

    `start` is by default 1, or where the strip or the Movie Clip starts. The person's rest is found, unless
    `neutral_frame` names it, counted from 1 at the clip's first frame. Of several faces it takes the largest, or
    `face`, counted from 0 at the left. `add_sound` puts the video's sound on the timeline, and `reference` shows the
    video beside the character.
    """
    options: dict[str, Any] = {"head": head, "gaze": gaze, "blinks": blinks, "mirror": mirror, "smoothing": smoothing}
    selected, film, number = checks.selection(obj), filming.video_of(video), filming.face_number(face)
    source = Video(file=film.name, stamp=0, neutral_frame=neutral_frame, **options)
    recipe = Recipe(source, filming.frame_count(film), intensity, writers.choice(bake), hold, crossfade)
    if neutral_frame is not None:
        checks.whole("neutral_frame", neutral_frame, 1, recipe.frames)
    first = checks.frame("start", next(frame for frame in (start, film.start, 1) if frame is not None))
    shown = checks.flag("add_sound", add_sound), checks.flag("reference", reference)
    character = yield from fitted(selected)
    source = yield from source.filmed(film, number)
    source = source.on_the_timeline(film, character, first, *shown)
    return (yield from make_clip(character, replace(recipe, source=source), first))
