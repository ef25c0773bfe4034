"""Changing clips in place, and what happens where they meet."""

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, lip_gap, live_link, moved, part, refused, shown, snapshot, strip_of, whole

BEAT = {"expression": "happy", "onset": 1, "apex": 5, "offset": 8, "end": 12}


@pytest.mark.parametrize(
    "change",
    [
        {"start": 21},
        {"frames": 9},
        {"intensity": 0.5},
        {"seed": 4},
        {"expression": "mouth_open"},
        {"text": "slightly worried"},
        {"bake": "compact"},
        {"bake": "rig"},
        {"release": False, "hold": True},
    ],
    ids=lambda change: "-".join(map(str, change.items())),
)
def test_an_edit_gives_what_a_first_bake_would_have(head, change):
    if change.get("bake") == "rig":
        mien.add_arkit_keys(head)
    before, made = snapshot(), {"expression": "surprise", "frames": 6, "start": 3, "seed": 1}
    clip = mien.edit(head, mien.generate(head, **made), **change)
    frames = [clip.start - 1, clip.start + 2, clip.end, clip.end + 2]
    edited, names = whole(head, frames), head.data.shape_keys.key_blocks.keys()
    assert mien.clips(head) == [clip]
    mien.remove(head)
    bpy.context.scene.frame_set(1)
    assert snapshot() == before
    assert mien.generate(head, **made | {"expression": None if "text" in change else "surprise"} | change) == clip
    assert moved(whole(head, frames), edited) < 1e-6
    assert head.data.shape_keys.key_blocks.keys() == names


def test_an_edit_keeps_the_row_and_the_strips_settings(head):
    first, second = (mien.generate(head, name, frames=6) for name in ("happy", "sad"))
    track, strip = strip_of(head, first)
    strip.frame_start_ui, strip.scale, strip.blend_in, strip.use_reverse, track.mute = 20, 2, 3, True, True
    placed = strip.frame_start, strip.frame_end
    assert mien.edit(head, first, intensity=2, name="grin") == mien.Clip("grin", 22, 32)
    assert mien.clips(head) == [mien.Clip("grin", 22, 32), second]
    assert (strip.frame_start, strip.frame_end, strip.blend_in, strip.use_reverse, track.mute) == (
        *placed,
        3,
        True,
        True,
    )
    assert mien.edit(head, "grin", frames=6, expression="angry") == mien.Clip("grin", 22, 27)


def test_a_capture_and_a_transfer_are_edited_after_their_sources_have_gone(head, other, tmp_path):
    take = live_link(tmp_path / "take.csv", {"jawOpen": [0, 0.5, 1, 1, 1, 0.5, 0]})
    mien.generate(other, "mouth_open", frames=5, start=21)
    clips, rest = [mien.import_capture(head, take), mien.transfer(other, head, (21, 25))], whole(head, [0])
    take.unlink()
    bpy.data.batch_remove([other, *other.children])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    head = bpy.data.objects["Head"]
    for clip in clips:
        full = whole(head, [clip.start + 2])
        mien.edit(head, clip, frames=2, intensity=0)
        longer = mien.edit(head, clip, start=101, frames=9, intensity=0.5, bake="frames")
        assert (longer.start, longer.end) == (101, 109)
        assert moved(whole(head, [105]), (full + rest) / 2) < 0.06 * moved(full, rest)
        with refused("has no seed"):
            mien.edit(head, clip, seed=1)
        mien.remove(head, clip)


def test_a_pose_can_be_softened_and_given_a_place_in_time(head, other):
    mien.generate(other, "mouth_open", frames=3)
    shown(other, 2)
    rest, clip = whole(head, [2]), mien.transfer(other, head)
    full = whole(head, [50])
    mien.edit(head, clip, intensity=0.5)
    assert moved(whole(head, [50]), (full + rest) / 2) < 1 * MM
    mien.edit(head, clip, start=11, frames=5, intensity=1)
    assert moved(whole(head, [11, 15]), full) < 0.1 * MM
    assert moved(whole(head, [10, 16]), rest) < 1e-6


