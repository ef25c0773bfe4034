"""Files that version 0.2 wrote in format 2. They are never made again: every later version must open them.

Beside each .blend, an .npz holds what some vertices of each mesh showed on each frame when 0.2 played it.
"""

import shutil

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, ROOT, marks, moved, played, shown, whole

DATA = ROOT / "tests" / "data"
HEAD_CLIPS = [
    *("mouth_open", "slightly worried", "happy and surprise", "fill", "eyebrow to mouth_open", "angry", "sad"),
    *("idle", "performance", "take", "take.001", "from Source", "moons", "key poses", "pose of Source"),
]
RIGGED_CLIPS = ["mouth_open", "surprise", "nods", "glances to the left"]
pytestmark = pytest.mark.skipif(bpy.app.version < (4, 4), reason="Blender 4.5 saved the files, with slotted actions")


@pytest.fixture
def released(add_on):
    bpy.ops.wm.open_mainfile(filepath=str(DATA / "format2-clips.blend"))
    return dict(np.load(DATA / "format2-clips.npz"))


def off_by(released, names=None):
    """How far the meshes are, on any frame, from where the released version showed them."""
    objects = [bpy.data.objects[name, None] for name in names or released]
    worst = 0
    for frame in range(len(released[objects[0].name])):
        bpy.context.scene.frame_set(frame)
        for obj in objects:
            sample = shown(obj)[:: max(len(obj.data.vertices) // 40, 1)]
            worst = max(worst, moved(sample, released[obj.name][frame]))
    return worst


def names_of(head):
    return [head.name, *(child.name for child in head.children)]


def test_every_source_and_writer_plays_as_it_did(released, tmp_path):
    listed = {name: mien.clips(bpy.data.objects[name]) for name in ("Head", "Rigged", "Rigged.001", "Registered Scans")}
    assert [[clip.name for clip in clips] for clips in listed.values()] == [
        HEAD_CLIPS,
        RIGGED_CLIPS,
        RIGGED_CLIPS,
        ["scans"],
    ]
    settings = [clip.settings for clips in listed.values() for clip in clips]
    assert {each["bake"] for each in settings} == {"frames", "compact", "rig", "bones", "still"}
    assert len({each["kind"] for each in settings}) == 12
    assert off_by(released) < 0.001 * MM
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "again.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "again.blend"))
    assert off_by(released) < 0.001 * MM


@pytest.mark.parametrize("name", ["Head", "Rigged"])
def test_every_clip_can_be_baked_again_and_removed(released, name):
    head = bpy.data.objects[name]
    for clip in mien.clips(head):
        frames = range(clip.start, clip.end + 1, 2)
        before = whole(head, frames)
        another_take = {"seed": 5} if "seed" in clip.settings else {}
        assert mien.edit(head, clip, intensity=clip.settings["intensity"] / 2, **another_take) == clip
        assert moved(whole(head, frames), before) > 0.1 * MM, clip.name
    mien.remove(head)
    assert mien.clips(head) == []
    assert moved(played(head, range(0, 285, 3)), shown(head, 0)) < 0.001 * MM
    assert len(head.data.shape_keys.key_blocks) == {"Head": 4, "Rigged": 6}[name]


@pytest.mark.parametrize(("name", "clip"), [("Head", "angry"), ("Head", "performance"), ("Rigged", "nods")])
def test_a_clip_keeps_its_motion_through_edits_until_a_new_take(released, name, clip, tmp_path):
    head = bpy.data.objects[name]
    (found,) = [each for each in mien.clips(head) if each.name == clip]
    frames = range(found.start, found.end + 1, 2)
    before = whole(head, frames)
    mien.edit(head, clip, intensity=found.settings["intensity"] / 2, bake="compact")
    assert moved(whole(head, frames), before) > 1 * MM
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "again.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "again.blend"))
    head = bpy.data.objects[name]
    mien.edit(head, clip, intensity=found.settings["intensity"])
    assert moved(whole(head, frames), before) < 0.25 * MM
    assert mien.new_take(head, clip).settings["kind"] == found.settings["kind"]
    assert moved(whole(head, frames), before) > 0.5 * MM


@pytest.mark.parametrize(("changed", "kept"), [("Rigged", "Rigged.001"), ("Rigged.001", "Rigged")])
def test_a_duplicate_and_its_original_are_apart(released, changed, kept):
    mien.remove(bpy.data.objects[changed])
    assert [clip.name for clip in mien.clips(bpy.data.objects[kept])] == RIGGED_CLIPS
    assert off_by(released, names_of(bpy.data.objects[kept])) < 0.001 * MM


def test_the_fit_keeps_its_corrections(released):
    head = bpy.data.objects["Head"]
    nose = marks(head, 0)[30]
    fit = mien.fit(head)
    assert (fit.parts["Head Eye.R"], fit.kinds["mouth"]) == ("still", "lips")
    assert moved(fit.landmarks[30], nose) < 0.3 * MM
    head.vertex_groups.remove(head.vertex_groups["Face"])
    with pytest.raises(mien.MienError, match="'Face' that limits"):
        mien.generate(head, "happy")


def test_an_override_plays_and_can_be_edited(add_on, tmp_path):
    for name in ("format2-library.blend", "format2-override.blend"):
        shutil.copy(DATA / name, tmp_path)
    released = dict(np.load(DATA / "format2-override.npz"))
    for _ in range(2):
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "format2-override.blend"))
        head = bpy.data.objects["Head", None]
        assert mien.clips(head) == [mien.Clip("surprise", 1, 8), mien.Clip("take", 11, 15)]
        assert off_by(released) < 0.001 * MM
        bpy.ops.wm.save_mainfile()
    before, rest = whole(head, [4]), whole(head, [0])
    mien.edit(head, "surprise", start=21)
    assert moved(whole(head, [24]), before) < 0.001 * MM
    mien.remove(head)
    assert moved(whole(head, [4, 13, 24]), rest) < 0.001 * MM


def test_a_saved_pose_shows_as_it_did(released, tmp_path, monkeypatch):
    monkeypatch.setattr(bpy.utils, "user_resource", lambda *_, **__: str(tmp_path))
    shutil.copy(DATA / "format2-pose.json", tmp_path)
    head = bpy.data.objects["Head"]
    rest = marks(head, 1)
    assert mien.saved_poses() == ["wry smile"]
    posed = mien.pose(head, saved="wry smile")
    assert (posed.text, posed.shapes["happy"]) == ("slightly worried", 0.4)
    assert moved(posed.landmarks - rest, np.load(DATA / "format2-pose.npy")) < 0.05 * MM
