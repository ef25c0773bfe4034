from contextlib import suppress

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, distance, lip_gap, marks, mouth_width, moved, part, played, pose, refused, shown, snapshot
from mien.engine import jobs


def test_a_clip_rises_holds_returns_and_adds_nothing_outside(head):
    rest, width = shown(head), mouth_width(head)
    clip = mien.generate(head, "happy", frames=40, start=11)
    assert (clip.name, clip.start, clip.end) == ("happy", 11, 50)
    assert len(head.data.shape_keys.key_blocks) == 41
    assert moved(played(head, (-5, 10, 11, 50, 51, 200)), rest) < 1e-6
    assert mouth_width(head, 30) > width + 6 * MM
    assert moved(shown(head)[rest[:, 2] < -0.17], rest[rest[:, 2] < -0.17]) < 0.02 * MM
    assert moved(shown(head)[rest[:, 2] > 0.1], rest[rest[:, 2] > 0.1]) < 0.02 * MM


def test_without_release_the_clip_ends_on_its_apex(head):
    rest = shown(head)
    mien.generate(head, "surprise", frames=20, release=False)
    assert lip_gap(head, 20) > 8 * MM
    assert moved(shown(head, 21), rest) < 1e-6


def test_the_emotions_show_their_signs(head):
    rest = marks(head)

    def change(name):
        mien.remove(head)
        mien.generate(head, name, frames=3)
        return (marks(head, 2) - rest) / MM

    assert change("happy")[[48, 54], 2].min() > 3
    sad = change("sad")
    assert sad[[48, 54], 2].max() < -2
    assert sad[21, 2] > sad[17, 2] + 3
    assert change("angry")[[21, 22], 2].max() < -3.5
    assert change("surprise")[[19, 24], 2].min() > 4
    assert change("fear")[[37, 44], 2].min() > 0.7
    assert change("disgust")[[31, 35], 2].min() > 2
    contempt = change("contempt")
    assert contempt[54, 2] > contempt[48, 2] + 3


def test_a_seed_repeats_another_differs_and_intensity_scales(head):
    rest = shown(head)
    for index, (seed, intensity) in enumerate([(1, 1), (1, 1), (2, 1), (1, 0.5)]):
        mien.generate(head, "disgust", frames=10, start=1 + 10 * index, seed=seed, intensity=intensity)
    first, again, second, half = played(head, (5, 15, 25, 35))
    assert moved(first, again) == 0
    assert moved(first, second) > 1 * MM
    assert moved(half, rest) == pytest.approx(moved(first, rest) / 2, rel=0.1)


def test_compact_is_within_a_tenth_of_a_millimetre_with_few_keys(head):
    takes = []
    for bake in ("frames", "compact"):
        mien.remove(head)
        mien.generate(head, "fear", bake=bake, blinks=True, gaze=True)
        takes.append(np.concatenate([played(obj, range(0, 63, 2)) for obj in (head, part(head, "Eye.L"))], axis=1))
    assert moved(*takes) < 0.1 * MM
    assert len(head.data.shape_keys.key_blocks) < 20


def test_the_rig_bake_uses_the_keys_that_are_there_and_gives_them_back(head):
    mien.add_arkit_keys(head)
    pose(head, browDownLeft=0.3, jawOpen=0.1)
    rest, before = shown(head), snapshot()
    mien.generate(head, "surprise", frames=20, bake="compact")
    wanted = shown(head, 10)
    mien.remove(head)
    mien.generate(head, "surprise", frames=20, bake="rig")
    blocks = head.data.shape_keys.key_blocks
    assert np.linalg.norm(shown(head, 10) - wanted, axis=1).mean() < 0.3 * np.linalg.norm(rest - wanted, axis=1).mean()
    assert len(blocks) == 53
    assert all(0 <= block.value <= 1 for block in blocks[1:])
    assert sum(block.value > 0.01 for block in blocks[1:]) < 30
    assert moved(played(head, (0, 1, 20, 40)), rest) < 1e-6
    bpy.context.scene.frame_set(10)
    mien.remove(head)
    bpy.context.scene.frame_set(1)
    assert snapshot() == before


def test_clips_add_up_and_each_leaves_without_a_trace(head):
    before, rest = snapshot(), shown(head)
    first = mien.generate(head, "eyebrow", frames=10)
    alone = shown(head, 5)
    second = mien.generate(head, "mouth_open", frames=10, bake="compact")
    both = shown(head, 5)
    assert mien.clips(head) == [first, second]
    mien.remove(head, first)
    assert moved(shown(head, 5), both - alone + rest) < 1e-6
    head.data.shape_keys.key_blocks[1].name = "renamed by the artist"
    mien.remove(head, "mouth_open")
    bpy.context.scene.frame_set(1)
    assert snapshot() == before


