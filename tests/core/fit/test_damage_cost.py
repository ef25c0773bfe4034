"""The slopes that the surface's solver follows."""

import numpy as np
import pytest
from mien.core.fit.bind import facets
from mien.core.geometry import descent
from mien.core.geometry.raster import Window, rasterize


def soup(rng, count=30):
    return rng.normal(size=(3, 3 * count)) * 5, np.arange(3 * count).reshape(-1, 3)


@pytest.mark.parametrize("seed", range(5))
def test_the_stretch_is_the_largest_singular_value(seed):
    rng = np.random.default_rng(seed)
    rest, triangles = soup(rng)
    rest[2] = 0
    linear = rng.normal(size=(3, 3))
    stretch = facets.Facets.of(rest, triangles).strain(linear @ rest).stretch()
    assert stretch == pytest.approx(np.linalg.norm(linear[:, :2], 2), rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_the_gradient_is_that_of_the_normals_and_the_stretch(seed):
    rng = np.random.default_rng(seed)
    rest, triangles = soup(rng)
    own = facets.Facets.of(rest, triangles)
    posed, way = rest + rng.normal(size=rest.shape), rng.normal(size=rest.shape)
    by_normal, by_stretch = rng.normal(size=(3, len(triangles))), rng.normal(size=len(triangles))

    def cost(points):
        strain = own.strain(points)
        return np.sum(by_normal * strain.normals) + by_stretch @ strain.stretch()

    gradient = own.gradient(*own.strain(posed).axis_slopes(by_normal, by_stretch), rest.shape[1])
    assert np.sum(gradient * way) == pytest.approx((cost(posed + 1e-6 * way) - cost(posed - 1e-6 * way)) / 2e-6, 1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_the_descent_finds_the_bottom_of_a_long_valley(seed):
    rng = np.random.default_rng(seed)
    steepness, bottom = np.geomspace(1, 100, 50), rng.normal(size=50)

    def cost(unknowns):
        return 1 + float(steepness @ (unknowns - bottom) ** 2), 2 * steepness * (unknowns - bottom)

    assert descent.minimum(cost, np.zeros(50), 80) == pytest.approx(bottom, abs=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_drawing_only_some_places_shows_the_same_there(seed):
    rng = np.random.default_rng(seed)
    points, triangles = soup(rng, 200)
    window, places = Window(0, 0, 0.5, 40, 30), rng.uniform(-7, 7, (12, 3))
    column, row = np.round(window.to_pixels(places)).astype(int).T
    whole, some = (rasterize(points.T, triangles, window, only_at=at)[0][row, column] for at in (None, places))
    assert (whole >= 0).any()
    assert (whole == some).all()
