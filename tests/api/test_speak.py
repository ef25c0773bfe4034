"""Lip sync. `moons.ogg` is Piper's public-domain LJSpeech voice saying the sentence below, after half a second."""

import shutil
import wave

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, ROOT, marks, moved, needs_sound, part, played, refused, shown, snapshot
from mien.core.speech import transcript
from mien.scene import sound_strips
from mien.training.speech import sounds as made_up

MOONS, SAID = ROOT / "tests" / "data" / "moons.ogg", "Maybe Bob found five blue moons."
CLOSURES = 6
pytestmark = needs_sound


def lips(head, clip):
    """(F,) how much further the lips are apart than at rest, and (F,) how much wider the mouth is, in mm."""
    every = np.array([marks(head, frame) for frame in range(clip.start - 1, clip.end + 1)]) / MM
    gap, width = every[:, 62, 2] - every[:, 66, 2], every[:, 54, 0] - every[:, 48, 0]
    return gap[1:] - gap[0], width[1:] - width[0]


def closures(gap):
    """How often lips that have parted meet, from the first opening to the last."""
    is_open = np.where(gap > 1.5, 1, np.where(gap < 0.2, 0, -1))
    return int(np.sum(np.diff(is_open[is_open >= 0]) == 1))


def write_wave(path, samples, rate=16000, channels=1):
    with wave.open(str(path), "wb") as file:
        file.setparams((channels, 2, rate, 0, "NONE", ""))
        file.writeframes((np.repeat(samples, channels).clip(-1, 1) * 32767).astype("<i2").tobytes())
    return path


def voice(rate=16000):
    import aud

    return aud.Sound(str(MOONS)).rechannel(1).resample(rate, False).data()[:, 0]


@pytest.mark.parametrize("options", [{}, {"transcript": SAID, "expression": "happy"}, {"stepped": True}])
def test_lips_close_on_each_p_b_and_m_and_part_between(head, options):
    clip = mien.speak(head, MOONS, **options)
    gap, width = lips(head, clip)
    assert (clip.name, clip.start, clip.warnings) == ("moons", 1, ())
    assert closures(gap) >= CLOSURES - 1
    assert 7 < gap.max() < 22
    assert width[-36:-14].min() < width[12:30].max() - 3
    if "stepped" in options:
        assert np.abs(gap[:60:2] - gap[1:60:2]).max() < 0.2
    elif not options:
        assert np.abs(gap[[*range(5), -3, -2, -1]]).max() < 0.1


def test_it_closes_the_lips_of_another_clip_too(head):
    alone = lips(head, mien.speak(head, MOONS))[0]
    mien.remove(head)
    mien.generate(head, "bare_teeth", frames=100, start=-10)
    clip = mien.speak(head, MOONS)
    gap = np.array([marks(head, frame) for frame in (-20, *(1 + np.flatnonzero(alone < -0.5)))])[:, [62, 66], 2]
    assert len(mien.clips(head)) == 2
    assert (gap[1:, 0] - gap[1:, 1]).max() < gap[0, 0] - gap[0, 1] + 1 * MM
    assert clip.warnings == ()


@pytest.mark.parametrize("kind", ["silence", "noise", "music"])
def test_without_a_voice_the_mouth_rests(head, tmp_path, kind):
    make = {"silence": lambda count, _: np.zeros(count), "noise": made_up.noise, "music": made_up.music}[kind]
    clip = mien.speak(head, write_wave(tmp_path / "a.wav", 0.1 * make(32000, np.random.default_rng(99))))
    assert np.abs(lips(head, clip)).max() < 0.1
    assert "No voice" in clip.warnings[0]


def test_any_rate_and_any_frame_rate_stay_in_sync_over_a_long_clip(head, tmp_path):
    short, scene = lips(head, mien.speak(head, MOONS))[0], bpy.context.scene
    mien.remove(head)
    scene.render.fps, scene.render.fps_base, scene.frame_end = 24, 1.001, 3000
    late = np.concatenate([voice(44100), np.zeros(round(44100 * 41.708) - len(voice(44100))), voice(44100)])
    clip = mien.speak(head, write_wave(tmp_path / "late.wav", late, 44100, channels=2), start=101)
    gap = lips(head, mien.Clip("", 1101, 1100 + len(short)))[0]
    assert abs(clip.end - 1100 - len(short)) <= 1
    assert np.corrcoef(gap, short)[0, 1] > 0.93
    assert closures(gap) >= CLOSURES - 1
    assert len(head.data.shape_keys.key_blocks) < 40


