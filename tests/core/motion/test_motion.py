import numpy as np
import pytest
from helpers import needs_data
from hypothesis import given
from hypothesis import strategies as st
from mien import EXPRESSIONS
from mien.core.arrays import unit
from mien.core.curves.compact import TOLERANCE, Compactor
from mien.core.curves.key_weights import solve_weights
from mien.core.decode import s2d, shapes
from mien.core.motion import units
from mien.core.motion.generate import fill, from_beats, from_label, from_text
from mien.core.motion.models import gan, srvf
from mien.core.motion.motion import Length
from mien.core.motion.scores import poses, score
from mien.core.template import landmarks as lm
from mien.core.template import measures
from mien.core.template.head import load_template
from mien.tools.evaluate import motion as figures
from mien.training.motion import judge, performances

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def curve(rng):
    return np.vstack([np.zeros(6), rng.normal(size=(12, 6)).cumsum(axis=0)])


@given(seeds)
def test_an_srvf_is_on_the_unit_sphere_and_gives_its_curve_back(rng):
    original = curve(rng)
    q, travelled = srvf.encode(original)
    assert np.isclose(np.linalg.norm(q), 1)
    assert np.allclose(srvf.decode(q, travelled), original)


@given(seeds, st.floats(0, 1))
def test_a_geodesic_stays_on_the_sphere_at_its_share_of_the_angle(rng, share):
    first, second = srvf.encode(curve(rng))[0], srvf.encode(curve(rng))[0]
    between = srvf.geodesic(first, second, share)
    assert np.allclose(srvf.exp_map(first, srvf.log_map(first, second)), second)
    assert np.isclose(np.linalg.norm(between), 1)
    assert np.isclose(np.sum(first * between), np.cos(share * np.arccos(np.sum(first * second))))


@given(seeds, st.integers(1, 4))
def test_compacting_holds_every_frame_with_weights_from_zero_to_one(rng, chunks):
    offsets = np.einsum("fk,nkd->nfd", rng.normal(size=(24, 5)), rng.normal(0, 0.004, (40, 5, 3))).astype(np.float32)
    compactor = Compactor(40, 1.0)
    for chunk in np.array_split(offsets, chunks, axis=1):
        compactor.add(chunk)
    made, weights = compactor.result()
    assert made.shape[1] <= 6
    assert -1e-6 <= weights.min() <= weights.max() <= 1 + 1e-6
    assert np.linalg.norm(weights @ made - offsets, axis=2).max() <= 1.01 * TOLERANCE


@given(seeds)
def test_compacting_keeps_a_faint_shape_beside_a_large_one_and_frames_at_rest(rng):
    offsets = np.einsum("f,nd->nfd", (0, 0.4, 1, 0.9, 0.3, 0), rng.normal(0, 0.02, (1500, 3))).astype(np.float32)
    offsets[0, 1:5] += rng.normal(0, 0.0002, (4, 3))
    compactor = Compactor(1500, 1.0)
    compactor.add(offsets)
    made, weights = compactor.result()
    assert not weights[[0, -1]].any()
    assert np.linalg.norm(weights @ made - offsets, axis=2).max() <= 1.01 * TOLERANCE


@given(seeds)
def test_the_solver_finds_the_few_keys_that_made_a_motion(rng):
    keys, true = rng.normal(0, 0.003, (12, 300)), np.zeros((30, 12))
    true[:, :3] = np.sin(np.linspace(0, np.pi, 30))[:, None] * (0.5, 0.9, 1.6)
    found = solve_weights(keys @ keys.T / 100, true @ keys @ keys.T / 100, np.ones(12))
    assert 0 <= found.min() <= found.max() <= 1
    assert np.abs(found - true)[:6].max() < 0.05


@given(seeds)
def test_carrying_over_keeps_known_frames_and_a_straight_line(rng):
    known = np.repeat(rng.random(8) < 0.5, 2)
    known[[0, 1, -2, -1]] = True
    line = np.linspace(rng.normal(size=3), rng.normal(size=3), 16)
    assert np.allclose(fill.carried_over(line * known[:, None], known), line)


@given(seeds, st.integers(3, 200), st.sampled_from([12, 24, 60]), st.booleans())
def test_a_take_of_any_length_starts_and_ends_as_asked(rng, frames, rate, release):
    motion = from_label.labelled(gan.load(), "surprise", Length(frames, rate, release), rng)
    size = np.abs(motion).max(axis=(1, 2))
    assert len(motion) == frames
    assert size[0] == 0
    assert size.max() > 0.008
    assert size[-1] == 0 if release else size[-1] > 0.008


def nearest_label(pose):
    means = unit(np.array([poses.mean_pose(name).ravel() for name in EXPRESSIONS]))
    alike = means @ pose.ravel()
    # The widest smile is a smile.
    return EXPRESSIONS[alike.argmax()].replace("high_smile", "happy")


