"""The converted networks, and the solve on made-up measurements."""

from dataclasses import replace

import numpy as np
import torch
from hypothesis import given
from hypothesis import strategies as st
from mien.core.names import arkit
from mien.core.template import landmarks as lm
from mien.core.template import measures
from mien.core.template.head import load_template
from mien.core.tracker import networks, take
from mien.core.tracker.measuring import Measured
from mien.core.tracker.steadying import steadied
from mien.training import tracker

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
RATE = 30


def test_the_networks_give_the_outputs_of_the_original():
    ours, inputs, original = networks.load(), tracker.trial_inputs(), np.load(tracker.REFERENCE)
    chances, widths, _ = ours.detect(torch.tensor(inputs["detector"]).permute(0, 3, 1, 2))
    assert np.allclose(widths, original["detector.0"][..., 2], atol=1e-3)
    assert np.allclose(chances, torch.tensor(original["detector.1"][..., 0]).sigmoid(), atol=1e-4)
    points, logit = ours.mesh(torch.tensor(inputs["mesh"]).permute(0, 3, 1, 2))
    assert np.allclose(points.ravel(), original["mesh.0"].ravel(), atol=0.01)
    assert np.allclose(logit, original["mesh.1"].ravel(), atol=1e-3)
    assert np.allclose(ours.scorer(torch.tensor(inputs["scorer"])), original["scorer.0"], atol=1e-4)


@given(seeds)
def test_steadying_flattens_noise_and_keeps_a_blink(rng):
    noise = rng.normal(0, 0.007, (120, 2))
    blink = np.zeros((120, 2))
    blink[(peak := rng.integers(20, 100)) - 1 : peak + 3] = np.array([0.5, 1, 0.6, 0.2])[:, None]
    assert np.ptp(steadied(noise, 0.03, RATE), axis=0).max() < 0.5 * np.ptp(noise, axis=0).min()
    assert np.abs(steadied(blink + noise, 0.03, RATE) - blink).max() < 0.06


def filmed(weights, rng):
    """As a tracker would measure them, with noise and scores that do not rest at zero."""
    head, count = load_template(), len(weights)
    landmarks = head.landmarks + np.tensordot(weights, head.arkit[:, : lm.PUBLIC], 1)
    landmarks = np.pad(landmarks, ((0, 0), (0, 2), (0, 0))) + rng.normal(0, 0.00008, (count, 70, 3))
    scores = (0.05 + 0.9 * weights**1.5 + rng.normal(0, 0.003, weights.shape)).clip(0, 1)
    return Measured(np.ones(count, bool), landmarks, scores, rng.normal(0, 0.001, (count, 3)), np.ones((count, 117, 3)))


def gaps(solved):
    return solved.weights @ measures.gaps(load_template().arkit, lm.LIPS)[:, 1]


def test_a_voice_closes_lips_that_nearly_meet_and_not_wide_open_ones():
    weights, frames = np.zeros((90, 52)), np.arange(90.0)
    weights[30:60, arkit.INDEX["jawOpen"]] = 0.4
    weights[44:47, arkit.INDEX["jawOpen"]] = 0.08
    measured, voice = filmed(weights, np.random.default_rng(0)), np.isin(frames, (36, 45)) * 1.0
    silent, voiced = (gaps(take.solved(measured, RATE, each, frames)) for each in (0 * voice, voice))
    assert voiced[45] <= 0 < 0.0015 < silent[45]
    assert voiced[36] > 0.01


def test_a_blink_between_two_frames_of_the_scene_still_shuts():
    weights = np.zeros((60, 52))
    weights[30:33, arkit.BLINKS] = np.array([0.3, 1, 0.3])[:, None]
    solved = take.solved(filmed(weights, np.random.default_rng(0)), RATE, np.zeros(60), np.arange(0, 60, 2.5))
    assert solved.weights[:, arkit.BLINKS].max() > 0.98


def test_a_smile_that_never_ends_is_not_taken_for_rest():
    weights = np.zeros((90, 52))
    weights[:, [arkit.INDEX["mouthSmileLeft"], arkit.INDEX["mouthSmileRight"]]] = 0.9
    weights[40:50, arkit.INDEX["jawOpen"]] = 0.4
    solved = take.solved(filmed(weights, np.random.default_rng(0)), RATE, np.zeros(90), np.arange(90.0))
    assert solved.weights[:30, arkit.INDEX["mouthSmileLeft"]].min() > 0.4


@given(seeds, st.integers(2, 150))
def test_any_gaps_give_a_whole_take_within_bounds(rng, count):
    weights = np.outer(np.sin(np.arange(count) / 9) ** 2, rng.random(52) ** 8)
    found = np.repeat(rng.random(15) < 0.7, 10)[:count]
    found[rng.integers(count)] = True
    measured = take.trusted(replace(filmed(weights, rng), found=found), RATE)
    solved = take.solved(measured, RATE, np.zeros(count), np.arange(0, count, 1.25))
    assert np.isfinite(solved.turn).all()
    assert 0 <= solved.weights.min() <= solved.weights.max() <= 1
