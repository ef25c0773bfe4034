"""Clips on a character's own bones, and on linked characters."""

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, lip_gap, live_link, marks, moved, needs_data, part, played, refused, rig, shown, snapshot
from mien.scene import compat, meshes
from mien.tools import studio
from mien.training.paths import DATA

FRAMES = range(1, 9)


def cosine(a, b):
    return np.sum(a * b) / np.linalg.norm(a) / np.linalg.norm(b)


def jaw_rig(head):
    """A game rig: the skin is weighted as Mien opens the jaw, the teeth hang on the jaw, and each eye has a bone."""
    rest = {obj: shown(obj) for obj in (head, *head.children)}
    mien.pose(head, {"jawOpen": 1})
    opening = {obj: np.linalg.norm(shown(obj) - points, axis=1) for obj, points in rest.items()}
    mien.pose(head)
    armature = rig(head)
    bpy.ops.object.mode_set(mode="EDIT")
    for obj in (part(head, "Eye.L"), part(head, "Eye.R")):
        bone = armature.data.edit_bones.new(obj.name)
        bone.head = (rest[obj].min(axis=0) + rest[obj].max(axis=0)) / 2
        bone.tail, bone.parent = np.array(bone.head) - (0, 0.02, 0), armature.data.edit_bones["skull"]
    bpy.ops.object.mode_set(mode="OBJECT")
    for obj, sizes in opening.items():
        if obj.name in armature.pose.bones:
            obj.vertex_groups["skull"].name = obj.name
            continue
        for index, weight in enumerate((sizes / 0.026).clip(0, 1) if obj == head else 1.0 * (sizes > 0.003)):
            obj.vertex_groups["jaw"].add([index], weight, "REPLACE")
            obj.vertex_groups["skull"].add([index], 1 - weight, "REPLACE")
    bpy.context.view_layer.objects.active = head
    return armature


def key_everything(armature):
    """As an imported action does."""
    for frame, angle in ((1, 0), (20, 0.2)):
        armature.pose.bones["skull"].location.x = angle / 10
        for bone in armature.pose.bones:
            bone.keyframe_insert("location", frame=frame)
            bone.keyframe_insert("rotation_quaternion", frame=frame)
    return [meshes.read(c.keyframe_points, "co", 2).tolist() for c in compat.curves(armature.animation_data.action)]


@pytest.mark.parametrize("is_keyed", [False, True])
def test_a_game_rig_opens_its_jaw_and_turns_its_eyes_without_keys(head, is_keyed):
    armature = jaw_rig(head)
    keyed, eye = is_keyed and key_everything(armature), part(head, "Eye.L")
    rest, rest_eye, gap = played(head, FRAMES), played(eye, range(11, 31)), lip_gap(head, 1)
    before = snapshot()
    mien.generate(head, "mouth_open", frames=8)
    wanted = played(head, FRAMES) - rest
    clip = mien.edit(head, bake="bones")
    assert not bpy.data.shape_keys
    assert cosine(played(head, FRAMES) - rest, wanted) > 0.93
    assert lip_gap(head, 4) > gap + 8 * MM
    assert (mien.clips(head), clip.warnings) == ([clip], ())
    mien.generate(head, text="glances to the left", start=11, frames=20, bake="bones")
    looked = played(eye, range(11, 31)) - rest_eye
    assert moved(looked, 0) > 3 * MM > 10 * moved((played(eye, range(11, 31)).mean(1) - rest_eye.mean(1))[:, 2:], 0)
    assert "can show only" in mien.generate(head, "eyebrow", start=41, frames=5, bake="bones").warnings[0]
    if is_keyed:
        assert [
            meshes.read(c.keyframe_points, "co", 2).tolist() for c in compat.curves(armature.animation_data.action)
        ] == keyed
    else:
        assert not any(bone.constraints for bone in armature.pose.bones)
    mien.edit(head, clip, start=61)
    assert lip_gap(head, 64) > gap + 8 * MM > lip_gap(head, 4) + 7.9 * MM
    mien.remove(head)
    assert moved(played(head, FRAMES), rest) < 1e-6
    bpy.context.scene.frame_set(1)
    assert snapshot() == before
    assert not any(bone.constraints for bone in armature.pose.bones)


