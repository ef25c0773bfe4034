"""A clip survives what artists do next."""

import bmesh
import bpy
import mien
import numpy as np
import pytest
from helpers import MM, light_head, moved, part, played, select, shown, strip_of, whole
from scipy.spatial import cKDTree


@pytest.fixture(params=["frames", "rig"])
def clip(request, head, add_on):
    if request.param == "rig":
        mien.add_arkit_keys(head)
    return mien.generate(head, "surprise", frames=6, bake=request.param)


def everything(frame):
    return np.vstack([shown(obj, frame) for obj in bpy.data.objects if obj.type == "MESH" and "Other" not in obj.name])


def lacks(points, wanted):
    return cKDTree(points).query(wanted)[0].max()


def test_renaming_keys_and_objects(head, clip):
    select(head, *head.children)
    bpy.ops.object.duplicate()
    copy, rest, before = bpy.context.object, whole(head, [0]), whole(head, [3])
    for number, obj in enumerate((head, *sorted(head.children, key=lambda obj: obj.name))):
        obj.name = f"Renamed {number}"
        for index, block in enumerate(obj.data.shape_keys.key_blocks[1:] if obj.data.shape_keys else []):
            block.name = f"key {number} {index}"
    assert max(moved(whole(each, [3]), before) for each in (head, copy)) < 1e-6
    mien.remove(head)
    assert moved(whole(head, [3]), rest) < 1e-6
    assert moved(whole(copy, [3]), before) < 1e-6


@pytest.mark.parametrize("into", ["body", "head", "teeth"])
def test_joining(head, clip, into):
    bpy.ops.mesh.primitive_cube_add(size=0.2, location=(0, 0.05, -0.4))
    teeth = part(head, "Lower Teeth")
    heir = {"body": bpy.context.object, "head": head, "teeth": teeth}[into]
    posed, rest = everything(3), everything(0)
    select(heir, head, *([] if into == "body" else [teeth]))
    bpy.ops.object.join()
    assert lacks(everything(3), posed) < 0.01 * MM
    assert mien.clips(heir) == [clip]
    mien.new_take(heir)
    assert lacks(everything(3), rest) > 3 * MM
    mien.remove(heir)
    assert lacks(everything(3), rest) < 0.01 * MM


def test_separating(head, clip):
    posed, rest = everything(3), everything(0)
    select(head)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    for face in bmesh.from_edit_mesh(head.data).faces:
        face.select_set(face.calc_center_median().z < -0.085)
    bpy.ops.mesh.separate(type="SELECTED")
    bpy.ops.object.mode_set(mode="OBJECT")
    chin = bpy.data.objects["Head.001"]
    assert mien.clips(chin) == mien.clips(head) == [clip]
    mien.edit(chin, clip, start=21)
    assert lacks(everything(23), posed) < 0.01 * MM
    assert lacks(everything(3), rest) < 0.01 * MM
    mien.new_take(head)
    assert moved(shown(chin, 23), shown(chin, 0)) > 3 * MM
    mien.remove(head)
    assert lacks(everything(23), rest) < 0.01 * MM


def test_appending(head, clip, tmp_path):
    before, names = whole(head, [3]), [obj.name for obj in (head, *head.children)]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    with bpy.data.libraries.load(str(tmp_path / "a.blend")) as (_, wanted):
        wanted.objects = names
    for obj in wanted.objects:
        bpy.context.collection.objects.link(obj)
    copy = wanted.objects[0]
    strip_of(copy, clip)[1].frame_start_ui += 20
    mien.remove(head)
    assert moved(whole(copy, [23]), before) < 1e-6
    assert mien.new_take(copy) == mien.Clip("surprise", 21, 26)


def test_remove_cleans_the_parts_of_a_deleted_head(head, clip):
    teeth = part(head, "Lower Teeth")
    rest = shown(teeth, 0)
    bpy.data.objects.remove(head)
    mien.remove(teeth)
    assert moved(shown(teeth, 3), rest) < 1e-6


@pytest.mark.parametrize("late", [False, True])
def test_a_key_that_sets_the_build_is_fitted_and_an_expression_is_not(empty_scene, late):
    modelled, keyed = light_head("Modelled"), light_head("Keyed")
    taller = shown(keyed) * (1.1, 1, 1.15) + (0, 0, 0.2)
    modelled.data.vertices.foreach_set("co", taller.ravel())
    modelled.location.x = 1
    if late:
        mien.fit(keyed)
    keyed.shape_key_add()
    keyed.shape_key_add(name="Tall").points.foreach_set("co", taller.astype(np.float32).ravel())
    keyed.data.shape_keys.key_blocks["Tall"].value = 1
    for obj in (modelled, keyed):
        mien.generate(obj, "surprise", frames=3)
    wanted, got = (np.diff(played(obj, (0, 2)), axis=0) for obj in (modelled, keyed))
    assert moved(got, wanted) < 0.2 * MM
    keyed.shape_key_add(name="Key 2", from_mix=False).points.foreach_set(
        "co", (shown(light_head()) + got[0]).astype(np.float32).ravel()
    )
    mien.remove(keyed)
    mien.remove(modelled)
    keyed.data.shape_keys.key_blocks["Key 2"].value = 1
    mien.transfer(keyed, modelled)
    assert moved(shown(modelled) - taller - (1, 0, 0), wanted) < 2 * MM
