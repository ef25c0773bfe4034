"""Posing by hand, key poses and saved poses."""

import json

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, half_head, lip_gap, marks, moved, part, played, refused, rig, shown, snapshot, strip_of, whole
from mien.engine.clips import pose_preview

UP = np.array([0, 0, MM])


@pytest.fixture
def library(tmp_path, monkeypatch):
    monkeypatch.setattr("mien.engine.pose.library.folder", lambda: tmp_path / "poses")
    return tmp_path / "poses"


def handlers():
    return {
        name: list(each) for name in dir(bpy.app.handlers) if isinstance(each := getattr(bpy.app.handlers, name), list)
    }


def test_disabling_leaves_no_handler_of_a_pose_in_a_file_that_was_closed(head):
    mien.register()
    mien.unregister()
    listed = handlers()
    mien.register()
    mien.pose(head, "happy")
    bpy.ops.wm.read_homefile(use_empty=True)
    mien.unregister()
    assert handlers() == listed


def test_a_pose_replaces_the_last_and_leaving_leaves_nothing(head):
    pose_preview.end_all()
    before, listed, rest, teeth = snapshot(), handlers(), marks(head), shown(part(head, "Lower Teeth"))
    mien.pose(head, {"jawOpen": 1})
    assert lip_gap(head) > 20 * MM
    assert moved(shown(part(head, "Lower Teeth")), teeth) > 15 * MM
    result = mien.pose(head, "happy")
    assert lip_gap(head) < 15 * MM
    assert (marks(head) - rest)[54, 2] > 4 * MM
    assert moved(result.landmarks, marks(head)) < 0.05 * MM
    assert mien.pose(head, {"browInnerUp": 0.5}, adjust=True).shapes == {"happy": 1, "browInnerUp": 0.5}
    mien.pose(head, text="eyes closed")
    assert marks(head)[43, 2] - marks(head)[47, 2] < 0.5 * MM
    assert mien.clips(head) == []
    mien.pose(head)
    assert (snapshot(), handlers()) == (before, listed)


@pytest.mark.parametrize("is_rigged", [False, True])
def test_a_lifted_corner_brings_the_cheek_and_leaves_the_brows(head, is_rigged):
    rest, skin = marks(head), shown(head)
    cheek = np.linalg.norm(skin - (rest[54] + (0.015, 0.005, 0.028)), axis=1).argmin()
    turn = np.eye(3)
    if is_rigged:
        bone = rig(head).pose.bones["skull"]
        bone.rotation_quaternion = (0.9, 0.1, 0.2, 0.37)
        bpy.context.view_layer.update()
        turn = np.array((bone.matrix @ bone.bone.matrix_local.inverted()).to_3x3())
    rest, skin = marks(head), shown(head)
    wanted = rest[54] + turn @ (3 * MM, 2 * MM, 7 * MM)
    assert mien.pose(head, landmarks={54: wanted}).warnings == ()
    change = (marks(head) - rest) @ turn
    assert moved(marks(head)[54], wanted) < 0.2 * MM
    assert ((shown(head) - skin) @ turn)[cheek, 2] > 1.5 * MM
    assert moved(change[17:27], 0) < 0.3 * MM
    assert moved(change[48], 0) < 2 * MM
    mien.pose(head, {"jawOpen": 0.4}, landmarks={21: rest[21] + turn @ (4 * UP)}, adjust=True, symmetric=True)
    assert moved(marks(head)[54], wanted) < 0.3 * MM
    assert ((marks(head) - rest) @ turn)[[21, 22], 2] == pytest.approx(4 * MM, abs=0.2 * MM)
    assert mien.pose(head, landmarks={54: None}, adjust=True).pinned in ((21, 22), (22, 21))


def test_the_chin_opens_the_jaw_and_the_eyes_follow_a_point(head):
    rest, teeth, eye = marks(head), shown(part(head, "Lower Teeth")), shown(part(head, "Eye.L"))
    mien.pose(head, landmarks={8: rest[8] + (0, 6 * MM, -16 * MM), 90: rest[27] + (0.3, -1, 0)})
    assert lip_gap(head) > 8 * MM
    assert (teeth - shown(part(head, "Lower Teeth")))[:, 2].max() > 8 * MM
    assert (shown(part(head, "Eye.L")) - eye)[eye[:, 1].argmin(), 0] > 2.5 * MM
    dragged = mien.pose(head, landmarks={8: rest[8] - 25 * UP}, along=(0, 1, 0)).landmarks[8] - rest[8]
    assert dragged[::2] == pytest.approx((0, -25 * MM), abs=0.3 * MM)
    assert dragged[1] > 8 * MM
    assert "cannot go that far" in mien.pose(head, landmarks={54: rest[54] + (0, 0, 1)}).warnings[0]


