"""The capture reader, and the loader of weights, fits and packs."""

import contextlib
import io
import json
import re

import numpy as np
import pytest
from helpers import DATA, live_link, needs_data
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from mien import MienError
from mien.core import weights
from mien.core.capture import files
from mien.core.capture.files import read_capture
from mien.core.motion.models import packs
from mien.core.names import arkit
from mien.core.photo import exif
from PIL import Image, ImageOps

JAW, SMILE = arkit.INDEX["jawOpen"], arkit.INDEX["mouthSmileLeft"]
RAMP = np.linspace(0, 1, 31)
reusing_tmp_path = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
damage = st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=4), st.integers(0, 40)), min_size=1, max_size=3)


def damaged(data, edits):
    for place, inserted, dropped in edits:
        at = int(place * len(data))
        data = data[:at] + inserted + data[at + dropped :]
    return data


@pytest.fixture
def take(tmp_path):
    return live_link(tmp_path / "take.csv", {"jawOpen": RAMP, "mouthSmileLeft": RAMP[::-1]})


def assert_is_the_ramp(path):
    found = read_capture(path).resampled(24)
    assert np.allclose(found[:, JAW], np.linspace(0, 1, 25), atol=1e-3)
    assert np.allclose(found[:, SMILE], np.linspace(1, 0, 25), atol=1e-3)
    assert np.count_nonzero(found.any(axis=0)) == 2


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace("\n", "\r\n\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: re.sub(r"([^,\n]+)", lambda cell: f'"{cell[1].replace(".", ",")}"', text).encode(),
        lambda text: ("Prise numéro 1,,\n,,\n" + text + ",,,\n").encode("cp1252"),
        lambda text: text.upper().replace(",53,", ",53.0,").encode(),
        lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines()).encode(),
        lambda text: re.sub(r"(:06:(04|10)\.250),.*", r"\1,0", text).encode(),
        lambda text: text.replace("13:59:05", "23:59:59").replace("13:59:06", "00:00:00").encode(),
    ],
    ids=[
        "plain",
        "bom",
        "utf16",
        "blank-rows",
        "cr",
        "semicolons",
        "quoted",
        "title",
        "upper-case",
        "reordered",
        "lost-tracking",
        "midnight",
    ],
)
def test_a_take_reads_the_same_however_it_was_saved(take, resave):
    take.write_bytes(resave(take.read_text()))
    assert_is_the_ramp(take)


@pytest.mark.parametrize("order", [1, -1])
def test_audio2face_columns_and_seconds(tmp_path, order):
    rows = [("", "timeCode", "blendShapes.MouthSmileLeft", "blendShapes.JawOpen")]
    rows += [(i, i / 30, 1 - value, value) for i, value in enumerate(RAMP)]
    (tmp_path / "a.csv").write_text("\n".join(",".join(map(str, row[::order])) for row in rows))
    assert_is_the_ramp(tmp_path / "a.csv")


def categories(value, key):
    return [
        {key: name, "score": score}
        for name, score in (("_neutral", 0), ("jawOpen", value), ("mouthSmileLeft", 1 - value))
    ]


