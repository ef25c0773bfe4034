"""A small picture of a character's face, drawn without a renderer."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import bpy
import numpy as np
from scipy.ndimage import gaussian_filter

from ...core.arrays import Array, unit
from ...core.fit.detect.views import PORTRAIT, Figure
from ...core.geometry.align import transform
from ...scene import meshes
from ..character import appearance, gather
from ..character.character import Character

_WINDOW = replace(PORTRAIT, z=-0.025, pixel=0.21 / 256, width=256, height=256)
_LIGHT, _CLAY = unit(np.array([-0.4, -1, 0.6])), 0.75


@contextmanager
def portrait(character: Character, to_face: Array) -> Iterator[bpy.types.Image]:
    """As it is shown, for a (4, 4) matrix from the world into the template's frame."""
    objects = [member.obj for member in character.members]
    parts = gather.read(objects)
    with meshes.probe(objects) as probe:
        points = transform(to_face, np.vstack(probe.world()))
    paint = appearance.paint(parts, {})[0]
    view = Figure(points, gather.joined_triangles(parts), paint=paint).view(_WINDOW)
    light = 0.4 + 0.65 * (gaussian_filter(view.normals, (1, 1, 0)) @ _LIGHT).clip(0)[..., None]
    pixels = np.dstack([(view.colours if paint else np.full(3, _CLAY)) * light, view.parts >= 0]).clip(0, 1)
    image = bpy.data.images.new("Mien", _WINDOW.width // 2, _WINDOW.height // 2, alpha=True)
    try:
        halved = pixels[::-1].reshape(_WINDOW.height // 2, 2, -1, 2, 4).mean(axis=(1, 3))
        image.pixels.foreach_set(halved.astype(np.float32).ravel())
        image.file_format = "PNG"
        yield image
    finally:
        bpy.data.images.remove(image)