def test_a_mirrored_head_is_posed_on_both_sides(empty_scene):
    head = half_head()
    rest = mien.fit(head).landmarks
    mien.pose(head, landmarks={54: rest[54] + 5 * UP})
    assert (marks(head) - rest)[[48, 54], 2] == pytest.approx(5 * MM, abs=0.5 * MM)


def test_key_poses_are_met_exactly_and_can_be_moved_changed_and_deleted(head):
    before, rest, wanted = snapshot(), marks(head), {}
    poses = {
        5: {"shapes": "happy"},
        45: {"text": "angry"},
        25: {"shapes": {"jawOpen": 0.6}, "landmarks": {21: rest[21] + 5 * UP}},
    }
    for frame, pose in poses.items():
        mien.pose(head, **pose)
        wanted[frame] = whole(head, [30])[0]
        clip = mien.key_pose(head, frame)
    assert mien.clips(head) == [clip] == [mien.Clip("key poses", 5, 45)]
    assert moved(whole(head, wanted), np.stack(list(wanted.values()))) < 0.03 * MM
    path = played(head, range(5, 47))
    assert np.linalg.norm(np.diff(path, axis=0), axis=2).max() < 3.5 * MM
    assert min(moved(path[10], path[end]) for end in (0, 20)) > 3 * MM
    strip_of(head, clip)[1].frame_start_ui += 10
    assert mien.move_key_pose(head, 35, 70) == mien.Clip("key poses", 15, 70)
    assert moved(whole(head, [15, 70, 55]), np.stack([wanted[5], wanted[25], wanted[45]])) < 0.03 * MM
    bpy.context.scene.frame_set(15)
    assert mien.pose(head, {"eyeBlinkLeft": 1}, adjust=True).shapes == {"happy": 1, "eyeBlinkLeft": 1}
    changed = shown(head)
    mien.key_pose(head)
    assert moved(shown(head, 15), changed) < 0.03 * MM
    with refused("has them on 15, 55, 70"):
        mien.delete_key_pose(head, 16)
    with refused("already"):
        mien.move_key_pose(head, 15, 55)
    assert mien.delete_key_pose(head, 70).end == 55
    assert mien.delete_key_pose(head, 15).start == 55
    assert mien.delete_key_pose(head, 55) is None
    mien.pose(head)
    bpy.context.scene.frame_set(1)
    assert snapshot() == before


def test_a_pose_is_never_saved_nor_baked_into_a_clip(head, tmp_path):
    mien.pose(head, "sad")
    keyed = shown(head)
    mien.key_pose(head, 1)
    mien.pose(head, "surprise")
    posed = shown(head)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "posed.blend"))
    assert moved(shown(head), posed) < 1e-6
    mien.generate(head, "happy", start=50, frames=3)
    assert moved(shown(head, 1), keyed) < 0.03 * MM
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "posed.blend"))
    assert not any("Mien Pose" in each.key_blocks for each in bpy.data.shape_keys)
    assert moved(shown(bpy.data.objects["Head"], 1), keyed) < 0.03 * MM


def test_disabling_the_add_on_and_undo_leave_no_pose(head):
    before = snapshot()
    mien.register()
    bpy.ops.ed.undo_push()
    bpy.ops.mien.pose("EXEC_DEFAULT", True, expression="happy")
    bpy.ops.ed.undo_push()
    while bpy.ops.ed.undo.poll():
        bpy.ops.ed.undo()
    assert not bpy.data.shape_keys
    mien.pose(bpy.data.objects["Head"], "sad")
    mien.unregister()
    assert snapshot() == before
    assert not [each for listed in handlers().values() for each in listed if each.__module__.startswith("mien.")]


