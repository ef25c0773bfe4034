import bpy
import numpy as np
import pytest
from helpers import ROOT, needs_sound, refused
from mien.scene import sounds
from scipy import signal


@needs_sound
def test_a_blender_without_aud_hears_the_same(empty_scene, monkeypatch, tmp_path):
    def heard(sound):
        with sounds.channels(sound, 16000) as channels:
            return np.array(channels[0])

    stretch = sounds.Sound("moons", ROOT / "tests" / "data" / "moons.ogg", 0.5, 2)
    usual = heard(stretch)
    monkeypatch.setattr(sounds, "_has_aud", lambda: False)
    mixed = heard(stretch)
    assert len(mixed) == len(usual) == 32000
    alike = signal.correlate(mixed, usual) / (usual @ usual)
    # Vorbis decoders disagree about the first packet.
    assert abs(alike.argmax() - len(usual)) < 0.02 * 16000
    assert alike.max() == pytest.approx(1, abs=0.1)
    (tmp_path / "text.wav").write_text("no sound")
    with refused("damaged"):
        heard(sounds.of_file(tmp_path / "text.wav"))
    assert (len(bpy.data.scenes), len(bpy.data.sounds)) == (1, 0)
