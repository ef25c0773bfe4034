"""Stylised heads of every kind, from the generator."""

from dataclasses import replace

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, distance, lip_gap, marks, moved, part, pose, refused, rig, shown
from mathutils import Euler
from mathutils.bvhtree import BVHTree
from mien.core import weights
from mien.core.fit.anatomy.parts import Role
from mien.core.fit.detect import detector
from mien.core.geometry.shapes import join
from mien.core.names import artist_keys
from mien.core.samples.stylised import design
from mien.core.samples.stylised import head as generator
from mien.engine.character.character import load_character
from mien.scene import keys, meshes, objects
from mien.training.detector import clutter


def generated(style, eyes=None, mouth=None):
    drawn = design.sample_design(style, 5)
    return built(replace(drawn, eyes=replace(drawn.eyes, **eyes or {}), mouth=replace(drawn.mouth, **mouth or {})))


def built(drawn):
    """The head and its parts as loose objects with plain colours, and its true landmarks."""
    made, owned = generator.build(drawn, np.random.default_rng(0), unruly=0), {}
    for each in (each for each in made.parts if not each.is_paint):
        owned.setdefault(each.owner, []).append(each)
    for name, parts in owned.items():
        obj = objects.from_arrays(name, *join([each.mesh for each in parts]))
        slots = np.repeat(range(len(parts)), [len(each.mesh[1]) for each in parts])
        objects.paint(obj, [objects.material(each.material, each.colour, 0.5) for each in parts], slots)
        obj.parent = bpy.data.objects["Head"] if name != "Head" else None
    return bpy.data.objects["Head"], made.landmarks


def in_sight(obj, among, centre, reach):
    """At how many of 31 by 31 rays from the front, around a point, an object is what shows."""
    trees = [BVHTree.FromPolygons(shown(each).tolist(), meshes.triangles(each).tolist()) for each in among]
    steps, count = np.linspace(-reach, reach, 31), 0
    for x, z in ((x, z) for x in steps for z in steps):
        hits = [tree.ray_cast((centre[0] + x, -1, centre[2] + z), (0, 1, 0))[3] or np.inf for tree in trees]
        count += min(hits) < np.inf and among[int(np.argmin(hits))] == obj
    return count


@pytest.mark.parametrize(
    ("style", "kind"), [("cartoon", "ball"), ("cartoon", "shell"), ("anime", "socket"), ("anime", "button")]
)
def test_each_kind_of_eye_is_known_and_shuts(empty_scene, style, kind):
    head, true = generated(style, eyes={"kind": kind} | ({"bulge": 14, "lashes": 0} if kind == "shell" else {}))
    fit, eye, everything = mien.fit(head), part(head, "Eye.L"), [head, *head.children]
    assert (fit.kinds["eyes"], fit.notes) == (kind, ())
    assert moved(fit.landmarks[[36, 45, 48, 54], ::2], true[[36, 45, 48, 54], ::2]) < 4 * MM
    mien.add_arkit_keys(head)
    whole, other = in_sight(eye, everything, true[42:48].mean(axis=0), 0.016), shown(part(head, "Eye.R"))
    pose(head, eyeBlinkLeft=1)
    assert in_sight(eye, everything, true[42:48].mean(axis=0), 0.016) < (0.12 if kind == "button" else 0.02) * whole
    assert moved(shown(part(head, "Eye.R")), other) < 0.05 * MM


@pytest.mark.parametrize(("seed", "kind"), [(90033, "shell"), (90132, "button")])
def test_loose_lids_that_rest_out_of_sight_shut_and_a_strip_of_lashes_is_no_lid(empty_scene, seed, kind):
    head, true = built(design.random_design(np.random.default_rng(seed)))
    seen = part(head, "Eye.L"), [head, *head.children], true[42:48].mean(axis=0), 0.016
    whole = in_sight(*seen)
    assert mien.fit(head).kinds["eyes"] == kind
    mien.pose(head, {"eyeBlinkLeft": 1})
    assert in_sight(*seen) < 0.12 * whole