def test_a_saved_pose_goes_on_another_character_and_a_pose_becomes_a_key(head, other, library):
    rest, other_rest = marks(head), marks(other)
    mien.pose(head, {"jawOpen": 0.4}, landmarks={22: rest[22] + 6 * UP})
    posed = whole(head, [1])
    path = mien.save_pose(head, "Hm? / 顔")
    assert mien.saved_poses() == ["Hm? / 顔"]
    picture = np.array(bpy.data.images.load(str(path.with_suffix(".png"))).pixels).reshape(128, 128, 4)
    assert picture[64, 64, 3] == 1 > picture[64, 1, 3]
    assert mien.pose(other, saved="Hm? / 顔").shapes == {"jawOpen": 0.4}
    assert moved(marks(other) - other_rest, marks(head) - rest) < 3 * MM
    assert (marks(other) - other_rest)[22, 2] == pytest.approx(6 * MM, abs=MM)
    mien.pose_to_key(head, "Hm")
    with refused("has a key named"):
        mien.pose_to_key(head, "Hm")
    mien.pose(head)
    assert moved(marks(head), rest) == 0
    head.data.shape_keys.key_blocks["Hm"].value = 1
    assert moved(whole(head, [1]), posed) < 0.01 * MM
    for damage in ({"free": [[0, 0]]}, {"shapes": {"happy": float("nan")}}, {"text": 3}):
        path.write_text(
            json.dumps({"name": "Bad", "version": 2, "shapes": {}, "text": "", "pins": {}, "free": []} | damage)
        )
        with refused("damaged"):
            mien.pose(other, saved="Bad")
    mien.delete_saved_pose("Bad")
    assert list(library.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"shapes": {"hapy": 1}}, "Did you mean 'happy'"),
        ({"shapes": {"happy": "a lot"}}, "Use a number"),
        ({"shapes": [1]}, "weights by name"),
        ({"landmarks": {200: (0, 0, 0)}}, "landmark index"),
        ({"landmarks": {54: (0, float("nan"), 0)}}, "finite"),
        ({"text": "qwzx vbnm"}, "qwzx"),
        ({"saved": "none"}, "no saved poses"),
    ],
)
def test_a_bad_pose_is_refused(head, library, arguments, complaint):
    with refused(complaint):
        mien.pose(head, **arguments)


def test_a_corner_of_the_mouth_moves_without_the_jaw_and_the_lower_lip_shuts_it(head):
    rest, gap, teeth = marks(head), lip_gap(head), shown(part(head, "Lower Teeth"))
    mien.pose(head, landmarks={54: rest[54] - (0, 0, 6 * MM)}, symmetric=True, along=(0, -1, 0))
    assert marks(head)[54, 2] == pytest.approx(rest[54, 2] - 6 * MM, abs=0.3 * MM)
    assert lip_gap(head) < gap + 2 * MM
    assert moved(shown(part(head, "Lower Teeth")), teeth) < 2 * MM
    mien.pose(head, {"jawOpen": 0.6})
    mien.pose(head, landmarks={57: rest[57]}, adjust=True, along=(0, -1, 0))
    assert lip_gap(head) < gap + MM
    assert moved(shown(part(head, "Lower Teeth")), teeth) < 2 * MM


def test_a_first_key_pose_rises_from_rest_and_does_not_fade_with_other_clips(head):
    rest = marks(head)
    mien.generate(head, "eyebrow", frames=40, crossfade=True, bake="compact")
    brows = marks(head, 25)[17:27]
    mien.pose(head, {"jawOpen": 0.3})
    posed = marks(head)[8]
    assert mien.key_pose(head, 25, lead_in=12).start == 13
    mien.key_pose(head, 50)
    assert moved(marks(head, 13)[8], rest[8]) < 0.3 * MM
    assert moved(marks(head, 25)[8], posed) < 0.2 * MM
    assert moved(marks(head, 25)[17:27], brows) < 0.2 * MM


def test_a_preview_shows_alone_and_ends_with_the_next_clip(head):
    mien.pose(head, "sad")
    alone = shown(head)
    mien.generate(head, "surprise", frames=10)
    mien.pose(head)
    surprised = shown(head, 5)
    mien.pose(head, "sad", preview=True)
    assert moved(shown(head, 5), alone) < 1e-6
    mien.generate(head, "sad", start=20, frames=5)
    assert moved(shown(head, 5), surprised) < 1e-6
    assert "_mien_pose" not in head
