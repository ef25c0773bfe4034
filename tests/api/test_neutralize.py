"""Neutralize, with what the artist knows."""

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, light_head, moved, needs_data, refused, shown
from mien.core.decode import s2d
from mien.core.geometry.raster import Window, rasterize
from mien.core.geometry.shapes import sheet
from mien.core.neutralize import folds
from mien.core.pose.pose import Pose
from mien.core.template import landmarks as lm
from mien.core.template.head import load_template
from mien.tools import studio
from mien.training.paths import DATA


def person():
    return 0.8 * load_template().identity[[1, 4, 7]].sum(axis=0)


def scan(text, name="Scan", place=0):
    obj = light_head(name, person() + s2d.decode(Pose(text=text).unpinned()[None])[:, 0])
    obj.location.x = place
    bpy.context.view_layer.update()
    return obj


def left(obj):
    head = load_template()
    return np.linalg.norm(shown(obj) - (head.nodes + person())[: len(head.points)], axis=1)[head.face].mean()


@pytest.mark.parametrize("text", ["brows raised", "pucker", "slight smile", "angry"])
def test_faint_expressions_get_no_worse_and_a_hint_takes_them_out(empty_scene, text):
    obj = scan(text)
    assert left(mien.neutralize(obj)) < left(obj) + 0.02 * MM
    assert left(mien.neutralize(obj, hint=text)) < 0.65 * left(obj)


@pytest.mark.parametrize("text", ["laugh", "very surprised", "happy"])
def test_parted_lips_are_shut_all_along_the_mouth(empty_scene, text):
    head, obj = load_template(), scan(text)

    def hole(points):
        """Square millimetres through which one sees into the mouth."""
        _, depth, height = points[head.landmark_nodes[lm.LIPS]].mean(axis=(0, 1))
        return (
            np.sum(rasterize(points, head.triangles, Window(0, height, 0.2 * MM, 180, 150))[1] > depth + 15 * MM) * 0.04
        )

    assert hole(shown(obj)) > 40
    assert hole(shown(mien.neutralize(obj))) < 2


def test_a_bulge_is_taken_out_only_where_the_skin_has_moved():
    head, smile = load_template(), s2d.decode(Pose(text="happy").unpinned()[None])[:, 0]
    cheek, forehead = head.landmark_nodes[[77, 80]]
    lumps = sum(np.exp(-np.sum((head.nodes - head.nodes[at]) ** 2, axis=1) / 0.006**2) for at in (cheek, forehead))
    smile *= head.nodes[:, 2:] < 0
    found = folds.bulges(head.nodes + smile - 2 * MM * lumps[:, None] * (0, 1, 0), smile)
    assert np.linalg.norm(found[cheek]) > 0.6 * MM > 100 * np.linalg.norm(found[forehead])


def test_amounts_limit_it_to_a_region_and_a_neutral_hint_to_nothing(empty_scene):
    obj, heights = scan("very surprised"), load_template().points[:, 2]
    whole, upper = (shown(mien.neutralize(obj, **amounts)) - shown(obj) for amounts in ({}, {"mouth": 0, "eyes": 0}))
    assert moved(whole[heights < -0.06], 0) > 5 * MM > 100 * moved(upper[heights < -0.06], 0)
    assert moved(upper[heights > 0.03], whole[heights > 0.03]) < 0.1 * MM
    assert moved(shown(mien.neutralize(obj, hint="neutral")), shown(obj)) < 1e-6
    for options, cause in (
        ({"brows": 5}, "from 0 to 2"),
        ({"hint": "qwzx"}, "qwzx"),
        ({"others": 3}, "Blender object"),
    ):
        with refused(cause):
            mien.neutralize(obj, **options)


def test_several_scans_give_a_better_neutral(empty_scene):
    obj, others = scan("disgusted and sad"), [scan("pucker", "B", 1), scan("brows raised", "C", 2)]
    assert left(mien.neutralize(obj, others=others)) < 0.9 * left(mien.neutralize(obj))


def test_shut_eyes_open_where_there_are_eyeballs(head):
    rest = {obj: shown(obj) for obj in (head, *head.children)}
    mien.pose(head, {"eyeBlinkLeft": 1, "eyeBlinkRight": 1})
    shut = {obj: shown(obj) for obj in rest}
    mien.pose(head)
    for obj, points in shut.items():
        obj.data.vertices.foreach_set("co", points.astype(np.float32).ravel())
    lids = np.linalg.norm(shut[head] - rest[head], axis=1) > 5 * MM
    assert "Neutralize makes a copy with open eyes" in mien.fit(head).notes[0]
    awake = mien.neutralize(head)
    before, after = (np.linalg.norm(each - rest[head], axis=1)[lids].mean() for each in (shut[head], shown(awake)))
    # Every eye gets an average opening, and this head's own is wider.
    assert after < 0.5 * before
    assert mien.fit(awake, reset=True).kinds["eyes"] == "ball"


def test_a_fold_is_ironed_out_but_not_the_pores_nor_a_wrinkle_elsewhere():
    x, z = np.meshgrid(*2 * [np.arange(-0.03, 0.03, 0.0004)])
    pores = np.random.default_rng(0).normal(0, 0.00005, x.shape)
    cheek, fold, wrinkle = 8 * (x * x + z * z), *(0.001 * np.exp(-(((x - at) / 0.002) ** 2)) for at in (-0.01, 0.018))
    points, triangles = sheet(np.dstack([x, cheek + fold + wrinkle + pores, z]))
    after = (points + folds.smoothing(points, triangles, 1.0 * (points[:, 0] < 0.003)))[:, 1].reshape(x.shape) - cheek
    across = after[60:90].mean(axis=0)
    assert across[50] - across[[38, 62]].mean() < 0.45 * MM
    assert across[120] == pytest.approx(MM, abs=0.05 * MM)
    assert np.corrcoef(*(np.diff(each[60:90, 30:70], axis=0).ravel() for each in (after, pores)))[0, 1] > 0.95


@needs_data
def test_a_face_that_is_changed_on_a_doubtful_fit_carries_a_warning(empty_scene):
    bust = studio.open_character(DATA / "heads" / "demosthenes")
    with pytest.warns(UserWarning, match="is in doubt"):
        assert "in doubt" in mien.neutralize(bust, hint="smiling")["mien_warning"]
    assert "mien_warning" not in mien.neutralize(bust, hint="neutral")


def test_a_cartoon_keeps_its_hair_and_is_changed_only_with_a_warning(empty_scene):
    head = mien.add_sample_head(1, style="cartoon")
    rest = shown(head)
    mien.pose(head, {"jawOpen": 0.8})
    opened = {obj: shown(obj) for obj in (head, *head.children)}
    mien.pose(head)
    assert "mien_warning" not in mien.neutralize(head)
    for obj, points in opened.items():
        obj.data.vertices.foreach_set("co", points.astype(np.float32).ravel())
        obj.data.update()
    with pytest.warns(UserWarning, match="no person's proportions"):
        closed = mien.neutralize(head)
    assert moved(shown(closed), rest) < 0.5 * moved(shown(head), rest)
    assert len(closed.children) == len(head.children)
