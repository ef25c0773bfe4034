"""Solves for the least change to a binding's channels that leaves the surface valid in all of a set of poses.

The poses share their channels, so what mends a whole emotion must also suit a blink alone. Only the patches around
damage are solved. The unknowns are smoothed before they move anything, as in Nicolet et al., "Large Steps in Inverse
Rendering of Geometry", so that a step bends the skin and does not pick at its vertices.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...arrays import Array, ramp
from ...geometry import descent, fields, mesh
from ..anatomy.parts import Role
from . import facets
from .damage import Damage, DamageMeter
from .damage_cost import DamageCost, Trial

# Chosen on the training characters.
_PATCH_METRES = 0.007
_SMOOTH_MM = 3.0
_RETREAT_COST = 40.0
"""Of the teeth going back by a millimetre, in the units of `DamageCost`."""
_LIP_MOBILITY = 0.3
_OFF_AN_EYE_METRES = (0.0008, 0.003)
_OFF_THE_LIPS_METRES = (0.001, 0.005)
_TO_BLAME = 0.25
"""A channel is changed where the poses that hold this much of it are damaged."""
_AFFECTED = 0.05
_STEPS = (10, 40)
_MOST_WORK = 250_000
"""Unknowns times steps. A dense mesh gets fewer steps, and needs fewer, as its creases are shorter."""


def _damaged(meter: DamageMeter, damage: Damage) -> Array:
    """Return the (N,) mask of the vertices that the damage is on."""
    triangles = damage.spoilt > 0
    triangles[meter.sides[damage.creased > 0]] = True
    through = damage.contacts[damage.through > 0]
    damaged = meter.around(triangles)
    damaged[through.skin.corners] = damaged[through.parts.corners] = True
    return damaged


def _patches(meter: DamageMeter, damaged: Array) -> Array:
    """Return (K, N) masks of the vertices around those of others."""

    def near(seeds: Array, among: Array) -> Array:
        tree = cKDTree(meter.points[seeds], balanced_tree=False)
        return among[np.isfinite(tree.query(meter.points[among], distance_upper_bound=_PATCH_METRES)[0])]

    patches = np.zeros_like(damaged)
    near_any = near(damaged.any(axis=0), np.arange(len(meter.points)))
    for patch, own in zip(patches, damaged, strict=True):
        if own.any():
            patch[near(own, near_any)] = True
            patch |= meter.around(mesh.touching(patch, meter.triangles))
    return patches


def _any_of(picks: Array, masks: Array) -> Array:
    """Return the (K, N) unions of (M, N) masks that a (K, M) mask picks."""
    return np.array([masks[own].any(axis=0) for own in picks])


def _mobility(meter: DamageMeter) -> Array:
    """Return (N, 3) how freely each vertex may be moved. Rims and lips keep their places in the front view."""
    body = meter.body
    points = meter.points
    lips = body.mouth.lips
    off_the_eyes = ramp(np.min([eye.distance(points) for eye in body.eyes], axis=0), *_OFF_AN_EYE_METRES)
    off_the_lips = np.maximum(ramp(lips.outside(points), *_OFF_THE_LIPS_METRES), ramp(lips.across(points), 0.7, 1.1))
    sideways = np.maximum(off_the_eyes, _LIP_MOBILITY * (body.roles == Role.LASHES))
    sideways *= _LIP_MOBILITY + (1 - _LIP_MOBILITY) * off_the_lips
    is_rigid = (body.roles == Role.STILL) | body.is_in_the_mouth
    if body.eyes[0].name != "button":
        is_rigid |= body.roles == Role.EYE
    return np.column_stack([sideways, np.ones(len(points)), sideways]) * ~is_rigid[:, None]


def _smoother(meter: DamageMeter, free: Array) -> tuple[Callable[[Array], Array], Array]:
    """For a (K, N) mask of U unknowns, return what smooths (U, 3) forces into offsets, and the (U,) areas."""
    triangles = meter.body.welded.triangles
    triangles = triangles[mesh.touching(free.any(axis=0), triangles)]
    areas = mesh.vertex_areas(1000 * meter.points, triangles).clip(0.02)
    stiffness = (sparse.diags(areas) + _SMOOTH_MM**2 * fields.cotangent_laplacian(meter.points, triangles)).tocsr()
    blocks = [stiffness[own][:, own] for own in free if own.any()]
    return mesh.factored(sparse.block_diag(blocks)), areas[np.nonzero(free)[1]]


def corrections(meter: DamageMeter, trials: Sequence[Trial], reaches: Array) -> Array:
    """Return (K, N, 3) metres to add to each channel. The (K, N) mask `reaches` says where each may act."""
    channels, count = reaches.shape
    result = np.zeros((channels, count, 3))
    amounts = np.array([trial.amounts for trial in trials])
    damaged = np.array([_damaged(meter, trial.damage) for trial in trials])
    changed = _any_of(amounts.T > _TO_BLAME, _patches(meter, damaged)) & reaches
    mobility = _mobility(meter)
    free = changed & mobility.any(axis=1)
    if not free.any():
        return result
    damage = DamageCost(meter, trials, _any_of(amounts > _AFFECTED, changed))
    offsets = np.array([trial.offsets for trial in trials])[damage.poses, damage.vertices]
    start = facets.by_axis(meter.points[damage.vertices] + offsets)
    channel, vertex = np.nonzero(free)
    smooth, areas = _smoother(meter, free)
    roots = np.sqrt(areas)[:, None]

    # A position is moved by each unknown at its vertex, as far as its pose holds that channel.
    identity = sparse.identity(count, format="csr")
    spread = (identity[damage.vertices] @ identity[vertex].T).tocoo()
    spread.data = amounts[damage.poses[spread.row], channel[spread.col]]
    spread = spread.tocsr()
    # Teeth and tongue stay rigid. Each channel has one more unknown, which takes them all back.
    retreats = (reaches & meter.body.is_in_the_mouth) / np.sqrt(_RETREAT_COST)
    retreating = amounts[damage.poses] * retreats[:, damage.vertices].T

    moving = mobility[vertex]

    def changes(unknowns: Array) -> Array:
        return moving * smooth(roots * unknowns[channels:].reshape(-1, 3))

    def cost(unknowns: Array) -> tuple[float, Array]:
        posed = start + (spread @ changes(unknowns)).T.astype(np.float32, order="C")
        posed[1] += retreating @ unknowns[:channels]
        total, slope = damage.with_gradient(posed)
        gradient = np.r_[slope[1] @ retreating, (roots * smooth(moving * (spread.T @ slope.T))).ravel()]
        return total + float(np.sum(unknowns**2)), gradient.astype(np.float32) + 2 * unknowns

    steps = int(np.clip(_MOST_WORK // len(vertex), *_STEPS))
    solved = descent.minimum(cost, np.zeros(channels + 3 * len(vertex), np.float32), steps)
    result[channel, vertex] = changes(solved)
    result[..., 1] += solved[:channels, None] * retreats
    return result / 1000
