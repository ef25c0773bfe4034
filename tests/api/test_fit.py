import bmesh
import bpy
import mien
import numpy as np
import pytest
from helpers import (
    MM,
    bare_head,
    distance,
    half_head,
    light_head,
    lip_gap,
    marks,
    moved,
    part,
    pose,
    refused,
    rig,
    shown,
)
from mathutils import Euler
from mathutils.bvhtree import BVHTree
from mien.core.fit.detect import search
from mien.core.geometry.shapes import join
from mien.core.names import arkit
from mien.core.names.labels import GUIDED_CLICKS
from mien.core.samples import realistic
from mien.core.template.head import load_template
from mien.engine.character.landmark_editor import LandmarkEditor
from mien.scene import meshes, objects
from mien.tools.evaluate.scans import simulate
from mien.training.detector import clutter
from mien.training.stylize import stylize


def share_showing(eye, head):
    """How much of an eyeball's front is not behind the skin."""
    skin, ball = BVHTree.FromPolygons(shown(head).tolist(), meshes.triangles(head).tolist()), shown(eye)
    return np.mean([skin.ray_cast(point, (0, -1, 0))[0] is None for point in ball[ball[:, 1] < ball[:, 1].mean()]])


def test_parts_are_found_from_the_head_alone(head):
    fit = mien.fit(head)
    assert fit.head == head
    assert fit.confidence > 0.8
    assert fit.notes == ()
    assert sorted(fit.parts.values()) == [
        "brows",
        "eye",
        "eye",
        "lashes",
        "lower_teeth",
        "skin",
        "tongue",
        "upper_teeth",
    ]


def test_parts_are_found_as_islands_among_hair_and_glasses(empty_scene):
    rng, own = np.random.default_rng(0), load_template().landmarks
    face = join([(piece.points, piece.triangles) for piece in realistic.build(1).values()])
    obj = objects.from_arrays("All", *join([face, *clutter._hair(own, rng), *clutter._glasses(own, rng)]))
    rest = shown(obj)
    assert {"eye", "lower_teeth", "upper_teeth", "tongue", "still"} <= set(mien.fit(obj).parts.values())
    mien.generate(obj, "surprise", frames=3)
    assert lip_gap(obj, 2) > 8 * MM
    assert moved(shown(obj)[len(face[0]) :], rest[len(face[0]) :]) == 0


@pytest.mark.parametrize(
    ("turn", "scale"), [((2.1, 0.7, -1.9), (250, 250, 250)), ((-1.0, 3.0, 0.4), (-0.01, 0.011, 0.009))]
)
def test_any_orientation_and_scale(empty_scene, turn, scale):
    obj = light_head()
    obj.rotation_euler, obj.scale, obj.location = Euler(turn), scale, (3, -2, 1)
    found = mien.fit(obj).landmarks
    true = shown(obj)[load_template().landmark_nodes[:68]]
    size = distance(true, 36, 45) / 0.089
    assert np.linalg.norm(found[27:, None] - true, axis=2).min(axis=1).mean() < 1.5 * MM * size
    mien.generate(obj, "mouth_open", frames=3)
    assert lip_gap(obj, 2) > 10 * MM * size


@pytest.mark.parametrize("seed", [3, 5])
def test_stylised_eyes_shut_without_showing_the_ball(empty_scene, seed):
    head = mien.add_sample_head(seed)
    for obj in (head, *head.children):
        objects.warp(
            obj,
            lambda points: (
                stylize(points, load_template().landmarks, 0.9, np.random.default_rng(seed), ripple=False) - points
            ),
        )
    mien.add_arkit_keys(head)
    assert share_showing(part(head, "Eye.L"), head) > 0.2
    pose(head, eyeBlinkLeft=1)
    assert share_showing(part(head, "Eye.L"), head) < 0.01
    assert share_showing(part(head, "Eye.R"), head) > 0.2


