"""Whole emotions leave a valid surface, and change smoothly with a face's proportions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mien.core.decode.shapes import arkit_offsets
from mien.core.fit import pipeline
from mien.core.fit.anatomy.anatomy import Model
from mien.core.fit.bind import try_out
from mien.core.fit.bind.apply import Deformer, ObjectRows
from mien.core.fit.bind.damage import DamageMeter
from mien.core.geometry import fields
from mien.core.geometry.shapes import join, sheet
from mien.core.motion import arkit_weights
from mien.core.motion.generate import from_label
from mien.core.motion.models import gan
from mien.core.motion.motion import Length
from mien.core.motion.scores import poses
from mien.core.names import arkit
from mien.core.samples import realistic
from mien.core.template import landmarks as lm
from mien.core.template import measures
from mien.core.template.head import load_template
from scipy import sparse

MM = 0.001


def fitted(model):
    sighting = pipeline.locate(model.figure(), np.full((lm.PUBLIC, 3), np.nan))
    return pipeline.fit_character(model, sighting, np.zeros(lm.PUBLIC, bool))


def sample(style):
    return Model.of(*join([(each.points, each.triangles) for each in realistic.build(1, style).values()]))


def shown(fit, motion):
    """(N, F, 3) in the template's frame."""
    rows = ObjectRows(fit.binding.weights, np.eye(3), False, np.zeros((0, 3)))
    return Deformer(fit.binding, [rows]).decode(motion, invented=True)[0]


def take(label, seed):
    return from_label.labelled(
        gan.load(), label, Length(12, 24, False, is_typical=seed == 0), np.random.default_rng(seed)
    )[-1]


@pytest.mark.parametrize("style", ["realistic", "cartoon", "anime"])
def test_takes_that_it_was_not_solved_for_leave_the_surface_valid(style):
    fit = fitted(sample(style))
    body = fit.evidence.body
    meter = DamageMeter(body)
    labels = ("happy", "sad", "angry", "fear", "surprise", "disgust", "contempt")
    for label, offsets in zip(
        labels, shown(fit, np.array([take(each, 3) for each in labels])).swapaxes(0, 1), strict=True
    ):
        damage = meter.damage(offsets[body.welded.original])
        assert damage.creased.sum() < 60 * MM, label
        assert damage.through.sum() < 40 * MM**2, label


def test_the_solver_is_what_keeps_it_valid(monkeypatch):
    def worst():
        return max(map(try_out.excess, fitted(sample("cartoon")).evidence.verdict.damage.values()))

    solved = worst()
    monkeypatch.setattr(try_out, "_ROUNDS", ())
    assert solved < 0.4 * worst()


def test_anger_has_no_cliff_between_a_person_and_a_cartoon():
    person = sample("realistic")
    drops = []
    stylisations = []
    for shortening in np.linspace(0, 0.54, 8):
        points = person.points.copy()
        points[:, 2] -= shortening * (points[:, 2] + 0.012).clip(-0.12, 0)
        fit = fitted(replace(person, points=points))
        offsets = fit.anchors[load_template().landmark_nodes[: lm.PUBLIC]].on(
            shown(fit, poses.mean_pose("angry")[None])[:, 0]
        )
        drops.append(-offsets[lm.INNER_BROWS, 2].mean())
        stylisations.append(fit.evidence.stylisation)
    assert (stylisations[0], stylisations[-1]) == pytest.approx((0, 1), abs=0.1)
    assert drops[-1] > drops[0] + 2 * MM
    assert np.abs(np.diff(drops)).max() < 0.6 * (drops[-1] - drops[0])


def test_the_first_smile_narrows_the_eyes_and_widens_the_mouth():
    head = load_template()
    happy = take("happy", 0)
    assert (measures.closure(happy, head.arkit) > 0.15).all()
    assert np.diff(happy[lm.MOUTH_CORNERS, 0])[0] > 0.2 * np.ptp(head.landmarks[lm.MOUTH_CORNERS, 0])


@given(st.sampled_from([name for name in arkit.NAMES if name != "mouthClose"]), st.floats(0.05, 1.5))
def test_a_shape_is_read_as_itself(name, weight):
    motion = weight * arkit_offsets(True)[load_template().landmark_nodes, arkit.INDEX[name]]
    assert np.abs(arkit_weights.read(motion[None])[0] - weight * np.equal(arkit.NAMES, name)).max() < 0.06


def test_only_a_happy_face_is_read_as_a_smile():
    weights = arkit_weights.read(np.array([poses.mean_pose(name) for name in ("happy", "angry", "sad")]))
    happy, *others = weights[:, arkit.INDEX["mouthSmileLeft"]]
    assert happy > 0.8
    assert max(others) < 0.1


@given(st.integers(0, 2**32 - 1))
def test_a_field_meets_its_places_and_fades(seed):
    rng = np.random.default_rng(seed)
    grid = np.dstack([*np.mgrid[:21, :21], np.zeros((21, 21))]) + rng.uniform(-0.3, 0.3, (21, 21, 3))
    points, triangles = sheet(grid)
    picked = [5 * 21 + 5, 5 * 21 + 10]
    wanted = rng.uniform(-1, 1, (2, 3))
    places = sparse.identity(len(points), format="csr")[picked]
    field = fields.interpolator(points, triangles, np.ones(len(points), bool), places, np.full(2, 1e5), 1, 2)(wanted)
    assert np.abs(field[picked] - wanted).max() < 0.01
    assert np.abs(field).max() < 1.1
    assert np.abs(field[-1]).max() < 0.01