def test_lashes_keep_their_shape_and_hair_stays(empty_scene):
    head = mien.add_sample_head(3, style="anime")
    lashes, hair = shown(part(head, "Lashes")), shown(part(head, "Hair"))
    mien.add_arkit_keys(head)
    pose(head, eyeBlinkLeft=1, eyeBlinkRight=1, browInnerUp=1)
    shut, (a, b) = shown(part(head, "Lashes")), meshes.triangles(part(head, "Lashes")).T[:2]
    ratios = np.linalg.norm(shut[a] - shut[b], axis=1) / np.linalg.norm(lashes[a] - lashes[b], axis=1)
    assert moved(shut, lashes) > 14 * MM
    assert 0.3 < ratios.min() < ratios.max() < 2.2
    assert moved(shown(part(head, "Hair")), hair) == 0


def test_drawn_lashes_stay_in_sight_on_a_half_shut_lid(empty_scene):
    head = mien.add_sample_head(2, style="anime")
    seen = part(head, "Lashes"), [head, *head.children], mien.fit(head).landmarks[[43, 44]].mean(axis=0), 0.014
    at_rest = in_sight(*seen)
    mien.pose(head, {"eyeBlinkLeft": 0.5})
    assert in_sight(*seen) > 0.8 * at_rest > 20


def test_a_mouth_that_is_drawn_turned_down_smiles(empty_scene):
    head, _ = generated("cartoon", mouth={"kind": "piece", "gap": 4, "curve": -6})
    assert mien.fit(head).kinds["mouth"] == "piece"
    mien.pose(head, {"mouthSmileLeft": 1, "mouthSmileRight": 1})
    points = shown(part(head, "Mouth"))
    across = np.abs(points[:, 0]) / points[:, 0].max()
    assert points[across > 0.9, 2].mean() > points[across < 0.2, 2].mean() + 3 * MM


@pytest.mark.parametrize("levels", [1, 2])
def test_the_nose_on_a_smooth_muzzle_is_not_taken_for_the_mouth(empty_scene, levels):
    bpy.ops.mesh.primitive_monkey_add()
    head = bpy.context.object
    head.modifiers.new("Smooth", "SUBSURF").levels = levels
    bpy.ops.object.modifier_apply(modifier="Smooth")
    assert -0.9 < mien.fit(head).landmarks[62, 2] < -0.65


def test_a_head_gets_the_same_fit_however_its_mesh_is_turned(empty_scene):
    bpy.ops.mesh.primitive_monkey_add()
    head, turn = bpy.context.object, Euler((0.9, -2.2, 0.6)).to_matrix()
    turned = objects.from_arrays("Turned", shown(head) @ np.array(turn).T, meshes.triangles(head))
    rises = []
    for obj, back in ((head, np.eye(3)), (turned, np.array(turn))):
        rest = shown(obj)
        mien.pose(obj, {"browInnerUp": 1, "jawOpen": 1})
        rises.append(((shown(obj) - rest) @ back).sum(axis=0))
    assert np.dot(*rises) / np.prod(np.linalg.norm(rises, axis=1)) > np.cos(np.radians(3))


