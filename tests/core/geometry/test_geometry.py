import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from mien.core.geometry import align, mesh, raster, shapes
from mien.core.geometry.non_negative import NonNegativeSolver
from mien.core.geometry.surface import Surface, closest_weights
from scipy.optimize import nnls
from scipy.spatial.transform import Rotation

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


@given(seeds, st.sampled_from([3, 4]))
def test_no_point_of_a_triangle_is_nearer_than_the_closest(rng, dimensions):
    corners, query = rng.normal(size=(3, dimensions)), rng.normal(size=dimensions)
    weights, squared = closest_weights(query, *corners)
    assert weights.min() >= -1e-9
    assert np.isclose(np.sum((weights @ corners - query) ** 2), squared)
    assert squared <= np.sum((rng.dirichlet([0.3] * 3, 500) @ corners - query) ** 2, axis=1).min() + 1e-9


@given(seeds, st.integers(1, 30))
def test_many_rows_are_solved_as_scipy_solves_each(rng, columns):
    matrix = rng.normal(size=(2 * columns + 3, columns)) * 10 ** rng.uniform(-2, 2, columns)
    wanted = np.vstack([np.zeros(len(matrix)), rng.normal(size=(5, len(matrix)))])
    solved = NonNegativeSolver(matrix).solve(wanted)
    assert solved.min() >= 0
    assert not solved[0].any()
    assert np.abs((solved - [nnls(matrix, row)[0] for row in wanted]) @ matrix.T).max() < 1e-3


@given(seeds)
def test_nearest_points_of_a_ball_lie_along_its_radius(rng):
    queries = rng.normal(size=(20, 3))
    points, triangles = shapes.ball(np.linspace(0, np.pi, 24), 40)
    assert np.allclose(
        Surface(points, triangles).nearest(queries)[1], np.abs(np.linalg.norm(queries, axis=1) - 1), atol=0.02
    )


@given(seeds)
def test_similarity_recovers_any_turn_shift_and_scale(rng):
    points = rng.normal(size=(10, 3))
    matrix = align.compose(Rotation.random(random_state=rng).as_matrix() * np.exp(rng.normal(0, 3)), rng.normal(size=3))
    assert np.allclose(align.similarity(points, align.transform(matrix, points)), matrix, atol=1e-7)


@given(seeds)
def test_robust_affine_ignores_a_fifth_of_the_points(rng):
    points, matrix = rng.normal(size=(100, 3)), align.compose(rng.normal(size=(3, 3)), rng.normal(size=3))
    target = align.transform(matrix, points)
    target[:20] += 1
    assert np.allclose(align.robust_affine(points, target), matrix, atol=1e-5)


@given(seeds)
def test_the_rasterizer_shows_the_front_of_a_ball(rng):
    points, triangles = shapes.ball(np.linspace(0, np.pi, 30), 50)
    window = raster.Window(*rng.normal(0, 0.2, 2), 0.05, 50, 40)
    seen, depth = raster.rasterize(Rotation.random(random_state=rng).apply(points), triangles, window)
    rows, columns = np.indices(depth.shape)
    radius = np.linalg.norm(window.to_points(columns, rows, 0 * rows), axis=2)
    assert np.allclose(depth[radius < 0.9], -np.sqrt(1 - radius[radius < 0.9] ** 2), atol=0.02)
    assert (seen[radius > 1.01] == -1).all()


def test_harmonic_interpolation_is_linear_along_a_chain():
    graph = mesh.adjacency(np.column_stack([np.arange(4), np.arange(1, 5)]), 5)
    known = np.array([True, False, False, False, True])
    assert np.allclose(mesh.harmonic(graph, known, np.array([0.0, 9, 9, 9, 4])), np.arange(5))


def test_subdividing_keeps_a_ball_closed_and_its_area():
    points, triangles = shapes.ball(np.linspace(0, np.pi, 8), 9)
    split, finer = mesh.subdivide(triangles, len(points))
    assert len(mesh.border_vertices(finer)) == 0
    assert np.isclose(mesh.vertex_areas(split @ points, finer).sum(), mesh.vertex_areas(points, triangles).sum())
