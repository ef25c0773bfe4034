"""`export_fbx`: a character with each of its clips as a take."""

import os
from pathlib import Path

import bpy

from ..errors import MienError
from ..scene import clips, curves, family, fbx
from .fitting import Selection
from .jobs import Job, Steps, pause
from .managing import holder


@Job
def export_fbx(obj: Selection, path: str | os.PathLike[str]) -> Steps[list[str]]:
    """Write a character, its parts and its armature to an FBX file, and return the names of the takes.

    Blender's own FBX export drops the animation of shape keys unless its options are changed, and then makes one take.
    """
    if not isinstance(path, str | os.PathLike) or not Path(path).stem:
        raise MienError("No file was given. Choose where to write the FBX.")
    head = holder(obj)
    if not clips.listed(head):
        raise MienError(f"'{head.name}' has no clip. Generate one first.")
    moved = [part for clip, _ in clips.listed(head) for part, _ in clips.objects_of(head, clip.name)]
    for part in moved:
        curves.check_playable(part)
    objects = list(dict.fromkeys([*moved, *family.chosen(obj), *family.relatives([head]), family.root(head)]))
    yield from pause("Exporting")
    return fbx.write(head, objects, Path(bpy.path.ensure_ext(bpy.path.abspath(os.fspath(path)), ".fbx")))