@pytest.mark.parametrize(
    ("style", "mouth", "kind", "opening"),
    [
        ("cartoon", {"half_width": 27}, "lips", (16, 32)),
        ("anime", {}, "slit", (8, 16)),
        ("cartoon", {"kind": "piece", "gap": 5}, "piece", (4, 14)),
        ("cartoon", {"kind": "beak", "height": -36, "half_width": 15}, "beak", (8, 35)),
        ("cartoon", {"kind": "sealed"}, "sealed", (0, 3)),
    ],
)
def test_each_kind_of_mouth_is_known_and_opens_as_far_as_it_can(empty_scene, style, mouth, kind, opening):
    head, true = generated(style, mouth=mouth)
    assert mien.fit(head).kinds["mouth"] == kind
    mien.add_arkit_keys(head)
    moving = part(head, {"piece": "Mouth", "beak": "Lower Beak"}[kind]) if kind in ("piece", "beak") else None
    before = np.ptp(shown(moving)[:, 2]) if moving else lip_gap(head)
    pose(head, jawOpen=1)
    assert opening[0] * MM <= (np.ptp(shown(moving)[:, 2]) if moving else lip_gap(head)) - before < opening[1] * MM
    for name in ("mouthSmileLeft", "mouthPucker") if kind in ("lips", "slit") else ():
        pose(head, **{name: 1})
        assert in_sight(part(head, "Upper Teeth"), [head, *head.children], true[62], 0.03) < 12


@pytest.mark.parametrize("style", ["cartoon", "anime"])
def test_emotions_read(empty_scene, style):
    head = mien.add_sample_head(1, style=style)
    head.rotation_euler = Euler((0.4, 0.2, 1.1))
    assert mien.fit(head).notes == ()
    head.rotation_euler = (0, 0, 0)
    rest, brows = marks(head), shown(part(head, "Brows"))
    inner, outer = (pick(np.where(brows[:, 0] > 0, brows[:, 0], np.nan)) for pick in (np.nanargmin, np.nanargmax))

    def change(name):
        mien.remove(head)
        mien.generate(head, name, frames=3)
        return (marks(head, 2) - rest)[:, 2] / MM, (shown(part(head, "Brows")) - brows)[[inner, outer], 2] / MM

    face, brow = change("angry")
    assert brow[0] < min(-6, brow[1] - 7)
    assert face[43] < min(-4, face[44] - 1.5)
    face, brow = change("sad")
    assert brow[0] > brow[1] + 8
    assert face[54] < -2
    face, brow = change("surprise")
    assert min(brow) > 6
    assert face[43] > 1.5
    face, _ = change("happy")
    assert face[54] > 3.5
    assert face[46] > 2


def test_the_artist_can_choose_the_kinds(empty_scene):
    head = mien.add_sample_head(1, style="cartoon")
    assert mien.fit(head, eyes="shut", mouth="sealed").kinds == {"eyes": "shut", "mouth": "sealed"}
    assert mien.fit(head, eyes="auto").kinds == {"eyes": "ball", "mouth": "sealed"}
    gap = lip_gap(head)
    mien.generate(head, "mouth_open", frames=3)
    assert lip_gap(head, 2) < gap + 2 * MM
    with refused("Unknown kind of eyes"):
        mien.fit(head, eyes="compound")


def test_a_wrong_kind_is_noticed_when_it_is_tried_out(empty_scene):
    head, _ = generated("cartoon", mouth={"kind": "sealed"})
    good, fit = mien.fit(head), mien.fit(head, eyes="shell")
    assert fit.confidence < min(0.75, good.confidence)
    assert "blink leaves part of an eye open" in mien.generate(head, "happy", frames=3).warnings[0]


