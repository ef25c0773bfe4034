"""Binds a stylised face. Its lips, brows and the rims of its eyes are handles, and the skin spans them smoothly.

The span is solved on the mesh itself, so it parts where the mesh is cut, and wraps around a muzzle.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.interpolate import CubicSpline
from scipy.spatial import cKDTree

from ...arrays import Array, ramp
from ...geometry import fields
from ...geometry.raster import rasterize, surface_at
from ...template import landmarks as lm
from ...template.head import load_template
from ...template.openings import FRONT, SEPARATION, Opening
from ..anatomy.anatomy import Anatomy
from ..anatomy.parts import Role
from .face_map import FaceMap

ALONG_LIPS = np.linspace(-1, 1, 9)
"""Where the handles of a lip are, from the right corner to the left."""
_FLESH = (30, 31, 35, 68, 76, 69, 77)
"""The landmarks of the nose and the cheeks. The last two are under the right and the left eye."""
_CHIN = (74, 85, 82)
_BROWS = (18, 19, 20, 21, 22, 23, 24, 25)
"""Without their tails, which hardly move."""

# All of these were chosen by eye, and by the cosines with the training characters' own keys.
_BEND_METRES = 0.006
_REACH_METRES = 0.018
_FURTHEST_METRES = 0.06
"""From the nearest handle."""
_PULLS = {"lips": 12.0, "brows": 4.0, "eyes": 12.0, "chin": 2.0, "flesh": 3.0}
_LIP_SAMPLES = 25
_BROW_SAMPLES = 9
_SURE_SIDE = 0.3
"""From a lowness of one half. Between the two lips, the skin is left to find its own way."""
_FALLEN_METRES = 0.03
"""A place that is this far behind its feature has fallen off the face."""
_LID_MARGIN_METRES = (0.0015, 0.005)
_STITCHED_METRES = 0.002
_FAINT_WEIGHT = 0.004


@dataclass(frozen=True)
class Handles:
    """The H nodes of the template that move a stylised face. The other fields are indices among them."""

    nodes: Array
    upper_lip: Array
    lower_lip: Array
    brows: Array
    """(2, 4) in the order of rising X."""
    chin: Array
    flesh: Array


@cache
def handles() -> Handles:
    head = load_template()
    lips = Opening.of(head.landmarks, lm.LIPS)
    outer = np.flatnonzero(head.outer)
    tree = cKDTree(head.sides.lifted(head.points)[outer])
    rims = []
    for edge, side in ((lips.upper, 1), (lips.lower, -1)):
        on_the_edge = CubicSpline(edge[:, 0], edge)(lips.centre[0] + ALONG_LIPS * lips.width / 2)
        rim = outer[tree.query(np.column_stack([on_the_edge, np.full(len(ALONG_LIPS), side * SEPARATION)]))[1]]
        rim[[0, -1]] = head.landmark_nodes[lm.LIPS[0, [0, -1]]]
        rim[: len(rim) // 2] = head.mirror[rim[: len(rim) // 2 : -1]]
        rims.append(rim)
    groups = [*rims, *(head.landmark_nodes[list(each)] for each in (_BROWS, _CHIN, _FLESH))]
    nodes = np.unique(np.concatenate(groups))
    upper, lower, brows, chin, flesh = (np.searchsorted(nodes, group) for group in groups)
    return Handles(nodes, upper, lower, brows.reshape(2, -1), chin, flesh)


def _along(indices: Array, places: Array) -> Array:
    """Return (K, H) weights at (K,) places from -1 to 1, on a curve through evenly spaced handles."""
    through = np.eye(len(handles().nodes))[indices]
    return CubicSpline(np.linspace(-1, 1, len(indices)), through, bc_type="natural")(places.clip(-1, 1))


def _on_the_lips(lips: Opening, points: Array, lowness: Array) -> Array:
    """Return (K, H) weights for (K, 3) points at the mouth, of which (K,) shares go with the lower lip."""
    places = lips.across(points) * np.sign(points[:, 0] - lips.upper[[0, -1], 0].mean())
    upper, lower = (_along(lip, places) for lip in (handles().upper_lip, handles().lower_lip))
    return upper + (lower - upper) * lowness[:, None]


def _on_the_brows(landmarks: Array, points: Array) -> Array:
    """Return (K, H) weights for (K, 3) points on the brows."""
    right, left = (
        _along(indices, np.interp(points[:, 0], (brow[:, 0].min(), brow[:, 0].max()), (-1, 1)))
        for indices, brow in zip(handles().brows, np.split(landmarks[lm.BROWS], 2), strict=True)
    )
    return np.where(points[:, :1] > landmarks[lm.INNER_BROWS, 0].mean(), left, right)


class _Wishes:
    """Places on the skin, each with the mix of handles that it should follow."""

    def __init__(self, body: Anatomy) -> None:
        self._body = body
        self._seen = rasterize(body.skin_points, body.skin_triangles, FRONT)[0]
        self.places: list[sparse.csr_matrix] = []
        self.weights: list[Array] = []
        self.pulls: list[Array] = []

    def find(self, points: Array) -> sparse.csr_matrix:
        """Return the (K, skin) reading of the skin in front of or behind (K, 3) points; empty where it is far."""
        skin = self._body.skin_points
        anchors, is_hit = surface_at(skin, self._body.skin_triangles, self._seen, FRONT, points)
        is_hit &= anchors.on(skin)[:, 1] < points[:, 1] + _FALLEN_METRES
        return (sparse.diags(is_hit.astype(float)) @ anchors.matrix(len(skin))).tocsr()

    def add(self, places: sparse.csr_matrix, weights: Array, pull: Array | float) -> None:
        self.places.append(places)
        self.weights.append(weights)
        self.pulls.append(np.broadcast_to(pull, len(weights)))


def _wish_lips(wishes: _Wishes, body: Anatomy) -> None:
    mouth = body.mouth
    lips = mouth.lips
    lowness = mouth.lowness()[body.skin]
    x = np.linspace(lips.upper[0, 0], lips.upper[-1, 0], _LIP_SAMPLES)
    for edge, outward in ((lips.upper, 1), (lips.lower, -1)):
        rim = np.column_stack([np.interp(x, edge[:, 0], axis) for axis in edge.T])
        for margin in mouth.margins:
            points = rim + np.array([0, 0, outward * margin])
            places = wishes.find(points)
            if not mouth.opens:
                # Sealed lips lengthen evenly.
                low = np.full(len(x), 0.5 - outward * margin / max(mouth.margins) / 2)
                wishes.add(places, _on_the_lips(lips, points, low), _PULLS["lips"])
                continue
            # Landmarks can be a little off, so a cut itself says which lip a place is on.
            low = places @ lowness if mouth.place.is_cut else np.full(len(x), outward < 0)
            is_sure = (np.abs(low - 0.5) > _SURE_SIDE) | (lips.across(points) > 0.9)
            wishes.add(places, _on_the_lips(lips, points, low > 0.5), _PULLS["lips"] * is_sure)
    if mouth.place.is_cut and not mouth.opens:
        # A cut that the artist has said is sealed is held together.
        at_the_cut = (lips.across(body.skin_points) < 1) & (lips.outside(body.skin_points) < _STITCHED_METRES)
        places = sparse.identity(len(at_the_cut), format="csr")[at_the_cut]
        wishes.add(places, _on_the_lips(lips, body.skin_points[at_the_cut], lowness[at_the_cut]), _PULLS["lips"])


def _wish_brows(wishes: _Wishes, body: Anatomy, face: FaceMap) -> None:
    for brow, eye in zip(np.split(body.landmarks[lm.BROWS], 2), body.eyes, strict=True):
        line = CubicSpline(np.arange(len(brow)), brow)(np.linspace(0, len(brow) - 1, _BROW_SAMPLES))
        line[:, 1] = eye.rims[0][:, 1].mean()
        if Role.BROWS not in body.roles:
            line[:, 2] += eye.top.max() + face.room - line[:, 2].mean()
        off_the_eye = ramp(eye.distance(line), 0.001, 0.006)
        wishes.add(wishes.find(line), _on_the_brows(body.landmarks, line), _PULLS["brows"] * off_the_eye)


def _wish_flesh(wishes: _Wishes, body: Anatomy, face: FaceMap) -> None:
    nodes = load_template().nodes[handles().nodes]
    for name, indices in (("chin", handles().chin), ("flesh", handles().flesh)):
        points = face.from_template(nodes[indices])
        points[:, 1] = body.mouth.lips.lower[:, 1].max()
        wishes.add(wishes.find(points), np.eye(len(nodes))[indices], _PULLS[name])


def _wish_eyes(wishes: _Wishes, body: Anatomy) -> None:
    """The lids move by their own rules, which keep them on the eye."""
    rims = np.vstack(
        [rim[::2] + np.array([0, 0, out]) for e in body.eyes for rim, out in zip(e.rims, (1e-3, -1e-3), strict=True)]
    )
    wishes.add(wishes.find(rims), np.zeros((len(rims), len(handles().nodes))), _PULLS["eyes"])


def skin_weights(body: Anatomy, face: FaceMap) -> Array:
    """Return (skin, H) how far each vertex of the skin follows each handle."""
    wishes = _Wishes(body)
    _wish_lips(wishes, body)
    _wish_brows(wishes, body, face)
    _wish_flesh(wishes, body, face)
    _wish_eyes(wishes, body)
    points = body.skin_points
    places = sparse.vstack(wishes.places).tocsr()
    distance = cKDTree((places @ points)[places.getnnz(axis=1) > 0]).query(points)[0]
    off_the_eyes = np.min([eye.distance(points) for eye in body.eyes], axis=0)
    in_an_eye = off_the_eyes == 0
    free = (distance < _FURTHEST_METRES) & ~body.skin_rim & ~in_an_eye
    free[places.indices] = ~in_an_eye[places.indices]
    pulls = np.concatenate(wishes.pulls)
    span = fields.interpolator(points, body.skin_triangles, free, places, pulls, _BEND_METRES, _REACH_METRES)
    weights = span(np.vstack(wishes.weights))
    weights *= ramp(off_the_eyes, *_LID_MARGIN_METRES)[:, None]
    # Dropping the faint weights keeps the binding sparse. Easing them out leaves no step in the skin.
    return weights * ramp(np.abs(weights), _FAINT_WEIGHT / 4, _FAINT_WEIGHT)


def piece_weights(body: Anatomy) -> tuple[Array, Array]:
    """Return the (K,) vertices of brows and mouths that are loose pieces, and their (K, H) weights.

    They are handles themselves, and so bend further than a coarse skin under them can.
    """
    points = body.welded.points
    brows = np.flatnonzero(body.roles == Role.BROWS)
    mouth = np.flatnonzero(body.mouth.parts & (body.roles == Role.MOUTH))
    on_the_lips = _on_the_lips(body.mouth.lips, points[mouth], body.mouth.lowness()[mouth])
    return np.r_[brows, mouth], np.vstack([_on_the_brows(body.landmarks, points[brows]), on_the_lips])


def as_rows(weights: Array) -> sparse.csr_matrix:
    """Return (K, H) weights as (K, nodes) rows of a binding."""
    own = sparse.csr_matrix(weights)
    shape = len(weights), len(load_template().nodes)
    return sparse.csr_matrix((own.data, handles().nodes[own.indices], own.indptr), shape)
