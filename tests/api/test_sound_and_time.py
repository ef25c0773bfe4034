"""Lips stay on their sound, wherever that is heard and whatever is done to it."""

import wave

import bpy
import mien
import numpy as np
import pytest
from helpers import ROOT, lip_gap, needs_sound
from mien.scene import compat, sound_strips

MOONS = ROOT / "tests" / "data" / "moons.ogg"
pytestmark = needs_sound


def voice():
    import aud

    return aud.Sound(str(MOONS)).rechannel(1).resample(16000, False).data()[:, 0]


def recorded(path, *channels):
    with wave.open(str(path), "wb") as file:
        file.setparams((len(channels), 2, 16000, 0, "NONE", ""))
        file.writeframes((np.column_stack(channels).clip(-1, 1) * 32767).astype("<i2").tobytes())
    return path


def gaps(head, frames):
    return np.array([lip_gap(head, frame) for frame in frames])


def alike(one, other):
    return np.corrcoef(one, other)[0, 1] > 0.95


@pytest.mark.parametrize("wiring", ["miswired", "sixth channel", "beside a hum"])
def test_the_voice_is_heard_on_any_channel(head, other, tmp_path, wiring):
    said = voice()
    hum = 0.6 * np.sin(np.arange(len(said)) * 0.04)
    channels = {"miswired": (said, -said), "sixth channel": (*[0 * said] * 5, said), "beside a hum": (hum, said / 8)}
    mien.speak(other, recorded(tmp_path / "plain.wav", said))
    mien.speak(head, recorded(tmp_path / "wired.wav", *channels[wiring]))
    assert alike(gaps(head, range(1, 60)), gaps(other, range(1, 60)))


def test_a_line_that_is_nudged_trimmed_or_exported_again_replaces_its_clip(head, tmp_path):
    mien.speak(head, recorded(tmp_path / "line.wav", voice()), add_sound=True)
    (strip,) = sound_strips.every()
    strip.frame_start += 5
    assert mien.speak(head, strip).start == 6
    strip.frame_final_start += 8
    assert mien.speak(head, strip).start == 14
    mien.speak(head, recorded(tmp_path / "line v2.wav", np.pad(voice() / 2, 3000)), start=8)
    assert len(mien.clips(head)) == 1
    mien.speak(head, recorded(tmp_path / "another.wav", voice()[::-1]), start=50)
    assert len(mien.clips(head)) == 2


def test_a_strip_inside_a_trimmed_meta_is_spoken_where_it_is_heard(head, other):
    mien.speak(other, MOONS, start=11)
    strips = compat.strips(bpy.context.scene.sequence_editor_create())
    sound, meta = strips.new_sound("moons", str(MOONS), 1, 11), strips.new_meta("Meta", 2, 11)
    sound.move_to_meta(meta)
    meta.frame_final_end = sound.frame_final_end
    meta.frame_final_start = 20
    assert mien.speak(head, meta).start == 20
    assert alike(gaps(head, range(26, 65)), gaps(other, range(26, 65)))


def test_a_change_of_the_frame_rate_keeps_the_lips_on_their_sound(head, add_on):
    mien.speak(head, MOONS, add_sound=True)
    before = gaps(head, range(1, 60))
    bpy.context.scene.render.fps = 48
    mien.clips(head)
    assert alike(gaps(head, range(1, 119, 2)), before)
