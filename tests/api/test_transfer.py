"""Transfer, neutralizing, captures, scans and new faces."""

import bpy
import mien
import numpy as np
import pytest
from helpers import (
    MM,
    distance,
    light_head,
    lip_gap,
    live_link,
    marks,
    mouth_width,
    moved,
    part,
    played,
    pose,
    refused,
    rig,
    shown,
)
from mathutils import Euler
from mien.core.decode import s2d
from mien.core.geometry.shapes import join
from mien.core.geometry.surface import Surface
from mien.core.motion.models import gan
from mien.core.names.labels import NEUTRALIZE_TIPS, TRANSFER_TIPS, VARIATION_TIPS
from mien.core.samples import realistic
from mien.core.template.head import load_template
from mien.scene import meshes, objects
from mien.tools.evaluate.scans import simulate


def expression(label):
    return s2d.decode(gan.load().rise(label, np.random.default_rng(0))[-1:])[:, 0]


def mean_distance(a, b):
    return np.linalg.norm(a - b, axis=-1).mean()


def test_a_pose_is_carried_by_every_method_and_replaces_the_one_before(head, other):
    rest = marks(other)
    other.rotation_euler, other.scale = (0.5, 1, 2), (30, 30, 30)
    mien.generate(head, "mouth_open", frames=3)
    gap = lip_gap(head, 2)
    for method in (None, *TRANSFER_TIPS):
        mien.transfer(head, other, method=method)
        assert lip_gap(other) / 30 == pytest.approx(gap, rel=0.3), method
    assert len(mien.clips(other)) == 1
    assert lip_gap(other, 50) / 30 > 0.7 * gap
    mien.remove(other)
    assert lip_gap(other) / 30 == pytest.approx(distance(rest, 62, 66), abs=1e-5)


def test_a_range_keeps_timing_gaze_and_shut_eyes_but_not_head_motion(head, other):
    mien.generate(head, "wink_left", frames=12, bake="compact")
    mien.generate(head, text="look to the left", frames=12, start=13)
    armature, rest, eye = rig(head), shown(other), shown(part(other, "Eye.L"))
    for frame, turn in ((1, 0), (24, 0.8)):
        armature.pose.bones["skull"].rotation_quaternion = Euler((turn / 2, 0, turn)).to_quaternion()
        armature.pose.bones["skull"].keyframe_insert("rotation_quaternion", frame=frame)
    clip = mien.transfer(head, other, (1, 24))
    assert (clip.start, clip.end) == (1, 24)
    assert marks(other, 6)[43, 2] < marks(other)[47, 2] + 0.5 * MM
    assert distance(marks(other), 38, 40) > 3 * MM
    assert (shown(part(other, "Eye.L"), 18) - eye)[eye[:, 1].argmin(), 0] > 2 * MM
    assert moved(played(other, (0, 1, 12, 24, 25)), rest) < 0.05 * MM


def test_a_jaw_bone_drives_a_transfer(head, other):
    armature = rig(head, jaw=True)
    rest = marks(other)
    armature.pose.bones["jaw"].rotation_quaternion = Euler((-0.15, 0, 0)).to_quaternion()
    wanted = marks(head)[8, 2] - load_template().landmarks[8, 2]
    mien.transfer(head, other)
    assert abs(wanted) > 5 * MM
    assert np.sign(marks(other)[8, 2] - rest[8, 2]) == np.sign(wanted)
    assert abs(marks(other)[8, 2] - rest[8, 2]) > 7 * MM


def test_a_lone_smiling_mesh_gives_its_smile(other):
    width = mouth_width(other)
    mien.transfer(light_head(offsets=expression("high_smile")), other)
    assert mouth_width(other) > width + 6 * MM


def test_keys_come_with_their_ranges_and_animation(head, other):
    mien.add_arkit_keys(head)
    blocks = head.data.shape_keys.key_blocks
    blocks["jawOpen"].slider_min, blocks["jawOpen"].slider_max = -0.5, 2
    for frame, value in ((1, 0), (9, 1)):
        blocks["jawOpen"].value = value
        blocks["jawOpen"].keyframe_insert("value", frame=frame)
    blocks["browInnerUp"].driver_add("value").driver.expression = "frame / 20"
    bpy.context.scene.frame_end, teeth = 12, shown(part(other, "Lower Teeth"))
    assert mien.transfer_keys(head, other, ["jawOpen", "browInnerUp"]) == ["jawOpen", "browInnerUp"]
    copies = other.data.shape_keys.key_blocks
    assert (copies["jawOpen"].slider_min, copies["jawOpen"].slider_max) == (-0.5, 2)
    for frame in (3, 9):
        assert lip_gap(other, frame) == pytest.approx(lip_gap(head), rel=0.25)
        assert [b.value for b in copies[1:]] == pytest.approx([blocks[b.name].value for b in copies[1:]], abs=1e-5)
    assert moved(shown(part(other, "Lower Teeth")), teeth) > 15 * MM