def test_the_arkit_keys_move_each_part_as_it_should(head):
    parts = {name: part(head, name) for name in ("Eye.L", "Eye.R", "Upper Teeth", "Lower Teeth", "Tongue", "Brows")}
    rest, start = {name: shown(obj) for name, obj in parts.items()}, marks(head)
    assert mien.add_arkit_keys(head) == list(arkit.NAMES)

    pose(head, jawOpen=1)
    teeth = shown(parts["Lower Teeth"])
    assert lip_gap(head) > 22 * MM
    assert distance(marks(head), 57, 66) > 0.7 * distance(start, 57, 66)
    assert moved(shown(parts["Upper Teeth"]), rest["Upper Teeth"]) == 0
    assert (teeth - rest["Lower Teeth"])[:, 2].mean() < -12 * MM
    assert np.allclose(
        np.linalg.norm(teeth - teeth[0], axis=1),
        np.linalg.norm(rest["Lower Teeth"] - rest["Lower Teeth"][0], axis=1),
        atol=0.1 * MM,
    )
    pose(head, jawOpen=1, mouthClose=1)
    assert abs(marks(head)[62, 2] - marks(head)[66, 2]) < 2.5 * MM
    assert marks(head)[8, 2] < start[8, 2] - 10 * MM

    pose(head, eyeLookOutLeft=1, tongueOut=1, browInnerUp=1, cheekPuff=1)
    front = rest["Eye.L"][:, 1].argmin()
    assert (shown(parts["Eye.L"]) - rest["Eye.L"])[front, 0] > 5 * MM
    assert moved(shown(parts["Eye.R"]), rest["Eye.R"]) < 0.01 * MM
    assert shown(parts["Tongue"])[:, 1].min() < start[57, 1] - 4 * MM
    assert (shown(parts["Brows"]) - rest["Brows"])[:, 2].max() > 3 * MM
    pose(head)
    skin = shown(head)
    pose(head, cheekPuff=1)
    assert np.ptp((shown(head) - skin)[skin[:, 2] < -0.04, 0]) > 6 * MM


def test_left_and_right_keys_are_mirror_images(empty_scene):
    obj = light_head()
    mirror, rest = load_template().mirror[: len(obj.data.vertices)], shown(obj)
    mien.add_arkit_keys(obj)
    for name in ("mouthSmile", "browOuterUp", "eyeBlink", "jaw"):
        pose(obj, **{name + "Left": 1})
        left = shown(obj) - rest
        pose(obj, **{name + "Right": 1})
        assert np.linalg.norm(left[mirror] * (-1, 1, 1) - (shown(obj) - rest)) < 0.1 * np.linalg.norm(left)


def test_existing_keys_are_kept_unless_overwritten_and_locked_ones_always(head):
    rest = shown(head)
    for name in ("Basis", "jawOpen", "mouthPucker"):
        head.shape_key_add(name=name).lock_shape = name == "mouthPucker"
    mien.add_arkit_keys(head)
    pose(head, jawOpen=1)
    assert moved(shown(head), rest) == 0
    mien.add_arkit_keys(head, overwrite=True)
    assert lip_gap(head) > 20 * MM
    pose(head, mouthPucker=1)
    assert moved(shown(head), rest) == 0


def test_split_seams_do_not_crack(empty_scene):
    obj, editable = light_head(), bmesh.new()
    editable.from_mesh(obj.data)
    bmesh.ops.split_edges(editable, edges=editable.edges)
    editable.to_mesh(obj.data)
    same = np.unique(shown(obj), axis=0, return_index=True, return_inverse=True)
    mien.generate(obj, "mouth_extreme", frames=3)
    assert lip_gap(obj, 2) > 20 * MM
    assert moved(shown(obj), shown(obj)[same[1][same[2].ravel()]]) < 1e-6


def test_a_scan_with_shut_eyes_does_not_pinch_them_in_a_blink(head):
    mien.pose(head, {"eyeBlinkLeft": 1, "eyeBlinkRight": 1})
    whole = join([(shown(obj), meshes.triangles(obj)) for obj in (head, part(head, "Eye.L"), part(head, "Eye.R"))])
    bpy.data.batch_remove(list(bpy.data.objects))
    scan = objects.from_arrays("Scan", *simulate(*whole, np.random.default_rng(7)))
    rest = shown(scan)
    assert "modelled shut" in " ".join(mien.fit(scan).notes)
    mien.pose(scan, {"eyeBlinkLeft": 1, "eyeBlinkRight": 1})
    assert moved(shown(scan), rest) < 2 * MM


