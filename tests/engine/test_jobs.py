"""The artist's own work survives whatever Mien does, and whatever goes wrong."""

import contextlib
import itertools
import json

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, light_head, lip_gap, live_link, moved, part, played, refused, shown, snapshot
from mien.core import weights
from mien.core.motion.models import gan
from mien.engine import jobs
from mien.scene import changes, curves, records

BEAT = {"expression": "happy", "onset": 1, "apex": 3, "offset": 4, "end": 6}
JOBS = {
    "add_sample_head": lambda head, other, take: mien.add_sample_head.steps(),
    "fit": lambda head, other, take: mien.fit.steps(head),
    "generate": lambda head, other, take: mien.generate.steps([head, other], "happy", frames=4),
    "generate_rig": lambda head, other, take: mien.generate.steps(head, "mouth_open", frames=4, bake="rig"),
    "blend": lambda head, other, take: mien.blend.steps(head, "happy", "sad", frames=4, bake="compact"),
    "idle": lambda head, other, take: mien.idle.steps(head, frames=20),
    "perform": lambda head, other, take: mien.perform.steps(head, [BEAT]),
    "fill": lambda head, other, take: mien.fill.steps(head, 5, 8),
    "new_take": lambda head, other, take: mien.new_take.steps(head),
    "edit": lambda head, other, take: mien.edit.steps(head, start=9, frames=6, expression="sad", bake="compact"),
    "export_gltf": lambda head, other, take: mien.export_gltf.steps(head, take.with_suffix(".glb")),
    "remove": lambda head, other, take: mien.remove.steps(head),
    "add_arkit_keys": lambda head, other, take: mien.add_arkit_keys.steps(head, overwrite=True),
    "transfer": lambda head, other, take: mien.transfer.steps(head, other, (1, 3)),
    "transfer_pose": lambda head, other, take: mien.transfer.steps(head, other),
    "transfer_keys": lambda head, other, take: mien.transfer_keys.steps(head, other),
    "open_mouth": lambda head, other, take: mien.open_mouth.steps(bpy.data.objects["Light"]),
    "neutralize": lambda head, other, take: mien.neutralize.steps(head),
    "import_capture": lambda head, other, take: mien.import_capture.steps(other, take),
    "export_fbx": lambda head, other, take: mien.export_fbx.steps(head, take.with_suffix(".fbx")),
    "vary_face": lambda head, other, take: mien.vary_face.steps(head, count=2),
    "register_scans": lambda head, other, take: mien.register_scans.steps([other]),
}


class InjectedError(Exception):
    pass


def fail():
    raise InjectedError


@pytest.mark.parametrize("name", JOBS)
def test_a_failure_or_escape_at_any_step_leaves_the_scene_as_it_was(head, other, tmp_path, name):
    take = live_link(tmp_path / "take.csv", {"jawOpen": [0.5] * 5})
    bpy.context.scene.frame_end = 5
    mien.generate(head, "mouth_open", frames=4, release=False)
    bpy.context.scene.frame_set(4)
    head.shape_key_add(name="jawOpen", from_mix=True).value = 0
    light_head().location.x = 3
    before, finished = snapshot(), []

    def until(failing):
        """Run the job with a failure at one step, or after the last."""
        with changes.transaction():
            steps = JOBS[name](head, other, take)
            with contextlib.suppress(StopIteration):
                step = next(steps)
                for index in itertools.count():
                    if index == failing and index % 2:
                        steps.close()
                        fail()
                    step = jobs.advance(steps, fail if index == failing else step.work)
            finished.append(True)
            fail()

    for failing in itertools.count():
        with pytest.raises(InjectedError):
            until(failing)
        assert snapshot() == before, f"after step {failing}"
        if finished:
            break
    assert failing > 0


def test_a_failure_while_writing_curves_takes_back_keys_and_the_new_fit(empty_scene, monkeypatch):
    obj = light_head()
    before = snapshot()
    monkeypatch.setattr(curves, "write", lambda *_: fail())
    with pytest.raises(InjectedError):
        mien.generate(obj, "happy", frames=4)
    assert snapshot() == before


def test_the_artists_action_drivers_and_tracks_keep_working(head):
    head.shape_key_add(name="Basis")
    for index, name in enumerate(("in a track", "keyed", "driven", "set")):
        head.shape_key_add(name=name, from_mix=False).data[index].co.z += 1
    keys = head.data.shape_keys
    for name in ("in a track", "keyed"):
        for frame in (2, 6):
            keys.key_blocks[name].value = frame / 10
            keys.key_blocks[name].keyframe_insert("value", frame=frame)
        if name == "in a track":
            keys.animation_data.nla_tracks.new().strips.new("own", 2, keys.animation_data.action)
            keys.animation_data.action = None
    keys.key_blocks["driven"].driver_add("value").driver.expression = "frame / 20"
    keys.key_blocks["set"].value, head.active_shape_key_index = 0.4, 2
    frames = (0, 4, 9, 15, 1)
    own, before = played(head, frames), snapshot()
    mien.generate(head, "eyebrow", frames=10)
    still = own[-1, :, 2] < -0.06
    assert moved(played(head, frames)[:, :4], own[:, :4]) < 1 * MM
    assert moved(shown(head, 15), own[3]) < 1e-6 < moved(shown(head, 4)[~still], own[1, ~still])
    mien.remove(head)
    bpy.context.scene.frame_set(1)
    assert snapshot() == before