def test_bad_transfers_are_refused(head, other):
    for call, cause in (
        (lambda: mien.transfer(head, head), "same character"),
        (lambda: mien.transfer(part(head, "Tongue"), head), "same character"),
        (lambda: mien.transfer(head, other, (9, 3)), "is empty"),
        (lambda: mien.transfer_keys(head, other), "no keys"),
    ):
        with refused(cause):
            call()
    head.modifiers.new("Build", "BUILD")
    with refused("topology"):
        mien.transfer(head, other, (1, 5))


@pytest.mark.parametrize("label", ["high_smile", "mouth_open", "disgust"])
def test_neutralizing_halves_the_error_and_keeps_keys_and_data(empty_scene, label):
    who = 0.8 * load_template().identity[[0, 3, 6]].sum(axis=0)
    neutral, obj = shown(light_head("Truth", who)), light_head("Scan", who + expression(label))
    bpy.data.objects.remove(bpy.data.objects["Truth"])
    obj.data.uv_layers.new(name="Map")
    obj.data.materials.append(bpy.data.materials.new("Paint"))
    obj.shape_key_add(name="Basis")
    obj.shape_key_add(name="Horn").data[5].co.z += 0.01
    pose(obj)
    before, result = shown(obj), mien.neutralize(obj)
    plain = shown(result)
    assert mean_distance(plain, neutral) < 0.5 * mean_distance(before, neutral)
    assert moved(shown(obj), before) == 0
    assert (result.data.uv_layers.keys(), result.data.materials.keys()) == (["Map"], ["Paint"])
    pose(result, Horn=1)
    assert np.flatnonzero(np.linalg.norm(shown(result) - plain, axis=1) > 1e-6).tolist() == [5]
    pose(result, Expression=1)
    assert moved(shown(result), before) < 1e-6


def test_every_method_closes_an_open_mouth_by_half(empty_scene):
    obj, neutral = light_head(offsets=expression("mouth_extreme")), load_template().points
    for method in NEUTRALIZE_TIPS:
        assert mean_distance(shown(mien.neutralize(obj, method=method)), neutral) < 0.5 * mean_distance(
            shown(obj), neutral
        ), method


def test_a_neutral_face_stays_as_it_is_and_brings_its_parts(head):
    result = mien.neutralize(head)
    assert moved(shown(result), shown(head)) < 0.5 * MM
    assert len(result.children) == len(head.children)


def test_a_capture_plays_at_the_scenes_rate_with_its_options(head, tmp_path):
    rest = marks(head)
    take = live_link(
        tmp_path / "take.csv", {"jawOpen": np.linspace(0.2, 1, 31), "browOuterUpLeft": np.linspace(0, 1, 31)}
    )
    bpy.context.scene.render.fps = 50
    assert mien.import_capture(head, take) == mien.Clip("take", 1, 51)
    assert 4 * MM < lip_gap(head, 1) < 0.5 * lip_gap(head, 26) < 0.35 * lip_gap(head, 51)
    assert len(head.data.shape_keys.key_blocks) == 3
    mien.import_capture(head, str(take), start=101, neutral_frame=1, mirror=True, bake="frames")
    assert moved(marks(head, 101), rest) < 1e-6
    assert (marks(head, 151) - rest)[18, 2] > (marks(head) - rest)[25, 2] + 2 * MM


def test_a_capture_drives_a_characters_own_keys_however_they_are_spelled(empty_scene, tmp_path):
    bpy.ops.mesh.primitive_cube_add()
    obj = bpy.context.object
    rest = shown(obj)
    obj.shape_key_add(name="Basis")
    for index, name in enumerate(("AK_25_JawOpen", "mouthSmile_L")):
        obj.shape_key_add(name=name, from_mix=False).data[index].co.x += 1
    pose(obj)
    mien.import_capture(obj, live_link(tmp_path / "a.csv", {"jawOpen": [0.25] * 9, "mouthSmileLeft": [0.5] * 9}))
    assert (shown(obj, 3) - rest)[:3, 0] == pytest.approx([0.25, 0.5, 0], abs=1e-3)
    assert len(obj.data.shape_keys.key_blocks) == 3


