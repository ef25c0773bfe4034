"""Every button, called as a script would."""

import bpy
import mien
import pytest
from helpers import MM, ROOT, lip_gap, live_link, mouth_width, moved, needs_sound, shown
from mien import operators
from mien.core.fit.detect import search
from mien.operators import pose_settings, settings
from mien.scene import sound_strips


def test_every_button_does_its_job(head, other, add_on, tmp_path):
    ops, width = bpy.ops.mien, mouth_width(head)
    ops.generate(expression="happy", frames=4)
    assert mouth_width(head, 2) > width + 4 * MM
    ops.generate(text="open the mouth", frames=10, start=11)
    assert bpy.context.scene.mien.understood == "mouth open 100%"
    ops.blend(first="happy", second="sad", frames=4, start=21)
    ops.idle(frames=20, start=31)
    ops.add_beat()
    ops.perform(bake="compact")
    ops.remove_beat()
    ops.fill(start=16, end=19)
    ops.import_capture(filepath=str(live_link(tmp_path / "take.csv", {"jawOpen": [1, 1, 1]})), start=101)
    ops.new_take(clip="happy")
    ops.remove(clip="idle")
    assert [clip.name for clip in mien.clips(head)] == [
        "happy",
        "open the mouth",
        "happy and sad",
        "performance",
        "fill",
        "take",
    ]
    ops.edit(clip="happy", start=201, expression="mouth_open")
    assert mien.clips(head)[0] == mien.Clip("mouth_open", 201, 204)
    assert lip_gap(head, 202) > 8 * MM

    bpy.context.view_layer.objects.active = other
    ops.transfer(source="Head", animation=True, start=101, end=102)
    assert lip_gap(other, 101) > 20 * MM
    ops.export_fbx(filepath=str(tmp_path / "other.fbx"))
    assert b"from Head" in (tmp_path / "other.fbx").read_bytes()
    ops.export_gltf(filepath=str(tmp_path / "other"))
    assert b"from Head" in (tmp_path / "other.glb").read_bytes()
    ops.transfer_keys(source="Head", names="take jawOpen", animation=False)
    ops.add_arkit_keys()
    assert {"take jawOpen", "tongueOut"} <= set(other.data.shape_keys.key_blocks.keys())
    ops.set_role(part="Other Tongue", role="still")
    ops.vary_face(count=2)
    ops.neutralize()
    assert bpy.context.object.name == "Other Neutral"
    assert {"Other Varied", "Other Varied.001"} <= set(bpy.data.objects.keys())


def test_a_sample_head_is_not_hidden_in_the_default_cube(empty_scene, add_on):
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.mien.add_sample_head()
    assert shown(bpy.context.object)[:, 0].min() > 1


def test_undo_takes_a_clip_back(head, add_on):
    rest = shown(head, 2)
    bpy.ops.ed.undo_push()
    bpy.ops.mien.generate("EXEC_DEFAULT", True, expression="happy", frames=4)
    bpy.ops.ed.undo_push()
    assert moved(shown(head), rest) > 4 * MM
    while bpy.ops.ed.undo.poll():
        bpy.ops.ed.undo()
    assert moved(shown(bpy.data.objects["Head"], 2), rest) == 0


def test_a_disabled_button_says_why_and_errors_are_reports(empty_scene, add_on):
    with pytest.raises(RuntimeError, match="Select a head first"):
        bpy.ops.mien.generate()
    bpy.ops.mesh.primitive_cube_add()
    with pytest.raises(RuntimeError, match="Found no face on 'Cube'"):
        bpy.ops.mien.generate()


def test_everything_has_a_tooltip_and_every_expression_a_picture(add_on):
    described = [getattr(bpy.ops.mien, each.bl_idname.split(".")[1]).get_rna_type() for each in operators.CLASSES]
    assert all(each.description for each in described)
    for owner in (*described, *(each.bl_rna for each in settings.CLASSES)):
        assert all(
            field.description for field in owner.properties if field.is_runtime and field.identifier != "name"
        ), owner
    assert sorted(path.stem for path in (ROOT / "panels" / "icons").glob("*.jpg")) == sorted(
        (*mien.EXPRESSIONS, *mien.ACTIONS)
    )


def test_neutralize_puts_an_unposed_copy_beside_the_original(head, add_on):
    rest = shown(head)
    mien.add_arkit_keys(head)
    head.data.shape_keys.key_blocks["jawOpen"].value = 1
    mien.generate(head, "happy", frames=3)
    posed = shown(head, 2)
    bpy.ops.mien.neutralize()
    copy = shown(bpy.context.object, 2)
    assert copy[:, 0].min() > rest[:, 0].max()
    assert moved(copy - copy.mean(axis=0), rest - rest.mean(axis=0)) < 0.6 * MM
    assert moved(shown(head, 2), posed) == 0


def test_each_click_on_vary_face_makes_another_face_in_another_place(head, add_on):
    bpy.ops.mien.vary_face()
    bpy.ops.mien.vary_face()
    first, second = (shown(bpy.data.objects[name]) for name in ("Head Varied", "Head Varied.001"))
    assert second[:, 0].min() > first[:, 0].max() - 0.03
    assert moved(first - first.mean(axis=0), second - second.mean(axis=0)) > 2 * MM


