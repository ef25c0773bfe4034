"""Real characters, judged by the scorer that lies beside the data."""

import importlib.util

import bmesh
import mien
import numpy as np
import pytest
from helpers import DATA, MM, distance, marks, moved, needs_data, refused, shown
from mathutils import Matrix
from mien.core.geometry import mesh
from mien.scene import meshes, objects
from mien.tools import studio
from scipy.spatial.transform import Rotation

pytestmark = needs_data
WITH_TRUTH = ["makehuman", "rocketbox-male", "valid-female", "vitruvian"]


@pytest.fixture
def scorer(empty_scene):
    spec = importlib.util.spec_from_file_location("score_head", DATA.parent / "tools" / "score_head.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("name", WITH_TRUTH)
def test_the_scorer_holds(scorer, name):
    passed, line = scorer.check(DATA / "heads" / name)
    assert passed, line


@pytest.mark.parametrize("name", WITH_TRUTH)
def test_the_scorer_holds_after_turning_scaling_shuffling_and_subdividing(scorer, name):
    rng = np.random.default_rng(len(name))

    def rig_disguised(originals):
        """Rig disguised copies, and hand their keys back to the originals for the scorer to read."""
        matrix, copies = Rotation.random(random_state=rng).as_matrix() * np.exp(rng.uniform(-4, 4)), []
        for obj in originals:
            split, triangles = mesh.subdivide(meshes.triangles(obj), len(obj.data.vertices))
            order = rng.permutation(split.shape[0])
            places = np.argsort(order)
            copies.append(
                (objects.from_arrays("copy", (split @ shown(obj))[order] @ matrix.T, places[triangles]), places)
            )
            obj.hide_set(True)
        fit = mien.fit([copy for copy, _ in copies])
        mien.add_arkit_keys(fit.head)
        for obj, (copy, places) in zip(originals, copies, strict=True):
            obj.hide_set(False)
            to_world = np.linalg.lstsq(
                np.pad(meshes.basis(obj), ((0, 0), (0, 1)), constant_values=1), shown(obj), rcond=None
            )[0][:3]
            obj.shape_key_add(name="Basis")
            for block in copy.data.shape_keys.key_blocks[1:] if copy.data.shape_keys else []:
                offsets = (meshes.read(block.points, "co", 3) - meshes.basis(copy))[places[: len(obj.data.vertices)]]
                local = meshes.basis(obj) + offsets @ np.linalg.inv(matrix.T) @ np.linalg.inv(to_world)
                obj.shape_key_add(name=block.name, from_mix=False).points.foreach_set(
                    "co", local.astype(np.float32).ravel()
                )
        return fit.landmarks @ np.linalg.inv(matrix.T)

    passed, line = scorer.check(DATA / "heads" / name, rig_disguised)
    assert passed, line


@pytest.mark.parametrize("name", ["human-primitive", "lee-perry-smith", "mediapipe-mask", "mhr-body", "nefertiti"])
def test_a_turned_head_without_keys_smiles_and_its_crown_and_shoulders_stay(empty_scene, name):
    (obj,) = studio.open_character(DATA / "heads" / name)
    obj.matrix_world = Matrix(Rotation.random(random_state=len(name)).as_matrix().tolist()).to_4x4() @ obj.matrix_world
    fit, rest = mien.fit(obj), shown(obj)
    size = distance(fit.landmarks, 36, 45) / 0.089
    mien.generate(obj, "happy", frames=3)
    far = np.linalg.norm(rest - fit.landmarks[27], axis=1) > 0.19 * size
    assert fit.confidence > 0.75
    assert distance(marks(obj, 2), 48, 54) > distance(fit.landmarks, 48, 54) + 5 * MM * size
    assert moved(shown(obj)[far], rest[far]) < 0.05 * MM * size


def test_a_hand_is_refused(empty_scene):
    (obj,) = studio.open_character(DATA / "heads" / "mhr-body")
    editable = bmesh.new()
    editable.from_mesh(obj.data)
    reach = max(vertex.co.x for vertex in editable.verts)
    bmesh.ops.delete(editable, geom=[vertex for vertex in editable.verts if vertex.co.x < 0.78 * reach])
    editable.to_mesh(obj.data)
    with refused("no face"):
        mien.fit(obj)


@pytest.mark.parametrize("name", ["crimsom", "frankie", "gene", "godette", "kaykit-rogue", "sintel", "uka"])
def test_the_scorer_holds_on_stylised_characters(scorer, name):
    passed, line = scorer.check(DATA / "heads" / name)
    assert passed, line


@pytest.mark.parametrize("expression", ["angry", "sad", "surprise"])
def test_the_floor_of_a_shallow_socket_stays_behind_the_eye(scorer, expression):
    objs = studio.open_character(DATA / "heads" / "frankie")
    fit = mien.fit(objs)
    rest, triangles = scorer.posed(objs)
    top, bottom = fit.landmarks[[43, 47]]
    rays = np.linspace(top, bottom, 11)[[5, 6], ::2]
    islands = mesh.islands(triangles, len(rest))[triangles[:, 0]]
    mien.generate(fit.head, expression, frames=3)
    posed = np.vstack([shown(obj, 2) for obj in objs])
    eye, seen = (islands[scorer.cast(points, triangles, rays)[0]] for points in (rest, posed))
    assert (seen == eye).all()


@pytest.mark.parametrize(
    ("name", "keys"),
    [("godette", {"target_3", "target_4", "target_5"}), ("gene", {"eyeBlinkLeft", "eyeBlinkRight", "jawOpen"})],
)
def test_the_artists_shapes_are_found_with_or_without_names(empty_scene, name, keys):
    fit = mien.fit(studio.open_character(DATA / "heads" / name))
    assert {key for slot in ("left blink", "right blink", "open mouth") for key in fit.own_shapes.get(slot, ())} == keys


@pytest.mark.parametrize("name", ["demosthenes", "nefertiti"])
def test_a_scans_mouth_can_be_opened(empty_scene, name):
    (scan,) = studio.open_character(DATA / "heads" / name)
    head = mien.open_mouth(scan)
    rest = marks(head)
    size = distance(rest, 36, 45) / 0.089
    assert moved(shown(head)[: len(scan.data.vertices)], shown(scan)) < 1 * MM * size
    mien.generate(head, "mouth_open", frames=3)
    assert distance(marks(head, 2), 62, 66) > distance(rest, 62, 66) + 8 * MM * size