def test_a_missing_capture_is_refused(head, tmp_path):
    with refused("Cannot open"):
        mien.import_capture(head, tmp_path / "gone.csv")


@pytest.mark.parametrize("method", VARIATION_TIPS)
def test_a_varied_face_differs_and_its_keys_still_work(head, method):
    mien.add_arkit_keys(head)
    before = shown(head)
    varied = mien.vary_face(head, seed=3, method=method)
    change = np.linalg.norm(meshes.basis(varied) - meshes.basis(head), axis=1)
    assert 1 * MM < change.mean() < change.max() < 30 * MM
    assert moved(shown(head), before) == 0
    assert shown(varied)[:, 0].min() > before[:, 0].max() - 0.03
    ball = meshes.basis(part(varied, "Eye.L")) - meshes.basis(part(head, "Eye.L"))
    assert moved(ball, ball.mean(axis=0)) < 0.3 * MM
    upper, lower = (np.linalg.norm(before - point, axis=1).argmin() for point in marks(head)[[43, 47]])
    pose(varied, eyeBlinkLeft=1)
    assert shown(varied)[upper, 2] < shown(varied)[lower, 2] + 0.5 * MM


def test_scans_become_one_mesh_that_can_be_transferred(other, tmp_path):
    rng, head = np.random.default_rng(0), load_template()
    eyes = [realistic.eyeball(head.landmarks, lids) for lids in realistic.lm.LIDS]
    raw = [
        simulate(
            *join([((head.nodes + i / 5 * expression("high_smile"))[: len(head.points)], head.triangles), *eyes]), rng
        )
        for i in range(6)
    ]
    for index, scan in enumerate(raw):
        bpy.ops.mesh.primitive_cube_add() if index == 2 else objects.from_arrays("scan", *scan).select_set(True)
        bpy.ops.wm.ply_export(filepath=str(tmp_path / f"scan{5 * index}.ply"), export_selected_objects=True)
        bpy.data.batch_remove(bpy.context.selected_objects)
    with pytest.warns(UserWarning, match=r"scan10\.ply"):
        result = mien.register_scans(tmp_path)
    for index in (0, 4, 5):
        assert (
            np.median(Surface(shown(result, index + 1), meshes.triangles(result)).nearest(raw[index][0])[1]) < 0.3 * MM
        )
    mien.transfer(result, other, (1, 6))
    assert mouth_width(other, 1) + 1 * MM < mouth_width(other, 3) < mouth_width(other, 6) - 3 * MM


def test_bad_scans_are_refused_by_name(empty_scene, tmp_path):
    with refused("is empty"):
        mien.register_scans(tmp_path)
    (tmp_path / "broken.ply").write_bytes(b"not a mesh")
    with refused(r"broken\.ply"):
        mien.register_scans(tmp_path)
    bpy.ops.mesh.primitive_cube_add()
    with refused("no face in 'Cube'"):
        mien.register_scans([bpy.context.object])


@pytest.mark.parametrize("style", ["cartoon", "anime"])
def test_a_stylised_face_takes_a_whole_blink_and_keeps_closed_lips(head, style):
    target = mien.add_sample_head(1, style=style)
    target.location.x = 2
    gap = lip_gap(mien.fit(target).head)
    mien.pose(target, {"eyeBlinkLeft": 1})
    shut = marks(target)
    mien.pose(target)
    mien.pose(
        head,
        {
            "eyeBlinkLeft": 1,
            "mouthSmileLeft": 0.8,
            "mouthSmileRight": 0.8,
            "mouthPressLeft": 0.5,
            "mouthPressRight": 0.5,
        },
    )
    parted = marks(head)[62, 2] - marks(head)[66, 2]
    mien.transfer(head, target)
    shown_marks = marks(target)
    assert shown_marks[43, 2] - shown_marks[47, 2] < shut[43, 2] - shut[47, 2] + MM
    assert shown_marks[62, 2] - shown_marks[66, 2] < max(parted, gap) + 0.5 * MM