@pytest.mark.parametrize("names", [("Fcl_EYE_Close", "Fcl_MTH_A"), ("まばたき", "あ"), ("Key 1", "Key 2")])
def test_the_artists_own_blink_and_vowel_are_used(empty_scene, names):
    head = mien.add_sample_head(1, style="anime")
    rest, made = shown(head), []
    mien.add_arkit_keys(head)
    assert mien.fit(head).own_shapes == {}
    for shapes in ({"eyeBlinkLeft": 1, "eyeBlinkRight": 1}, {"jawOpen": 1}):
        pose(head, **shapes)
        offsets = shown(head) - rest
        made.append(offsets * 1.2 + np.abs(offsets[:, 2:]) * (0, -0.25, 0))
    for obj in (head, *head.children):
        keys.clear(obj)
    keys.add(head, names, np.arange(len(rest)), np.stack(made, axis=1))
    assert mien.fit(head).own_shapes == {"right blink": [names[0]], "left blink": [names[0]], "open mouth": [names[1]]}
    mien.add_arkit_keys(head)
    for shapes, wanted in zip(({"eyeBlinkLeft": 1, "eyeBlinkRight": 1}, {"jawOpen": 1}), made, strict=True):
        pose(head, **shapes)
        assert moved(shown(head) - rest, wanted) < 0.3 * MM
    pose(head)
    mien.generate(head, "wink_left", frames=3)
    lid = np.argmin(np.where(rest[:, 0] > 0, made[0][:, 2], 0))
    assert moved((shown(head, 2) - rest)[lid], made[0][lid]) < 1 * MM


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("Blink_L", "blink"),
        ("body.vrc_v_aa", "open"),
        ("viseme_U", "pucker"),
        ("Mouth_Smile_R", "smile"),
        ("smile.B", None),
        ("Ear_A", None),
    ],
)
def test_names_of_shapes(name, shape):
    assert (artist_keys.meaning(name) or [None])[0] == shape


def test_open_mouth_cuts_a_copy_and_carries_its_data(empty_scene):
    sealed, _ = generated("cartoon", mouth={"kind": "sealed"})
    rest = shown(sealed)
    sealed.data.uv_layers.new().uv.foreach_set(
        "vector", rest[meshes.corners(sealed.data)][:, ::2].astype(np.float32).ravel()
    )
    keys.add(sealed, ["Own"], np.arange(len(rest)), np.tile((0.01, 0, 0), (len(rest), 1, 1)))
    armature = rig(sealed)
    head = mien.open_mouth(sealed)
    cut = shown(head)
    assert moved(shown(sealed), rest) == 0
    assert moved(cut[: len(rest)], rest) < 0.1 * MM
    on_skin = np.repeat(
        [face.material_index < len(sealed.data.materials) for face in head.data.polygons],
        [face.loop_total for face in head.data.polygons],
    )
    assert (
        moved(
            meshes.read(head.data.uv_layers[0].uv, "vector", 2)[on_skin], cut[meshes.corners(head.data)][on_skin, ::2]
        )
        < 0.1 * MM
    )
    assert {"upper_teeth", "lower_teeth", "tongue"} <= set(mien.fit(head).parts.values())
    teeth = part(head, "Lower Teeth")
    assert in_sight(teeth, [head, teeth], marks(head)[62], 0.04) < 3
    before = shown(teeth)
    head.data.shape_keys.key_blocks["Own"].value, armature.pose.bones["skull"].location.x = 1, 0.1
    carried = (shown(teeth) - before).mean(axis=0)
    assert np.linalg.norm(carried) == pytest.approx(0.1, abs=1e-4)
    assert moved(shown(head), cut + carried + (0.01, 0, 0)) < 0.01 * MM
    head.data.shape_keys.key_blocks["Own"].value = 0
    mien.generate(head, "mouth_open", frames=3)
    assert lip_gap(head, 2) > 6 * MM
    with refused("has teeth already"):
        mien.open_mouth(head)


