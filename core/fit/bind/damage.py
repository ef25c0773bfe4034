"""Finds what a pose does to the surface of a face: creases, overstretched skin, and things that pass through it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, length
from ...geometry import mesh
from ...geometry.raster import Window, corner_weights, rasterize, surface_at
from ...geometry.surface import Anchors
from ...template import landmarks as lm
from ...template.openings import FRONT, depth_at
from ..anatomy.anatomy import Anatomy
from ..anatomy.parts import Role
from ..detect.framing import EYE_DISTANCE
from . import facets
from .facets import Facets

# What shows as a fault in a close-up. Chosen by eye.
CREASE_RADIANS = np.radians(42)
WORST_STRETCH = 2.8
_FLIPPED_COSINE = -0.25
_STRAINED_RADIANS = np.radians(15)
_STRAINED_STRETCH = 2.0
_THROUGH_METRES = 0.008
"""What is further on the wrong side of the skin has not passed through it, but beside its outline."""
_CLEARANCE_METRES = 0.0004
_BURIED_METRES = (0.0004, 0.009)
_OUTER_METRES = 0.003
"""A surface that is less far behind what shows at rest may come into view."""
_SHOWING_METRES = 0.0004
_FACE_RADIUS_METRES = 0.2
_FACE_DEPTH_METRES = 0.09
_VIEW = Window(FRONT.x, FRONT.z, 0.0009, 200, 210)
_PROBED = Window(FRONT.x, FRONT.z, 0.0012, 150, 158)
_TO_A_CORNER = 0.7
"""A triangle shows if it does this far from its middle to any corner."""


@dataclass(frozen=True)
class Contacts:
    """K points of loose parts, each of which must stay on its side of a point of the skin."""

    parts: Anchors
    skin: Anchors
    signs: Array
    """(K,) 1 where the part belongs in front, and -1 where it belongs behind."""
    margins: Array
    """(K,) metres."""

    def gaps(self, posed: Array) -> Array:
        """Return (K,) metres; negative where a part has passed through the skin."""
        return self.signs * (self.skin.on(posed)[:, 1] - self.parts.on(posed)[:, 1])

    def __getitem__(self, which: Array) -> "Contacts":
        return Contacts(self.parts[which], self.skin[which], self.signs[which], self.margins[which])


@dataclass(frozen=True)
class Damage:
    """Lengths and areas are as on a face whose eyes are 63 mm apart."""

    creased: Array
    """(hinges,) metres; zero for one that is sound."""
    spoilt: Array
    """(triangles,) square metres that show flipped or overstretched."""
    contacts: Contacts
    through: Array
    """(contacts,) square metres."""
    shown: Array
    """(triangles,) mask. It is true for all that are far from any strain."""
    strained: Array
    """(triangles,) mask of those that are damaged or near to it."""

    def excused(self) -> "Damage":
        """Return the same pose with nothing to mend."""
        return replace(self, creased=0 * self.creased, spoilt=0 * self.spoilt, through=0 * self.through)


class DamageMeter:
    """The triangles of a face that can be seen from the front, and what a pose does to them."""

    def __init__(self, body: Anatomy) -> None:
        self.body = body
        self.points = points = body.welded.points
        right, left = (body.landmarks[eye].mean(axis=0) for eye in (lm.RIGHT_EYE, lm.LEFT_EYE))
        self.unit = float(length(left - right)) / EYE_DISTANCE
        near = (length(points) < _FACE_RADIUS_METRES) & (points[:, 1] < _FACE_DEPTH_METRES)
        every = body.welded.triangles[mesh.touching(near, body.welded.triangles)]
        roles = body.roles[every[:, 0]]
        self._skin = every[roles == Role.SKIN]
        self._parts = every[roles != Role.SKIN]
        self._seen, self._depth = rasterize(points, self._skin, _VIEW)
        self.triangles = every[(roles != Role.STILL) & (self._behind(mesh.middles(points, every)) < _OUTER_METRES)]
        self.is_skin = body.roles[self.triangles[:, 0]] == Role.SKIN
        self.facets = Facets.of(facets.by_axis(points), self.triangles)
        at_rest = self.facets.strain(facets.by_axis(points))
        self.normals = at_rest.normals
        """(3, triangles)"""
        self.sides, self.ends = mesh.hinges(self.triangles)
        self._pairs = self.sides.T.copy()
        self.angles = np.arccos(at_rest.cosines(self._pairs).clip(-1, 1))
        self._least_cosines = np.cos(
            (self.angles + np.array([[_STRAINED_RADIANS], [CREASE_RADIANS]], np.float32)).clip(0, np.pi)
        )
        middles = mesh.middles(points, self.triangles)
        at_an_eye = np.any([eye.distance(middles) < 0.35 * eye.site.size for eye in body.eyes], axis=0)
        self.may_stretch = at_an_eye & self.is_skin
        """Lids unfold, and the white of a painted eye shrinks to a line."""

    def _behind(self, places: Array) -> Array:
        """Return (K,) the metres by which (K, 3) places lie behind the skin at rest."""
        return places[:, 1] - np.minimum(depth_at(self._depth, places, _VIEW), 1)

    def _probes(self, triangles: Array) -> Anchors:
        """Return points spread evenly over the front of some triangles."""
        seen = rasterize(self.points, triangles, _PROBED)[0]
        return Anchors(triangles[seen[seen >= 0]], corner_weights(self.points, triangles, seen, _PROBED))

    @cached_property
    def _layers(self) -> tuple[Anchors, Array, Array]:
        """K points on loose parts, with the signs and the margins of their contacts."""
        body = self.body
        roles = body.roles[self._parts[:, 0]]
        in_a_socket = (roles == Role.EYE) & (body.eyes[0].name != "button")
        is_inner = in_a_socket | body.is_in_the_mouth[self._parts[:, 0]]
        behind = self._behind(mesh.middles(self.points, self._parts))
        is_buried = ~is_inner & (behind > _BURIED_METRES[0]) & (behind < _BURIED_METRES[1])
        # Loose lids rest behind the skin, and are meant to come out.
        for eye in (eye for eye in body.eyes if eye.name == "shell"):
            is_buried &= ~eye.site.shells[self._parts[:, 0]]
        # A person's lashes may go into the fold of the lid, and hair may be passed.
        is_stuck_on = ~is_inner & (roles != Role.STILL) & ~((roles == Role.LASHES) & body.is_human)
        # One row of teeth hides the other at rest, so each role is probed alone.
        inner = [is_inner & (roles == role) for role in np.unique(roles[is_inner])]
        probes = [self._probes(self._parts[which]) for which in (is_stuck_on, is_buried, *inner)]
        layer = np.repeat(np.arange(len(probes)), [len(each.corners) for each in probes])
        points = Anchors(np.vstack([each.corners for each in probes]), np.vstack([each.weights for each in probes]))
        signs = np.where(layer == 0, 1.0, -1.0)
        under, is_hit = surface_at(self.points, self._skin, self._seen, _VIEW, points.on(self.points))
        gaps = Contacts(points, under, signs, signs).gaps(self.points)
        margins = np.where(is_hit & (gaps > 0), gaps.clip(0, _CLEARANCE_METRES), _CLEARANCE_METRES)
        kept = (layer > 1) | (is_hit & (gaps > 0))
        return points[kept], signs[kept], margins[kept]

    @cached_property
    def _covers(self) -> Array:
        """(N,) from 1 on the skin that hides what is in the head, to 0 on linings and on whites that are skin."""
        body = self.body
        points = self.points
        lips = body.mouth.lips
        covers = self._behind(points) < _OUTER_METRES
        covers &= ~((lips.across(points) < 1) & (lips.outside(points) < 0) & (lips.behind(points) > _OUTER_METRES))
        for eye in (eye for eye in body.eyes if eye.name != "button"):
            # The white of a socket is skin too, right up to its rim.
            covers &= eye.distance(points, 0 if eye.name == "socket" else 0.1 * eye.height) > 0
            covers &= points[:, 1] < depth_at(eye.site.part_depth, points, eye.site.window)
        return covers.astype(float)

    def _contacts(self, posed: Array, places: Array, seen: Array, depth: Array) -> Contacts:
        """`places` (K, 3) are those of the loose parts' points in this pose."""
        is_near = np.abs(places[:, 1] - depth_at(depth, places, _VIEW)) < _THROUGH_METRES + 2 * _VIEW.pixel
        parts, signs, margins = self._layers
        parts, signs, margins = parts[is_near], signs[is_near], margins[is_near]
        skin, is_hit = surface_at(posed, self._skin, seen, _VIEW, places[is_near])
        contacts = Contacts(parts, skin, signs, margins)
        counts = (signs > 0) | (skin.on(self._covers[:, None])[:, 0] > 0.4)
        return contacts[is_hit & counts & (np.abs(contacts.gaps(posed)) < _THROUGH_METRES)]

    def _looked_at(self, posed: Array, doubted: Array) -> tuple[Array, Contacts]:
        """Return which triangles show, as a mask that is only worked out for the (K,) `doubted`, and the contacts."""
        corners = posed[self.triangles[doubted].T]
        places = (_TO_A_CORNER * corners + (1 - _TO_A_CORNER) * corners.mean(axis=0)).reshape(-1, 3)
        probed = self._layers[0].on(posed)
        seen, depth = rasterize(posed, self._skin, _VIEW, only_at=np.vstack([places, probed]))
        shown = np.ones(len(self.triangles), bool)
        shown[doubted] = (places[:, 1] < depth_at(depth, places, _VIEW) + _SHOWING_METRES).reshape(3, -1).any(axis=0)
        return shown, self._contacts(posed, probed, seen, depth)

    def around(self, triangles: Array) -> Array:
        """Return the (N,) mask of the corners of a (triangles,) mask."""
        corners = np.zeros(len(self.points), bool)
        corners[self.triangles[triangles]] = True
        return corners

    def damage(self, offsets: Array) -> Damage:
        """Measure (N, 3) offsets."""
        posed = self.points + offsets
        has_moved = mesh.touching(length(offsets) > _SHOWING_METRES / 4, self.triangles)
        strain = self.facets.strain(facets.by_axis(posed))
        turn = facets.dot(strain.normals, self.normals)
        stretch = strain.stretch()
        one, other = self._pairs
        is_bent, is_creased = (strain.cosines(self._pairs) < self._least_cosines) & (has_moved[one] | has_moved[other])
        may_spoil = has_moved & ~self.may_stretch
        is_pulled = may_spoil & ((turn < -_FLIPPED_COSINE) | (stretch > _STRAINED_STRETCH))

        # Drawing is the slow part, so only what is near to damage is looked at.
        doubted = is_pulled.copy()
        doubted[self.sides[is_bent]] = True
        doubted = has_moved & mesh.touching(self.around(doubted), self.triangles)
        shown, contacts = self._looked_at(posed, np.flatnonzero(doubted))
        is_seen = shown[one] & shown[other]
        strained = is_pulled & shown
        strained[self.sides[is_bent & is_seen]] = True

        facing = 1e-6 * self.facets.areas * strain.area_ratios * np.abs(strain.normals[1])
        spoilt = facing * (may_spoil & shown & ((turn < _FLIPPED_COSINE) | (stretch > WORST_STRETCH))) / self.unit**2
        creases = np.flatnonzero(is_creased & is_seen)
        creased = np.zeros(len(self.sides))
        creased[creases] = length(np.subtract(*posed[self.ends[creases].T])) / self.unit
        is_through = contacts.gaps(posed) < -_CLEARANCE_METRES / 4
        # A lid that rests in the ball is the artist's doing.
        is_through &= length(contacts.skin.on(offsets) - contacts.parts.on(offsets)) > _SHOWING_METRES
        return Damage(creased, spoilt, contacts, is_through * (_PROBED.pixel / self.unit) ** 2, shown, strained)

    def moves_at(self, offsets: Array, places: Array) -> Array:
        """Return the (K, 3) offsets of the surface at (K, 3) places in the front view."""
        x, _, z = (places.min(axis=0) + places.max(axis=0)) / 2
        width, _, height = (np.ptp(places, axis=0) / _SHOWING_METRES).astype(int) + 3
        window = Window(x, z, _SHOWING_METRES, width, height)
        seen = rasterize(self.points, self.triangles, window)[0]
        anchors, is_hit = surface_at(self.points, self.triangles, seen, window, places)
        return anchors.on(offsets) * is_hit[:, None]
