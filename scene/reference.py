"""Shows a video in the viewport beside a character, in step with the scene. It is not rendered."""

from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from . import changes, meshes
from .meshes import Array
from .videos import Footage

_MARK, _START = "mien_reference", "mien_start"
_SIZE_METRES, _BESIDE_METRES = 0.36, 0.33
"""At life size."""


def _shown(video: Footage, owner: Object) -> Object | None:
    """Return the object that already shows a video for a character."""
    for obj in bpy.context.scene.objects:
        is_its = obj.get(_MARK) == owner.name and isinstance(obj.data, bpy.types.Image)
        if is_its and Path(bpy.path.abspath(obj.data.filepath)) == video.files[0]:
            return obj
    return None


def _first_number(video: Footage) -> int:
    """Blender counts a movie's frames from 1, and a sequence's by the numbers in the names of its files."""
    stem = video.files[0].stem
    return 1 if video.is_a_movie else int(stem[len(stem.rstrip("0123456789")) :] or 1)


def _keep_in_step(obj: Object, video: Footage, start: int) -> None:
    """Blender shows one picture a frame, so a driver makes up for another frame rate. It runs without Python."""
    user = obj.image_user
    user.frame_start = start
    user.frame_duration = max(round(video.seconds * meshes.frame_rate()), 1)
    user.use_auto_refresh = True
    driver = user.driver_add("frame_offset").driver
    # Reading the image's own start would be a dependency cycle.
    obj[_START] = start
    variable = driver.variables.new()
    variable.name = "start"
    variable.targets[0].id = obj
    variable.targets[0].data_path = f'["{_START}"]'
    skipped = _first_number(video) - 1 + video.frames.start
    gained = video.rate / meshes.frame_rate() - 1
    driver.expression = f"{skipped} + floor({gained:.8f} * min(max(frame - start, 0), {user.frame_duration - 1}) + 0.5)"


def add(video: Footage, start: int, owner: Object, to_world: Array) -> str:
    """Return the name of a new image empty. `to_world` (4, 4) is out of the template's frame."""
    if earlier := _shown(video, owner):
        changes.on_success(lambda: bpy.data.objects.remove(earlier))
    image = earlier.data if earlier else changes.created(bpy.data.images.load(str(video.files[0])))
    image.source = "MOVIE" if video.is_a_movie else "SEQUENCE"
    if earlier:
        changes.change(earlier, "name", f"{earlier.name} before")
    obj = changes.created(bpy.data.objects.new(f"{video.name} Reference", None))
    obj.empty_display_type = "IMAGE"
    obj.data = image
    obj.empty_display_size = _SIZE_METRES
    obj[_MARK] = owner.name
    beside = Matrix.Translation((-_BESIDE_METRES, 0.05, -0.02)) @ Matrix.Rotation(np.pi / 2, 4, "X")
    obj.matrix_world = earlier.matrix_world if earlier else Matrix(to_world.tolist()) @ beside
    _keep_in_step(obj, video, start)
    bpy.context.scene.collection.objects.link(obj)
    return obj.name


def move(name: str, frames: int) -> None:
    """Slide the video that an object shows along the scene."""
    obj = bpy.context.scene.objects.get(name) if name else None
    if obj and _MARK in obj and obj.image_user:
        changes.change(obj.image_user, "frame_start", obj.image_user.frame_start + frames)
        changes.assign(obj, _START, obj.image_user.frame_start)