def test_controls_are_posed_where_constraints_drive_the_bones(head):
    armature = jaw_rig(head)
    bpy.context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    jaw, control = armature.data.edit_bones["jaw"], armature.data.edit_bones.new("chin control")
    control.head, control.tail, control.parent = (0, -0.03, -0.12), (0, -0.1, -0.12), jaw.parent
    bpy.ops.object.mode_set(mode="OBJECT")
    copier = armature.pose.bones["jaw"].constraints.new("COPY_TRANSFORMS")
    copier.target, copier.subtarget, copier.owner_space, copier.target_space = (
        armature,
        "chin control",
        "LOCAL",
        "LOCAL",
    )
    armature.pose.bones["chin control"].lock_location = True, True, True
    mien.generate(head, "mouth_open", frames=8, bake="bones")
    assert lip_gap(head, 4) > lip_gap(head, 20) + 8 * MM
    paths = {
        curve.data_path
        for track in armature.animation_data.nla_tracks
        for curve in compat.curves(track.strips[0].action)
    }
    assert {path for path in paths if "Eye" not in path} == {'pose.bones["chin control"].rotation_quaternion'}


def test_a_head_without_face_bones_is_refused(head):
    with refused("no bones that move its face"):
        mien.generate(head, "happy", bake="bones")
    rig(head)
    with refused("no bones that move its face"):
        mien.generate(head, "happy", bake="bones")


@pytest.mark.parametrize(("suffix", "is_keyed"), [("glb", False), ("fbx", False), ("glb", True), ("fbx", True)])
def test_bone_clips_export_as_skeletal_animation_each_on_its_own(head, tmp_path, suffix, is_keyed):
    armature, drops = jaw_rig(head), {}
    if is_keyed:
        armature.pose.bones["jaw"].keyframe_insert("rotation_quaternion", frame=1)
    low = shown(part(head, "Lower Teeth"))[:, 2].min()
    for name in ("mouth_extreme", "mouth_open"):
        start = len(drops) * 20 + 1
        mien.generate(head, name, frames=8, start=start, bake="bones")
        drops[name] = low - played(part(head, "Lower Teeth"), range(start, start + 8))[..., 2].min()
    mien.edit(head, "mouth_open", start=1)
    before, path = snapshot(), tmp_path / f"out.{suffix}"
    (mien.export_gltf if suffix == "glb" else mien.export_fbx)(head, path)
    assert snapshot() == before
    bpy.ops.wm.read_homefile(use_empty=True)
    (bpy.ops.import_scene.gltf if suffix == "glb" else bpy.ops.import_scene.fbx)(filepath=str(path))
    imported, teeth = bpy.data.objects["Rig"], next(obj for obj in bpy.data.objects if "Lower Teeth" in obj.name)
    assert not bpy.data.shape_keys
    for name, drop in drops.items():
        action = next(
            a for a in bpy.data.actions if name in a.name and any("jaw" in c.data_path for c in compat.curves(a))
        )
        imported.animation_data.action, imported.animation_data.use_nla = action, False
        compat.play(
            imported.animation_data,
            next(h for h in compat.holders(action) if any("jaw" in c.data_path for c in h.fcurves)),
        )
        assert low - played(teeth, range(10))[..., 2].min() == pytest.approx(drop, abs=0.5 * MM)


