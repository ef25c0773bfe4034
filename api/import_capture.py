"""`import_capture`: a recorded performance onto a character."""

import os
from dataclasses import replace

from ..engine import checks, writers
from ..engine.bake.bake import Recipe, make_clip
from ..engine.checks import Selection
from ..engine.clips.clip import Clip
from ..engine.jobs import Job, Steps
from ..engine.sources import Capture


@Job
def import_capture(
    obj: Selection,
    path: str | os.PathLike[str],
    *,
    start: int = 1,
    neutral_frame: int | None = None,
    mirror: bool = False,
    smoothing: float = 0.0,
    bake: str | None = None,
    intensity: float = 1.0,
    hold: bool = False,
    crossfade: bool = False,
    head: bool = False,
) -> Steps[Clip]:
    """Bake a Live Link Face, Face Cap, Audio2Face or MediaPipe take at the scene's frame rate.

    By default a character's own ARKit keys are animated if it has them; else the clip gets a key for each shape.
    `neutral_frame` counts from 1 at the clip's first frame. `smoothing` is in frames.
    With `head`, the take keeps the turns of its head, if the file has them.
    """
    file, first, selected = checks.path("capture file", path), checks.frame("start", start), checks.selection(obj)
    writer, take = (
        writers.choice(bake),
        (yield from Capture.imported(file)),
    )
    take = replace(take, neutral_frame=neutral_frame, mirror=mirror, smoothing=smoothing, head=head)
    recipe = Recipe(take, len(take.arrays["weights"]), intensity, writer, hold, crossfade)
    return (yield from make_clip(selected, recipe, first))
