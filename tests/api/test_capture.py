"""Capture, on films of a sample head that plays known weights. `python dev.py films` renders them."""

import shutil

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, marks, moved, needs_data, needs_sound, played, refused, select, shown, snapshot
from mien.core.template import landmarks as lm
from mien.engine import jobs
from mien.scene import compat, videos
from mien.tools import films
from mien.tools.evaluate import video as figures
from PIL import Image
from scipy.spatial.transform import Rotation

FILM = films.FOLDER / "film.mp4"
TRUTH = films.played()
pytestmark = pytest.mark.skipif(not bpy.app.build_options.codec_ffmpeg, reason="this bpy was built without FFmpeg")


@pytest.fixture
def head(head):
    bpy.context.scene.render.fps = films.RATE
    return head


@pytest.fixture(scope="module")
def frames():
    with videos.opened(videos.of_path(FILM)) as reader:
        return np.array([reader.picture(frame)[..., :3] for frame in range(films.FRAMES)])


def sequence(folder, pictures):
    for index, picture in enumerate(pictures):
        Image.fromarray(picture).save(folder / f"take.{index + 7:04}.png", compress_level=1)
    return folder / "take.0007.png"


def measures(head, clip):
    """The gap of the lips, the width of the mouth and how shut the eyes are, on each frame."""
    points = np.array([marks(head, frame) for frame in range(clip.start, clip.end + 1)])
    gap, width = (np.linalg.norm(points[:, a] - points[:, b], axis=1) for a, b in ((62, 66), (48, 54)))
    eye = np.sum((points[:, 37] - points[:, 41]) * (points[:, lm.NOSE_BRIDGE] - points[:, lm.NOSE_BASE]), axis=1)
    return gap, width, 1 - eye / eye[0]


def alike(ours, true):
    return np.corrcoef(ours, np.interp(np.linspace(0, 1, len(ours)), np.linspace(0, 1, len(true)), true))[0, 1]


def test_a_character_does_what_the_film_shows(head):
    rest = shown(head)
    clip = mien.capture(head, FILM, start=5)
    gap, width, shut = measures(head, clip)
    assert (clip.start, clip.end, clip.warnings) == (5, 4 + films.FRAMES, ())
    assert alike(gap, TRUTH["jawOpen"]) > 0.95
    assert alike(width, TRUTH["mouthSmileLeft"]) > 0.85
    assert shut[[28, 66]].min() > 0.75 > 0.3 > shut[[25, 33]].max()
    skull = np.flatnonzero(rest[:, 2] > marks(head, 5)[lm.NOSE_BRIDGE, 2] + 70 * MM)[::10]
    centred = [each - each.mean(axis=0) for each in played(head, range(5, 77))[:, skull]]
    turns = np.degrees([Rotation.align_vectors(each, centred[0])[0].as_rotvec() for each in centred])
    # The tracker takes a broad smile for a nod of a few degrees.
    is_smiling = TRUTH["mouthSmileLeft"] > 0
    assert np.abs(turns[:, 0] - TRUTH["nod"])[is_smiling].max() < 5
    for turn, name in zip(turns.T, ("nod", "tilt", "turn"), strict=True):
        assert alike(turn[~is_smiling], TRUTH[name][~is_smiling]) > 0.95
        assert 0.7 < turn.std() / TRUTH[name].std() < 1.3
    mien.remove(head)
    assert moved(shown(head, 30), rest) == 0


def test_it_is_edited_and_takes_notes_after_the_file_has_gone(head, tmp_path):
    clip = mien.capture(head, shutil.copy(FILM, tmp_path / "gone.mp4"), add_sound=False, reference=False)
    (tmp_path / "gone.mp4").unlink()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    head = bpy.data.objects["Head"]
    clip = mien.edit(head, "gone", head=False, blinks=False, gaze=False)
    gap, width, shut = measures(head, clip)
    assert moved(marks(head, 36)[lm.NOSE_BRIDGE], marks(head, 1)[lm.NOSE_BRIDGE]) < 0.5 * MM
    assert shut[28] < 0.5
    noted = measures(head, mien.adjust(head, clip, "mouth", frames=(34, 50), gain=0.3))
    assert noted[1][42] - width[0] < 0.5 * (width[42] - width[0])
    assert noted[0][20] == pytest.approx(gap[20], abs=0.25 * MM)
    assert measures(head, mien.edit(head, clip, blinks=[12]))[2][11] > 0.75
    smiling_at_rest = measures(head, mien.edit(head, clip, neutral_frame=42, adjustments=[]))[1]
    assert smiling_at_rest[41] < width[0] + 1 * MM < width[41] - 4 * MM


@pytest.mark.parametrize("name", ["phone", "sideways", "variable", "fast"])
def test_videos_as_people_have_them_land_at_the_scenes_rate(head, name):
    bpy.context.scene.render.fps = 24
    clip = mien.capture(head, films.FOLDER / f"{name}.mp4", head=False)
    gap, _, shut = measures(head, clip)
    assert len(gap) == pytest.approx(films.FRAMES * 24 / films.RATE, abs=3)
    assert alike(gap, TRUTH["jawOpen"][: round(len(gap) * films.RATE / 24)]) > 0.9
    assert shut.max() > 0.75


