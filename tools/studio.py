"""Opens characters, lights a face and renders it with Cycles, which needs no window."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix, Vector

from .. import MienError
from ..core.arrays import Array
from ..core.geometry.align import similarity
from ..core.template.head import load_template
from ..scene import meshes
from ..training.paths import DATA

_IMPORTERS = {
    ".fbx": "import_scene.fbx",
    ".glb": "import_scene.gltf",
    ".gltf": "import_scene.gltf",
    ".obj": "wm.obj_import",
    ".ply": "wm.ply_import",
    ".stl": "wm.stl_import",
}
_LIGHTS = (((-0.55, 1, -0.55), 3.4), ((0.9, 0.7, -0.1), 0.9), ((0.4, -1, -0.5), 2.5))


@contextmanager
def quietly() -> Iterator[None]:
    """Without Blender's log, which its C code writes past `sys.stdout`."""
    sys.stdout.flush()
    kept = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            sys.stdout.flush()
            os.dup2(kept, 1)
            os.close(kept)


def leave(status: int) -> None:
    """End the process at once. While it shuts down, the bpy module prints pages about leaks, and can deadlock."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


def clear() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def add_ict_head() -> Object:
    """Add ICT's mean head of 26,719 vertices."""
    with np.load(DATA / "ict" / "ict_facekit.npz") as data:
        mesh = bpy.data.meshes.new("ICT")
        mesh.from_pydata(data["neutral"].tolist(), [], [[v for v in face if v >= 0] for face in data["faces"].tolist()])
    obj = bpy.data.objects.new("ICT", mesh)
    bpy.context.collection.objects.link(obj)
    return obj


def shown(obj: Object, frame: int) -> Array:
    """Return (N, 3) evaluated local positions."""
    bpy.context.scene.frame_set(frame)
    return meshes.positions(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data)


def open_file(path: Path) -> list[Object]:
    """Add a file's objects to the scene, and return its visible meshes."""
    if not path.is_file() or path.suffix.lower() not in (".blend", *_IMPORTERS):
        raise MienError(f"Cannot open '{path}'. Give an existing .blend, {', '.join(_IMPORTERS)} file.")
    before = set(bpy.data.objects)
    if path.suffix.lower() == ".blend":
        with bpy.data.libraries.load(str(path)) as (stored, wanted):
            wanted.objects = stored.objects
        for obj in wanted.objects:
            bpy.context.collection.objects.link(obj)
    else:
        group, name = _IMPORTERS[path.suffix.lower()].split(".")
        getattr(getattr(bpy.ops, group), name)(filepath=str(path))
    bpy.context.view_layer.update()
    return [obj for obj in bpy.context.scene.objects if obj not in before and obj.type == "MESH" and obj.visible_get()]


def open_character(folder: Path) -> list[Object]:
    """Add the unanimated meshes of a test character, whose folder has a `head.json`."""
    spec, actions = json.loads((folder / "head.json").read_text()), set(bpy.data.actions)
    meshes = open_file(folder / spec["file"])
    others = [obj for obj in meshes if "object" in spec and not obj.name.startswith(spec["object"])]
    kept = [obj for obj in meshes if obj not in others]
    bpy.data.batch_remove([*others, *(set(bpy.data.actions) - actions)])
    bpy.context.view_layer.update()
    return kept


def light(
    landmarks: Array, height: int, span: float = 0.27, turn: float = 0.0, samples: int = 24, aspect: float = 0.8
) -> None:
    """Aim a camera and three suns at the face with these (68, 3) landmarks. `span` is in metres at life size."""
    scene, to_world = bpy.context.scene, Matrix(similarity(load_template().landmarks, landmarks).tolist())
    size, facing = to_world.to_scale().x, to_world.to_quaternion()

    def add(data: bpy.types.ID, direction: Vector) -> Object:
        obj = bpy.data.objects.new(data.name, data)
        scene.collection.objects.link(obj)
        obj.rotation_euler = (facing @ direction.to_track_quat("-Z", "Y")).to_euler()
        return obj

    view = Vector((-np.sin(turn), np.cos(turn), 0))
    scene.camera = add(bpy.data.cameras.new("Camera"), view)
    scene.camera.location, lens = to_world @ (Vector((0, 0.02, -0.025)) - view), scene.camera.data
    lens.sensor_fit, lens.angle_y, lens.clip_start, lens.clip_end = "VERTICAL", span, 0.3 * size, 10 * size
    for direction, strength in _LIGHTS:
        sun = add(bpy.data.lights.new("Sun", "SUN"), Vector(direction)).data
        sun.energy, sun.angle = strength, 0.6
    scene.world = bpy.data.worlds.new("Studio")
    scene.world.color = (0.05, 0.055, 0.065)
    scene.render.engine = "CYCLES"
    scene.cycles.samples = samples
    scene.cycles.max_bounces = 3
    scene.cycles.use_denoising = True
    scene.render.resolution_x = round(height * aspect)
    scene.render.resolution_y = height
    scene.render.resolution_percentage = 100


def render(frame: int) -> Array:
    """(height, width, 4) pixels, the top row first."""
    scene = bpy.context.scene
    scene.frame_set(frame)
    with tempfile.TemporaryDirectory() as folder, quietly():
        bpy.ops.render.render()
        bpy.data.images["Render Result"].save_render(f"{folder}/frame.png")
        image = bpy.data.images.load(f"{folder}/frame.png")
        pixels = np.array(image.pixels[:], np.float32).reshape(image.size[1], image.size[0], 4)[::-1]
        bpy.data.images.remove(image)
    return pixels


def save(pixels: Array, path: Path) -> None:
    image = bpy.data.images.new(path.stem, pixels.shape[1], pixels.shape[0])
    image.pixels.foreach_set(pixels[::-1].astype(np.float32).ravel())
    image.file_format = "JPEG" if path.suffix == ".jpg" else "PNG"
    path.parent.mkdir(parents=True, exist_ok=True)
    image.save(filepath=str(path.resolve()), quality=88)
    bpy.data.images.remove(image)
