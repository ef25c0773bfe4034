"""Notes, events and words change what they name, and nothing else."""

import random
from dataclasses import replace

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, ROOT, lip_gap, live_link, marks, moved, needs_sound, part, played, refused, rig

MOONS, SAID = ROOT / "tests" / "data" / "moons.ogg", "Maybe Bob found five blue moons."
BROWS, LIDS, MOUTH = np.arange(17, 27), np.arange(36, 48), np.array([*range(3, 14), *range(48, 68)])
STILL = 0.25 * MM
EASE = 4


def acted(head, frames):
    return np.array([marks(head, frame) for frame in frames])


def changed_frames(before, after):
    return (np.flatnonzero(np.linalg.norm(after - before, axis=-1).max(axis=1) > STILL) + 1).tolist()


def eye_height(head, frame):
    points = marks(head, frame)
    return points[43, 2] - points[47, 2]


def a_take(head, other, tmp_path):
    return mien.generate(head, "surprise", frames=24, bake="compact", blinks=True)


def a_capture(head, other, tmp_path):
    rise = np.sin(np.linspace(0, np.pi, 30))
    return mien.import_capture(head, live_link(tmp_path / "take.csv", {"jawOpen": 0.6 * rise, "browInnerUp": rise}))


def a_capture_on_named_keys(head, other, tmp_path):
    mien.add_arkit_keys(head)
    return a_capture(head, other, tmp_path)


def a_transfer(head, other, tmp_path):
    mien.generate(other, "surprise", frames=24)
    return mien.transfer(other, head, (1, 24))


def key_poses(head, other, tmp_path):
    for frame, shapes in ((1, {}), (12, "surprise"), (24, {})):
        mien.pose(head, shapes)
        clip = mien.key_pose(head, frame)
    mien.pose(head)
    return clip


@pytest.mark.parametrize("make", [a_take, a_capture, a_capture_on_named_keys, a_transfer, key_poses])
def test_a_gain_changes_its_region_on_its_frames_in_every_kind_of_clip(head, other, tmp_path, make):
    clip = make(head, other, tmp_path)
    rest, before = marks(head, 0), acted(head, range(1, 25))
    mien.adjust(head, clip, "mouth", frames=(11, 14), gain=0.5)
    after = acted(head, range(1, 25))
    assert (after - rest)[11, 8, 2] == pytest.approx(0.5 * (before - rest)[11, 8, 2], rel=0.12)
    assert moved(after[:, [*BROWS, *LIDS]], before[:, [*BROWS, *LIDS]]) < STILL
    assert set(changed_frames(before, after)) <= set(range(11 - EASE + 1, 14 + EASE))


@pytest.mark.parametrize("style", ["realistic", "cartoon", "anime"])
def test_each_kind_of_note_leaves_the_other_regions_alone(empty_scene, style):
    head = mien.add_sample_head(2, style=style)
    mien.generate(head, text="sad smile", frames=30, bake="compact")
    before = acted(head, range(1, 31))
    notes = [
        ("brows", {"delay": 4}, [*LIDS, *MOUTH]),
        ("brows", {"seed": 7}, [*LIDS, *MOUTH]),
        ("mouth", {"gain": 0.3}, [*BROWS, *LIDS]),
        ("jaw", {"shapes": {"jawOpen": 0.4}}, [*BROWS, *LIDS]),
        # Above a drawn eye, the skin up to the brow is its lid.
        ("lids", {"shapes": {"eyeBlinkLeft": 1}}, [*BROWS, *MOUTH] if style == "realistic" else MOUTH),
    ]
    for region, said, others in notes:
        mien.edit(head, adjustments=[mien.Adjustment(region, **said)])
        after = acted(head, range(1, 31))
        assert moved(after, before) > 2 * STILL, region
        assert moved(after[:, others], before[:, others]) < STILL, region


def test_a_delay_plays_the_same_later_and_still_ends_at_rest(head):
    clip = mien.generate(head, "surprise", frames=50, bake="compact")
    before = acted(head, range(1, 51))[:, BROWS]
    mien.adjust(head, clip, "brows", delay=5)
    after = acted(head, range(1, 51))[:, BROWS]
    assert moved(after[5:30], before[:25]) < STILL
    assert moved(after[-1], before[-1]) < STILL


def test_the_gaze_and_the_head_take_notes(head):
    armature, eye = rig(head), part(head, "Eye.L")
    clip = mien.generate(head, text="looks left", frames=24, bake="compact")
    rest, looking = played(eye, (0, 12))
    mien.adjust(head, clip, "gaze", gain=0)
    assert moved(looking, rest) > 3 * MM > 10 * moved(played(eye, [12])[0], rest)
    mien.remove(head)
    clip = mien.generate(head, "turn_head", frames=24, bake="compact")
    assert moved(*played(head, (0, 12))) > 20 * MM
    mien.adjust(armature, clip, "head", gain=0)
    assert moved(*acted(head, (0, 12))[:, [8, 30]]) < STILL


