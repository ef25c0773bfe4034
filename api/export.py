"""`export_gltf` and `export_fbx`: a character for a game, with each clip as an animation of its own."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path

from ..engine import checks
from ..engine.bake.layers import has_layers, with_each_alone
from ..engine.checks import Selection
from ..engine.export import export
from ..engine.export.animations import TIMELINE
from ..engine.export.export import Exported
from ..engine.jobs import Job, Steps


def _written(write: Callable[..., Steps[Exported]], obj: Selection, file: Path, timeline: bool) -> Steps[Exported]:
    selected = checks.selection(obj)
    work = write(selected, file, checks.flag("timeline", timeline))
    result = yield from work if timeline else with_each_alone(selected, work)
    if not timeline and TIMELINE in result and has_layers(selected):
        doubt = f"The take '{TIMELINE}' adds the clips without resolving their layers. Turn on The Whole Shot for that."
        result = Exported(result, (*result.warnings, doubt))
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=1)
    return result


@Job
def export_gltf(obj: Selection, path: str | os.PathLike[str], *, timeline: bool = False) -> Steps[Exported]:
    """Write a character, its parts and its armature to a .glb or .gltf file, and return the names of the clips.

    Each starts at time 0, and has a few morph targets whatever its bake. The artist's own actions come along.
    With `timeline`, the file has one animation, "Timeline", of all that the scene shows from its first frame on.
    What the file cannot show as Blender does is a UserWarning, and is in the list's `warnings`.
    """
    file = checks.new_file(path, ".glb", ".gltf")
    return (yield from _written(export.gltf, obj, file, timeline))


@Job
def export_fbx(obj: Selection, path: str | os.PathLike[str], *, timeline: bool = False) -> Steps[Exported]:
    """Write a character, its parts and its armature to an FBX file, and return the names of the takes.

    Each clip is a take, with what the body does on its frames. If the artist's animation also lies on other frames,
    one more take, "Timeline", holds everything as the scene plays it. `timeline` and warnings are as
    for `export_gltf`.
    """
    file = checks.new_file(path, ".fbx")
    return (yield from _written(export.fbx, obj, file, timeline))
