"""The damage of several poses as one smooth cost. Lengths here are in millimetres."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from ...arrays import Array, length
from ...geometry import mesh
from .damage import CREASE_RADIANS, WORST_STRETCH, Contacts, Damage, DamageMeter

# Against a cost of 1 for moving a square millimetre by a millimetre. Chosen on the training characters.
# Higher ones mend no more, and keep the solver from converging, so that two copies of a head would differ.
_CREASE_COST = 300.0
_STRETCH_COST = 8.0
_CONTACT_COST = 120.0

_SAFE_CREASE_RADIANS = 0.72 * CREASE_RADIANS
_SAFE_STRETCH = 0.85 * WORST_STRETCH
"""Takes differ, so the cost starts before what counts as damage."""
_NEAR_CONTACT_METRES = 0.002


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
        at_the_patch = mesh.touching(patch, meter.triangles)[meter.sides].any(axis=1)
        hinges = np.flatnonzero(at_the_patch & damage.shown[meter.sides].all(axis=1))
        is_near = damage.contacts.gaps(meter.points + trial.offsets) < _NEAR_CONTACT_METRES
        contacts = damage.contacts[is_near & mesh.touching(patch, damage.contacts.skin.corners)]
        return cls(np.union1d(meter.sides[hinges], np.flatnonzero(damage.spoilt)), hinges, contacts)


def _tensor(values: Array) -> Tensor:
    return torch.as_tensor(np.ascontiguousarray(values), dtype=torch.float32 if values.dtype.kind == "f" else None)


def _eased(excess: Tensor, knee: float) -> Tensor:
    """The square of a small excess. A large one grows in proportion, lest one sliver decide everything."""
    return 2 * knee * ((excess.relu() ** 2 + knee**2).sqrt() - knee)


def _dot(a: Tensor, b: Tensor) -> Tensor:
    """Of (3, K) vectors."""
    return (a * b).sum(0)


def _unskewing(corners: Array) -> tuple[Array, Array]:
    """Return (3, K) factors that make orthonormal axes of the edges of (K, 3, 3) triangles, and their (K,) areas."""
    along = corners[:, 1] - corners[:, 0]
    across = corners[:, 2] - corners[:, 0]
    base = length(along).clip(1e-3)
    areas = length(np.cross(along, across)).clip(1e-4) / 2
    height = 2 * areas / base
    return np.stack([1 / base, -np.sum(along * across, axis=1) / base**2 / height, 1 / height]), areas


class DamageCost:
    """On the triangles that touch each pose's patch."""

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
        used, places = np.unique(np.r_[corners.ravel(), touching.ravel()], return_inverse=True)
        self.poses, self.vertices = np.divmod(used, len(meter.points))
        """(K,) what each of the positions that it takes belongs to."""

        triangles = np.concatenate([own.triangles for own in watched])
        unskewing, areas = _unskewing(1000 * meter.points[meter.triangles[triangles]])
        self._corners = _tensor(places[: corners.size].reshape(-1, 3).T)
        self._unskewing = _tensor(unskewing)
        self._areas = _tensor(areas * ~meter.may_stretch[triangles])
        self._normals = _tensor(meter.normals[triangles].T)

        hinges = np.concatenate([own.hinges for own in watched])
        starts = np.cumsum([0, *(len(own.triangles) for own in watched[:-1])])
        sides = [np.searchsorted(own.triangles, meter.sides[own.hinges]) for own in watched]
        self._sides = _tensor(np.vstack([start + own for start, own in zip(starts, sides, strict=True)]).T)
        self._limits = _tensor(meter.angles[hinges] + _SAFE_CREASE_RADIANS)
        self._lengths = _tensor(1000 * length(np.subtract(*meter.points[meter.ends[hinges].T])))

        contacts = [own.contacts for own in watched]
        weights = [own.signs[:, None] * np.hstack([own.skin.weights, -own.parts.weights]) for own in contacts]
        self._touching = _tensor(places[corners.size :].reshape(-1, 6))
        self._gap_weights = _tensor(np.vstack(weights))
        self._margins = _tensor(1000 * np.concatenate([own.margins for own in contacts]))

    def _cost(self, posed: Tensor) -> Tensor:
        """For (3, K) positions."""
        first, second, third = (posed.index_select(1, corner) for corner in self._corners)
        along = (second - first) * self._unskewing[0]
        across = (second - first) * self._unskewing[1] + (third - first) * self._unskewing[2]
        normals = torch.linalg.cross(along, across, dim=0)
        normals = normals * (_dot(normals, normals) + 1e-4).rsqrt()
        one, other = (normals.index_select(1, side) for side in self._sides)
        chord, rest = ((_dot(each, each) + 1e-8).sqrt() for each in (one - other, one + other))
        creases = self._lengths @ _eased(2 * torch.atan2(chord, rest) - self._limits, 0.3)

        xx, yy, xy = _dot(along, along), _dot(across, across), _dot(along, across)
        stretch = ((xx + yy) / 2 + ((xx - yy) ** 2 / 4 + xy**2 + 1e-6).sqrt() + 1e-6).sqrt()
        flip = -3 * _dot(normals, self._normals)
        spoilt = self._areas @ (_eased(stretch - _SAFE_STRETCH, 0.5) + _eased(flip, 0.5))

        gaps = (posed[1][self._touching] * self._gap_weights).sum(1)
        through = _eased(self._margins - gaps, 0.5).sum()
        return _CREASE_COST * creases + _STRETCH_COST * spoilt + _CONTACT_COST * through

    def with_gradient(self, posed: Array) -> tuple[float, Array]:
        """Return the cost of (K, 3) positions, and its (K, 3) gradient."""
        with torch.enable_grad():
            positions = _tensor(posed.T).requires_grad_()
            cost = self._cost(positions)
            return cost.item(), torch.autograd.grad(cost, positions)[0].numpy().T
