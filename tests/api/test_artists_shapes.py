"""A character with keys of its own is animated in those."""

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, lip_gap, marks, moved, part, played, pose, refused, shown
from mien.core.names import arkit, arkit_aliases, artist_keys
from mien.scene import keys


def give_keys(head, shapes):
    """Replace all keys by an artist's, from (N, 3) offsets by name."""
    for obj in (head, *head.children):
        keys.clear(obj)
    keys.add(head, list(shapes), np.arange(len(head.data.vertices)), np.stack(list(shapes.values()), axis=1))


def restyled(head, names):
    """Mien's ARKit shapes as another artist would sculpt them: each with a bulge of its own."""
    rest = shown(head)
    mien.add_arkit_keys(head)
    shapes = {}
    for index, name in enumerate(names):
        pose(head, **{name: 1})
        offsets = shown(head) - rest
        waves = np.sin(150 * np.abs(rest[:, :1]) + 110 * rest[:, 2:] + index)
        shapes[name] = offsets + 0.6 * np.linalg.norm(offsets, axis=1, keepdims=True) * waves * (0, 1, 0)
    pose(head)
    return shapes


def cosine(a, b):
    return np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b)


def unexplained(offsets, shapes):
    basis = np.array([each.ravel() for each in shapes.values()]).T
    left = offsets.ravel() - basis @ np.linalg.lstsq(basis, offsets.ravel(), rcond=None)[0]
    return np.linalg.norm(left) / np.linalg.norm(offsets)


def last_frame(head, expression, **options):
    mien.remove(head)
    rest = shown(head, 0)
    mien.generate(head, expression, frames=8, release=False, **options)
    return shown(head, 8) - rest


@pytest.mark.parametrize("bake", ["frames", "compact", "rig"])
def test_a_full_set_alone_plays_every_emotion(head, bake):
    shapes = restyled(head, arkit.NAMES)
    give_keys(head, shapes)
    assert {key for names in mien.own_keys(head).values() for key in names} >= set(arkit.NAMES) - {"tongueOut"}
    for emotion in ("happy", "angry", "surprise"):
        offsets = last_frame(head, emotion, bake=bake)
        assert np.linalg.norm(offsets, axis=1).max() > 3 * MM
        assert unexplained(offsets, shapes) < 0.03, emotion
    mien.remove(head)
    rest = shown(head, 0)
    mien.pose(head, {"eyeBlinkLeft": 1})
    assert moved(shown(head) - rest, shapes["eyeBlinkLeft"]) < 0.3 * MM


def test_action_units_are_used_and_mien_supplies_the_rest(head):
    plain = last_frame(head, "angry")
    mien.remove(head)
    shapes = restyled(head, ["browDownLeft", "browDownRight"])
    give_keys(head, {"AU_04_BrowLowerer": sum(shapes.values())})
    assert mien.own_keys(head) == {name: ["AU_04_BrowLowerer"] for name in shapes}
    offsets = last_frame(head, "angry")
    is_low = shown(head, 0)[:, 2] < -0.05
    assert moved(offsets[is_low], plain[is_low]) < 0.1 * MM
    assert moved(offsets, plain) > 1 * MM


@pytest.fixture
def joy(head):
    """A laugh with shut eyes and an open mouth."""
    shapes = restyled(head, ["eyeBlinkLeft", "eyeBlinkRight", "mouthSmileLeft", "mouthSmileRight", "jawOpen"])
    offsets = sum(shapes.values()) - 0.6 * shapes["jawOpen"]
    give_keys(head, {"Fcl_ALL_Joy": offsets, "Key 7": (shown(head)[:, 1:2] > 0.1) * np.array([0, 0, 0.01])})
    return offsets


@pytest.mark.parametrize("bake", ["frames", "rig"])
def test_an_emotion_of_the_artists_is_played_as_it_was_sculpted(head, joy, bake):
    assert mien.fit(head).own_shapes == {"happy": ["Fcl_ALL_Joy"]}
    offsets = last_frame(head, "happy", bake=bake)
    assert cosine(offsets, joy) > 0.97
    assert 0.8 < np.linalg.norm(offsets) / np.linalg.norm(joy) < 1.1


def test_other_emotions_and_blinks_go_well_with_it(head, joy):
    assert abs(cosine(last_frame(head, "sad"), joy)) < 0.5
    last_frame(head, "happy")
    lid = np.where(shown(head, 0)[:, 2] > -0.02, joy[:, 2], 0).argmin()
    shut = shown(head, 8)[lid]
    mien.edit(head, blinks=[7])
    assert played(head, (6, 7, 8))[:, lid, 2].min() > shut[2] - 1.5 * MM


def test_a_key_can_be_refused_and_assigned_and_that_lasts(head, joy, tmp_path):
    theirs = last_frame(head, "happy")
    rest = shown(head, 0)
    assert mien.use_key(head, "Fcl_ALL_Joy", None) == ()
    assert mien.own_keys(head) == {}
    assert cosine(shown(head, 8) - rest, joy) < 0.85
    mien.use_key(head, "Fcl_ALL_Joy", "surprise")
    mien.fit(head, reset=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    head = bpy.data.objects["Head"]
    assert cosine(last_frame(head, "surprise"), joy) > 0.9
    mien.use_key(head, "Fcl_ALL_Joy", "auto")
    assert moved(last_frame(head, "happy"), theirs) < 0.1 * MM
    with refused("no key 'Nope'"):
        mien.use_key(head, "Nope", "happy")
    with refused("Unknown shape"):
        mien.use_key(head, "Key 7", "smug")


def test_teeth_that_the_artist_leaves_to_a_bone_still_follow_the_jaw(head):
    give_keys(head, restyled(head, ["jawOpen"]))
    teeth = shown(part(head, "Lower Teeth"), 0)
    last_frame(head, "mouth_open")
    assert lip_gap(head, 8) > 8 * MM
    assert moved(shown(part(head, "Lower Teeth"), 8), teeth) > 8 * MM


def test_a_key_of_miens_wins_once_it_is_sculpted(head):
    mien.add_arkit_keys(head)
    assert mien.own_keys(head) == {}
    corner = np.linalg.norm(shown(head) - marks(head)[54], axis=1).argmin()
    head.data.shape_keys.key_blocks["mouthSmileLeft"].points[corner].co.y -= 0.005
    assert mien.own_keys(head) == {"mouthSmileLeft": ["mouthSmileLeft"]}


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (["Joy", "Mouth.Joy", "Blink.Joy", "Sorrow"], {"happy": ["Joy"], "sad": ["Sorrow"]}),
        (["Fcl_BRW_Angry", "Fcl_MTH_Angry", "Fcl_MTH_Joy"], {"angry": ["Fcl_BRW_Angry", "Fcl_MTH_Angry"]}),
        (["mouthSad", "Mouth_Sad_Left", "Crusade", "Face.Scared"], {"fear": ["Face.Scared"]}),
    ],
)
def test_names_of_emotions(names, found):
    assert artist_keys.emotions(names) == found


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("AU12_L", "mouthSmileLeft"),
        ("blendShape1.AU_06_R_CheekRaiser", "cheekSquintRight"),
        ("AU_04_BrowLowerer", "browDownLeft browDownRight"),
        ("AU1", "browInnerUp"),
        ("Plateau12", ""),
    ],
)
def test_names_of_action_units(name, shapes):
    assert " ".join(arkit.NAMES[index] for index in arkit_aliases.shapes_of([name]).get(name, ())) == shapes