def test_notes_are_muted_and_removed_and_survive_what_happens_to_their_clip(head, tmp_path):
    clip = mien.generate(head, "mouth_open", frames=30)
    plain, shut = lip_gap(head, 15), lip_gap(head, 0)
    (note,) = mien.adjust(head, clip, "mouth", frames=(12, 18), gain=0).adjustments
    assert note == mien.Adjustment("mouth", (12, 18), 0)
    mien.edit(head, adjustments=[replace(note, muted=True)])
    assert lip_gap(head, 15) == pytest.approx(plain, abs=1e-6)
    mien.edit(head, adjustments=[note], bake="compact")
    assert mien.edit(head, start=11).adjustments[0].frames == (22, 28)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "noted.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "noted.blend"))
    head = bpy.data.objects["Head"]
    mien.new_take(head)
    assert lip_gap(head, 25) == pytest.approx(shut, abs=STILL)
    mien.edit(head, adjustments=[])
    assert lip_gap(head, 25) > shut + 5 * MM


def test_any_sequence_of_notes_is_undone_by_removing_them(head):
    chance = random.Random(0)
    clip = mien.generate(head, "angry", frames=20, bake="compact", blinks=True, gaze=True, head=True)
    before = played(head, (5, 10, 15))
    for _ in range(5):
        first = chance.randint(1, 15)
        said = chance.choice([{"gain": chance.uniform(0, 2)}, {"delay": chance.randint(-5, 5)}, {"seed": 3}])
        region = chance.choice(["brows", "lids", "gaze", "mouth", "jaw", "head", "face"])
        mien.adjust(head, clip, region, frames=(first, first + 4), **said)
    mien.edit(head, adjustments=[])
    assert moved(played(head, (5, 10, 15)), before) < 1e-6


def test_an_edit_keeps_the_blinks_the_glances_and_the_head(head):
    beats = [
        mien.Beat(expression="happy", onset=1, apex=10, offset=25, end=35),
        mien.Beat(expression="sad", onset=70, apex=80, offset=100, end=115),
    ]
    clip = mien.perform(head, beats, blinks=True, gaze=True, head=True)
    assert clip.blinks
    assert clip.glances
    crown = played(head, [0])[0, :, 2].argmax()
    late, sway = played(head, range(60, 116, 5)), played(head, range(1, 116, 5))[:, crown]
    edited = mien.edit(head, beats=[replace(beats[0], expression="angry"), beats[1]])
    assert moved(played(head, range(60, 116, 5)), late) < STILL
    for change in ({"beats": beats}, {"intensity": 0.5}, {"bake": "compact"}):
        edited = mien.edit(head, **change)
        assert (edited.blinks, edited.glances) == (clip.blinks, clip.glances)
    assert moved(played(head, range(1, 116, 5))[:, crown], sway) < STILL < moved(sway, sway[0])
    idle = mien.idle(head, start=200, frames=100)
    longer = mien.edit(head, idle, frames=400)
    assert longer.blinks[: len(idle.blinks)] == idle.blinks
    assert len(longer.blinks) > len(idle.blinks)


def test_blinks_and_glances_are_where_the_artist_puts_them(head):
    mien.generate(head, "surprise", frames=40, start=11, bake="compact")
    wide, eye = eye_height(head, 30), part(head, "Eye.L")
    ahead = played(eye, (20, 40))
    assert mien.edit(head, blinks=[30], glances=[(36, 44, 0.4, 0)]).blinks == (30,)
    assert eye_height(head, 30) < 0.1 * wide
    aside = played(eye, (20, 40)) - ahead
    assert np.abs(aside[0]).max() < STILL
    assert aside[1, ahead[1, :, 1].argmin(), 0] > 3 * MM
    assert mien.new_take(head).blinks == (30,)
    assert mien.adjust(head, None, "lids", delay=3).blinks == (33,)
    assert eye_height(head, 33) < 0.1 * wide
    assert mien.edit(head, blinks=[25]).blinks == (25,)


def test_a_beat_inside_another_is_played_and_the_outer_one_comes_back(head):
    sad = mien.Beat(expression="sad", onset=1, apex=10, offset=60, end=70)
    mien.perform(head, [sad], bake="compact")
    before = acted(head, range(1, 71))
    mien.edit(head, beats=[sad, mien.Beat(text="blinks", onset=26, apex=29, offset=30, end=36)])
    assert min(eye_height(head, frame) for frame in range(27, 34)) < 1.5 * MM
    assert moved(acted(head, range(1, 71))[:, MOUTH], before[:, MOUTH]) < 2 * STILL
    mien.edit(head, beats=[sad, mien.Beat(expression="surprise", onset=20, apex=28, offset=32, end=40)])
    assert lip_gap(head, 30) > 8 * MM
    assert moved(marks(head, 55), before[54]) < STILL


