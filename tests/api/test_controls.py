"""Face controls: an ordinary armature that drives the face, with or without Mien."""

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, lip_gap, marks, moved, part, played, rig, select, shown
from mien.scene import compat


def keyframes():
    actions = (action for action in bpy.data.actions if "mien_clip" in action)
    return sum(len(curve.keyframe_points) for action in actions for curve in compat.curves(action))


def push(controls, name, shift):
    controls.pose.bones[name].location = shift
    bpy.context.view_layer.update()


def test_controls_lie_on_the_face_follow_the_head_and_need_no_python(head):
    armature = rig(head)
    armature.rotation_euler.z = 0.7
    head.scale *= 3
    controls = mien.add_controls(head)
    assert mien.add_controls(controls) == controls
    for turn in (0, 0.4):
        armature.pose.bones["skull"].rotation_quaternion.x = turn
        if not turn or controls.parent_bone:
            corner = controls.matrix_world @ controls.pose.bones["Lip Corner.L"].head
            assert moved(np.array(corner), marks(head, 1)[54]) < 3 * 6 * MM
    assert all(bone.custom_shape and bone.constraints for bone in controls.pose.bones)
    drivers = [curve.driver for keys in bpy.data.shape_keys for curve in keys.animation_data.drivers]
    assert all(driver.is_simple_expression for driver in drivers)


def test_a_control_moves_its_part_and_stops_at_its_limit(head):
    controls, rest, teeth = mien.add_controls(head), marks(head), shown(part(head, "Lower Teeth"))
    push(controls, "Lid.L", (0, -0.008, 0))
    assert marks(head)[43, 2] - marks(head)[47, 2] < 1.5 * MM
    assert moved(marks(head)[36:42], rest[36:42]) < 0.2 * MM
    push(controls, "Jaw", (0, -0.025, 0))
    wide = lip_gap(head)
    assert moved(shown(part(head, "Lower Teeth")), teeth) > 15 * MM
    push(controls, "Jaw", (0, -1, 0))
    assert lip_gap(head) == pytest.approx(wide)


@pytest.mark.parametrize("style", ["realistic", "cartoon", "anime"])
def test_a_bake_on_controls_is_like_the_frames_and_has_no_more_keyframes_than_the_rig(empty_scene, style):
    head = mien.add_sample_head(style=style)
    mien.add_arkit_keys(head)
    rest = shown(head)
    mien.generate(head, "sad", frames=40, blinks=True)
    wanted = (played(head, range(1, 41, 3)) - rest).ravel()
    mien.edit(head, bake="rig")
    most = keyframes()
    mien.edit(head, bake="controls")
    made = (played(head, range(1, 41, 3)) - rest).ravel()
    assert made @ wanted / np.linalg.norm(made) / np.linalg.norm(wanted) > 0.9
    assert keyframes() <= most
    mien.remove(head)
    assert moved(shown(head, 20), rest) < 1e-6


def test_the_artists_keys_add_to_a_clip(head):
    clip = mien.generate(head, "mouth_open", frames=20, intensity=0.5, bake="controls")
    jaw, gap = mien.add_controls(head).pose.bones["Jaw"], lip_gap(head, 10)
    bpy.context.scene.frame_set(30)
    jaw.location.y = -0.005
    jaw.keyframe_insert("location", frame=30)
    assert lip_gap(head, 10) > gap + 4 * MM
    assert mien.clips(head)[0].warnings == ()
    mien.remove(head, clip)
    assert lip_gap(head, 10) == pytest.approx(lip_gap(head, 30))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_copy_never_moves_its_original_through_the_controls(head, add_on):
    mien.generate(head, "happy", frames=10, bake="controls")
    controls, before = mien.add_controls(head), played(head, (3, 5))
    copies = [mien.neutralize(head)]
    for more in ([], [controls]):
        select(head, *more)
        bpy.ops.object.duplicate()
        copies.append(bpy.context.object)
    for copy in copies:
        mien.generate(copy, "mouth_open", frames=10, bake="controls")
        assert lip_gap(copy, 5) > lip_gap(copy, 0) + 5 * MM
        mien.remove(copy)
    assert moved(played(head, (3, 5)), before) == 0


@pytest.mark.parametrize("in_the_library", [True, False])
def test_controls_work_through_an_override(head, other, add_on, tmp_path, in_the_library):
    bpy.data.batch_remove([other, *other.children])
    mien.add_arkit_keys(head)
    if in_the_library:
        mien.add_controls(head)
    group = bpy.data.collections.new("Character")
    bpy.context.scene.collection.children.link(group)
    for obj in (head, *head.children):
        group.objects.link(obj)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.collections = ["Character"]
    scene, (linked,) = bpy.context.scene, wanted.collections
    scene.collection.children.link(linked)
    linked.override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True)
    if linked in scene.collection.children[:]:
        scene.collection.children.unlink(linked)
    head = bpy.data.objects["Head", None]
    mien.generate(head, "mouth_open", frames=10, bake="controls")
    before = played(head, (0, 5))
    assert moved(*before) > 8 * MM
    assert len([obj for obj in bpy.context.scene.objects if obj.type == "ARMATURE"]) == 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert moved(played(bpy.data.objects["Head", None], (0, 5)), before) < 1e-6