def test_a_sealed_scan_says_why_its_mouth_stays_shut(empty_scene):
    whole = join([(piece.points, piece.triangles) for piece in list(realistic.build(1).values())[:3]])
    scan = objects.from_arrays("Scan", *simulate(*whole, np.random.default_rng(1)))
    fit = mien.fit(scan)
    assert "mouth cannot open" in " ".join(fit.notes)
    mien.generate(scan, "surprise", frames=3)
    assert lip_gap(scan, 2) < distance(fit.landmarks, 62, 66) + 1.5 * MM
    assert marks(scan)[19, 2] > fit.landmarks[19, 2] + 3 * MM


def test_the_fit_is_stored_and_notices_an_edit(head, monkeypatch):
    searches = []
    monkeypatch.setattr(search, "find_face", lambda *mesh, find=search.find_face: searches.append(1) or find(*mesh))
    head.name, part(head, "Tongue").name, head.rotation_euler.z = "Tête 顔", "Langue", 1.0
    mien.generate(head, "happy", frames=3)
    mien.remove(head)
    assert not searches
    head.data.vertices[0].co.x += 0.001
    mien.generate(head, "happy", frames=3)
    assert searches == [1]


def test_roles_can_be_overridden_and_a_vertex_group_limits(head):
    teeth, rest = part(head, "Lower Teeth"), shown(head)
    before = shown(teeth)
    head.vertex_groups.new(name="brow").add(np.flatnonzero(rest[:, 2] > 0).tolist(), 1, "REPLACE")
    mien.fit(head, parts={teeth.name: "still"})
    assert mien.fit(head, vertex_group="brow").parts[teeth.name] == "still"
    mien.generate(head, "surprise", frames=3)
    assert moved(shown(teeth, 2), before) == 0
    assert moved(shown(head)[rest[:, 2] <= 0], rest[rest[:, 2] <= 0]) == 0 < moved(shown(head), rest)
    assert mien.fit(head, reset=True).parts[teeth.name] == "lower_teeth"


@pytest.mark.parametrize("indices", [range(68), GUIDED_CLICKS, [30]])
def test_given_landmarks_are_kept(empty_scene, indices):
    obj, true = light_head(), load_template().landmarks
    found = mien.fit(obj, {index: true[index] for index in indices}).landmarks
    assert moved(found[list(indices)], true[list(indices)]) < 0.5 * MM
    assert np.linalg.norm(found - true, axis=1)[27:].mean() < 2 * MM


def test_suzanne_is_found_and_eight_clicks_do_as_well(empty_scene):
    bpy.ops.mesh.primitive_monkey_add()
    monkey = bpy.context.object
    editor, rest, takes = LandmarkEditor(monkey, from_fit=False), shown(monkey), []
    clicks = [
        (-0.55, 0.24),
        (-0.17, 0.24),
        (0.17, 0.24),
        (0.55, 0.24),
        (0, -0.17),
        (-0.1, -0.78),
        (0.1, -0.78),
        (0, -0.95),
    ]
    assert all(editor.drop(i, (x, -5, z), (0, 1, 0)) for i, (x, z) in zip(GUIDED_CLICKS, clicks, strict=True))
    for landmarks in (None, editor.points):
        assert mien.fit(monkey, landmarks).landmarks[62, 2] == pytest.approx(-0.78, abs=0.09)
        mien.generate(monkey, "angry", frames=3)
        takes.append((shown(monkey, 2) - rest).ravel())
        mien.remove(monkey)
    assert takes[0] @ takes[1] > 0.75 * np.prod(np.linalg.norm(takes, axis=1)) > 0


def test_clicks_on_a_blank_ball_bake_with_a_warning(empty_scene):
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.11, location=(0, 0.09, -0.03), segments=64, ring_count=48)
    editor = LandmarkEditor(bpy.context.object, from_fit=False)
    assert all(editor.drop(i, load_template().landmarks[i] - (0, 1, 0), (0, 1, 0)) for i in GUIDED_CLICKS)
    mien.fit(bpy.context.object, editor.points)
    assert mien.generate(bpy.context.object, "happy", frames=3).warnings


