"""`perform` and `fill`: say when things happen, and let Mien act them."""

from collections.abc import Iterable, Mapping
from typing import Any

from bpy.types import Object

from ..engine import checks, writers
from ..engine.bake.bake import Recipe, make_clip
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.clips.clip import Clip
from ..engine.jobs import Job, Steps
from ..engine.sources import Beat, Fill, Performance


@Job
def perform(
    obj: Selection,
    beats: Iterable[Beat | Mapping[str, Any]],
    *,
    seed: int = 0,
    bake: str | None = None,
    blinks: bool = False,
    gaze: bool = False,
    crossfade: bool = False,
    head: bool = False,
    exaggeration: float = 0.0,
    look_at: Object | str | None = None,
) -> Steps[Clip]:
    """Bake beats, each a Beat or a dict of its fields, as one clip. Beats that overlap fade into each other.

    It replaces an earlier performance within its frames that has a beat in common with it.
    """
    acting = {"head": head, "exaggeration": exaggeration, "look_at": look_at}
    source = Performance(beats=beats, seed=seed, blinks=blinks, gaze=gaze, **acting)  # type: ignore[arg-type]
    recipe = Recipe(source, len(source.frames), bake=writers.choice(bake), crossfade=crossfade)
    return (yield from make_clip((yield from fitted(obj)), recipe, source.frames[0]))


@Job
def fill(
    obj: Selection, start: int, end: int, *, known: Iterable[int] | None = None, seed: int = 0, bake: str | None = None
) -> Steps[Clip]:
    """Generate frames `start` to `end` so that they lead out of and into what the shape keys show around them.

    `known` lists frames in the range to keep; by default, those that have keyframes.
    """
    gap = checks.span(start, end)
    recipe = Recipe(Fill(seed=seed, known=known), len(gap), bake=writers.choice(bake))  # type: ignore[arg-type]
    return (yield from make_clip((yield from fitted(obj)), recipe, gap[0]))
