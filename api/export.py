"""`export_gltf` and `export_fbx`: a character for a game, with each clip as an animation of its own."""

import os

from ..engine import checks
from ..engine.checks import Selection
from ..engine.export import export
from ..engine.jobs import Job, Steps


@Job
def export_gltf(obj: Selection, path: str | os.PathLike[str]) -> Steps[list[str]]:
    """Write a character, its parts and its armature to a .glb or .gltf file, and return the names of the clips.

    Each starts at time 0, and has a few morph targets whatever its bake. The armature's actions come along.
    """
    file = checks.new_file(path, ".glb", ".gltf")
    return (yield from export.gltf(checks.selection(obj), file))


@Job
def export_fbx(obj: Selection, path: str | os.PathLike[str]) -> Steps[list[str]]:
    """Write a character, its parts and its armature to an FBX file, and return the names of the takes.

    Each clip is a take, with what the body does on its frames. If the body also moves on other frames, one more take,
    "Timeline", holds everything as the scene plays it.
    """
    file = checks.new_file(path, ".fbx")
    return (yield from export.fbx(checks.selection(obj), file))
