"""Reading what Blender really shows, and small props."""

import os
import subprocess
import sys
import textwrap
import zlib
from contextlib import contextmanager
from pathlib import Path

import bpy
import mien
import numpy as np
import pytest
from mien.core.geometry import mesh
from mien.core.names import arkit
from mien.core.samples import realistic
from mien.core.template.head import load_template
from mien.engine.character.character import load_character
from mien.scene import compat, meshes, objects
from mien.training.paths import DATA

ROOT = Path(__file__).resolve().parent.parent
MM = 0.001
needs_sound = pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this bpy was built without sound")
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the test characters and captures are not beside this clone")


def shown(obj, frame=None):
    """Evaluated world positions."""
    if frame is not None:
        bpy.context.scene.frame_set(frame)
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    matrix = np.array(evaluated.matrix_world)
    return meshes.positions(evaluated.data) @ matrix[:3, :3].T + matrix[:3, 3]


def played(obj, frames):
    return np.stack([shown(obj, frame) for frame in frames])


def moved(a, b):
    """The largest distance between two sets of positions."""
    return np.linalg.norm(a - b, axis=-1).max(initial=0)


def marks(head, frame=None):
    if frame is not None:
        bpy.context.scene.frame_set(frame)
    return load_character(head).landmarks()


def distance(points, a, b):
    return np.linalg.norm(points[a] - points[b])


def lip_gap(head, frame=None):
    return distance(marks(head, frame), 62, 66)


def mouth_width(head, frame=None):
    return distance(marks(head, frame), 48, 54)


def part(head, name):
    return next(child for child in head.children if name in child.name)


def pose(head, **values):
    """Set keys on a head and its parts; all others go to 0."""
    for obj in (head, *head.children):
        for block in obj.data.shape_keys.key_blocks[1:] if obj.type == "MESH" and obj.data.shape_keys else []:
            block.value = values.get(block.name, 0)


def bare_head(seed=1, name="Bare", change=lambda points: points):
    """The sample head's skin alone, unfitted."""
    skin = realistic.build(seed)["Head"]
    return objects.from_arrays(name, change(skin.points), skin.triangles)


def light_head(name="Light", offsets=0):
    """The template itself: the quickest mesh that is a face."""
    head = load_template()
    return objects.from_arrays(name, (head.nodes + offsets)[: len(head.points)], head.triangles)


def half_head():
    head = load_template()
    kept, triangles = mesh.submesh(head.triangles, head.points[:, 0] > -1e-6)
    obj = objects.from_arrays("Half", head.points[kept], triangles)
    obj.modifiers.new("Mirror", "MIRROR").merge_threshold = 1e-5
    return obj


def rig(head, jaw=False):
    """Skin a head and its parts to an armature; with `jaw`, the chin gets a bone of its own."""
    armature = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.collection.objects.link(armature)
    bpy.context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    for name in ("skull", "jaw"):
        bone = armature.data.edit_bones.new(name)
        bone.head, bone.tail = (0, 0.07, -0.03), (0, 0.0, -0.03)
    bone.parent = armature.data.edit_bones["skull"]
    bpy.ops.object.mode_set(mode="OBJECT")
    for obj in (head, *head.children):
        points = meshes.basis(obj)
        low = (points[:, 2] < -0.071) & (points[:, 2] > -0.125) & (points[:, 1] < 0.04) & jaw
        for name, mask in (("skull", ~low), ("jaw", low)):
            obj.vertex_groups.new(name=name).add(np.flatnonzero(mask).tolist(), 1, "REPLACE")
        obj.modifiers.new("Armature", "ARMATURE").object = armature
    head.parent = armature
    return armature


def live_link(path, weights, rate=30):
    """Write {shape: values} as Live Link Face does, with a frame field that counts to 59."""
    names = [name[0].upper() + name[1:] for name in arkit.NAMES]
    rows = [",".join(["Timecode", "BlendShapeCount", *names, "HeadYaw"])]
    for index in range(len(next(iter(weights.values())))):
        seconds, frame = divmod(round(index * 60 / rate) + 40, 60)
        values = [weights[name][index] if name in weights else 0 for name in arkit.NAMES]
        rows.append(",".join([f"13:59:{seconds + 5:02}:{frame:02}.250", "53", *(f"{v:.5f}" for v in values), "0.1"]))
    path.write_text("\n".join(rows) + "\n")
    return path


def snapshot():
    """Everything that a refused or failed call must leave alone."""

    def keys_of(shape_keys):
        animation = shape_keys.animation_data
        tracks = animation and (
            animation.action and animation.action.name,
            [(t.name, len(t.strips)) for t in animation.nla_tracks],
        )
        blocks = [
            (b.name, round(b.value, 5), zlib.crc32(meshes.read(b.points, "co", 3))) for b in shape_keys.key_blocks
        ]
        return blocks, tracks, dict(shape_keys.items())

    bpy.context.scene.frame_set(bpy.context.scene.frame_current)
    state = {name: sorted(getattr(bpy.data, name).keys()) for name in ("objects", "meshes", "materials", "shape_keys")}
    state["actions"] = {
        a.name: [meshes.read(c.keyframe_points, "co", 2).tolist() for c in compat.curves(a)] for a in bpy.data.actions
    }
    state["frame"] = bpy.context.scene.frame_current
    for obj in (obj for obj in bpy.data.objects if obj.type == "MESH"):
        keys = obj.data.shape_keys and keys_of(obj.data.shape_keys)
        state[obj.name] = (
            zlib.crc32(meshes.positions(obj.data)),
            keys,
            {name: value for name, value in obj.items() if name != "cycles"},
            obj.modifiers.keys(),
            obj.active_shape_key_index,
        )
    return state


@contextmanager
def refused(match):
    """The block raises a MienError that says `match`, and changes nothing."""
    before = snapshot()
    with pytest.raises(mien.MienError, match=match):
        yield
    after = snapshot()
    assert after == before, [name for name in before | after if before.get(name) != after.get(name)]


def run(script, tmp_path):
    """Run a script in a new Python, away from the checkout and the user's Blender settings."""
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "blender")}
    result = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert "all done" in result.stdout, result.stdout + result.stderr


def whole(head, frames):
    """(F, N, 3) the head with all of its parts."""
    parts = [head, *sorted(head.children, key=lambda obj: obj.name)]
    return np.stack([np.vstack([shown(obj, frame if obj == head else None) for obj in parts]) for frame in frames])


def strip_of(head, clip):
    """(track, strip), found as an animator would: by name."""
    (found,) = [(t, s) for t in head.data.shape_keys.animation_data.nla_tracks for s in t.strips if s.name == clip.name]
    return found


def select(*chosen):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in chosen)
    bpy.context.view_layer.objects.active = chosen[0]
