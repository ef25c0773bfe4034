"""What a character is made of: its skin, its eyes, its mouth and its parts, in the template's frame."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array, length
from ...geometry import mesh
from ...geometry.raster import rasterize
from ...template import landmarks as lm
from ...template.openings import FRONT, Opening, Sides, depth_at, find_sides
from ..detect.views import Figure, Paint
from . import eyes, mouths, parts
from .islands import Islands
from .parts import Role
from .weld import TOLERANCE, Welded

AUTOMATIC = -1
_DEEPEST_MOUTH = 0.8
"""From its foremost landmark to its hindmost, in widths."""
_AT_A_RIM_METRES = 0.003
_REGION_METRES, _CAVITY_METRES = 0.21, 0.012


@dataclass(frozen=True)
class Model:
    """All meshes of a character as one, in any space."""

    points: Array
    triangles: Array
    owner: Array
    """(N,) which object each vertex belongs to."""
    may_be_skin: Array
    overrides: Array
    """(N,) a Role or AUTOMATIC."""
    paint: Paint | None = None
    materials: Array | None = None
    """(T,) a number for the material of each triangle."""
    eye_kind: str | None = None
    mouth_kind: str | None = None
    """The artist's choices."""
    is_as_searched: bool = False
    """Whether the face was found on these very points, and not in another pose."""

    @classmethod
    def of(cls, points: Array, triangles: Array) -> "Model":
        """A single mesh about which nothing more is known."""
        return cls(
            points, triangles, np.zeros(len(points), int), np.ones(len(points), bool), np.full(len(points), AUTOMATIC)
        )

    def figure(self) -> Figure:
        return Figure.of(self.points, self.triangles, self.paint)


@dataclass(frozen=True)
class Anatomy:
    welded: Welded
    roles: Array
    """Of each welded vertex, with the artist's overrides."""
    found_roles: Array
    """The same without them."""
    skin: Array
    """The welded vertices of the skin near the face; the arrays below are numbered by it."""
    skin_points: Array
    skin_triangles: Array
    skin_rim: Array
    """Mask of the vertices where the skin leaves the region."""
    sides: Sides
    eyes: tuple[eyes.Eye, ...]
    mouth: mouths.Mouth
    landmarks: Array
    """(68, 3) landmarks, moved onto the real rims of the eyes and the mouth."""
    is_human: bool

    @cached_property
    def is_in_the_mouth(self) -> Array:
        """The (N,) mask of the teeth, the tongue and other loose parts behind the lips."""
        return np.isin(self.roles, parts.IN_MOUTH) & ~self.mouth.parts

    @cached_property
    def twins(self) -> Array:
        """(K, 2) vertices of the skin that share a place away from lips and lids, as under a blush that lies on it."""
        pairs = cKDTree(self.skin_points, balanced_tree=False).query_pairs(TOLERANCE, output_type="ndarray")
        points = self.skin_points[pairs[:, 0]]
        is_apart = (self.mouth.lips.outside(points) < _AT_A_RIM_METRES) & (self.mouth.lips.across(points) < 1.2)
        is_apart |= self.sides.into_mouth[pairs].max(axis=1) > 0
        for eye in self.eyes:
            is_apart |= eye.distance(points) < _AT_A_RIM_METRES
        return self.skin[pairs[~is_apart]]

    @property
    def has_a_cavity(self) -> bool:
        """Whether anything lies behind the lips. If not, a split between them is a UV seam."""
        return bool(self.sides.into_mouth.max() > _CAVITY_METRES or np.isin(self.roles, parts.IN_MOUTH).any())


def find_skin(welded: Welded, landmarks: Array, model: Model) -> Array:
    """(N,) mask. A skin that is told to stay still is still the skin that the face is read from."""
    return parts.find_skin(welded, landmarks, model.may_be_skin[welded.original]) | (
        model.overrides[welded.original] == Role.SKIN
    )


