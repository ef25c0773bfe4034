"""The files and names of other tools."""

import json

import numpy as np
import pytest
from helpers import DATA, needs_data
from mien.core.capture.files import read_capture
from mien.core.names import arkit

JAW = arkit.INDEX["jawOpen"]


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return read_capture(tmp_path / name)


def test_hours_may_have_three_digits(tmp_path):
    take = read(tmp_path, "take.csv", "Timecode,JawOpen\n131:04:31:59.0,0.1\n131:04:32:00.0,0.5\n131:04:32:01.0,0.2")
    assert take.times == pytest.approx([0, 1 / 60, 2 / 60], abs=1e-6)


def test_face_caps_text_is_read(tmp_path):
    rows = [f"k,{50 * index},0,0,0,0,{10 * index},0,0,0,0,0,{index / 4},0.5" for index in range(4)]
    take = read(tmp_path, "take.txt", "\n".join(["info,Face Cap", "bs,jawOpen,eyeBlink_L", *rows]))
    assert take.times == pytest.approx([0, 0.05, 0.1, 0.15])
    assert take.weights[:, JAW] == pytest.approx([0, 0.25, 0.5, 0.75])
    assert take.weights[:, arkit.INDEX["eyeBlinkLeft"]] == pytest.approx(0.5)
    assert np.degrees(np.ptp(take.turn[:, 2])) == pytest.approx(30, abs=0.1)


def test_audio2faces_own_poses_are_read_and_unknown_names_are_said(tmp_path):
    names = ["jawDrop", "lipCornerPullerL", "earWiggle"]
    document = {"exportFps": "30", "facsNames": names, "weightMat": [["0.5", "0", "1"], ["0", "0.8", "1"]]}
    take = read(tmp_path, "take.json", json.dumps(document))
    assert take.times == pytest.approx([0, 1 / 30])
    assert take.weights[0, JAW] > 0.3
    assert take.weights[1].argmax() == arkit.INDEX["mouthSmileLeft"]
    assert ["earWiggle" in doubt for doubt in take.doubts()] == [True]


@needs_data
def test_an_actor_who_turns_the_head_keeps_looking_at_the_phone():
    take = read_capture(DATA / "head-turns" / "take.csv")
    leftwards = take.weights[:, arkit.INDEX["eyeLookOutLeft"]] - take.weights[:, arkit.INDEX["eyeLookInLeft"]]
    assert np.corrcoef(take.turn[:, 2], leftwards)[0, 1] < -0.5