def test_a_rig_without_a_face_is_searched_once(empty_scene, add_on, monkeypatch):
    bpy.ops.object.armature_add()
    armature, searches = bpy.context.object, []
    for place in range(4):
        bpy.ops.mesh.primitive_cube_add(location=(3 * place, 0, 0))
        bpy.context.object.parent = armature
    bpy.ops.object.select_all(action="SELECT")
    monkeypatch.setattr(search, "find_face", lambda *_: searches.append(1))
    with pytest.raises(RuntimeError, match="Found no face"):
        bpy.ops.mien.generate()
    assert len(searches) == 1


def test_the_sliders_and_the_picker_pose_the_face_only_in_pose_mode(head, add_on):
    scene, ops, gap, width = bpy.context.scene, bpy.ops.mien, lip_gap(head), mouth_width(head)
    scene.mien.expression = "mouth_open"
    assert lip_gap(head) == gap
    ops.pose()
    scene.mien.expression = "mouth_extreme"
    assert lip_gap(head) > gap + 15 * MM
    ops.key_pose(frame=3)
    ops.pose(reset=True)
    scene.mien_pose.mouthSmileLeft = 1
    assert (scene.mien_pose.mouthSmileRight, scene.mien_pose.mouth_extreme) == (1, 0)
    assert mouth_width(head) > width + 5 * MM
    ops.pose_to_key(name="Grin")
    ops.key_pose(frame=9)
    ops.move_key_pose(frame=9, to=12)
    ops.go_to_key_pose(frame=3)
    pose_settings.catch_up()
    assert scene.mien_pose.mouth_extreme == 1
    ops.delete_key_pose()
    ops.leave_pose()
    assert mien.clips(head) == [mien.Clip("key poses", 12, 12)]
    assert "Grin" in head.data.shape_keys.key_blocks
    sliders = [name for names in pose_settings.SLIDERS.values() for name in names]
    assert sorted(sliders) == sorted((*mien.EXPRESSIONS, *mien.labels.ARKIT))


def test_every_property_of_every_button_is_registered(add_on):
    for each in mien.operators.CLASSES:
        registered = getattr(bpy.ops.mien, each.bl_idname.removeprefix("mien.")).get_rna_type().properties.keys()
        assert set(vars(each).get("__annotations__", {})) <= set(registered), each.bl_idname


def test_notes_and_events_have_buttons(head, add_on):
    ops = bpy.ops.mien
    ops.generate(expression="happy", frames=30, bake="compact")
    ops.adjust(region="brows", frames=(5, 15), gain=0.5, shape="browInnerUp", weight=0.3)
    ops.adjust(index=0, region="mouth", delay=2)
    ops.adjust(region="brows", seed=4)
    ops.change_note(index=1, action="MUTE")
    ops.change_note(index=0, action="MOVE", frames=(8, 20))
    bpy.context.scene.frame_set(12)
    ops.change_event(kind="blink")
    ops.change_event(kind="blink", index=0, frames=(18, 18))
    ops.change_event(kind="glance", frames=(5, 10), left=0.5, up=0)
    (clip,) = mien.clips(head)
    assert clip.adjustments == (
        mien.Adjustment("mouth", (8, 20), delay=2),
        mien.Adjustment("brows", seed=4, muted=True),
    )
    assert (clip.blinks, clip.glances) == ((18,), ((5, 10, 0.5, 0),))
    ops.change_event(kind="blink", index=0, remove=True)
    assert mien.clips(head)[0].blinks == ()


def test_perform_again_keeps_the_take_the_name_and_the_place(head, other, add_on):
    ops, scene = bpy.ops.mien, bpy.context.scene
    scene.frame_set(20)
    ops.add_beat(here=True)
    ops.perform(again=True, bake="compact", blinks=True)
    before = mien.edit(head, seed=9, name="Scene 4", start=30)
    ops.perform(again=True, bake="compact", blinks=True, head=True)
    ops.move_beat(index=0, frames=(26, 42, 62, 90))
    (clip,) = mien.clips(head)
    assert (clip.name, clip.start, clip.end, clip.settings["seed"], clip.settings["head"]) == (
        "Scene 4",
        26,
        90,
        9,
        True,
    )
    assert clip.blinks[: len(before.blinks)] == before.blinks
    bpy.context.view_layer.objects.active = other
    assert not ops.perform.poll()


@needs_sound
def test_speak_again_keeps_the_take_and_has_one_clip_and_one_sound(head, add_on):
    options = {"filepath": str(ROOT / "tests" / "data" / "moons.ogg"), "again": True}
    bpy.ops.mien.speak(**options)
    mien.edit(head, seed=9, name="Line", start=101, gaze=True)
    assert "100 frames after its sound" in mien.adjust(head, "Line", "brows", gain=0).warnings[0]
    bpy.ops.mien.speak(**options, strength=1.5)
    (clip,), (strip,) = mien.clips(head), sound_strips.every()
    assert (clip.name, clip.start, strip.frame_start, len(clip.adjustments)) == ("Line", 101, 101, 1)
    assert [clip.settings[name] for name in ("seed", "gaze", "strength")] == [9, True, 1.5]
    bpy.ops.mien.speak(**options, strength=1.5, start=11)
    assert (mien.clips(head)[0].start, [each.frame_start for each in sound_strips.every()]) == (11, [11])
