"""`generate`, `blend` and `idle`: clips that Mien invents."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from bpy.types import Object

from ..engine import checks, writers
from ..engine.bake.bake import Recipe, make_clip
from ..engine.character.fit import fitted, fitted_all
from ..engine.checks import Selection
from ..engine.clips.clip import Clip
from ..engine.jobs import Job, Steps
from ..engine.sources import Blend, Idle, Text, takes


def understand(text: str) -> str:
    """How a prompt would be read, in words. Nonsense raises a MienError with suggestions."""
    return Text(text=text).understood


@Job
def generate(
    obj: Selection,
    expression: str | None = None,
    *,
    text: str | None = None,
    frames: int = 60,
    start: int = 1,
    seed: int = 0,
    intensity: float = 1.0,
    release: bool = True,
    model: str | Path | None = None,
    bake: str | None = "frames",
    blinks: bool = False,
    gaze: bool = False,
    mirror: bool = False,
    adaptive: bool = True,
    hold: bool = False,
    crossfade: bool = False,
    head: bool = False,
    exaggeration: float = 0.0,
    look_at: Object | str | None = None,
    felt: bool = False,
) -> Steps[Any]:
    """Bake an expression or an action, named by a label or described by `text`, and return its Clip.

    For a list of objects, every character in it gets a take with the next seed, and a list of clips is returned.
    `model` is "gan", "diffusion", "lstm" or the path of a model pack. `bake` is "frames", "compact", "rig", "bones"
    or "controls".
    `adaptive` lets the diffusion model see this face's own proportions.
    With `hold`, the last pose stays until the next clip takes over. With `crossfade`, overlapping clips do not add up.
    `head` adds small turns of the head. `exaggeration`, 0 to 2, gives cartoon timing and reach.
    With `look_at`, the eyes follow that object as it moves now.
    A `felt` emotion rises more slowly and wavers more than a posed one.
    """
    options = {"seed": seed, "release": release, "blinks": blinks, "gaze": gaze, "mirror": mirror, "adaptive": adaptive}
    acting = {"head": head, "exaggeration": exaggeration, "look_at": look_at, "felt": felt}
    take, first = takes.requested(expression, text, model, **options, **acting), checks.frame("start", start)
    recipe = Recipe(take, frames, intensity, writers.choice(bake), hold, crossfade)
    if isinstance(obj, Object) or not isinstance(obj, Iterable):
        return (yield from make_clip((yield from fitted(obj)), recipe, first))
    made = []
    for index, character in enumerate((yield from fitted_all(obj))):
        own = replace(recipe, source=replace(take, seed=(take.seed + index) % 2**63))
        made.append((yield from make_clip(character, own, first)))
    return made


@Job
def blend(
    obj: Selection,
    first: str,
    second: str,
    mix: float = 0.5,
    *,
    transition: bool = False,
    frames: int = 60,
    start: int = 1,
    seed: int = 0,
    intensity: float = 1.0,
    release: bool = True,
    bake: str | None = "frames",
    blinks: bool = False,
    gaze: bool = False,
    hold: bool = False,
    crossfade: bool = False,
    head: bool = False,
    exaggeration: float = 0.0,
    look_at: Object | str | None = None,
) -> Steps[Clip]:
    """Bake the expression that lies `mix` of the way from `first` to `second`.

    With `transition`, go to the apex of `first` and on to that of `second`, without passing through neutral.
    """
    options = {"seed": seed, "release": release, "blinks": blinks, "gaze": gaze, "head": head, "look_at": look_at}
    take = Blend.of(first, second, mix=mix, transition=transition, exaggeration=exaggeration, **options)
    recipe, begin = Recipe(take, frames, intensity, writers.choice(bake), hold, crossfade), checks.frame("start", start)
    return (yield from make_clip((yield from fitted(obj)), recipe, begin))


@Job
def idle(
    obj: Selection,
    *,
    frames: int = 240,
    start: int = 1,
    seed: int = 0,
    intensity: float = 1.0,
    bake: str | None = "compact",
    head: bool = False,
    look_at: Object | str | None = None,
) -> Steps[Clip]:
    """Bake a face at rest that blinks, looks about and stirs. Its last frame equals its first, so it loops."""
    source = Idle(seed=seed, head=head, look_at=checks.object_name("look_at", look_at))
    recipe, begin = Recipe(source, frames, intensity, writers.choice(bake)), checks.frame("start", start)
    return (yield from make_clip((yield from fitted(obj)), recipe, begin))
