"""`adjust`: a note on one part of a clip."""

from collections.abc import Mapping

from ..engine import checks
from ..engine.bake.edit import edit_clip
from ..engine.checks import Selection
from ..engine.clips import clip as stored
from ..engine.clips.clip import Adjustment, Clip
from ..engine.clips.timeline import ClipTime
from ..engine.jobs import Job, Steps


@Job
def adjust(
    obj: Selection,
    clip: Clip | str | None,
    region: str,
    *,
    frames: tuple[int, int] | None = None,
    gain: float | None = None,
    delay: float | None = None,
    shapes: Mapping[str, float] | None = None,
    seed: int | None = None,
    keep_speech: bool = False,
) -> Steps[Clip]:
    """Change one region of a clip, and keep the rest: "brows", "lids", "gaze", "mouth", "jaw", "head" or "face".

    `frames` are the first and the last in the scene; by default the whole clip. The note eases in and out over four
    frames around them. `gain` multiplies, `delay` is in frames, `shapes` adds weights of expressions or of ARKit's
    shapes, and `seed` takes that region from another take. With `keep_speech`, a speaking mouth changes its
    feeling and not its words. Change, mute or remove notes with `edit(adjustments=)`.
    """
    found = stored.find(stored.holder(checks.selection(obj)), clip)
    note = Adjustment(region, frames, gain, delay, shapes, seed, keep_speech=keep_speech)
    return (yield from edit_clip(found, {"adjustments": [*ClipTime.of(found).adjustments(), note]}))
