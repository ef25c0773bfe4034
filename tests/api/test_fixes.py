"""What the artist sculpts on a shape shows wherever that shape does."""

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, marks, moved, part, played, pose, refused, shown, snapshot

BUMP = 4 * MM


def nearest(head, place):
    return np.linalg.norm(shown(head, 0) - place, axis=1).argmin()


def sculpt(obj, key, vertex):
    obj.data.shape_keys.key_blocks[key].points[vertex].co.y -= BUMP


def fix(head, shape, vertex, **options):
    sculpt(head, mien.start_fix(head, shape), vertex)
    return mien.finish_fix(head, **options)


def bumps(head, vertex, frames, before):
    return (before[:, vertex, 1] - played(head, frames)[:, vertex, 1]) / BUMP


def test_old_and_new_clips_get_a_fix_as_far_as_they_hold_its_shape(head, tmp_path):
    cheek = nearest(head, marks(head, 0)[[46, 54]].mean(axis=0))
    for start, name, intensity in ((1, "happy", 1), (21, "happy", 0.5), (41, "sad", 1)):
        mien.generate(head, name, start=start, frames=18, intensity=intensity, seed=1, bake="compact")
    frames = (1, 9, 29, 49)
    before, keys = played(head, frames), len(head.data.shape_keys.key_blocks)
    assert fix(head, "happy", cheek) == ()
    at_rest, full, half, sad = bumps(head, cheek, frames, before)
    assert (at_rest, sad) == pytest.approx((0, 0), abs=0.05)
    assert 0.6 < full <= 1.3
    assert half == pytest.approx(full / 2, abs=0.1)
    assert moved(*(np.delete(each, cheek, axis=1) for each in (played(head, frames), before))) < 0.2 * MM
    assert (head.show_only_shape_key, "Mien Fix" in head.data.shape_keys.key_blocks) == (False, False)

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "fixed.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "fixed.blend"))
    head = bpy.data.objects["Head"]
    mien.fit(head, reset=True)
    mien.generate(head, "happy", start=61, frames=18, seed=1)
    assert bumps(head, cheek, [69], before[[1]])[0] == pytest.approx(full, abs=0.05)
    mien.remove(head, mien.clips(head)[-1])
    mien.remove_fix(head, "happy")
    assert moved(played(head, frames), before) < 0.1 * MM
    assert len(head.data.shape_keys.key_blocks) == keys


def test_arkit_keys_controls_and_poses_get_it_also_on_the_other_side(head):
    left, right = (nearest(head, marks(head, 0)[pair].mean(axis=0)) for pair in ([46, 54], [41, 48]))
    mien.add_arkit_keys(head)
    corner = mien.add_controls(head).pose.bones["Lip Corner.L"]

    def depths():
        found = []
        for name, vertex in (("mouthSmileLeft", left), ("mouthSmileRight", right), ("mouthFrownLeft", left)):
            pose(head, **{name: 1})
            found.append(shown(head, 1)[vertex, 1])
        pose(head)
        corner.location.y = 0.008
        found.append(shown(head, 1)[left, 1])
        corner.location.y = 0
        mien.pose(head, {"mouthSmileLeft": 0.5})
        found.append(shown(head, 1)[left, 1])
        mien.pose(head)
        return np.array(found)

    before = depths()
    sculpted = np.flatnonzero(np.linalg.norm(shown(head, 0) - shown(head)[left], axis=1) < 8 * MM)
    key = mien.start_fix(head, "mouthSmileLeft")
    for vertex in sculpted:
        sculpt(head, key, vertex)
    mien.finish_fix(head, mirror=True)
    assert (before - depths()) / BUMP == pytest.approx([1, 1, 0, 1, 0.5], abs=0.1)


def test_a_part_that_never_moved_can_be_fixed_and_fixes_add_up(head):
    teeth = part(head, "Upper Teeth")
    rest = played(teeth, [0])
    for _ in range(2):
        sculpt(teeth, mien.start_fix(head, "jawOpen"), 0)
        mien.finish_fix(head)
    mien.pose(head, {"jawOpen": 1})
    assert bumps(teeth, 0, [0], rest)[0] == pytest.approx(2, abs=0.2)


def test_the_shape_of_a_frame_is_found_and_discarding_leaves_no_trace(head, add_on):
    mien.generate(head, "surprise", frames=18, seed=1)
    with refused("at rest"):
        mien.start_fix(head)
    bpy.context.scene.frame_set(9)
    before = snapshot()
    bpy.ops.mien.start_fix(shape="auto")
    assert mien.operators.settings.status(bpy.context).fixing == "surprise"
    with refused("is being fixed"):
        mien.start_fix(head, "sad")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mien.finish_fix(keep=False)
    assert snapshot().keys() == before.keys()
    assert snapshot()["Head"][2:] == before["Head"][2:]
    with refused("is being fixed"):
        mien.finish_fix(head)
    with refused("no fix for 'sad'"):
        mien.remove_fix(head, "sad")
    with refused("Unknown shape"):
        mien.start_fix(head, "grin!")
