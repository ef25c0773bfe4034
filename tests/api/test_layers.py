"""Layers make one face, in any order, and each leaves without a trace."""

import bpy
import mien
import numpy as np
import pytest
from game_readers import gap_to_blender, needs_readers
from helpers import MM, ROOT, lip_gap, marks, moved, needs_sound, part, played, snapshot, strip_of, whole

MOONS = ROOT / "tests" / "data" / "moons.ogg"
FRAMES = range(2, 40, 4)


def lid(head, frame):
    return marks(head, frame)[43, 2]


def shut_eyes(head, /, **options):
    return mien.generate(head, text="closes her eyes", frames=40, **{"bake": "compact"} | options)


def blinking(head, /, **options):
    clip = mien.idle(head, frames=40, **options)
    return mien.edit(head, clip, blinks=[20])


@pytest.mark.parametrize("bake", ["frames", "compact", "rig", "controls"])
def test_lids_stop_where_they_meet_in_every_bake(head, bake):
    mien.add_arkit_keys(head)
    shut_eyes(head)
    shut = lid(head, 20)
    blinking(head, bake=bake)
    assert lid(head, 20) == pytest.approx(shut, abs=0.5 * MM)


def test_a_blink_shuts_wide_eyes(head):
    blinking(head)
    shut = lid(head, 20)
    mien.generate(head, "surprise", frames=40, bake="compact")
    assert lid(head, 20) == pytest.approx(shut, abs=MM)


def test_one_clip_owns_the_gaze_and_a_direction_goes_before_a_target(head):
    eye, target = part(head, "Eye.L"), bpy.data.objects.new("Target", None)
    bpy.context.collection.objects.link(target)
    target.location = 0.4, -1, 0
    mien.generate(head, text="looks right", start=41, frames=30, bake="compact")
    directed = played(eye, [55])
    mien.idle(head, frames=80, look_at=target)
    watching = played(eye, [20])
    mien.generate(head, "happy", frames=40, look_at=target, bake="compact")
    assert moved(played(eye, [20]), watching) < 0.6 * MM
    assert moved(played(eye, [55]), directed) < 0.3 * MM


@needs_sound
def test_a_smile_that_is_added_later_does_not_open_the_lips_on_an_m(head):
    clip = mien.speak(head, MOONS)
    rest = lip_gap(head, 0)
    closures = [frame for frame in range(16, 60) if lip_gap(head, frame) < rest - 0.3 * MM]
    mien.generate(head, "surprise", frames=clip.end, bake="compact")
    assert len(closures) >= 4
    assert np.median([lip_gap(head, frame) for frame in closures]) < rest + MM


def test_the_order_does_not_matter_and_removing_or_moving_gives_the_others_back(head):
    makers = [
        lambda: mien.generate(head, "surprise", frames=40, bake="compact", head=True, gaze=True),
        lambda: mien.generate(head, "nod", start=5, frames=30, bake="compact"),
        lambda: blinking(head, head=True),
    ]
    before, results = snapshot(), []
    for order in ((0, 1, 2), (2, 1, 0)):
        mien.remove(head)
        for index in order:
            makers[index]()
        results.append(whole(head, FRAMES))
    assert moved(*results) < 0.5 * MM
    mien.remove(head, "idle")
    mien.edit(head, "nod", start=100)
    left = whole(head, FRAMES)
    mien.remove(head)
    makers[0]()
    assert moved(whole(head, FRAMES), left) < 1e-6
    mien.remove(head)
    bpy.context.scene.frame_set(1)
    assert snapshot() == before


def test_a_strip_that_is_slid_or_muted_by_hand_is_resolved_again(head, add_on):
    first = shut_eyes(head)
    shut = lid(head, 20)
    blinking(head)
    for name, value in (("frame_start_ui", 100), ("frame_start_ui", 0), ("mute", True)):
        setattr(strip_of(head, first)[1], name, value)
        bpy.context.view_layer.update()
        assert lid(head, 20) == pytest.approx(shut, abs=0.5 * MM)


def test_curves_that_the_artist_has_edited_are_not_baked_over(head):
    first, second = shut_eyes(head), blinking(head)
    point = mien.scene.nla.curves_of([strip_of(head, second)[1]])[0].keyframe_points[1]
    point.co.y += 0.1
    edited = point.co.y
    mien.remove(head, first)
    assert mien.scene.nla.curves_of([strip_of(head, second)[1]])[0].keyframe_points[1].co.y == edited
    assert "edited by hand" in mien.clips(head)[0].warnings[0]


@needs_readers
@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_the_shot_is_exported_as_it_plays_and_each_clip_as_it_is_alone(head, other, tmp_path, suffix):
    bpy.data.batch_remove([other, *other.children])
    bpy.context.scene.frame_end = 50
    export, path = mien.export_gltf if suffix == ".glb" else mien.export_fbx, tmp_path / f"shot{suffix}"
    first = shut_eyes(head, start=5, head=True)
    mien.adjust(head, blinking(head), "mouth", frames=(10, 20), shapes={"happy": 1})
    jaw = mien.add_controls(head).pose.bones["Jaw"]
    for frame, drop in ((1, 0), (50, 0.02)):
        jaw.location.y = -drop
        jaw.keyframe_insert("location", frame=frame)
    assert export(head, path, timeline=True) == ["Timeline"]
    assert gap_to_blender(path, "Timeline", (1, 15, 20, 48)) < 0.3 * MM
    jaw.id_data.animation_data.action = None
    jaw.location.y = 0
    before = snapshot()
    export(head, path)
    assert snapshot() == before
    mien.remove(head, first)
    assert gap_to_blender(path, "idle", (15, 20)) < 0.3 * MM