@pytest.mark.parametrize("bake", ["frames", "rig"])
def test_a_held_pose_stays_until_the_next_clip_takes_over(head, add_on, bake):
    if bake == "rig":
        mien.add_arkit_keys(head)
    rest, later = whole(head, [0]), mien.generate(head, "eyebrow", frames=20, start=41, bake=bake)
    alone = whole(head, [50])
    held = mien.generate(head, "mouth_open", frames=6, release=False, hold=True, bake=bake)
    assert mien.clips(head) == [later, mien.Clip("mouth_open", 1, 6)]
    assert moved(whole(head, [7, 41]), whole(head, [6])) < 1e-6
    assert moved(whole(head, [50]), alone) < 1e-6
    assert moved(whole(head, [0, 70]), rest) < 1e-6
    assert np.abs(np.diff([lip_gap(head, frame) for frame in range(40, 50)])).max() < 0.25 * lip_gap(head, 6)
    strip_of(head, later)[1].frame_start_ui += 30
    assert moved(whole(head, [60]), whole(head, [6])) < 1e-6
    assert moved(whole(head, [80]), alone) < 1e-6
    mien.remove(head, later)
    assert moved(whole(head, [500]), whole(head, [held.end])) < 1e-6


def test_overlapping_clips_fade_instead_of_adding_up(head, tmp_path):
    rest = whole(head, [0])
    for name, start in (("a", 1), ("b", 9)):
        take = live_link(tmp_path / f"{name}.csv", {"jawOpen": [0.5] * 20, "tongueOut": [start / 1e4] * 20})
        mien.import_capture(head, take, start=start, crossfade=True)
    one = whole(head, [3])
    assert moved(whole(head, range(6, 22)), one) < 0.1 * MM
    for name in "ab":
        mien.edit(head, name, crossfade=False)
    assert moved(whole(head, [12]), 2 * one - rest) < 0.1 * MM


def test_overlapping_beats_fade_into_each_other(head):
    beat = {"expression": "mouth_open", "onset": 1, "apex": 6, "offset": 20, "end": 24}
    mien.perform(head, [beat, beat | {"onset": 10, "apex": 18, "offset": 30, "end": 36}])
    gaps = np.array([lip_gap(head, frame) for frame in range(7, 30)])
    assert 0.75 * gaps[0] < gaps.min() < gaps.max() < 1.15 * gaps[0]


def test_a_repeated_performance_or_transfer_replaces_itself(head, other):
    for call, obj in ((lambda: mien.perform(head, [BEAT]), head), (lambda: mien.transfer(head, other, (1, 12)), other)):
        clip, once = call(), whole(obj, [6])
        assert [call()] == [clip] == mien.clips(obj)
        assert moved(whole(obj, [6]), once) < 1e-6
    mien.perform(head, [BEAT | {"expression": "eyebrow"}])
    assert len(mien.clips(head)) == 2


def test_a_clips_keys_stay_together_below_the_artists(head):
    first, second = (mien.generate(head, name, frames=3) for name in ("happy", "sad"))
    before = whole(head, [2])
    mien.add_arkit_keys(head)
    head.shape_key_add(name="Own", from_mix=False)
    mien.edit(head, first, seed=0, frames=4)
    mien.edit(head, first, frames=3)
    names = head.data.shape_keys.key_blocks.keys()
    assert names[53:] == ["Own", *(f"{clip.name} 000{i}" for clip in (second, first) for i in (1, 2, 3))]
    assert moved(whole(head, [2]), before) < 1e-6


def test_whatever_hides_a_clip_is_told(head, tmp_path):
    mien.add_arkit_keys(head)
    take, jaw = (
        live_link(tmp_path / "a.csv", {"jawOpen": [1] * 4, "browInnerUp": [1] * 4}),
        head.data.shape_keys.key_blocks["jawOpen"],
    )
    assert mien.import_capture(head, take).warnings == ()
    jaw.keyframe_insert("value", frame=100)
    assert "keyframes on jawOpen" in mien.clips(head)[0].warnings[0]
    assert "Left out jawOpen" in mien.import_capture(head, take).warnings[0]
    assert "Left out jawOpen" in mien.generate(head, "surprise", frames=4, bake="rig").warnings[0]
    shown(head, 2)
    assert part(head, "Lower Teeth").data.shape_keys.key_blocks["jawOpen"].value == 0
    assert "after the scene" in mien.generate(head, "happy", frames=4, start=249).warnings[0]
    head.show_only_shape_key = True
    assert "Shape Key Lock" in mien.generate(head, "happy", frames=4).warnings[0]
