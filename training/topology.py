"""The template's topology: symmetric, dense at lips and lids, with a mouth bag and eye sockets."""

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Array, length, ramp
from ..core.geometry import mesh
from ..core.geometry.surface import Surface
from ..core.template import landmarks as lm
from .decimate import Decimator, flip_to_even
from .sources import ict

_HALF_VERTICES = 2580
# (X, Z) in mm on the left half: cheek, cheekbone, smile line, nose side, forehead, above and below the lips, lid fold.
_PAIRED_HELPERS = [(48, -62), (45, -27), (29, -45), (11, -14), (28, 42), (12, -54), (18, -89), (32, 11)]
_CENTRAL_HELPERS = [(0, 16), (0, -94)]
_EAR = (0.085, 0.08, -0.022)


def _skin_landmarks(points: Array, mirror: Array) -> Array:
    """Vertices of the 68 landmarks, made exactly symmetric, then of the helper points."""
    front = np.flatnonzero(ict().parts["face"][: len(points)] & (points[:, 1] < 0.03))
    picked = front[cKDTree(points[front][:, ::2]).query(np.array(_PAIRED_HELPERS + _CENTRAL_HELPERS) / 1000)[1]]
    left = picked[: len(_PAIRED_HELPERS)]
    vertices = np.concatenate([ict().landmarks.corners[:, 0], mirror[left], picked])
    return np.where(points[vertices, 0] < 0, mirror[vertices[lm.MIRROR[: lm.ON_SKIN]]], vertices)


def _density(points: Array, landmarks: Array) -> Array:
    """How short the edges should be, relative to those on the skull."""

    def distance(to: Array) -> Array:
        return cKDTree(points[landmarks[to]]).query(points)[0]

    parts = ict().parts
    openings = distance(np.concatenate([lm.LEFT_EYE, lm.MOUTH]))
    face = 2.2 * ramp(distance(np.arange(17, lm.ON_SKIN)), 0.075, 0.025) + 2.6 * ramp(openings, 0.022, 0.006)
    inside = (parts["mouth_socket"] | parts["eye_socket_left"])[: len(points)]
    ears = 1.2 * ramp(length((points - _EAR) / (0.6, 0.8, 1)), 0.04, 0.03)
    return 1 + ears + np.where(inside, 4 * ramp(openings, 0.016, 0.004), face)


def _relax(points: Array, half: Array, surface: Surface, pinned: Array, midline: Array) -> tuple[Array, Array]:
    """Slide vertices over the surface towards even triangles, except on creases."""
    points, used = points.copy(), np.setdiff1d(half, pinned)
    for _ in range(8):
        half = flip_to_even(points, half, passes=2)
        average = mesh.normalize_rows(mesh.adjacency(mesh.edges(half)[0], len(points)))
        normals = mesh.vertex_normals(points, half)
        step = (average @ points - points) * 0.5 * ramp(length(average @ normals), 0.9, 0.98)[:, None]
        step[midline] = 0
        points[used] = surface.nearest((points + step)[used])[0].on(surface.points)
    return points, half


def build() -> dict[str, Array]:
    """The template's `triangles`, `mirror` and `landmarks`, and where on ICT it lies (`corners`, `weights`)."""
    source = ict()
    skin, triangles = mesh.submesh(source.triangles, source.parts["skin"])
    points = source.points[skin].astype(float)
    mirror = cKDTree(points).query(points * lm.FLIP_X)[1]
    landmarks = _skin_landmarks(points, mirror)
    half = triangles[(points[triangles, 0] > -1e-5).all(axis=1)]
    midline = np.flatnonzero(np.abs(points[:, 0]) < 1e-5)
    pairs, uses = mesh.edges(triangles)
    pinned = np.concatenate([landmarks, np.intersect1d(midline, pairs[uses == 1])])
    half = Decimator(points, half, _density(points, landmarks), pinned, evenness=0.35).reduce(_HALF_VERTICES)
    # With the jaw open, no vertex can slide across to the other lip.
    parted = points + 0.4 * source.expressions[source.extras["names"] == "jawOpen"][0, skin]
    surface = Surface(parted, triangles)
    pinned = np.concatenate([pinned, mesh.border_vertices(triangles)])
    relaxed, half = _relax(parted, half[~np.isin(half, midline).all(axis=1)], surface, pinned, midline)
    origin, whole = np.unique(np.concatenate([half, mirror[half][:, ::-1]]), return_inverse=True)
    right = points[origin, 0] < -1e-5
    anchors = surface.nearest(relaxed[np.where(right, mirror[origin], origin)], tries=24)[0]
    return {
        "corners": np.where(right[:, None], mirror[anchors.corners], anchors.corners),
        "weights": anchors.weights,
        "triangles": whole.reshape(-1, 3),
        "mirror": np.searchsorted(origin, mirror[origin]),
        "landmarks": np.searchsorted(origin, landmarks),
    }