def test_a_clip_plays_after_saving_and_loading_with_no_add_on(head, tmp_path):
    mien.generate(head, "happy", frames=10)
    wanted = shown(head, 5)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert not hasattr(bpy.types.Scene, "mien")
    assert moved(shown(bpy.data.objects["Head"], 5), wanted) == 0


def test_a_batch_gives_each_character_its_own_take(head, other):
    bpy.ops.mesh.primitive_cube_add(location=(5, 0, 0))
    made = mien.generate([head, *head.children, bpy.context.object, other], "happy", frames=5, seed=7)
    takes = played(head, [3]), played(other, [3])
    assert len(made) == 2
    for obj, seed, take in zip((head, other), (7, 8), takes, strict=True):
        mien.remove(obj)
        mien.generate(obj, "happy", frames=5, seed=seed)
        assert moved(shown(obj, 3), take) == 0


def test_a_crowd_of_copies_is_fitted_once_and_each_keeps_its_own_parts(empty_scene):
    crowd = [mien.add_sample_head(1) for _ in range(3)]
    for place, head in enumerate(crowd):
        head.location.x, head.rotation_euler.z = place, place
    bpy.context.view_layer.update()
    teeth = [part(head, "Teeth") for head in crowd]
    rest = list(map(shown, teeth))
    steps = mien.generate.steps(crowd, "surprise", frames=9, release=False)
    taken = [next(steps)]
    with suppress(StopIteration):
        while True:
            taken.append(jobs.advance(steps, taken[-1].work))
    assert [each.label for each in taken].count("Fitting and binding") == 1
    assert all(lip_gap(head, 9) > lip_gap(head, 1) + 4 * MM for head in crowd)
    mien.remove(crowd[1])
    assert [moved(shown(obj, 9), points) > MM for obj, points in zip(teeth, rest, strict=True)] == [True, False, True]


def test_text_counts_side_strength_and_order(head):
    rest = marks(head)
    clip = mien.generate(head, text="raise the left eyebrow", frames=30)
    lift = (marks(head, 15) - rest)[:, 2]
    assert clip.understood == "eyebrow (left) 100%"
    assert lift[24] > 4 * MM > 3 * abs(lift[19])
    mien.generate(head, text="slightly raise the left eyebrow", frames=30, start=31)
    assert 0.3 < (marks(head, 45) - rest)[24, 2] / lift[24] < 0.7
    mien.generate(head, text="from angry to surprised", frames=80, start=101)
    assert (marks(head, 125) - rest)[21, 2] < -2 * MM
    assert lip_gap(head, 158) > 6 * MM


def test_blend_lies_between_and_a_transition_never_rests(head):
    rest = shown(head)
    for index, mix in enumerate((0, 0.5, 1)):
        mien.blend(head, "eyebrow", "mouth_open", mix, frames=3, start=1 + 3 * index)
    gaps = [lip_gap(head, frame) for frame in (2, 5, 8)]
    assert gaps[0] + 3 * MM < gaps[1] < gaps[2] - 3 * MM
    mien.blend(head, "happy", "sad", transition=True, start=11, release=False, bake="compact")
    assert min(moved(each, rest) for each in played(head, range(28, 71, 2))) > 3 * MM
    assert marks(head, 30)[48, 2] > marks(head, 70)[48, 2] + 6 * MM


def test_apexes_land_within_two_frames(head):
    rest = shown(head)
    beats = [
        {"expression": "surprise", "onset": 5, "apex": 15, "offset": 15, "end": 30},
        mien.Beat(text="disgusted smile", strength=0.8, onset=30, apex=55, offset=70, end=80),
    ]
    clip = mien.perform(head, beats)
    size = np.linalg.norm(played(head, range(82)) - rest, axis=2).mean(axis=1)
    assert (clip.start, clip.end) == (5, 80)
    assert abs(size[:30].argmax() - 15) <= 2
    assert abs(30 + np.argmax(size[30:] > 0.97 * size[30:].max()) - 55) <= 2
    assert size[68] > 0.8 * size[55]
    assert size[[5, 30, 80]].max() < 1e-6


def test_idle_blinks_looks_about_and_loops(head):
    eye = part(head, "Eye.L")
    mien.idle(head, frames=100)
    gaze = played(eye, range(1, 101, 3))
    assert min(distance(marks(head, frame), 43, 47) for frame in range(1, 101)) < 3 * MM
    assert moved(gaze, gaze[0]) > 0.2 * MM
    assert moved(shown(head, 1), shown(head, 100)) < 1e-6


