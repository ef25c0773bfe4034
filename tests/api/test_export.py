import json

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, half_head, light_head, moved, part, played, refused, rig, shown, snapshot
from mien.core.geometry import shapes
from mien.scene import objects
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
    if path.suffix != ".fbx":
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


def play(name):
    """Make the imported animation or take of this name the one that plays."""
    for owner in (each for each in (*bpy.data.objects, *bpy.data.shape_keys) if each.animation_data):
        animation = owner.animation_data
        strip = next((t.strips[0] for t in animation.nla_tracks if t.name == name), None)
        animation.action = strip.action if strip else bpy.data.actions.get(f"{owner.name}|{name}")
        if animation.action and hasattr(animation, "action_slot"):
            animation.action_slot = strip.action_slot if strip else animation.action.slots[0]


@pytest.mark.parametrize("bake", ["frames", "compact", "rig"])
def test_export_gltf_writes_each_clip_from_time_0_with_few_keys(rigged, tmp_path, bake):
    if bake == "rig":
        mien.add_arkit_keys(rigged)
    wanted, moving = {}, (rigged, part(rigged, "Lower Teeth"))
    for name, start in (("surprise", 101), ("fear", 121)):
        mien.generate(rigged, name, frames=30, start=start, bake=bake)
        wanted[name] = {obj.data.name: played(obj, [start + 5, start + 15]) for obj in moving}
        mien.remove(rigged)
    for name, start in (("surprise", 101), ("fear", 121)):
        mien.generate(rigged, name, frames=30, start=start, bake=bake, crossfade=True)
    shown(rigged, 125)
    before = snapshot()
    assert mien.export_gltf(rigged, tmp_path / "two.gltf") == list(wanted)
    assert snapshot() == before
    tree = json.loads((tmp_path / "two.gltf").read_text())
    times = [tree["accessors"][s["input"]] for animation in tree["animations"] for s in animation["samplers"]]
    assert {(each["min"][0], round(each["max"][0] * 24)) for each in times} == {(0, 29)}
    assert max(len(mesh.get("weights", ())) for mesh in tree["meshes"]) <= (52 if bake == "rig" else 30)
    reopened(tmp_path / "two.gltf")
    for name, by_mesh in wanted.items():
        play(name)
        for mesh_name, positions in by_mesh.items():
            assert apart(played(user_of(mesh_name), [5, 15]), positions) < 0.15 * MM


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_a_mirrored_head_is_exported_whole_and_at_rest(empty_scene, tmp_path, suffix):
    half = half_head()
    mien.generate(half, "happy", frames=8)
    rest, smiling = shown(half, 0), shown(half, 4)
    (mien.export_gltf if suffix == ".glb" else mien.export_fbx)(half, tmp_path / f"half{suffix}")
    reopened(tmp_path / f"half{suffix}")
    whole = bpy.data.objects["Half"]
    assert apart([smiling], [shown(whole, 3)]) < 0.15 * MM
    if suffix == ".fbx":
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.ops.import_scene.fbx(filepath=str(tmp_path / "half.fbx"), use_anim=False)
        assert apart([rest], [shown(bpy.data.objects["Half"])]) < 0.01 * MM


def test_fbx_takes_hold_the_body_with_the_face(rigged, tmp_path):
    bone, mesh_name = rigged.parent.pose.bones["skull"], rigged.data.name
    for frame, bone.location.x in ((1, 0), (20, 0.5)):
        bone.keyframe_insert("location", frame=frame)
    shown(rigged, 1)
    mien.generate(rigged, "surprise", frames=8, start=6)
    wanted = played(rigged, (9, 20))
    assert mien.export_fbx(rigged, tmp_path / "walk.fbx") == ["surprise", "Timeline"]
    reopened(tmp_path / "walk.fbx")
    play("surprise")
    assert apart(played(user_of(mesh_name), [3]), wanted[:1]) < 0.15 * MM
    play("Timeline")
    assert apart(played(user_of(mesh_name), (8, 19)), wanted) < 0.15 * MM


@pytest.mark.parametrize("name", ["", ".fbx", "folder/"])
def test_a_file_without_a_name_is_refused(head, tmp_path, name):
    with refused("has no name"):
        mien.export_fbx(head, f"{tmp_path}/{name}")


@pytest.mark.parametrize(("kind", "suffix"), [("alembic", "abc"), ("usd", "usdc")])
def test_blenders_own_exporters_carry_a_clip(empty_scene, tmp_path, kind, suffix):
    obj, path = light_head(), str(tmp_path / f"clip.{suffix}")
    mien.generate(obj, "surprise", frames=5)
    empty_scene.frame_end, wanted = 5, shown(obj, 3)
    options = {"as_background_job": False} if kind == "alembic" else {}
    getattr(bpy.ops.wm, f"{kind}_export")(filepath=path, **(options or {"export_animation": True}))
    bpy.data.objects.remove(obj)
    getattr(bpy.ops.wm, f"{kind}_import")(filepath=path, **options)
    (copy,) = (each for each in bpy.data.objects if each.type == "MESH")
    assert moved(shown(copy, 3), wanted) < 0.01 * MM


@pytest.mark.parametrize("bake", ["frames", "compact"])
def test_many_clips_share_their_shapes(empty_scene, tmp_path, bake):
    head, wanted = light_head(), {}
    for index, name in enumerate(("happy", "sad", "angry", "surprise", "disgust")):
        mien.generate(head, name, start=1 + 60 * index, bake=bake)
        wanted[name] = played(head, [10 + 60 * index, 30 + 60 * index])
    mien.export_gltf(head, tmp_path / "five.glb")
    reopened(tmp_path / "five.glb")
    copy = user_of("Light")
    assert len(copy.data.shape_keys.key_blocks) < 32
    animation = copy.data.shape_keys.animation_data
    animation.action = None
    for name, positions in wanted.items():
        for track in animation.nla_tracks:
            track.mute = track.name != name
        first = int(animation.nla_tracks[name].strips[0].frame_start)
        assert apart(played(copy, [first + 9, first + 29]), positions) < 0.3 * MM


@pytest.mark.parametrize("modifier", [None, "SMOOTH"])
@pytest.mark.parametrize("export", [("export_gltf", "out.glb"), ("export_fbx", "out.fbx")], ids=["glb", "fbx"])
def test_a_mesh_with_a_doubled_face_is_left_as_it_was(head, tmp_path, export, modifier):
    points, triangles = shapes.merged(*shapes.ball(np.linspace(0, np.pi, 8), 12))
    stud = objects.from_arrays("Stud", 0.01 * points + (0, 0.05, 0.1), np.vstack([triangles[:1, ::-1], triangles]))
    stud.parent = head
    if modifier:
        stud.modifiers.new("Modifier", modifier)
    mien.generate(head, "happy", frames=3)
    before = [corner.vertex_index for corner in stud.data.loops]
    getattr(mien, export[0])(head, tmp_path / export[1])
    assert [corner.vertex_index for corner in stud.data.loops] == before
