"""Whatever is done to one character, all others move as before, and the artist's own work stays."""

import contextlib
import random
import shutil

import bmesh
import bpy
import mien
import numpy as np
import pytest
from helpers import light_head, moved, played, rig, select
from mien.scene import curves, meshes

FRAMES = (2, 4)
STEPS = 11


def artists_work(head):
    keys = head.data.shape_keys
    block = keys.key_blocks["mine"]
    offsets = meshes.read(block.points, "co", 3) - meshes.read(block.relative_key.points, "co", 3)
    keyframes = [meshes.read(curve.keyframe_points, "co", 2).tolist() for curve in curves.active(keys)]
    return round(float(np.abs(offsets).max()), 5), keyframes


@pytest.fixture(scope="module")
def character_file(tmp_path_factory):
    """A head with a rig, ARKit keys, and a key that the artist animates."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    head = light_head()
    rig(head, jaw=True)
    mien.add_arkit_keys(head)
    block = head.shape_key_add(name="mine", from_mix=False)
    block.points[0].co.z += 0.002
    for frame, value in ((1, 0), (5, 1)):
        block.value = value
        block.keyframe_insert("value", frame=frame)
    mien.generate(head, "happy", frames=5, bake="compact")
    path = tmp_path_factory.mktemp("sequences") / "character.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


class Artist:
    """Each step takes a head, and returns the names of the objects that it may change."""

    def __init__(self, chance, library, folder):
        self.chance = chance
        self.library = library
        self.folder = folder

    def bake(self, head):
        writer = self.chance.choice(["frames", "compact", "rig", "bones"])
        mien.generate(head, self.chance.choice(["surprise", "mouth_open"]), frames=5, bake=writer)
        # Bones move every head that is skinned to them, which the clip says.
        return [
            obj.name for obj in bpy.data.objects if obj == head or (writer == "bones" and obj.parent == head.parent)
        ]

    def duplicate(self, head):
        select(head, *filter(None, [head.parent]))
        bpy.ops.object.duplicate()
        return []

    def copy_the_scene(self, head):
        bpy.ops.scene.new(type="FULL_COPY")
        return []

    def append(self, head):
        with bpy.data.libraries.load(str(self.library)) as (held, wanted):
            wanted.objects = held.objects
        for obj in wanted.objects:
            bpy.context.scene.collection.objects.link(obj)
        return []

    def join(self, head):
        bpy.ops.mesh.primitive_cube_add(size=0.01, location=(0, 0.1, 0.15))
        select(head, bpy.context.object)
        bpy.ops.object.join()
        return [head.name]

    def _with_last_vertices(self, head, count, operator):
        select(head)
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_all(action="DESELECT")
        mesh = bmesh.from_edit_mesh(head.data)
        for vertex in list(mesh.verts)[-count:]:
            vertex.select = True
        mesh.select_flush(True)
        bmesh.update_edit_mesh(head.data)
        operator()
        bpy.ops.object.mode_set(mode="OBJECT")
        return [head.name]

    def separate(self, head):
        return self._with_last_vertices(head, 8, bpy.ops.mesh.separate)

    def delete_a_vertex(self, head):
        return self._with_last_vertices(head, 1, bpy.ops.mesh.delete)

    def rename(self, head):
        head.name = f'A "head" {self.chance.random()}'
        return []

    def neutralize(self, head):
        mien.neutralize(head)
        return []

    def vary(self, head):
        mien.vary_face(head, seed=3)
        return []

    def open_mouth(self, head):
        mien.open_mouth(head)
        return []

    def edit(self, head):
        mien.edit(head, intensity=0.5, start=2)
        return self._sharing_its_rig(head)

    def remove(self, head):
        mien.remove(head)
        return self._sharing_its_rig(head)

    def _sharing_its_rig(self, head):
        return [obj.name for obj in bpy.data.objects if obj == head or (head.parent and obj.parent == head.parent)]

    def save_and_reopen(self, head):
        bpy.ops.wm.save_as_mainfile(filepath=str(self.folder / "saved.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(self.folder / "saved.blend"))
        return []


def heads_of(scene):
    return [
        obj for obj in scene.objects if obj.type == "MESH" and len(obj.data.vertices) > 1000 and obj.data.shape_keys
    ]


def everything():
    """How each head of each scene moves, and what the artist made on it, by a mark that survives renaming."""
    window, state = bpy.context.window, {}
    shown_scene = window.scene
    for scene in bpy.data.scenes:
        window.scene = scene
        for head in (head for head in heads_of(scene) if "mine" in head.data.shape_keys.key_blocks):
            if "mark" not in head or head["mark"] in state:
                head["mark"] = head.name + str(head.session_uid)
            state[head["mark"]] = head.name, played(head, FRAMES), artists_work(head)
    window.scene = shown_scene
    return state


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_step_changes_only_the_character_that_it_names(character_file, add_on, tmp_path, seed):
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(character_file, tmp_path))
    chance = random.Random(seed)
    artist = Artist(chance, character_file, tmp_path)
    steps = [name for name in vars(Artist) if not name.startswith("_")]
    history = [chance.choice(["duplicate", "copy_the_scene", "append"]), "bake", *chance.sample(steps, STEPS - 2)]
    for index, step in enumerate(history):
        marks = {obj.name: obj.get("mark") for obj in bpy.data.objects}
        before = everything()
        heads = [obj for obj in heads_of(bpy.context.scene) if obj.visible_get() and "mark" in obj]
        named = []
        with contextlib.suppress(mien.MienError):
            named = getattr(artist, step)(chance.choice(heads))
        bpy.context.view_layer.update()
        # A copy carries its original's mark, and is newer.
        for obj in bpy.data.objects:
            if obj.name not in marks and step != "rename":
                obj.pop("mark", None)
        after = everything()
        for mark, (name, motion, work) in before.items():
            assert after[mark][2] == work, history[: index + 1]
            assert name in named or moved(after[mark][1], motion) < 1e-6, history[: index + 1]
