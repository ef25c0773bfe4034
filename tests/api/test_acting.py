"""Actions, the head and the eyes, on evaluated meshes."""

import json

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, distance, lip_gap, marks, moved, part, played, refused, shown, snapshot, strip_of
from mathutils import Matrix
from mien.core.geometry.align import similarity
from mien.core.names import arkit
from mien.scene import meshes
from scipy.signal import find_peaks
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

SKULL = [27, 28, 29, 30, 36, 39, 42, 45, 0, 16]


def turn(head, rest, frame):
    """Degrees down, tilted left and turned left, for a head that faces -Y."""
    matrix = similarity(rest[SKULL], marks(head, frame)[SKULL])[:3, :3]
    return Rotation.from_matrix(matrix).as_rotvec(degrees=True)


def turns(head, rest, frames):
    return np.array([turn(head, rest, frame) for frame in frames])


def with_neck(head, name="Kopf.001", roll=0.7):
    """A rig whose second bone carries all that is above the neck."""
    rig = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.collection.objects.link(rig)
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    neck, skull = (rig.data.edit_bones.new(each) for each in ("neck", name))
    neck.head, neck.tail = (0, 0.09, -0.2), (0, 0.08, -0.07)
    skull.head, skull.tail, skull.roll, skull.parent = neck.tail, (0, 0.05, 0.1), roll, neck
    bpy.ops.object.mode_set(mode="OBJECT")
    for obj in (head, *head.children):
        high = meshes.basis(obj)[:, 2] > -0.14
        for group, mask in ((name, high), ("neck", ~high)):
            obj.vertex_groups.new(name=group).add(np.flatnonzero(mask).tolist(), 1, "REPLACE")
        obj.modifiers.new("Armature", "ARMATURE").object = rig
    head.parent = rig
    return rig


def gaze_of(eye, rest, frame):
    """The direction in which an eyeball that looked along -Y looks."""
    direction = similarity(rest, shown(eye, frame))[:3, :3] @ (0, -1, 0)
    return direction / np.linalg.norm(direction)


def test_a_direction_counts_blinks_and_keeps_its_order(head):
    rest = marks(head)
    clip = mien.generate(head, text="blinks twice, then slowly frowns", frames=96, bake="compact")
    every = np.array([marks(head, frame) for frame in range(1, 97)])
    opening = np.linalg.norm(every[:, 43] - every[:, 47], axis=1)
    shut = find_peaks(-opening, prominence=0.6 * distance(rest, 43, 47))[0]
    assert len(shut) == 2
    assert np.argmax(every[:, 22, 2] < rest[22, 2] - 1.5 * MM) > shut[1] + 8
    assert clip.warnings == ()


def test_an_action_is_a_label_and_a_beat(head):
    assert mien.generate(head, "chew", frames=60).name == "chew"
    chin = np.array([marks(head, frame)[8, 2] for frame in range(1, 61)])
    assert len(find_peaks(-chin, prominence=3 * MM)[0]) >= 3
    assert max(lip_gap(head, frame) for frame in range(1, 61, 2)) < lip_gap(head, 0) + 2.5 * MM
    mien.remove(head)
    rest = marks(head)
    smile = {"expression": "happy", "onset": 1, "apex": 10, "offset": 50, "end": 60}
    mien.perform(head, [smile, {"expression": "tilt_head", "onset": 15, "apex": 25, "offset": 45, "end": 60}])
    assert abs(turn(head, rest, 12)[1]) < 1 < 11 < turn(head, rest, 25)[1]
    assert distance(marks(head, 35), 48, 54) > distance(rest, 48, 54) + 5 * MM


def test_what_is_left_out_or_hurried_is_said(head):
    assert "'waves'" in mien.generate(head, text="smiles and waves", frames=10).warnings[0]
    assert "hurried" in mien.generate(head, text="yawns, then sneezes", frames=20).warnings[0]
    with refused("only the face and the head"):
        mien.generate(head, text="walks to the door")


@pytest.mark.parametrize("bake", ["frames", "compact"])
def test_without_a_bone_a_nod_goes_into_the_keys_and_all_comes_along(head, bake):
    bpy.ops.mesh.primitive_cube_add(size=0.1, location=(0, 0.08, 0.16))
    hat, teeth = bpy.context.object, part(head, "Upper Teeth")
    hat.parent = head
    before, rest, places = snapshot(), marks(head), [shown(obj) for obj in (head, hat, teeth)]
    mien.generate(head, text="nods three times", frames=50, bake=bake)
    down = turns(head, rest, range(1, 51))[:, 0]
    assert len(find_peaks(down, prominence=5)[0]) == 3
    crown, low = places[0][:, 2] > 0.1, places[0][:, 2] < -0.17
    carried = similarity(places[0][crown], shown(head, int(down.argmax()) + 1)[crown])
    for obj, points in zip((hat, teeth), places[1:], strict=True):
        assert moved(shown(obj), points) > 5 * MM
        assert moved(shown(obj), points @ carried[:3, :3].T + carried[:3, 3]) < 0.3 * MM
    assert moved(shown(head)[low], places[0][low]) < 0.1 * MM
    mien.remove(head)
    bpy.context.scene.frame_set(1)
    assert snapshot() == before