@needs_sound
def test_a_word_is_respelled_or_retimed_on_its_own_frames(head):
    clip = mien.speak(head, MOONS, transcript=SAID, text="happy")
    assert [word for word, _, _ in clip.words] == SAID.strip(".").split()
    frames, bob = range(1, clip.end + 1), clip.words[1]
    before = acted(head, frames)
    assert mien.edit(head, words={"Bob": "Sue"}).words[1] == ("Sue", bob.first, bob.last)
    after = acted(head, frames)
    assert set(changed_frames(before, after)) <= set(range(bob.first - EASE, bob.last + EASE + 1))
    middle = (bob.first + bob.last) // 2
    assert np.ptp(after[middle, [48, 54], 0]) < np.ptp(before[middle, [48, 54], 0]) - 4 * MM
    mien.edit(head, words=clip.words)
    assert moved(acted(head, frames), before) < 1e-6
    last = clip.words[-1]
    assert mien.edit(head, words={"moons": (last.first + 5, last.last + 5)}).words[-1].first == last.first + 5
    assert min(changed_frames(before, acted(head, frames))) >= last.first - EASE
    with refused("no word 'suns'"):
        mien.edit(head, words={"suns": "moons"})
    stretches = mien.edit(head, transcript="").words
    assert abs(stretches[0].first - clip.words[0].first) + abs(stretches[-1].last - last.last) <= 4


def test_bad_notes_are_refused(head, tmp_path):
    clip = mien.import_capture(head, live_link(tmp_path / "take.csv", {"jawOpen": [0.5] * 20}))
    bad = [
        ("Unknown region", "ears", {"gain": 2}),
        ("outside 'take'", "mouth", {"gain": 2, "frames": (5, 99)}),
        ("empty", "mouth", {"gain": 2, "frames": (9, 5)}),
        ("first and the last", "mouth", {"gain": 2, "frames": (5,)}),
        ("changes nothing", "mouth", {}),
        ("'gain' is nan", "mouth", {"gain": float("nan")}),
        ("Unknown shape", "mouth", {"shapes": {"grin!": 1}}),
        ("does not move the brows", "brows", {"shapes": {"jawOpen": 1}}),
        ("no other takes", "mouth", {"seed": 1}),
    ]
    for said, region, options in bad:
        with refused(said):
            mien.adjust(head, clip, region, **options)
    with refused("outside"):
        mien.edit(head, blinks=[400])
    with refused("no words"):
        mien.edit(head, words=[("hi", 2, 5)])


@pytest.mark.parametrize("name", ["format1-clips", "format2-clips"])
def test_a_released_clip_keeps_its_motion_under_its_first_note(name):
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "data" / f"{name}.blend"))
    heads = [obj for obj in bpy.data.objects if "_mien_fit" in obj and mien.clips(obj)]
    for head in heads:
        for clip in mien.clips(head):
            frames = np.linspace(clip.start, clip.end, 5).round().astype(int).tolist()
            before = played(head, frames)
            noted = mien.adjust(head, clip, "brows", gain=1)
            assert (noted.name, len(noted.adjustments)) == (clip.name, 1)
            assert moved(played(head, frames), before) < STILL, clip.name
    assert heads


@needs_sound
def test_less_smile_leaves_the_words_as_they_are_spoken(head):
    clip = mien.speak(head, MOONS)
    plain = acted(head, range(24, 50))[:, MOUTH]
    mien.edit(head, expression="happy")
    smiling = acted(head, range(24, 50))[:, MOUTH]
    mien.adjust(head, clip, "mouth", frames=(20, 55), gain=0, keep_speech=True)
    assert moved(smiling, plain) > 5 * MM
    assert moved(acted(head, range(24, 50))[:, MOUTH], plain) < 2 * STILL


def test_a_capture_takes_delays_shapes_and_blinks(head, other, tmp_path):
    a_capture(head, other, tmp_path)
    rest, before = marks(head, 0), acted(head, range(1, 25))
    mien.adjust(head, None, "brows", delay=3)
    after = acted(head, range(1, 25))
    assert moved(after[3:12, BROWS], before[:9, BROWS]) < 2 * STILL
    assert moved(after[:, MOUTH], before[:, MOUTH]) < STILL
    mien.edit(head, adjustments=[{"region": "face", "gain": 0}])
    assert moved(marks(head, 12), rest) < STILL
    mien.edit(head, adjustments=[], blinks=[12])
    assert eye_height(head, 12) < 1.5 * MM
