"""Refining a skin."""

import numpy as np
from mien.core.geometry import mesh, shapes
from mien.scene import lids, meshes, objects


def test_a_skin_with_doubled_faces_is_refined_and_stays_closed(empty_scene):
    ball, triangles = shapes.merged(*shapes.ball(np.linspace(0, np.pi, 8), 12))
    for seed in range(20):
        rng = np.random.default_rng(seed)
        points = ball + 0.15 * rng.normal(size=ball.shape)
        doubled = triangles[rng.random(len(triangles)) < 0.5, :: (-1) ** seed]
        obj = objects.from_arrays("Ball", points, np.vstack([triangles, doubled]))
        with lids.skin_of(obj, points, np.ones(len(points), bool)) as skin:
            skin.refine(lambda at: 0.15 + np.abs(at[:, 0]))
        assert len(obj.data.vertices) > 2 * len(points)
        assert not len(mesh.border_vertices(meshes.triangles(obj)))