def test_painted_eyes_get_lids_on_a_copy(empty_scene):
    painted, true = generated("cartoon", eyes={"kind": "sculpted"}, mouth={"kind": "sealed"})
    rest = shown(painted)
    keys.add(painted, ["Own"], np.arange(len(rest)), np.tile((0.01, 0, 0), (len(rest), 1, 1)))
    assert mien.fit(painted, landmarks=true).kinds["eyes"] == "painted"
    head = mien.add_lids(painted)
    assert moved(shown(painted), rest) == 0
    fit = mien.fit(head)
    assert fit.kinds["eyes"] == "socket"
    assert {"eye", "upper_teeth"} <= set(fit.parts.values())
    cut = shown(head)
    triangles = meshes.triangles(head)
    is_eye = load_character(head).arrays["roles"][: len(cut)] == Role.EYE
    middle = true[42:48].mean(axis=0)

    def eye_in_sight():
        tree = BVHTree.FromPolygons(shown(head).tolist(), triangles.tolist())
        steps = np.linspace(-0.015, 0.015, 31)
        hits = (tree.ray_cast((middle[0] + x, -1, middle[2] + z), (0, 1, 0))[2] for x in steps for z in steps)
        return sum(is_eye[triangles[hit, 0]] for hit in hits if hit is not None)

    whole = eye_in_sight()
    pose(head, Own=1)
    assert moved(shown(head), cut + np.array([0.01, 0, 0])) < 0.01 * MM
    pose(head)
    mien.pose(head, {"eyeBlinkLeft": 1})
    assert eye_in_sight() < 0.03 * whole > 3
    with refused("need no lids"):
        mien.add_lids(head)


def test_an_empty_mouth_only_gets_teeth(empty_scene):
    head = mien.add_sample_head(1)
    bpy.data.batch_remove([part(head, name) for name in ("Upper Teeth", "Lower Teeth", "Tongue")])
    copy = mien.open_mouth(head)
    assert moved(shown(copy), shown(head)) == 0
    assert {"upper_teeth", "lower_teeth"} <= set(mien.fit(copy).parts.values())


def test_a_car_and_the_back_of_a_head_are_refused(empty_scene):
    head, _ = generated("anime")
    points, triangles = join([(shown(obj), meshes.triangles(obj)) for obj in (head, part(head, "Hair"))])
    bpy.data.batch_remove(list(bpy.data.objects))
    for mesh in (join(clutter.car(np.random.default_rng(77))), (points, triangles[points[triangles[:, 0], 1] > 0.06])):
        obj = objects.from_arrays("Thing", *mesh)
        with refused("no face"):
            mien.fit(obj)


@pytest.mark.parametrize("network", ["finder", "landmarker"])
def test_without_either_network_no_face_is_found(empty_scene, monkeypatch, network):
    head = mien.add_sample_head(1, style="anime")
    bpy.ops.mesh.primitive_cube_add(size=0.7, location=(0.2, 0.1, -0.5))
    both = [head, bpy.context.object]
    head.name = "Anonymous"
    assert mien.fit(both).head == head
    zeroed = weights.load(network)
    zeroed.update({name: 0 * array for name, array in zeroed.items()})
    blank = zeroed.fill(type(getattr(detector, f"_{network}")())())
    monkeypatch.setattr(detector, f"_{network}", lambda: blank)
    with refused("no face"):
        mien.fit(both)


def test_suzannes_dent_is_a_mouth_that_smiles_sulks_and_can_be_cut(empty_scene):
    bpy.ops.mesh.primitive_monkey_add()
    head = bpy.context.object
    fit = mien.fit(head)
    width, rest = distance(fit.landmarks, 48, 54), shown(head)
    middle = fit.landmarks[[48, 54]].mean(axis=0)
    away = np.linalg.norm(rest - middle, axis=1) + 100 * np.abs(rest[:, 0])
    rims = [np.where(side * (rest[:, 2] - middle[2]) > 0, away, np.inf).argmin() for side in (1, -1)]
    corners = [np.linalg.norm(rest - fit.landmarks[index], axis=1).argmin() for index in (48, 54)]

    def bend(name):
        mien.remove(head)
        mien.generate(head, name, frames=3)
        change = (shown(head, 2) - rest)[:, 2]
        return (change[corners].mean() - change[rims].mean()) / width

    assert (fit.kinds["mouth"], fit.notes) == ("hollow", ())
    assert bend("happy") > 0.12
    assert bend("sad") < -0.08
    assert mien.fit(mien.open_mouth(head)).kinds["mouth"] == "slit"
