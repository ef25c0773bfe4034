"""The damage of several poses as one smooth cost. Lengths here are in millimetres."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, length
from ...geometry import mesh
from . import facets
from .damage import CREASE_RADIANS, WORST_STRETCH, Contacts, Damage, DamageMeter
from .facets import Strain

# Against a cost of 1 for moving a square millimetre by a millimetre. Chosen on the training characters.
# Higher ones mend no more, and keep the solver from converging, so that two copies of a head would differ.
_CREASE_COST = 300.0
_STRETCH_COST = 8.0
_CONTACT_COST = 120.0

_SAFE_CREASE_RADIANS = 0.72 * CREASE_RADIANS
_SAFE_STRETCH = 0.85 * WORST_STRETCH
"""Takes differ, so the cost starts before what counts as damage."""
_NEAR_CONTACT_METRES = 0.002
_FLIP_WEIGHT = 3


@dataclass(frozen=True)
class Trial:
    """A pose that the surface must stand."""

    offsets: Array
    """(N, 3) metres."""
    amounts: Array
    """(K,) how much it holds of each channel that may be changed."""
    damage: Damage


@dataclass(frozen=True)
class _Watched:
    """What can get worse in one pose."""

    triangles: Array
    hinges: Array
    contacts: Contacts

    @classmethod
    def of(cls, meter: DamageMeter, trial: Trial, patch: Array) -> "_Watched":
        damage = trial.damage
        at_risk = mesh.touching(meter.around(damage.strained) & patch, meter.triangles)
        one, other = meter.sides.T
        hinges = np.flatnonzero((at_risk[one] | at_risk[other]) & damage.shown[one] & damage.shown[other])
        is_watched = damage.spoilt > 0
        is_watched[meter.sides[hinges]] = True
        is_near = damage.contacts.gaps(meter.points + trial.offsets) < _NEAR_CONTACT_METRES
        contacts = damage.contacts[is_near & mesh.touching(patch, damage.contacts.skin.corners)]
        return cls(np.flatnonzero(is_watched), hinges, contacts)


def _eased(excess: Array, knee: float) -> tuple[Array, Array]:
    """Return a cost and its slope. It is the square of a small excess, and grows in proportion with a large one."""
    over = np.maximum(excess, 0)
    root = np.sqrt(over**2 + knee**2)
    return 2 * knee * (root - knee), 2 * knee * over / root


class DamageCost:
    """On the strained triangles in each pose's patch, and their neighbours."""

    def __init__(self, meter: DamageMeter, trials: Sequence[Trial], patches: Array) -> None:
        """`patches` is a (poses, N) mask."""
        watched = [_Watched.of(meter, trial, patch) for trial, patch in zip(trials, patches, strict=True)]
        firsts = len(meter.points) * np.arange(len(watched))
        corners = np.vstack(
            [first + meter.triangles[own.triangles] for first, own in zip(firsts, watched, strict=True)]
        )
        touching = np.vstack(
            [
                first + np.hstack([own.contacts.skin.corners, own.contacts.parts.corners])
                for first, own in zip(firsts, watched, strict=True)
            ]
        )
        is_used = np.zeros(len(watched) * len(meter.points), bool)
        is_used[corners] = is_used[touching] = True
        places = np.cumsum(is_used) - 1
        self.poses, self.vertices = np.divmod(np.flatnonzero(is_used), len(meter.points))
        """(K,) what each of the positions that it takes belongs to."""

        triangles = np.concatenate([own.triangles for own in watched])
        self._facets = replace(meter.facets[triangles], corners=np.ascontiguousarray(places[corners].T))
        self._areas = self._facets.areas * ~meter.may_stretch[triangles]
        self._normals = meter.normals.take(triangles, 1)

        hinges = np.concatenate([own.hinges for own in watched])
        starts = np.cumsum([0, *(len(own.triangles) for own in watched[:-1])])
        sides = [np.searchsorted(own.triangles, meter.sides[own.hinges]) for own in watched]
        self._sides = np.vstack([start + own for start, own in zip(starts, sides, strict=True)]).T.copy()
        self._limits = meter.angles[hinges] + np.float32(_SAFE_CREASE_RADIANS)
        self._least_cosines = np.cos(self._limits.clip(0, np.pi))
        self._lengths = 1000 * length(np.subtract(*meter.points[meter.ends[hinges].T]))

        contacts = [own.contacts for own in watched]
        self._touching = places[touching]
        self._gap_weights = np.vstack(
            [own.signs[:, None] * np.hstack([own.skin.weights, -own.parts.weights]) for own in contacts]
        )
        self._margins = 1000 * np.concatenate([own.margins for own in contacts])

    def _creases(self, strain: Strain) -> tuple[float, Array]:
        """Return their cost, and its (3, T) slopes by the normals."""
        bent = np.flatnonzero(strain.cosines(self._sides) < self._least_cosines)
        sides = self._sides[:, bent]
        one, other = (strain.normals.take(side, 1) for side in sides)
        apart, together = one - other, one + other
        sine, cosine = (np.sqrt(facets.dot(each, each) + 1e-8) for each in (apart, together))
        costs, slopes = _eased(2 * np.arctan2(sine, cosine) - self._limits[bent], 0.3)
        slopes = 2 * _CREASE_COST * self._lengths[bent] * slopes / (sine**2 + cosine**2)
        parting, joining = slopes * cosine / sine * apart, slopes * sine / cosine * together
        by_normal = facets.summed(sides.ravel(), np.hstack([parting - joining, -parting - joining]), len(self._areas))
        return _CREASE_COST * float(np.sum(self._lengths[bent] * costs)), by_normal

    def with_gradient(self, posed: Array) -> tuple[float, Array]:
        """Return the cost of (3, K) positions, and its (3, K) gradient."""
        strain = self._facets.strain(posed)
        creases, by_normal = self._creases(strain)
        stretched, by_stretch = _eased(strain.stretch() - _SAFE_STRETCH, 0.5)
        flipped, by_flip = _eased(-_FLIP_WEIGHT * facets.dot(strain.normals, self._normals), 0.5)
        prices = _STRETCH_COST * self._areas
        by_normal -= _FLIP_WEIGHT * prices * by_flip * self._normals
        costly = np.flatnonzero(by_normal.any(axis=0) | (by_stretch > 0))
        slopes = strain[costly].axis_slopes(by_normal[:, costly], (prices * by_stretch)[costly])
        gradient = self._facets[costly].gradient(*slopes, posed.shape[1])

        through, by_depth = _eased(self._margins - np.sum(posed[1][self._touching] * self._gap_weights, axis=1), 0.5)
        pushes = _CONTACT_COST * by_depth[:, None] * self._gap_weights
        gradient[1] -= np.bincount(self._touching.ravel(), pushes.ravel(), posed.shape[1])
        return creases + float(np.sum(prices * (stretched + flipped)) + _CONTACT_COST * through.sum()), gradient
