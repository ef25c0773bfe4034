"""The normals that Mien gives morph targets."""

import bpy
import numpy as np
from mien.core.export.gltf_normals import ShadedSurface
from mien.scene import meshes


def test_a_morph_turns_normals_as_blender_does_also_across_a_seam(empty_scene):
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4)
    ball = bpy.context.object.data
    points, triangles = meshes.positions(ball), meshes.triangles(bpy.context.object)
    before = meshes.read(ball.vertex_normals, "vector", 3)
    offsets = points * 0.4 * (points[:, 2:] - 0.5).clip(0)
    ball.vertices.foreach_set("co", (points + offsets).ravel())
    ball.update()
    corners = triangles.ravel()
    split = ShadedSurface(points[corners], before[corners], np.arange(len(corners)).reshape(-1, 3))
    turns = split.turns(offsets[corners])
    assert np.abs(before[corners] + turns - meshes.read(ball.vertex_normals, "vector", 3)[corners]).max() < 0.016
    assert turns.max() > 0.1
    assert not turns[points[corners, 2] < 0.2].any()