def test_a_dragged_landmark_snaps_to_the_surface_and_takes_its_twin_along(head):
    editor = LandmarkEditor(head, from_fit=True)
    before = editor.points.copy()
    assert editor.drop(24, before[24] + (0.002, -1, 0.004), (0, 1, 0), mirror=True)
    assert not editor.drop(24, (5, -1, 0), (0, 1, 0))
    found = mien.fit(head, editor.points).landmarks
    assert found[24] == pytest.approx(editor.points[24], abs=0.3 * MM)
    assert (found - before)[19, ::2] == pytest.approx((-0.002, 0.004), abs=1.5 * MM)


def test_armature_and_subdivision_stay_live_and_the_pose_does_not_matter(empty_scene):
    head = mien.add_sample_head(1)
    unposed_gap = distance(mien.fit(mien.add_sample_head(1)).landmarks, 62, 66)
    armature = rig(head, jaw=True)
    head.modifiers.new("Subdivision", "SUBSURF").levels = 1
    for bone, turn in (("skull", (0.3, 0.5, 0.6)), ("jaw", (-0.15, 0, 0))):
        armature.pose.bones[bone].rotation_quaternion = Euler(turn).to_quaternion()
    fit = mien.fit(armature)
    assert fit.head == head
    assert "lower_teeth" in fit.parts.values()
    for bone in armature.pose.bones:
        bone.rotation_quaternion = (1, 0, 0, 0)
    rest = marks(head)
    clip = mien.generate(armature, "eyebrow", frames=3)
    lift = (marks(head, 2) - rest)[24]
    assert lift[2] > max(4 * MM, 2 * abs(lift[0]))
    assert distance(rest, 62, 66) == pytest.approx(unposed_gap, abs=0.5 * MM)
    assert [m.type for m in head.modifiers] == ["ARMATURE", "SUBSURF"]
    assert "Apply Modifiers" in clip.warnings[0]


def test_a_mirrored_half_moves_symmetrically(empty_scene):
    obj = half_head()
    rest = shown(obj)
    mien.generate(obj, "contempt", frames=3)
    assert moved(shown(obj, 2), rest) > 2 * MM
    assert np.abs(shown(obj)[np.abs(rest[:, 0]) < 1e-6, 0]).max() < 1e-6
    with refused("Apply its Mirror modifier"):
        mien.add_arkit_keys(obj)


def test_another_head_in_the_same_place_is_left_alone(head, other):
    other.location = head.location
    mien.fit(head)
    mien.generate(head, "surprise", frames=3)
    assert not any(obj.data.shape_keys for obj in (other, *other.children))


def test_sample_heads_differ_by_seed(head, other):
    assert moved(meshes.basis(head), meshes.basis(other)) > 5 * MM


@pytest.mark.parametrize(
    "primitive", ["cube_add", "uv_sphere_add", "ico_sphere_add", "torus_add", "plane_add", "cone_add"]
)
def test_shapes_that_are_no_face_are_refused(empty_scene, primitive):
    getattr(bpy.ops.mesh, f"primitive_{primitive}")()
    with refused("no face"):
        mien.generate(bpy.context.object, "happy")


def test_broken_objects_and_landmarks_are_refused(empty_scene):
    bpy.ops.object.camera_add()
    with refused("not a mesh"):
        mien.fit(bpy.context.object)
    hollow = objects.from_arrays("Empty", np.zeros((0, 3)), np.zeros((0, 3), int))
    with refused("is empty"):
        mien.fit(hollow)
    broken = bare_head(change=lambda points: np.vstack([np.full(3, np.nan), points[1:]]))
    with refused("NaN"):
        mien.fit(broken)
    bpy.data.objects.remove(broken)
    obj = light_head()
    for landmarks, cause in (
        (np.zeros((5, 3)), "Cannot read"),
        ({99: (0, 0, 0)}, "index"),
        (load_template().landmarks + 5, "not on the mesh"),
    ):
        with refused(cause):
            mien.fit(obj, landmarks)
    with refused("do not form a face"):
        mien.fit(obj, np.random.default_rng(0).permutation(load_template().landmarks))
    bpy.context.view_layer.objects.active = obj
    bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(mien.MienError, match="Press Tab"):
        mien.generate(obj, "happy")
