"""What a character is made of: its skin, its openings and its parts, in the template's frame."""

from dataclasses import dataclass

import numpy as np

from .. import landmarks as lm
from ..arrays import Array, length
from ..openings import Opening, Sides, find_sides
from . import parts
from .lids import Eye
from .parts import Role
from .weld import Welded

AUTOMATIC = -1
_REGION = 0.21


@dataclass(frozen=True)
class Model:
    """All meshes of a character as one, in any space. The last three are (N,)."""

    points: Array
    triangles: Array
    owner: Array
    """Which object each vertex belongs to."""
    may_be_skin: Array
    overrides: Array
    """A Role or AUTOMATIC."""

    @classmethod
    def of(cls, points: Array, triangles: Array) -> "Model":
        """A single mesh about which nothing more is known."""
        return cls(
            points, triangles, np.zeros(len(points), int), np.ones(len(points), bool), np.full(len(points), AUTOMATIC)
        )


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
    eyes: tuple[Eye, ...]
    marks: Array
    """(68, 3) landmarks, those of the lids moved onto their real rims."""

    @property
    def mouth_opens(self) -> bool:
        # Parted lips that a membrane joins can open too: the membrane is their mouth.
        return self.sides.lips_part or Opening.of(self.marks, lm.LIPS).gap > 0.002


def bare_face(welded: Welded, marks: Array, model: Model) -> tuple[Array, Array]:
    """Masks of the skin and of the eyeballs."""
    chosen = model.overrides[welded.original]
    skin = parts.find_skin(welded, marks, model.may_be_skin[welded.original])
    eyes = parts.find_eyes(welded, parts.Islands(welded), skin, marks)
    # A skin that is told to stay still is still the skin that the face is read from.
    return skin | (chosen == Role.SKIN), np.where(chosen == AUTOMATIC, eyes, chosen == Role.EYE) & ~skin


def dissect(welded: Welded, marks: Array, pinned: Array, model: Model) -> Anatomy:
    """`pinned` (68,) marks the landmarks that the artist placed."""
    is_skin, is_eye = bare_face(welded, marks, model)
    near = length(welded.points) < _REGION
    region = np.zeros(len(near), bool)
    region[welded.triangles[near[welded.triangles].any(axis=1)]] = True
    skin, points, triangles = welded.piece(is_skin & region)
    _, ball, ball_triangles = welded.piece(is_eye)

    marks, eyes = marks.copy(), []
    for lids in lm.LIDS:
        eye = Eye(Opening.of(marks, lids), points, triangles, ball, ball_triangles)
        if eye.has_lids:
            marks[lids] = np.where(pinned[lids][..., None], marks[lids], eye.measured_lids())
            eye.lids = Opening.of(marks, lids)
        eyes.append(eye)
    found = parts.find_roles(welded, parts.Islands(welded), is_skin, is_eye, marks, model.owner[welded.original])
    chosen = model.overrides[welded.original]
    roles = np.where((chosen == AUTOMATIC) | is_skin, found, chosen)
    sides = find_sides(points, triangles, marks)
    return Anatomy(welded, roles, found, skin, points, triangles, ~near[skin], sides, tuple(eyes), marks)
