"""What a game's reader plays is what Blender shows, or the artist is told why not."""

import math

import bpy
import mien
import numpy as np
import pytest
from game_readers import gap_to_blender, in_a_game, needs_readers
from helpers import MM, half_head, moved, part, played, rig, snapshot
from mathutils import Matrix

pytestmark = needs_readers
FRAMES = (1, 4, 8)
EXPORTS = {".glb": mien.export_gltf, ".fbx": mien.export_fbx}


@pytest.fixture
def alone(head, other):
    bpy.data.batch_remove([other, *other.children])
    return head


def bump(head, name, value=1.0):
    """One of the artist's keys, which lifts the whole head by 5 mm."""
    block = head.shape_key_add(name=name, from_mix=False)
    block.points.foreach_set("co", (np.array([p.co for p in block.points]) + (0, 0, 5 * MM)).ravel())
    block.value = value
    return block


def limited_relative_and_muted_keys(head):
    head.vertex_groups.new(name="half").add(range(0, len(head.data.vertices), 2), 0.5, "REPLACE")
    bump(head, "limited").vertex_group = "half"
    bump(head, "muted").mute = True
    bump(head, "relative", 0.5).relative_key = head.data.shape_keys.key_blocks["muted"]


def a_key_driven_by_a_bone(head):
    armature = rig(head)
    bone = armature.pose.bones["jaw"]
    for frame, height in ((1, 0), (8, 1)):
        bone.location.x = height
        bone.keyframe_insert("location", frame=frame)
    driver = bump(head, "driven").driver_add("value").driver
    driver.type = "SUM"
    target = driver.variables.new().targets[0]
    target.id, target.data_path = armature, 'pose.bones["jaw"].location[0]'
    return ".fbx"


def the_artists_action_on_keys(head):
    block = bump(head, "keyed")
    for frame, value in ((1, 0), (8, 1)):
        block.value = value
        block.keyframe_insert("value", frame=frame)


def modifiers(head):
    part(head, "Tongue").modifiers.new("Subdivision", "SUBSURF").levels = 1
    part(head, "Lower Teeth").modifiers.new("Solidify", "SOLIDIFY").thickness = 2 * MM
    head.modifiers.new("Displace", "DISPLACE").strength = 2 * MM


def a_pose_that_scales_and_stands_up(head):
    armature = rig(head)
    armature.matrix_world = Matrix.Translation((1, 2, 3)) @ Matrix.Rotation(0.4, 4, "Z")
    skull = armature.pose.bones["skull"]
    skull.matrix_basis = Matrix.Rotation(math.pi / 2, 4, "X") @ Matrix.Scale(1.5, 4)


def a_frame_rate_with_a_base(head):
    bpy.context.scene.render.fps, bpy.context.scene.render.fps_base = 30, 2.5


def a_hidden_part(head):
    part(head, "Tongue").hide_set(True)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "setup",
    [
        limited_relative_and_muted_keys,
        a_key_driven_by_a_bone,
        the_artists_action_on_keys,
        modifiers,
        a_pose_that_scales_and_stands_up,
        a_frame_rate_with_a_base,
        a_hidden_part,
    ],
)
def test_a_game_plays_what_blender_shows(alone, tmp_path, setup):
    mien.generate(alone, "surprise", frames=8, release=False)
    # A glTF clip moves the face alone: bones that the artist animates are an animation of their own.
    only = setup(alone)
    for suffix in [only] if only else EXPORTS:
        before = snapshot()
        exported = EXPORTS[suffix](alone, tmp_path / f"out{suffix}")
        assert snapshot() == before
        assert gap_to_blender(tmp_path / f"out{suffix}", "surprise", FRAMES) < 0.3 * MM
        said = {a_hidden_part: ["Head Tongue"], limited_relative_and_muted_keys: ["muted"]}.get(setup, [])
        assert [warning.split("'")[1] for warning in exported.warnings] == said


@pytest.mark.parametrize("suffix", EXPORTS)
def test_a_half_head_that_shakes_arrives_whole(empty_scene, tmp_path, suffix):
    head = half_head()
    mien.generate(head, "shake_head", frames=24, start=5)
    assert moved(*played(head, (5, 11))) > 5 * MM
    EXPORTS[suffix](head, tmp_path / f"out{suffix}")
    assert gap_to_blender(tmp_path / f"out{suffix}", "shake head", (5, 11, 16), start=5) < 0.5 * MM


@pytest.mark.parametrize("suffix", EXPORTS)
def test_one_of_a_cast_is_exported_alone(head, other, tmp_path, suffix):
    for each in (head, other):
        mien.generate(each, "happy", frames=6)
    EXPORTS[suffix](other, tmp_path / f"out{suffix}")
    (meshes,) = in_a_game(tmp_path / f"out{suffix}", "happy", [0])
    assert sorted(meshes) == sorted(obj.name for obj in (other, *other.children))


def test_five_clips_stay_small_when_one_starts_late(alone, tmp_path):
    for name, start in (("happy", 1), ("sad", 1), ("angry", 70), ("fear", 140), ("surprise", 5000)):
        mien.generate(alone, name, start=start)
    for suffix, export in EXPORTS.items():
        export(alone, tmp_path / f"out{suffix}")
        assert (tmp_path / f"out{suffix}").stat().st_size < 9e6
        assert gap_to_blender(tmp_path / f"out{suffix}", "surprise", (5010, 5030), start=5000) < 0.3 * MM