@pytest.mark.parametrize(("name", "bake"), [("Kopf.001", "frames"), ("bone 7", "rig")])
def test_with_a_bone_the_turn_goes_on_top_of_the_artists_animation(head, name, bake):
    rig = with_neck(head, name)
    mien.add_arkit_keys(head)
    rest, bone = marks(head), rig.pose.bones[name]
    bone.rotation_mode = "XYZ"
    for frame, angle in ((1, 0), (60, 0.2)):
        bone.rotation_euler.y = angle
        bone.keyframe_insert("rotation_euler", frame=frame)
    own, before = turns(head, rest, range(1, 61)), snapshot()
    clip = mien.generate(head, text="tilts the head to the right", frames=50, bake=bake)
    added = turns(head, rest, range(1, 61)) - own
    assert added[25, 1] < -11
    assert np.abs(added[25, ::2]).max() < 2
    assert np.abs(added[[0, 50, 59]]).max() < 0.01
    strip_of(head, clip)[1].mute = True
    assert np.abs(turn(head, rest, 26) - own[25]).max() < 0.01
    strip_of(head, clip)[1].mute = False
    mien.edit(head, clip, text="tilts the head to the left", start=5)
    assert (turn(head, rest, 30) - own[29])[1] > 11
    mien.remove(head)
    bpy.context.scene.frame_set(60)
    assert (len(bone.constraints), len(rig.animation_data.drivers)) == (0, 0)
    assert snapshot() == before


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_a_turn_of_the_bone_is_exported(head, other, tmp_path, suffix):
    bpy.data.batch_remove([other, *other.children])
    with_neck(head)
    mien.generate(head, "turn_head", frames=12)
    wanted, name, path = played(head, (1, 6)), head.data.name, tmp_path / f"turn{suffix}"
    (mien.export_gltf if suffix == ".glb" else mien.export_fbx)(head, path)
    assert moved(shown(head, 6), wanted[1]) < 1e-6
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    (bpy.ops.import_scene.gltf if suffix == ".glb" else bpy.ops.import_scene.fbx)(filepath=str(path))
    again = next(obj for obj in bpy.data.objects if obj.type == "MESH" and obj.data.name == name)
    assert moved(*wanted) > 30 * MM
    assert cKDTree(wanted[1]).query(shown(again, 5 if suffix == ".glb" else 6))[0].max() < 0.5 * MM


def test_the_head_is_still_unless_asked_and_an_idle_with_it_loops(head):
    rest = marks(head)
    mien.generate(head, "sad", frames=40)
    still = turn(head, rest, 20)
    mien.edit(head, head=True)
    assert 1.5 < np.linalg.norm(turn(head, rest, 20) - still) < 12
    mien.remove(head)
    mien.idle(head, frames=60, head=True)
    assert 0.3 < np.abs(turns(head, rest, range(1, 61, 6))).max() < 4
    assert moved(shown(head, 1), shown(head, 60)) < 1e-6


def test_what_keeps_the_head_still_is_said(head):
    mien.add_arkit_keys(head)
    assert "no head bone" in mien.generate(head, "happy", frames=10, head=True, bake="rig").warnings[0]


@pytest.mark.parametrize("turning", [False, True])
def test_the_eyes_follow_an_object_with_a_jump_and_a_blink(head, turning):
    eye, target = part(head, "Eye.L"), bpy.data.objects.new("Target", None)
    bpy.context.collection.objects.link(target)
    head.matrix_world = Matrix.Translation((0, 0, 1))
    for frame, place in ((20, (0.6, -2, 1)), (21, (-0.6, -2, 1.3))):
        target.location = place
        target.keyframe_insert("location", frame=frame)
    rest, opening = shown(eye, 1), distance(marks(head), 43, 47)
    clip = mien.idle(head, frames=48, look_at=target, head=turning)
    for frame in (8, 14, 36, 44):
        ahead = gaze_of(eye, rest, frame)
        wanted = np.array(target.location) - shown(eye).mean(axis=0)
        assert np.degrees(np.arccos(ahead @ wanted / np.linalg.norm(wanted))) < 4
    assert min(distance(marks(head, frame), 43, 47) for frame in range(20, 26)) < 0.4 * opening
    assert clip.warnings == ()
    target.animation_data_clear()
    target.location = (0, 3, 1)
    assert "cannot turn as far" in mien.new_take(head).warnings[0]
    bpy.data.objects.remove(target)
    with refused("no object 'Target'"):
        mien.new_take(head)


def test_exaggeration_goes_further_sooner_and_past_its_mark(head):
    rest, sizes = shown(head), []
    for amount in (0, 1):
        mien.remove(head)
        mien.generate(head, "surprise", exaggeration=amount, bake="compact")
        sizes.append(np.linalg.norm(played(head, range(1, 61)) - rest, axis=2).mean(axis=1))
    plain, cartoon = sizes
    assert cartoon[25:35].mean() > 1.2 * plain[25:35].mean()
    assert np.argmax(cartoon > 0.8 * cartoon.max()) < np.argmax(plain > 0.8 * plain.max())
    assert cartoon[[0, -1]].max() < 1e-6


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_a_capture_keeps_its_head(head, tmp_path, kind):
    path, yaws, rest = tmp_path / f"take.{kind}", [0.1] * 12 + [0.4] * 6, marks(head)
    if kind == "csv":
        rows = [f"{i / 24},0.2,{yaw},0,0" for i, yaw in enumerate(yaws)]
        path.write_text("\n".join(["Time,JawOpen,HeadYaw,HeadPitch,HeadRoll", *rows]))
    else:
        matrices = [[list(map(list, Matrix.Rotation(yaw, 4, "Y")))] for yaw in yaws]
        frames = [{arkit.NAMES[0]: 0.0, "facial_transformation_matrixes": each} for each in matrices]
        path.write_text(json.dumps({"fps": 24, "frames": frames}))
    mien.import_capture(head, path)
    assert np.abs(turn(head, rest, 16)).max() < 1
    mien.edit(head, head=True)
    assert np.abs(turns(head, rest, (5, 16))[:, 2] - (0, 17.2)).max() < 1