@pytest.mark.parametrize("model", ["gan", "diffusion", "lstm"])
def test_each_model_makes_the_label_that_it_is_asked_for(model):
    rng, length = np.random.default_rng(0), Length(40, 30, False)
    make = {
        "gan": lambda name: gan.load().rise(name, rng),
        "diffusion": lambda name: from_text.labelled(name, length, rng),
        "lstm": lambda name: from_beats.recurrent(name, length, rng),
    }
    names = [name for name in EXPRESSIONS if name != "high_smile"]
    assert sum(nearest_label(make[model](name)[-1]) == name for name in names) >= 0.85 * len(names)


@pytest.mark.parametrize("model", ["Motion3DGAN", "Diffusion", "LSTM"])
def test_takes_are_more_than_a_pose_times_a_curve_and_seeds_are_other_people(model):
    rng = np.random.default_rng(0)
    made = np.array([[figures.GENERATORS[model](name, rng) for _ in range(6)] for name in EXPRESSIONS[:7]])
    every = made.reshape(-1, *made.shape[2:])
    assert np.mean([figures.first_direction(take) for take in every]) < 0.985
    assert np.mean([figures.unlikeness(own[:, 30]) for own in made]) > 15
    assert np.mean([judge.jerk(take) for take in every]) < 0.1


def test_anger_has_no_wrinkled_nose():
    rng = np.random.default_rng(0)
    angry, disgusted = (np.array([gan.load().rise(name, rng)[-1] for _ in range(20)]) for name in ("angry", "disgust"))
    assert angry[:, [31, 35], 2].max() < 0.002 < disgusted[:, [31, 35], 2].min()


@given(seeds, st.integers(1, 5))
def test_a_score_passes_through_its_poses(rng, count):
    times, poses = (
        np.cumsum(rng.uniform(0.1, 1, (count, 2))).reshape(count, 2),
        rng.random((count, 2, len(units.NAMES))),
    )
    moves = score.through((start, end, pose) for (start, end), pose in zip(times, poses, strict=True))
    assert np.allclose(score.asked(moves, times[:, 1]), poses, atol=1e-5)
    assert np.allclose(score.eased(moves, times[:, 1], units.levels({})), poses, atol=1e-5)


@needs_data
def test_filling_beats_its_spline_on_a_gap_of_a_second_and_a_half():
    ours, spline, _ = figures.filling_errors(performances.captured(held_out=True)[::2], 45, 40)
    assert ours < 0.97 * spline


def test_a_long_diffused_clip_has_no_seams_and_stays_alive():
    motion = from_text.labelled("happy", Length(300, 30, True), np.random.default_rng(0))
    steps = np.linalg.norm(np.diff(motion[40:260], axis=0), axis=2).max(axis=1)
    assert steps.max() < 0.0008
    assert np.ptp(motion[40:260], axis=0).max() > 0.0002
    assert {nearest_label(pose) for pose in motion[40:260]} == {"happy"}


def test_the_diffusion_model_adapts_to_the_neutral_face():
    head, length = load_template(), Length(30, 30, False)
    faces = [head.landmarks + sign * 2 * head.identity[1, head.landmark_nodes[:68]] for sign in (-1, 1)]
    first, second = (from_text.labelled("high_smile", length, np.random.default_rng(0), face)[-1] for face in faces)
    assert np.abs(first - second).max() > 0.0001
    assert nearest_label(first) == nearest_label(second) == "happy"


def test_the_decoder_gives_exactly_zero_for_zero():
    assert not s2d.decode(np.zeros((2, lm.COUNT, 3), np.float32)).any()


def test_the_decoder_follows_its_landmarks_and_leaves_the_skull():
    head = load_template()
    motion = gan.load().rise("disgust", np.random.default_rng(0))[-1:]
    offsets = s2d.decode(motion)[:, 0]
    assert np.linalg.norm(offsets[head.landmark_nodes] - motion[0], axis=1).mean() < 0.0003
    assert np.abs(offsets[: len(head.points)][head.reach == 0]).max() < 1e-6


def test_sealing_keeps_the_lips_together_and_the_brows_up():
    motion = gan.load().rise("surprise", np.random.default_rng(0))[-1:]
    sealed = shapes.seal_lips(motion)
    assert measures.gaps(motion, lm.LIPS).min() > 0.006
    assert np.abs(measures.gaps(sealed, lm.LIPS)).max() < 0.0005
    assert np.allclose(sealed[:, lm.BROWS], motion[:, lm.BROWS], atol=0.0005)


def test_the_template_is_symmetric_with_open_lips():
    head = load_template()
    assert np.allclose(head.mirrored(head.nodes), head.nodes, atol=1e-6)
    assert (head.mirror[head.landmark_nodes] == head.landmark_nodes[lm.MIRROR]).all()
    assert head.sides.lips_part


@pytest.mark.parametrize("label", ["mouth_extreme", "wink_left", "disgust"])
def test_decoding_a_clip_equals_decoding_each_frame(label):
    rng = np.random.default_rng(1)
    motion = from_label.labelled(gan.load(), label, Length(60, 24, True), rng)
    whole, each = s2d.decode(motion), np.concatenate([s2d.decode(pose[None]) for pose in motion], axis=1)
    assert np.linalg.norm(whole - each, axis=2).max() < 0.00005
    assert not whole[:, [0, -1]].any()
