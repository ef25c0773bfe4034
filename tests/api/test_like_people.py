"""Takes have real people's sizes and ways."""

import mien
import numpy as np
import pytest
from helpers import MM, lip_gap, marks, mouth_width, needs_data, played
from mien.core.template import landmarks as lm
from mien.tools import studio
from mien.tools.evaluate import acting
from mien.training.motion import typical


@needs_data
def test_the_sizes_of_five_emotions_are_those_of_real_people(empty_scene):
    sizes = acting.sizes(range(9))
    for takes in ([np.median(own, axis=0) for own in sizes.values()], [own[0] for own in sizes.values()]):
        misses = np.abs(np.array(takes) - list(typical.SIZES.values()))
        assert np.sum(misses <= typical.TOLERANCES) >= 18


@needs_data
def test_lashes_that_a_film_joins_are_not_taken_for_the_rim_of_the_eye(empty_scene):
    found = mien.fit(studio.add_ict_head()).landmarks
    height, width = (np.linalg.norm(found[first] - found[second]) for first, second in ((37, 41), (36, 39)))
    assert 0.2 < height / width < 0.45


def test_a_felt_smile_rises_more_slowly_than_a_posed_one(head):
    def frames_to_rise(felt):
        mien.remove(head)
        mien.generate(head, "happy", frames=60, felt=felt, bake="compact")
        widths = np.array([mouth_width(head, frame) for frame in range(1, 31)])
        return np.argmax(widths - widths[0] > 0.8 * np.ptp(widths))

    assert frames_to_rise(True) > frames_to_rise(False) + 1


@pytest.mark.parametrize("model", ["gan", "diffusion", "lstm"])
def test_the_lips_meet_before_their_corners_let_go(head, model):
    mien.generate(head, "happy", frames=60, model=model, bake="compact")
    gap, width = (np.array([measure(head, frame) for frame in range(35, 61)]) for measure in (lip_gap, mouth_width))
    gap, width = ((each - each[-1]) / (each[0] - each[-1]) for each in (gap, width))
    assert (width - gap).max() > 0.3


def test_a_long_hold_keeps_drifting(head):
    mien.generate(head, "happy", frames=480, release=False, bake="compact")
    for first in (100, 380):
        assert 0.5 * MM < np.ptp(played(head, range(first, first + 96, 8)), axis=0).max() < 10 * MM


def test_a_laugh_moves_the_whole_face_and_no_two_of_its_pulses_are_alike(head):
    mien.generate(head, "laugh", frames=96, bake="compact")
    points = np.array([marks(head, frame) for frame in range(1, 97)])
    gap = np.linalg.norm(points[:, 62] - points[:, 66], axis=1)
    peaks = gap[1:-1][(gap[1:-1] > gap[:-2]) & (gap[1:-1] > gap[2:]) & (gap[1:-1] > gap.max() / 2)]
    assert len(peaks) >= 4
    assert np.ptp(peaks) > 2 * MM
    assert np.ptp(np.linalg.norm(points[:, 37] - points[:, 41], axis=1)) > 1.5 * MM
    assert np.ptp(points[:, lm.NOSE_BRIDGE], axis=0).max() > 3 * MM