def test_a_duplicate_has_clips_and_parts_of_its_own(head):
    mien.generate(head, "mouth_open", frames=3)
    teeth = shown(part(head, "Lower Teeth"), 2)
    for obj in (head, *head.children):
        obj.select_set(True)
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    copy.location.x = -1
    mien.remove(copy)
    assert not any(obj.data.shape_keys for obj in (copy, *copy.children))
    mien.generate(copy, "mouth_extreme", frames=3)
    assert moved(shown(part(head, "Lower Teeth"), 2), teeth) == 0
    assert moved(shown(part(copy, "Lower Teeth"), 2), shown(part(copy, "Lower Teeth"), 1)) > 15 * MM


def test_a_shared_mesh_is_refused_and_a_shared_part_moves_without_keys(head):
    tongue = part(head, "Tongue")
    twin = bpy.data.objects.new("Twin", tongue.data)
    rest = shown(tongue)
    assert mien.generate(head, "mouth_open", frames=3, release=False).warnings == ()
    assert moved(shown(tongue, 3), rest) > 5 * MM
    assert tongue.data.shape_keys is None
    twin.data = head.data
    with refused("Make Single User"):
        mien.generate(head, "happy")


def test_absolute_keys_and_a_solo_track_are_refused(head):
    mien.generate(head, "happy", frames=3)
    head.data.shape_keys.animation_data.nla_tracks[0].is_solo = True
    with refused("solo track"):
        mien.generate(head, "sad")
    head.data.shape_keys.use_relative = False
    with refused("absolute"):
        mien.generate(head, "sad")


@pytest.mark.parametrize("overridden", [False, True])
def test_linked_data_is_refused_but_can_be_neutralized(fitted_file, empty_scene, overridden):
    with bpy.data.libraries.load(str(fitted_file), link=True) as (_, wanted):
        wanted.objects = ["Head"]
    obj = wanted.objects[0]
    empty_scene.collection.objects.link(obj)
    if overridden:
        obj = obj.override_hierarchy_create(empty_scene, bpy.context.view_layer)
    assert bool(obj.override_library) == overridden
    with refused("Make Local"):
        mien.generate(obj, "happy")
    assert moved(shown(mien.neutralize(obj)), shown(obj)) < 0.5 * MM


def test_long_names_in_any_script(head, other):
    head.name = "顔" * 21
    mien.generate(head, "mouth_open", frames=3)
    clips = [mien.transfer(head, other, frames) for frames in ((4, 6), (1, 3))]
    assert clips[0].name != clips[1].name
    mien.remove(other, clips[0])
    assert lip_gap(other, 2) == pytest.approx(lip_gap(head), rel=0.3)


def test_missing_or_damaged_weights_are_named(head, tmp_path, monkeypatch):
    monkeypatch.setattr(weights, "FOLDER", tmp_path)
    gan.load.cache_clear()
    with refused(r"gan\.npz' is missing"):
        mien.generate(head, "happy")
    (tmp_path / "gan.npz").write_bytes(b"PK\x03\x04 cut short")
    with refused(r"gan\.npz' is damaged"):
        mien.generate(head, "happy")


def test_a_damaged_fit_is_refused_until_it_is_made_again(head):
    rng, record, arrays = np.random.default_rng(0), head[records.FIT], head[records.FIT_ARRAYS]
    cuts = rng.integers(len(arrays), size=6)
    broken = [(record, arrays[:at] + "junk" + arrays[at + 3 :]) for at in cuts] + [
        (record[:at], arrays) for at in rng.integers(len(record), size=4)
    ]
    broken += [
        (json.dumps(json.loads(record) | {key: 7}), arrays) for key in ("members", "notes", "parts", "vertex_group")
    ]
    for head[records.FIT], head[records.FIT_ARRAYS] in broken:
        with refused("damaged"):
            mien.generate(head, "happy", frames=3)
    mien.fit(head)
    mien.generate(head, "mouth_open", frames=3)
    assert lip_gap(head, 2) > 10 * MM


def test_a_fit_from_a_newer_version_is_not_overwritten(head):
    head[records.FIT] = json.dumps({"version": records.VERSION + 1})
    with refused("newer Mien"):
        mien.fit(head)


def test_cancelling_a_job_leaves_the_calls_that_were_made_while_it_was_paused(head, other):
    paused = mien.generate.steps([head, other], "happy", frames=4)
    step = next(paused)
    while not head.data.shape_keys or not mien.clips(head):
        step = jobs.advance(paused, step.work)
    mien.generate(head, "mouth_open", frames=4, start=11)
    paused.close()
    assert [clip.name for clip in mien.clips(head)] == ["mouth_open"]
    assert lip_gap(head, 12) > 8 * MM
    assert moved(shown(head, 2), shown(head, 30)) == 0