@pytest.mark.parametrize(
    "document",
    [
        [
            {"timestamp_ms": i * 1000 / 30, "face_blendshapes": [categories(v, "category_name")]}
            for i, v in enumerate(RAMP)
        ],
        {"fps": 30, "frames": [{"faceBlendshapes": [{"categories": categories(v, "categoryName")}]} for v in RAMP]},
        [
            {"timestamp": i / 30, "blendshapes": {} if i == 7 else {"jawOpen": v, "mouthSmileLeft": 1 - v}}
            for i, v in enumerate(RAMP)
        ],
        [categories(v, "categoryName") for v in RAMP],
        {"exportFps": 30, "facsNames": ["jawOpen", "mouthSmileLeft"], "weightMat": [[v, 1 - v] for v in RAMP]},
        {"names": ["jawOpen", "mouthSmileLeft"], "frames": [{"time": v, "weights": [v, 1 - v]} for v in RAMP]},
        {"meta": {"fps": 30}, "blendshapes": [{"jawOpen": v, "mouthSmileLeft": 1 - v} for v in RAMP]},
        {"times": list(RAMP), "curves": {"jawOpen": list(RAMP), "mouthSmileLeft": list(1 - RAMP)}},
        {"fps": 30, "take": [{"jawOpen": 100 * v, "mouthSmileLeft": 100 - 100 * v} for v in RAMP]},
    ],
)
def test_json_layouts(tmp_path, document):
    (tmp_path / "m.json").write_text(json.dumps(document))
    assert_is_the_ramp(tmp_path / "m.json")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:-150], "line 32 is cut short"),
        (lambda text: "", "no header"),
        (lambda text: "name,price\ntea,3\n", "no header"),
        (lambda text: text.splitlines()[0], "no row"),
        (lambda text: text.replace("0.50000", "half"), "line 17 has 'half'"),
        (lambda text: text.replace("0.50000", "nan"), "NaN"),
        (lambda text: text.replace("0.50000", "50000"), "0 to 1"),
        (lambda text: text.replace("Timecode", "Row"), "no Timecode"),
        (lambda text: text.replace(".", ","), "decimal points"),
        (lambda text: '[{"jawOpen": 0.1}, {"jaw', "cut short"),
        (lambda text: '{"name": "package"}', "no blendshape"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(take, change, cause):
    take.write_text(change(take.read_text()))
    with pytest.raises(MienError, match=f"take.csv.*{cause}"):
        read_capture(take)


def test_live_link_face_pulls_the_mouth_toward_the_side_of_its_right_shapes(tmp_path):
    take = read_capture(
        live_link(tmp_path / "a.csv", {"mouthLeft": [1, 1], "jawRight": [1, 1], "cheekSquintRight": [1, 1]})
    )
    assert {arkit.NAMES[i] for i in np.flatnonzero(take.weights[0])} == {"mouthRight", "jawLeft", "cheekSquintRight"}


def test_gaps_and_guessed_rates_are_told(take, tmp_path):
    assert read_capture(take).doubts() == []
    take.write_text(take.read_text().replace("13:59:06", "13:59:36"))
    assert "gap of 30.0 s with no face at 0.3 s" in read_capture(take).doubts()[0]
    (tmp_path / "a.json").write_text('[{"jawOpen": 0}, {"jawOpen": 1}]')
    assert "30 rows a second" in read_capture(tmp_path / "a.json").doubts()[0]


def test_a_file_over_the_limit_is_refused_unread(take, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_FILE", 100)
    with pytest.raises(MienError, match="larger than"):
        read_capture(take)


@reusing_tmp_path
@given(damage, st.booleans())
def test_a_fuzzed_capture_is_read_or_refused(take, edits, as_json):
    data = json.dumps([{"time": v, "jawOpen": v} for v in RAMP]).encode() if as_json else take.read_bytes()
    take.with_name("fuzzed").write_bytes(damaged(data, edits))
    with contextlib.suppress(MienError):
        recording = read_capture(take.with_name("fuzzed"))
        assert np.isfinite(recording.weights).all()
        assert (np.diff(recording.times) > 0).all()


@needs_data
def test_a_real_take_lasts_as_long_as_its_timecodes_say():
    assert read_capture(DATA / "captures" / "range_of_motion_1.csv").times[-1] == pytest.approx(135, abs=1)


@pytest.mark.parametrize(
    "spelling",
    [
        "mouthSmileLeft",
        "mouthSmile_L",
        "MouthSmile.L",
        "AK_44_MouthSmileLeft",
        "mouth_smile_left",
        "blendShape1.mouthSmile_L",
    ],
)
def test_arkit_names_in_any_spelling(spelling):
    assert arkit.recognize(spelling) == SMILE


def test_every_arkit_name_is_itself():
    assert [arkit.recognize(name) for name in arkit.NAMES] == list(range(52))


@given(damage)
def test_a_fuzzed_archive_is_whole_or_refused(edits):
    packed = io.BytesIO()
    weights.write(packed, {"values": np.arange(50.0)}, compress=False)
    with contextlib.suppress(MienError):
        assert (
            weights.read(io.BytesIO(damaged(packed.getvalue(), edits)), "It", "")["values"] == np.arange(50.0)
        ).all()


@reusing_tmp_path
@given(damage)
def test_a_fuzzed_pack_works_or_is_refused_by_name(tmp_path, edits):
    (tmp_path / "studio.npz").write_bytes(damaged((weights.FOLDER / "gan.npz").read_bytes(), edits))
    try:
        assert np.isfinite(packs.load(tmp_path / "studio.npz").rise("happy", np.random.default_rng(0))).all()
    except MienError as error:
        assert "studio.npz" in str(error)


def test_pickles_and_newer_formats_are_refused(tmp_path):
    np.savez(tmp_path / "pickled.npz", format=1, labels=np.array([{}], object))
    np.savez(tmp_path / "newer.npz", format=weights.FORMAT + 1)
    for name, cause in (("pickled", "damaged"), ("newer", "newer Mien")):
        with pytest.raises(MienError, match=f"{name}.npz.*{cause}"):
            packs.load(tmp_path / f"{name}.npz")


@given(st.integers(1, 8), st.sampled_from(["JPEG", "PNG", "WEBP", "TIFF"]))
def test_exif_turns_a_picture_as_a_viewer_does(number, kind):
    pixels, tags, file = np.arange(18, dtype=np.uint8).reshape(2, 3, 3), Image.Exif(), io.BytesIO()
    tags[0x0112], picture = number, Image.fromarray(pixels)
    picture.save(file, kind, exif=tags)
    picture.info["exif"] = tags.tobytes()
    assert np.array_equal(exif.upright(pixels, exif.orientation(file.getvalue())), ImageOps.exif_transpose(picture))


@given(st.sampled_from([b"", b"Exif\0\0II*\0", b"MM\0*\0\0\0\x08"]), st.binary(max_size=40))
def test_damaged_exif_is_no_error(start, rest):
    assert 1 <= exif.orientation(start + rest) <= 8
