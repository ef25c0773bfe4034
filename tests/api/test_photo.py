"""Faces from photographs. The pictures are drawn from a sample head, so their normals are known."""

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, lip_gap, marks, mouth_width, moved, needs_data, refused, shown
from mien.core.photo import networks
from mien.scene import meshes
from mien.tools.evaluate import photos
from mien.training.paths import DATA
from PIL import Image, ImageChops, ImageDraw, ImageOps


def picture_of(example, zoom=2):
    return Image.fromarray((255 * example.colours.clip(0, 1)).astype(np.uint8)).resize((128 * zoom,) * 2, Image.BICUBIC)


@pytest.fixture
def example(other):
    return photos.shown([other], [(0.05, 0.15)])[0]


def error(normals, example):
    shrunk = normals[len(normals) // 256 :: len(normals) // 128, len(normals) // 256 :: len(normals) // 128]
    assert shrunk.any(axis=2)[example.mask].mean() > 0.93
    return photos.degrees(shrunk, example)


def test_normals_are_read_wherever_and_however_the_face_lies(example, tmp_path):
    face, frame = picture_of(example), Image.new("RGB", (1500, 1000), (70, 90, 60))
    frame.paste(face, (1100, 200))
    exif = Image.Exif()
    exif[0x0112] = 6
    frame.rotate(90, expand=True).save(tmp_path / "turned.jpg", exif=exif, quality=95)
    ImageOps.grayscale(frame).save(tmp_path / "grey.png")
    frame.convert("RGBA").save(tmp_path / "alpha.png")
    for given in (
        tmp_path / "turned.jpg",
        str(tmp_path / "grey.png"),
        bpy.data.images.load(str(tmp_path / "alpha.png")),
    ):
        normals = mien.estimate_normals(given)
        assert normals.shape == (1000, 1500, 3)
        assert error(normals[200:456, 1100:1356], example) < 11
        assert not normals[:, :1090].any()
        assert np.linalg.norm(normals[normals.any(axis=2)], axis=1) == pytest.approx(1, abs=1e-3)
    assert len(bpy.data.images) == 1
    face.rotate(90).save(tmp_path / "lying.png")
    x, y, z = np.rot90(mien.estimate_normals(tmp_path / "lying.png"), -1).transpose(2, 0, 1)
    assert error(np.dstack([y, -x, z]), example) < 11


def test_a_huge_turned_photograph_gives_normals_for_all_its_pixels(example, tmp_path):
    frame, exif = Image.new("RGB", (6400, 4400), (70, 90, 60)), Image.Exif()
    frame.paste(picture_of(example, 8), (5000, 3000))
    exif[0x0112] = 6
    frame.rotate(90, expand=True).save(tmp_path / "huge.jpg", exif=exif)
    normals = mien.estimate_normals(tmp_path / "huge.jpg")
    assert normals.shape == (4400, 6400, 3)
    assert error(normals[3000:4024, 5000:6024], example) < 11


def test_of_several_faces_the_largest_is_taken_and_that_is_said(example, tmp_path):
    frame = Image.new("RGB", (700, 300), (77, 77, 77))
    frame.paste(picture_of(example, 1), (20, 90))
    frame.paste(picture_of(example), (400, 20))
    frame.save(tmp_path / "two.png")
    with pytest.warns(UserWarning, match="shows several faces"):
        normals = mien.estimate_normals(tmp_path / "two.png")
    assert error(normals[20:276, 400:656], example) < 11
    assert not normals[:, :390].any()


@pytest.mark.parametrize("load", [networks.load_reader, networks.load_spotter])
def test_without_its_weights_neither_network_finds_the_face(example, tmp_path, load):
    picture_of(example).save(tmp_path / "face.png")
    assert mien.estimate_normals(tmp_path / "face.png").any()
    kept = {name: each.clone() for name, each in load().state_dict().items()}
    try:
        for each in load().parameters():
            each.zero_()
        with refused("Found no face"):
            mien.estimate_normals(tmp_path / "face.png")
    finally:
        load().load_state_dict(kept)


def test_what_is_no_photograph_of_a_face_is_refused(head, tmp_path):
    Image.fromarray(np.random.default_rng(0).integers(256, size=(30, 40, 3), dtype=np.uint8)).resize((400, 300)).save(
        tmp_path / "blots.png"
    )
    Image.new("L", (1, 1)).save(tmp_path / "dot.png")
    (tmp_path / "text.jpg").write_text("not a picture")
    for name, cause in (
        ("blots.png", "no face"),
        ("dot.png", "no face"),
        ("text.jpg", "damaged"),
        ("gone.jpg", "Cannot open"),
    ):
        with refused(cause):
            mien.match_photo(head, tmp_path / name)
    assert not bpy.data.images


def with_flat_uvs(head):
    """Unrolled from a cylinder."""
    points = meshes.basis(head)[meshes.corners(head.data)]
    uvs = np.column_stack([np.arctan2(points[:, 0], 0.09 - points[:, 1]) / 6.4 + 0.5, points[:, 2] * 2.4 + 0.6])
    head.data.uv_layers.new().uv.foreach_set("vector", uvs.astype(np.float32).ravel())


@needs_data
def test_a_real_smile_becomes_a_pose_and_its_folds_a_normal_map(head):
    smiling, resting = (DATA / "photos" / "london" / f"001_{name}.jpg" for name in ("smiling", "neutral"))
    rest, width, skin = marks(head), mouth_width(head), head.active_material
    assert "no UV map" in mien.match_photo(head, resting).warnings[0]
    assert np.linalg.norm(marks(head) - rest, axis=1).mean() < 1.2 * MM
    with refused("no UV map"):
        mien.match_photo(head, smiling, expression=False)
    with_flat_uvs(head)
    match = mien.match_photo(head, smiling)
    assert mouth_width(head) > width + 5 * MM
    assert match.pose.shapes["mouthSmileLeft"] > 0.3
    posed = shown(head)
    mien.key_pose(head, 5)
    assert moved(shown(head, 5), posed) < 0.03 * MM
    assert head.active_material != skin
    assert (len(skin.node_tree.nodes), skin.use_fake_user) == (3, True)
    shader = head.active_material.node_tree.nodes["Principled BSDF"]
    assert shader.inputs["Normal"].links[0].from_node.inputs["Color"].links[0].from_node.image == match.normal_map
    side = match.normal_map.size[0]
    tilt = np.linalg.norm(np.array(match.normal_map.pixels).reshape(side, side, 4)[..., :2] * 2 - 1, axis=2)
    assert tilt[:, side * 2 // 5 : side * 3 // 5].max() > 0.15
    assert tilt[:, : side // 5].max() < 0.01


def test_a_shader_inside_a_node_group_gets_the_detail(head, example, tmp_path):
    with_flat_uvs(head)
    skin, group = head.active_material, bpy.data.node_groups.new("Skin", "ShaderNodeTree")
    group.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
    shader = group.nodes.new("ShaderNodeBsdfPrincipled")
    group.links.new(shader.outputs[0], group.nodes.new("NodeGroupOutput").inputs[0])
    skin.node_tree.nodes.remove(skin.node_tree.nodes["Principled BSDF"])
    node = skin.node_tree.nodes.new("ShaderNodeGroup")
    node.node_tree = group
    skin.node_tree.links.new(node.outputs[0], skin.node_tree.nodes["Material Output"].inputs[0])
    picture_of(example).save(tmp_path / "face.png")
    mien.match_photo(head, tmp_path / "face.png", expression=False)
    copied = head.active_material.node_tree.nodes[node.name].node_tree
    assert copied.nodes[shader.name].inputs["Normal"].is_linked
    assert not shader.inputs["Normal"].is_linked


def test_a_line_on_the_forehead_becomes_a_groove_there_and_a_mole_does_not(head, example, tmp_path):
    with_flat_uvs(head)
    column, row = 6 * example.landmarks[[21, 22]].mean(axis=0) - (0, 75)
    marked, tilts = picture_of(example, 6), []
    for name, box in (("plain", None), ("mole", (-4, -4, 4, 4)), ("line", (-90, -4, 90, 4))):
        if box:
            shade = Image.new("RGB", marked.size, "white")
            ImageDraw.Draw(shade).ellipse(list(np.add(box, (column, row) * 2)), fill=(220, 220, 220))
        (ImageChops.multiply(marked, shade) if box else marked).save(tmp_path / f"{name}.png")
        image = mien.match_photo(head, tmp_path / f"{name}.png", expression=False).normal_map
        tilts.append(np.array(image.pixels).reshape(*image.size, 4)[:, image.size[0] // 2, 1] * 2 - 1)
    mole, line = (each - tilts[0] for each in tilts[1:])
    assert line.max() > 0.1 > 2 * np.abs(mole).max()
    # Rows run upwards, and a groove's lower wall faces up.
    below, above = (np.array([line.argmax(), line.argmin()]) / len(line) - 0.6) / 2.4
    assert 0 < above - below < 5 * MM
    assert above - marks(head)[[21, 22], 2].mean() == pytest.approx(18 * MM, abs=7 * MM)


def test_a_drawn_face_gives_its_expression_and_its_detail(head, other, tmp_path):
    mien.pose(other, {"jawOpen": 0.7})
    mien.pose_to_key(other, "Open")
    mien.pose(other)
    for obj in (other, *other.children):
        if obj.data.shape_keys:
            points = meshes.read(obj.data.shape_keys.key_blocks["Open"].points, "co", 3)
            obj.shape_key_clear()
            obj.data.vertices.foreach_set("co", points.ravel())
    example = photos.shown([other], [(0, 0.1)])[0]
    picture_of(example).save(tmp_path / "open.png")
    plain = photos.degrees(photos.mean_face(example.landmarks), example)
    assert error(mien.estimate_normals(tmp_path / "open.png"), example) < plain
    with_flat_uvs(head)
    match = mien.match_photo(head, tmp_path / "open.png")
    assert lip_gap(head) == pytest.approx(lip_gap(other), rel=0.3)
    assert match.pose.shapes["jawOpen"] > 0.35
    assert match.normal_map.packed_file
    assert mien.match_photo(head, tmp_path / "open.png", expression=False).pose is None
    assert sum(node.type == "NORMAL_MAP" for node in head.active_material.node_tree.nodes) == 1