def test_the_rig_bake_opens_a_jaw_bone_that_the_keys_leave_alone(head, tmp_path):
    armature, teeth = jaw_rig(head), part(head, "Lower Teeth")
    mien.add_arkit_keys(head)
    for obj in (obj for obj in (head, *head.children) if obj.data.shape_keys):
        for block in [
            b
            for b in obj.data.shape_keys.key_blocks[1:]
            if b.name.startswith("jaw") or (obj != head and "eye" not in b.name)
        ]:
            obj.shape_key_remove(block)
    rest, low = marks(head), shown(teeth)[:, 2].min()
    clip = mien.generate(head, "surprise", frames=8, bake="rig", intensity=1.5)
    assert (marks(head, 4) - rest)[19, 2] > 3 * MM
    drop = low - shown(teeth, 4)[:, 2].min()
    assert drop > 4 * MM
    head.data.shape_keys.animation_data.nla_tracks[clip.name].strips[0].frame_start_ui += 20
    mien.import_capture(head, live_link(tmp_path / "take.csv", {"jawOpen": [1] * 3, "eyeBlinkLeft": [1] * 3}), start=51)
    assert low - shown(teeth, 4)[:, 2].min() == pytest.approx(0, abs=1e-6)
    assert low - shown(teeth, 24)[:, 2].min() == pytest.approx(drop, abs=1e-5)
    assert lip_gap(head, 52) > 20 * MM
    mien.remove(head)
    assert armature.animation_data is None
    assert moved(marks(head, 52), rest) < 1e-6


@needs_data
def test_rocketbox_acts_on_its_face_bones(empty_scene):
    head = mien.fit(studio.open_character(DATA / "heads" / "rocketbox-male")).head
    rest, count, cosines = shown(head, 1), len(head.data.shape_keys.key_blocks), []
    for name in mien.EXPRESSIONS[:7]:
        mien.generate(head, name, frames=3)
        wanted = shown(head, 2) - rest
        mien.edit(head, bake="bones")
        assert len(head.data.shape_keys.key_blocks) == count
        cosines.append(cosine(shown(head, 2) - rest, wanted))
        mien.remove(head)
    assert np.mean(cosines) > 0.85


def overridden(name, tmp_path):
    """Save the scene's objects as a library, and open a shot that overrides them."""
    group = bpy.data.collections.new("Character")
    for obj in bpy.context.scene.objects:
        group.objects.link(obj)
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {group})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, linked):
        linked.collections = ["Character"]
    scene, (group,) = bpy.context.scene, linked.collections
    scene.collection.children.link(group)
    local = group.override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True)
    if group in scene.collection.children[:]:
        scene.collection.children.unlink(group)
    return local.objects[name]


@pytest.mark.parametrize("has", ["keys", "loose keys", "bones"])
def test_an_overridden_character_is_animated_through_what_it_has(head, other, tmp_path, has):
    bpy.data.batch_remove([other, *other.children])
    if has == "bones":
        jaw_rig(head)
    else:
        rig(head)
        mien.add_arkit_keys(head)
    for obj in head.children if has == "loose keys" else ():
        if obj.data.shape_keys:
            obj.data.shape_keys.animation_data_clear()
    del head["_mien_fit"], head["_mien_fit_arrays"]
    head = overridden("Head", tmp_path)
    teeth = part(head, "Lower Teeth").name
    rest = shown(bpy.data.objects[teeth, None])
    clip = mien.generate(head, "mouth_open", frames=8, head=True)
    before = played(head, FRAMES), played(bpy.data.objects[teeth, None], FRAMES)
    assert moved(before[1], rest) > 6 * MM
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    head, teeth = bpy.data.objects["Head", None], bpy.data.objects[teeth, None]
    assert moved(played(head, FRAMES), before[0]) + moved(played(teeth, FRAMES), before[1]) < 1e-6
    assert mien.clips(head) == [clip]
    assert "_mien_fit" in head
    mien.edit(head, start=21)
    assert moved(played(teeth, range(21, 29)), before[1]) < 1e-6
    mien.remove(head)
    assert moved(played(teeth, [4, 24]), rest) < 1e-6


def test_an_override_with_nothing_to_animate_names_its_source_file(head, tmp_path):
    head = overridden("Head", tmp_path)
    with refused(r"Open 'library.blend', click Add ARKit Keys"):
        mien.generate(head, "happy")