def on_the_skin(landmarks: Array, depth: Array) -> Array:
    """(68, 3) landmarks at the depth of the skin just outside the openings, whatever the shape of the face."""
    result, outward = landmarks.copy(), np.zeros((lm.PUBLIC, 3))
    for ring in (lm.RIGHT_EYE, lm.LEFT_EYE, lm.MOUTH):
        arms = (landmarks[ring] - landmarks[ring].mean(axis=0)) * (1, 0, 1)
        outward[ring] = arms / np.maximum(length(arms), 1e-6)[:, None]
    outward[[61, 62, 63]], outward[[65, 66, 67]] = (0, 0, 1), (0, 0, -1)
    tried = np.array([depth_at(depth, landmarks + step * outward) for step in (0.001, 0.0025, 0.004)])
    found = np.where(np.isfinite(tried[1]), np.minimum(tried[1], tried.min(axis=0) + 0.003), tried.min(axis=0))
    result[:, 1] = np.where(found < 0.09, found, landmarks[:, 1])
    # A landmark on the outline of a muzzle can fall off it, onto the neck behind.
    mouth = result[lm.MOUTH]
    has_fallen = mouth[:, 1] > mouth[:, 1].min() + _DEEPEST_MOUTH * np.ptp(mouth[:, 0])
    result[lm.MOUTH, 1] = np.where(has_fallen, mouth[~has_fallen, 1].max(), mouth[:, 1])
    return result


def _mouth(place: mouths.MouthSite, skin: tuple[Array, Array], pinned: Array, chosen: str | None) -> mouths.Mouth:
    """Its kind is found from the detector's landmarks, and then its landmarks from its kind."""
    mouth = mouths.recognize(place, chosen)
    measured = mouth.measured()
    if measured is place.landmarks or pinned[lm.MOUTH].all():
        return mouth
    landmarks = place.landmarks.copy()
    landmarks[lm.MOUTH] = on_the_skin(measured, place.depth)[lm.MOUTH]
    sides = find_sides(*skin, landmarks, place.depth)
    if mouth.place.is_cut and not sides.lips_part:
        return mouth
    return type(mouth)(replace(place, landmarks=landmarks, sides=sides))


def dissect(welded: Welded, landmarks: Array, pinned: Array, model: Model, is_human: bool) -> Anatomy:
    """`pinned` (68,) marks the landmarks that the artist placed."""
    is_skin, islands, chosen = find_skin(welded, landmarks, model), Islands(welded), model.overrides[welded.original]
    near = length(welded.points) < _REGION_METRES
    region = np.zeros(len(near), bool)
    region[welded.triangles[mesh.touching(near, welded.triangles)]] = True
    skin, points, triangles = welded.piece(is_skin & region)
    depth = rasterize(points, triangles, FRONT)[1]
    landmarks = landmarks.copy() if is_human else on_the_skin(landmarks, depth)

    said = np.where(chosen == AUTOMATIC, 0, np.where(chosen == Role.EYE, 1, -1))
    sites = [eyes.Site(Opening.of(landmarks, lids), welded, islands, is_skin, said, is_human) for lids in lm.LIDS]
    found_eyes = eyes.recognize(sites, model.eye_kind)
    for lids, eye in zip(lm.LIDS, found_eyes, strict=True):
        if eye.site.parts.any() or not (is_human and eye.closes):
            landmarks[lids] = np.where(pinned[lids][..., None], landmarks[lids], eye.landmarks())
    place = mouths.MouthSite(
        landmarks, welded, islands, skin, find_sides(points, triangles, landmarks, depth), depth, is_human
    )
    mouth = _mouth(place, (points, triangles), pinned, model.mouth_kind)
    landmarks = mouth.place.landmarks
    known = np.full(len(near), Role.STILL)
    known[mouth.parts] = Role.MOUTH
    for eye in found_eyes:
        known[eye.site.shells & (eye.name == "shell")], known[eye.site.parts] = Role.LASHES, Role.EYE
    known[is_skin] = Role.SKIN
    found = parts.find_roles(welded, islands, known, landmarks, model.owner[welded.original], depth, is_human)
    roles = np.where((chosen == AUTOMATIC) | is_skin, found, chosen)
    if not is_human and not pinned[lm.BROWS].any():
        landmarks = parts.on_the_brows(landmarks, welded.points[roles == Role.BROWS])
    return Anatomy(
        welded,
        roles,
        found,
        skin,
        points,
        triangles,
        ~near[skin],
        mouth.place.sides,
        found_eyes,
        mouth,
        landmarks,
        is_human,
    )
