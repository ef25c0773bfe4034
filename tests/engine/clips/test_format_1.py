"""Files that released versions wrote. They are never made again: every later version must open them."""

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, ROOT, lip_gap, marks, moved, played, shown, strip_of, whole


def test_a_file_saved_by_version_0_1_opens_whole():
    """tests/data/v0.1.blend is never made again: every later version must open it."""
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "data" / "v0.1.blend"))
    head = bpy.data.objects["Head"]
    rest = shown(head, 0)
    assert mien.clips(head) == [mien.Clip("mouth_open", 1, 4), mien.Clip("happy", 11, 30), mien.Clip("eyebrow", 41, 50)]
    assert min(moved(shown(head, frame), rest) for frame in (2, 20, 45)) > 3 * MM
    assert mien.new_take(head, "happy") == mien.Clip("happy", 11, 30)
    assert moved(shown(head, 20), rest) > 3 * MM
    assert mien.fit(head).parts["Eye.L"] == "still"
    mien.remove(head)
    assert head.data.shape_keys.key_blocks.keys() == ["Basis", "Own"]


def test_a_pack_trained_by_version_0_1_still_generates(head):
    mien.generate(head, "gape", model=ROOT / "tests" / "data" / "v0.1-pack.npz", frames=3)
    assert lip_gap(head, 2) > 15 * MM


@pytest.fixture
def released(add_on):
    """A clip of every kind and bake, with what some vertices showed on each frame when 0.1 played them."""
    if bpy.app.version < (4, 4):
        pytest.skip("Blender 4.5 saved the file, with actions that have slots")
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "data" / "format1-clips.blend"))
    return np.load(ROOT / "tests" / "data" / "format1-clips.npz")


def off_by(released, frames):
    objects = [obj for obj in bpy.data.objects if obj.name in released]
    assert len(objects) == 5
    return max(
        moved(played(obj, frames)[:, :: max(len(obj.data.vertices) // 120, 1)], released[obj.name][frames])
        for obj in objects
    )


NAMES = ["mouth_open", "slightly worried", "happy and surprise", "fill", "eyebrow to mouth_open", "idle"]
NAMES += ["performance", "take", "take.001", "from Source", "pose of Source"]


def test_every_kind_of_clip_plays_as_it_did_and_is_one_strip(released, tmp_path):
    head = bpy.data.objects["Head"]
    assert [clip.name for clip in mien.clips(head)] == NAMES
    assert off_by(released, list(range(130))) < 0.001 * MM
    assert not any(obj.data.shape_keys.animation_data.nla_tracks for obj in head.children if obj.data.shape_keys)
    rest = whole(head, [0])
    for clip in mien.clips(head)[:-1]:
        frames = np.linspace(clip.start, clip.end, 4).astype(int)
        track, strip = strip_of(head, clip)
        before = whole(head, frames)
        strip.frame_start_ui += 200
        assert moved(whole(head, frames + 200), before) < 0.001 * MM, clip.name
        shown(head, int(frames[1]) + 200)
        track.mute = True
        assert moved(whole(head, frames + 200), rest) < 0.001 * MM, clip.name
    bpy.ops.wm.alembic_export(filepath=str(tmp_path / "a.abc"), start=1, end=2, as_background_job=False)


def test_every_kind_of_clip_can_be_edited_and_removed(released):
    head, scans = bpy.data.objects["Head"], bpy.data.objects["Registered Scans"]
    for obj, name, frame in (
        (head, "take", 93),
        (head, "take.001", 103),
        (head, "from Source", 112),
        (scans, "scans", 2),
    ):
        rest, full = whole(obj, [0]), whole(obj, [frame])
        mien.edit(obj, name, intensity=0)
        mien.edit(obj, name, intensity=0.5, bake="compact")
        assert moved(whole(obj, [frame]), (rest + full) / 2) < 0.1 * MM < 0.1 * moved(full, rest), name
    posed = whole(head, [0])
    mien.edit(head, "pose of Source", intensity=0)
    rest = whole(head, [0])
    assert moved(posed, rest) > 2 * MM
    for clip in mien.clips(head)[:7]:
        assert mien.edit(head, clip, seed=9, bake="compact" if clip.name == "idle" else None) == clip
        clip = mien.edit(head, clip, frames=20) if clip.understood else clip
        assert moved(whole(head, range(clip.start, clip.end + 1)), rest) > 0.5 * MM, clip.name
    assert [clip.name for clip in mien.clips(head)] == NAMES
    mien.remove(head)
    for obj in (obj for obj in (head, *head.children) if obj.data.shape_keys):
        assert set(obj.data.shape_keys.key_blocks.keys()) <= {"Basis", "jawOpen", "browInnerUp", "eyeLookUpLeft"}
        assert obj.data.shape_keys.animation_data is None
    assert moved(whole(head, [2, 33, 93]), rest) < 0.001 * MM
    assert head.data.shape_keys.key_blocks["jawOpen"].value == pytest.approx(0.1)


def test_a_released_fit_keeps_its_corrections(released):
    head = bpy.data.objects["Head"]
    nose = marks(head, 0)[30]
    fit = mien.fit(head)
    assert fit.parts["Eye.R"] == "still"
    assert moved(fit.landmarks[30], nose) < 0.3 * MM
