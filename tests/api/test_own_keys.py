"""The keys that a character has already: their names, and curves on them that a person can edit."""

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, lip_gap, live_link, moved, part, played, select, shown, snapshot
from hypothesis import given
from hypothesis import strategies as st
from mien.core.curves import bezier
from mien.core.names import arkit, arkit_aliases
from mien.scene import compat
from scipy.interpolate import CubicHermiteSpline

BLINKS = "eyeBlinkLeft eyeBlinkRight"


@pytest.mark.parametrize(
    "wanted",
    [
        {"AK_25_JawOpen": "jawOpen", "SR_21_Jaw_Open": "", "blendShape1.mouthSmile_L": "mouthSmileLeft"},
        {"browInnerUp_L": "browInnerUp", "browInnerUp.R": "browInnerUp", "eyeBlink": BLINKS},
        {"Brow_Drop_L": "browDownLeft", "Eye_R_Look_L": "eyeLookInRight", "Mouth_Funnel_Up_R": "mouthFunnel"},
        {"facs_bs_EyeBlinkLeft_div2": "eyeBlinkLeft", "eCTRLMouthOpen": "jawOpen"},
        {"Fcl_EYE_Close": "", "Fcl_EYE_Close_R": "eyeBlinkRight", "Face.M_F00_000_Fcl_MTH_A": "jawOpen"},
        {"Blink": "", "Blink_L": "eyeBlinkLeft", "blinkRight": "eyeBlinkRight", "A": "jawOpen", "aa": ""},
        {"まばたき": BLINKS, "あ": "jawOpen", "Belly_A": ""},
    ],
)
def test_each_convention_is_known_and_no_shape_is_played_twice(wanted):
    found = arkit_aliases.shapes_of(list(wanted))
    assert {name: " ".join(arkit.NAMES[i] for i in found.get(name, ())) for name in wanted} == wanted


def test_a_capture_names_what_it_drops(head, tmp_path):
    mien.add_arkit_keys(head, vrm=True)
    take = live_link(tmp_path / "a.csv", {"jawOpen": [0, 1, 1, 1, 0], "cheekPuff": [0, 1, 1, 1, 0]})
    clip = mien.import_capture(head, take, bake="rig")
    assert lip_gap(head, 3) > 12 * MM
    assert len(head.data.shape_keys.key_blocks) == 18
    assert "no key for cheekPuff" in clip.warnings[0]


def test_added_keys_make_no_twins_and_parts_follow_the_slider_also_after_joining(head):
    head.shape_key_add(name="Basis")
    for name in ("Eye_Blink_L", "cheekPuff_L", "cheekPuff_R"):
        head.shape_key_add(name=name, from_mix=False).value = 0
    assert not {"eyeBlinkLeft", "cheekPuff"} & set(mien.add_arkit_keys(head))
    teeth, blocks = part(head, "Lower Teeth"), head.data.shape_keys.key_blocks
    rest, before = shown(teeth), snapshot()
    assert len(blocks) == 54
    mien.remove(head, mien.generate(head, "surprise", frames=5, bake="rig"))
    assert snapshot() == before
    blocks["jawOpen"].value = 1
    assert moved(shown(teeth), rest) > 15 * MM
    select(head, teeth)
    bpy.ops.object.join()
    mien.clips(head)
    assert not head.data.shape_keys.animation_data or not head.data.shape_keys.animation_data.drivers


@pytest.mark.parametrize(
    ("label", "leading"), [("happy", "mouthSmile"), ("angry", "browDown"), ("surprise", "jawOpen")]
)
def test_the_rig_bake_is_a_few_keys_with_a_few_keyframes(head, monkeypatch, label, leading):
    mien.add_arkit_keys(head)
    clip = mien.generate(head, label, bake="rig")
    curves, thin = compat.curves(bpy.data.actions[clip.name]), played(head, range(62))
    peaks = {curve.data_path: max(point.co.y for point in curve.keyframe_points) for curve in curves}
    assert sum(len(curve.keyframe_points) for curve in curves) < 150
    assert len(curves) < 22
    assert max(peak for path, peak in peaks.items() if leading in path) > 0.3
    assert {point.interpolation for curve in curves for point in curve.keyframe_points} == {"BEZIER"}
    monkeypatch.setattr(bezier, "TOLERANCE_METRES", 1e-9)
    mien.new_take(head, seed=0)
    assert moved(played(head, range(62)), thin) < 0.2 * MM


@given(st.integers(0, 2**32 - 1), st.integers(1, 80), st.floats(0.001, 0.1))
def test_thinning_stays_within_its_tolerance(seed, frames, tolerance):
    values = np.abs(np.random.default_rng(seed).normal(0, 0.05, frames).cumsum())
    points = bezier.keyframes(values, tolerance)
    assert np.abs(CubicHermiteSpline(*points.T)(np.arange(frames)) - values).max() <= tolerance
    assert frames - 1 in points[:, 0]
