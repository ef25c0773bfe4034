import bpy
import mien
import pytest
from helpers import MM, moved, part, played, refused, rig, snapshot
from scipy.spatial import cKDTree

FRAMES = (1, 3, 5, 8)


@pytest.fixture
def rigged(head, other):
    bpy.data.batch_remove([other, *other.children])
    rig(head)
    bpy.context.scene.frame_end = 8
    return head


def reopened(path):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if path.suffix == ".glb":
        bpy.ops.import_scene.gltf(filepath=str(path))
    else:
        bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=0)


def user_of(mesh_name):
    return next(obj for obj in bpy.data.objects if obj.type == "MESH" and obj.data.name == mesh_name)


def apart(a, b):
    """Exporters reorder and split vertices, so each is compared with its nearest."""
    return max(cKDTree(x).query(y)[0].max() for x, y in zip(a, b, strict=True))


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
@pytest.mark.parametrize("bake", ["frames", "compact", "rig"])
def test_a_clip_survives_export_and_import(rigged, tmp_path, bake, suffix):
    if bake == "rig":
        mien.add_arkit_keys(rigged)
    mien.generate(rigged, "surprise", frames=8, bake=bake)
    wanted = {obj.data.name: played(obj, FRAMES) for obj in (rigged, part(rigged, "Lower Teeth"))}
    path = tmp_path / f"clip{suffix}"
    bpy.context.scene.frame_set(1)
    if suffix == ".glb":
        bpy.ops.export_scene.gltf(filepath=str(path), export_morph_normal=False)
    else:
        bpy.ops.export_scene.fbx(
            filepath=str(path),
            bake_anim_use_nla_strips=False,
            bake_anim_use_all_actions=False,
            bake_anim_simplify_factor=0,
        )
    reopened(path)
    for name, positions in wanted.items():
        assert moved(positions[2], positions[0]) > 5 * MM
        assert apart(played(user_of(name), FRAMES), positions) < 0.1 * MM


@pytest.mark.parametrize("bake", ["frames", "compact", "rig"])
def test_two_clips_export_as_two_animations_that_do_not_leak(rigged, tmp_path, bake):
    if bake == "rig":
        mien.add_arkit_keys(rigged)
    wanted, mesh_name = {}, rigged.data.name
    for name, start in (("surprise", 1), ("disgust", 11)):
        mien.generate(rigged, name, frames=8, start=start, bake=bake)
        wanted[name] = played(rigged, (5, 15))
        mien.remove(rigged)
    for name, start in (("surprise", 1), ("disgust", 11)):
        mien.generate(rigged, name, frames=8, start=start, bake=bake)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "two.glb"), export_morph_normal=False)
    reopened(tmp_path / "two.glb")
    head = user_of(mesh_name)
    animation = head.data.shape_keys.animation_data
    assert sorted(track.name for track in animation.nla_tracks) == sorted(wanted)
    for name, positions in wanted.items():
        strip = animation.nla_tracks[name].strips[0]
        animation.action = strip.action
        if hasattr(strip, "action_slot"):
            animation.action_slot = strip.action_slot
        assert apart(played(head, (5, 15)), positions) < 0.1 * MM


@pytest.mark.parametrize("bake", ["frames", "compact", "rig"])
def test_export_fbx_makes_a_take_of_each_clip_even_where_they_overlap(rigged, tmp_path, bake):
    if bake == "rig":
        mien.add_arkit_keys(rigged)
    wanted, moving = {}, (rigged, part(rigged, "Lower Teeth"))
    for name in ("surprise", "fear"):
        mien.generate(rigged, name, frames=8, bake=bake)
        wanted[name] = {obj.data.name: played(obj, FRAMES) for obj in moving}
        mien.remove(rigged)
    for name in wanted:
        mien.generate(rigged, name, frames=8, bake=bake)
    both, before = played(rigged, FRAMES), snapshot()
    with refused("Cannot write"):
        mien.export_fbx(rigged, tmp_path / "missing" / "two.fbx")
    assert mien.export_fbx(rigged, tmp_path / "two") == list(wanted)
    assert rigged.animation_data is None
    assert snapshot() == before
    assert moved(played(rigged, FRAMES), both) == 0
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.import_scene.fbx(filepath=str(tmp_path / "two.fbx"))
    for name, by_mesh in wanted.items():
        for mesh_name, positions in by_mesh.items():
            keys = user_of(mesh_name).data.shape_keys
            keys.animation_data.action = next(a for a in bpy.data.actions if a.name.startswith(f"{keys.name}|{name}"))
            if hasattr(keys.animation_data, "action_slot"):
                keys.animation_data.action_slot = keys.animation_data.action.slots[0]
            assert apart(played(user_of(mesh_name), FRAMES), positions) < 0.1 * MM
