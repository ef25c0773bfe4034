"""Every network does its job, and fails at it with its weights set to zero. See also test_kinds and test_photo."""

import pytest
from helpers import needs_data, needs_sound
from mien.core.weights import FOLDER
from mien.tools.evaluate import faces, networks

LARGEST_ERRORS = {
    "gan": 0.98,
    "diffusion": 0.1,
    "lstm": 0.1,
    "s2d": 0.4,
    "encoder": 0.2,
    "whisper": 0.25,
    "listener": 0.25,
    "reader": 0.5,
    "facetune": 0.7,
    "aware": 0.4,
    "multilinear": 0.9,
    "decoupled": 0.3,
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[needs_sound] * (name in ("whisper", "listener"))) for name in networks.JOBS]
)
def test_a_network_does_its_job_only_with_its_weights(name):
    assert networks.JOBS[name].error() < LARGEST_ERRORS[name]
    with networks.zeroed(name):
        assert not networks.JOBS[name].error() < LARGEST_ERRORS[name]


@needs_data
def test_the_decoupled_model_keeps_what_the_linear_one_keeps_and_is_nearer_to_the_data():
    decoupled, linear = map(faces.scores().get, ("Decoupled", "Linear"))
    assert decoupled.identity_kept >= linear.identity_kept
    assert decoupled.expression_kept >= linear.expression_kept
    assert decoupled.specificity < linear.specificity


def test_no_network_is_left_out_and_all_fit_in_80_megabytes():
    tables = {"template", "pyramid", "timing", "units", "words", "pronunciations", "confidence", "people"}
    assert {path.stem for path in FOLDER.glob("*.npz")} == {
        *networks.JOBS,
        "finder",
        "landmarker",
        "normals",
        "spotter",
        "tracker",
        *tables,
    }
    assert sum(path.stat().st_size for path in FOLDER.glob("*.npz")) < 80e6