@needs_sound
def test_its_sound_and_its_picture_keep_in_step_and_a_second_capture_replaces_it(head):
    scene = bpy.context.scene
    scene.render.fps = 24
    for _ in range(2):
        clip = mien.capture(head, FILM, start=11, head=False)
    mien.edit(head, clip, start=21, move_sound=True)
    (strip,) = compat.strips(scene.sequence_editor)
    (reference,) = (obj for obj in scene.objects if obj.empty_display_type == "IMAGE")
    scene.frame_set(61)
    user = reference.evaluated_get(bpy.context.evaluated_depsgraph_get()).image_user
    assert (len(mien.clips(head)), strip.frame_final_start) == (1, 21)
    assert 61 - user.frame_start + user.frame_offset == 40 * films.RATE / 24
    assert reference.animation_data.drivers[0].driver.is_simple_expression


def test_a_trimmed_strip_and_a_movie_clip_play_where_the_scene_has_them(head, add_on):
    strip = compat.strips(bpy.context.scene.sequence_editor_create()).new_movie("Take", str(FILM), 1, 101)
    strip.frame_final_start, strip.frame_final_end = 106, 131
    select(head)
    assert bpy.ops.mien.capture(strip="Take", video_head=False) == {"FINISHED"}
    (clip,) = mien.clips(head)
    assert (clip.start, clip.end) == (106, 130)
    assert alike(measures(head, clip)[0], TRUTH["jawOpen"][5:30]) > 0.95
    movie_clip = bpy.data.movieclips.load(str(FILM))
    movie_clip.frame_start, movie_clip.frame_offset = 200, 50
    clip = mien.capture(head, movie_clip, head=False)
    assert alike(measures(head, clip)[0], TRUTH["jawOpen"][50:]) > 0.95
    assert clip.start == 200


def test_of_two_faces_it_follows_one_and_never_the_other(head, frames, tmp_path):
    small = np.array([Image.fromarray(each).resize((150, 150)) for each in frames[:34]])
    wide = np.zeros((34, 360, 640, 3), np.uint8)
    wide[:, 60:300, 380:620] = Image.open(films.FOLDER / "other.jpg")
    wide[:, 100:250, 40:190] = small
    wide[27:, 60:300, 380:620] = 0
    largest = mien.capture(head, sequence(tmp_path, wide), head=False)
    assert "2 faces" in largest.warnings[0] + largest.warnings[1]
    assert moved(played(head, range(1, 35, 3)), shown(head, 0)) < 0.3 * MM
    left = mien.capture(head, tmp_path, face=0, head=False, start=100)
    assert alike(measures(head, left)[0], TRUTH["jawOpen"][:34]) > 0.9
    with refused("only 2 faces"):
        mien.capture(head, tmp_path, face=2)


def test_gaps_are_bridged_and_named(head, frames, tmp_path):
    hidden = frames.copy()
    hidden[:6] = 0
    hidden[39:44, 120:200, 70:190] = (60, 90, 160)
    hidden[-8:] = Image.open(films.FOLDER / "other.jpg")
    clip = mien.capture(head, sequence(tmp_path, hidden), head=False)
    gap, width, _ = measures(head, clip)
    assert "hidden or gone from 0.0 to 0.3 s, 1.2 to 1.5 s, 2.1 to 2.4 s" in " ".join(clip.warnings)
    assert width[39:44].min() > width[0] + 4 * MM
    assert gap[39:44].max() < 0.4 * gap.max()


def test_a_still_face_gives_a_still_character(head, frames, tmp_path):
    noisy = (frames[0] + np.random.default_rng(0).normal(0, 4, (30, *frames[0].shape))).clip(0, 255).astype(np.uint8)
    rest = shown(head)
    mien.capture(head, sequence(tmp_path, noisy))
    assert moved(played(head, range(1, 31)), rest) < 0.3 * MM


def test_bad_input_and_a_cancel_change_nothing(head, tmp_path, monkeypatch):
    (tmp_path / "words.mp4").write_text("no film")
    (tmp_path / "cut.mp4").write_bytes(FILM.read_bytes()[:9000])
    blank = sequence(tmp_path, np.full((3, 90, 160, 3), 128, np.uint8))
    for video, options, cause in (
        (tmp_path / "missing.mp4", {}, "is missing"),
        (tmp_path / "words.mp4", {}, "no video"),
        (tmp_path / "cut.mp4", {}, "no video"),
        (films.FOLDER.parent / "moons.ogg", {}, "no video"),
        (films.FOLDER / "other.jpg", {}, "Match Photo"),
        (blank, {}, "no face"),
        (FILM, {"face": -1}, "from the left"),
        (FILM, {"neutral_frame": 900}, "from 1 to 72"),
    ):
        with refused(cause):
            mien.capture(head, video, **options)
    before, steps = snapshot(), mien.capture.steps(head, FILM)
    current = next(steps)
    while not current.label.startswith("Tracking second 1"):
        current = jobs.advance(steps, current.work)
    steps.close()
    assert (snapshot(), len(bpy.data.images)) == (before, 0)
    monkeypatch.setattr("mien.engine.sources.filming.LONGEST_MINUTES", 0.01)
    with refused("at most"):
        mien.capture(head, FILM)


@needs_data
def test_on_a_rendering_of_a_real_take_it_beats_the_trackers_scores(empty_scene):
    ours, raw, turn = figures.correlations("rendered_woman")
    assert (ours >= raw).all()
    assert turn.min() > 0.95