@pytest.mark.parametrize("keyed", [False, True])
def test_fill_keeps_known_frames_and_joins_without_a_jump(head, keyed):
    if keyed:
        mien.add_arkit_keys(head)
        for frame, value in ((10, 0.7), (25, 0.2), (41, 0.5)):
            head.data.shape_keys.key_blocks["jawOpen"].value = value
            head.data.shape_keys.key_blocks["jawOpen"].keyframe_insert("value", frame=frame)
    else:
        mien.generate(head, "high_smile", frames=10, release=False)
        mien.generate(head, "angry", frames=50, start=41)
    known = [8, 9, 10, 41, 42, 43] + [25] * keyed
    before, between = played(head, known), shown(head, 17)
    mien.fill(head, 11, 40)
    steps = np.linalg.norm(np.diff(played(head, range(9, 43)), axis=0), axis=2).max(axis=1)
    assert moved(played(head, known), before) < 1e-6
    assert moved(shown(head, 17), between) > 0.2 * MM
    assert max(steps[1], steps[-2]) < 1.5 * MM
    assert steps.max() < 0.4 * moved(before[2], shown(head, 25) if keyed else before[3])


def test_new_take_rerolls_in_place(head):
    mien.generate(head, "angry", frames=12, start=5, intensity=0.7, seed=3, bake="compact")
    old = shown(head, 11)
    clip = mien.new_take(head, "angry")
    new = shown(head, 11)
    assert mien.clips(head) == [clip] == [mien.Clip("angry", 5, 16)]
    assert moved(old, new) > 0.3 * MM
    mien.remove(head)
    mien.generate(head, "angry", frames=12, start=5, intensity=0.7, seed=4, bake="compact")
    assert moved(shown(head, 11), new) < 1e-6


def test_new_takes_of_a_performance_and_a_fill(head):
    mien.perform(head, [{"expression": "happy", "onset": 1, "apex": 5, "offset": 20, "end": 24}])
    mien.generate(head, "sad", frames=6, start=30, release=False)
    mien.fill(head, 36, 50)
    before = played(head, (18, 35, 42))
    mien.new_take(head, "performance")
    mien.new_take(head, "fill")
    changes = np.linalg.norm(played(head, (18, 35, 42)) - before, axis=2).max(axis=1)
    assert changes[1] == 0
    assert changes[0] > 1 * MM
    assert 0 < changes[2] < 0.8 * moved(before[1], shown(head, 99))


BEAT = {"expression": "happy", "onset": 1, "apex": 5, "offset": 8, "end": 12}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda head: mien.generate(None, "happy"), "Nothing is selected"),
        (lambda head: mien.generate("Head", "happy"), "Blender object"),
        (lambda head: mien.generate(head, "hapy"), "Did you mean 'happy'"),
        (lambda head: mien.generate(head), "either an expression or a text"),
        (lambda head: mien.generate(head, text=" "), "text is empty"),
        (lambda head: mien.generate(head, "happy", frames=0), "'frames' is 0"),
        (lambda head: mien.generate(head, "happy", intensity=float("nan")), "'intensity' is nan"),
        (lambda head: mien.generate(head, "happy", bake="fast"), "Unknown bake"),
        (lambda head: mien.generate(head, "happy", model="missing.npz"), "missing.npz' is missing"),
        (lambda head: mien.generate(head, "happy", frames=100_000), "compact bake"),
        (lambda head: mien.generate(head, "happy", frames=5, bake="rig"), "no keys"),
        (lambda head: mien.perform(head, [BEAT, BEAT | {"onset": 4}]), "overlap"),
        (lambda head: mien.perform(head, [BEAT | {"apex": 10}]), "backwards"),
        (lambda head: mien.perform(head, []), "no beats"),
        (lambda head: mien.fill(head, 1, 9), "Nothing is known"),
        (lambda head: mien.fill(head, 9, 1), "is empty"),
        (lambda head: mien.remove(head, "happy"), "no clip named"),
        (lambda head: mien.new_take(head), "no clip"),
        (lambda head: mien.fill(head, 1, 9, known=5), "list of frames"),
        (lambda head: mien.generate(head, "happy", seed=10**5000), "a huge number"),
        (lambda head: mien.generate(head, text=7), "text"),
        (lambda head: mien.fit(head, parts=["eye"]), "dict of roles"),
        (lambda head: mien.import_capture(head, "a\0b"), "plain text"),
    ],
)
def test_bad_requests_are_refused(head, call, cause):
    with refused(cause):
        call(head)


def test_the_default_smile_is_a_typical_one(head):
    widths = []
    for seed in range(8):
        mien.generate(head, "happy", frames=12, seed=seed, release=False, bake="compact")
        widths.append(mouth_width(head, 12) / mouth_width(head, 0) - 1)
        mien.remove(head)
    assert widths[0] == pytest.approx(np.median(widths), abs=0.06)
    assert widths[0] > 0.2