def test_a_strip_is_spoken_with_its_offset_and_trim_and_the_button_adds_one(head, add_on):
    bpy.ops.mien.speak(filepath=str(MOONS), start=11)
    (strip,), (clip,) = sound_strips.every(), mien.clips(head)
    whole = lips(head, clip)[0]
    assert strip.frame_final_start == clip.start == 11
    mien.remove(head)
    strip.frame_final_start, strip.frame_final_end = 31, 61
    bpy.ops.mien.speak(strip=strip.name)
    (clip,) = mien.clips(head)
    assert (clip.start, clip.end, len(sound_strips.every())) == (31, 60, 1)
    assert np.corrcoef(lips(head, clip)[0][2:-2], whole[22:48])[0, 1] > 0.9


def test_it_is_edited_and_removed_after_its_file_has_gone(head, tmp_path):
    before = snapshot()
    clip = mien.speak(head, shutil.copy(MOONS, tmp_path / "line.ogg"))
    usual = lips(head, clip)[0].max()
    (tmp_path / "line.ogg").unlink()
    assert lips(head, mien.edit(head, strength=0.5))[0].max() < 0.65 * usual
    rest = marks(head, 0)
    assert mien.edit(head, text="angry", strength=1.5).understood == "angry 100%"
    assert marks(head, 35)[22, 2] < rest[22, 2] - 1 * MM
    assert lips(head, clip)[0].max() > 1.3 * usual
    mien.remove(head)
    bpy.context.scene.frame_set(1)
    assert snapshot() == before


def test_the_tongue_shows_and_the_head_follows_only_if_asked(head):
    tongue, teeth = part(head, "Tongue"), part(head, "Upper Teeth")
    rest = shown(tongue), shown(teeth)
    clip = mien.speak(head, MOONS, transcript=SAID)
    frames = range(clip.start, clip.end + 1)
    assert played(tongue, frames)[..., 1].min() < rest[0][:, 1].min() - 2 * MM
    assert moved(played(teeth, frames), rest[1]) < 3 * MM
    mien.edit(head, head=True)
    assert 3 * MM < moved(played(teeth, frames), rest[1]) < 20 * MM


@pytest.mark.parametrize(
    "names", [["あ", "い", "う", "え", "お"], [f"viseme_{v}" for v in ("aa", "I", "U", "E", "O", "PP")]]
)
def test_the_rig_bake_drives_the_characters_own_visemes(head, names):
    head.shape_key_add(name="Basis")
    blocks = [head.shape_key_add(name=name, from_mix=False) for name in names]
    for block in blocks:
        block.value = 0
    clip = mien.speak(head, MOONS, bake="rig")
    values = []
    for frame in range(clip.start, clip.end + 1):
        bpy.context.scene.frame_set(frame)
        values.append([block.value for block in blocks])
    values = np.array(values)
    assert len(head.data.shape_keys.key_blocks) == len(names) + 1
    assert values[:, 0].max() > 0.6
    assert values[:, 2].max() > 0.3
    assert values[:, 2].argmax() > values[:, 0].argmax()
    assert len(names) == 5 or values[:, 5].max() > 0.99


def test_a_wrong_transcript_is_said_and_not_used(head):
    assert "not used" in mien.speak(head, MOONS, transcript="She sells sea shells at the station").warnings[0]


def test_alignment_finds_the_phones_that_made_the_scores():
    states, rng = transcript.spelt("Bob's 5 zzyzxq moons " * 40), np.random.default_rng(0)
    true = np.repeat(states, rng.integers(1, 4, len(states)))
    scores = np.where(np.arange(transcript.ANY + 1) == true[:, None], 0, -3) + rng.normal(0, 0.5, (len(true), 41))
    assert len(states) > 1000
    assert np.mean(states[transcript.aligned(scores, states)] == true) > 0.98


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "is missing"), (b"", "is empty"), (b"RIFF" + bytes(range(256)) * 9, "is damaged")]
)
def test_a_bad_file_is_refused(head, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "bad.wav").write_bytes(content)
    with refused(cause):
        mien.speak(head, tmp_path / "bad.wav", add_sound=True)
    assert not sound_strips.every()
