"""`perform`: a list of beats, baked as one clip."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..core import landmarks as lm
from ..core.arrays import Array
from ..core.motion import life, prompt, takes
from ..core.motion.concepts import Ingredient
from ..core.motion.prompt import Stage
from ..errors import MienError
from ..labels import EXPRESSIONS
from ..scene import meshes
from ..scene.clips import Clip
from . import baking, checks
from .deform import Rig
from .fitting import Selection, fitted
from .jobs import Job, Steps, step

_TIMES = ("onset", "apex", "offset", "end")


@dataclass(frozen=True, kw_only=True)
class Beat:
    """An expression or a text that starts at `onset`, is full from `apex` to `offset`, and is gone at `end`."""

    expression: str | None = None
    text: str | None = None
    strength: float = 1.0
    onset: int
    apex: int
    offset: int
    end: int


def _checked(given: Beat | Mapping[str, Any], number: int) -> tuple[Beat, Stage]:
    try:
        beat = given if isinstance(given, Beat) else Beat(**given)
    except TypeError:
        raise MienError(f"Beat {number} is unreadable. Give an expression or text, and {', '.join(_TIMES)}.") from None
    times = {name: checks.frame(name, getattr(beat, name)) for name in _TIMES}
    beat = replace(beat, strength=checks.number("strength", beat.strength, 0, 3), **times)  # type: ignore[arg-type]
    if not beat.onset < beat.apex <= beat.offset < beat.end:
        raise MienError(f"Beat {number} runs backwards. Its frames must rise: onset, then apex, offset and end.")
    if (beat.expression is None) == (beat.text is None):
        raise MienError(f"Beat {number} needs either an expression or a text.")
    if beat.text is None:
        return beat, Stage((Ingredient(checks.one_of("expression", beat.expression, EXPRESSIONS)),))
    stage, *more = prompt.understand(beat.text).stages
    if more:
        raise MienError(f"The text of beat {number} names one expression after another. Give each its own beat.")
    return beat, stage


def _motion(beats: list[tuple[Beat, Stage]], frames: range, rate: float, seed: int, blinks: bool, gaze: bool) -> Array:
    rng, motion = np.random.default_rng(seed), np.zeros((len(frames), lm.COUNT, 3), np.float32)
    for beat, stage in beats:
        times = beat.apex - beat.onset, beat.offset - beat.onset, beat.end - beat.onset
        motion[beat.onset - frames.start : beat.end - frames.start + 1] = takes.beat(
            stage, beat.strength, times, rate, rng
        )
    return life.enliven(motion, rate, rng, blinks, gaze)


@Job
def perform(
    obj: Selection,
    beats: Iterable[Beat | Mapping[str, Any]],
    *,
    seed: int = 0,
    bake: str | None = None,
    blinks: bool = False,
    gaze: bool = False,
) -> Steps[Clip]:
    """Bake beats, each a Beat or a dict of its fields, as one clip. They may touch but not overlap."""
    given = list(beats) if isinstance(beats, Iterable) else []
    if not given:
        raise MienError("There are no beats. Add at least one.")
    read = sorted((_checked(beat, number) for number, beat in enumerate(given, 1)), key=lambda pair: pair[0].onset)
    for (before, _), (after, _) in pairwise(read):
        if after.onset < before.end:
            raise MienError(
                f"Beats overlap: one starts at frame {after.onset}, before another ends at {before.end}. Move it later."
            )
    frames = checks.span(read[0][0].onset, read[-1][0].end)
    options: dict[str, Any] = {"seed": checks.seed(seed), "blinks": bool(blinks), "gaze": bool(gaze)}
    settings = {
        "kind": "perform",
        "beats": [asdict(beat) for beat, _ in read],
        "bake": baking.choose(bake, len(frames)),
        **options,
    }
    rig = Rig((yield from fitted(obj)))
    motion = yield from step("Generating the motion", _motion, read, frames, meshes.frame_rate(), **options)
    clip = yield from baking.bake_clip(
        rig, rig.perform(motion), "performance", frames.start, settings["bake"], settings
    )
    return replace(clip, understood=", then ".join(str(stage) for _, stage in read))
