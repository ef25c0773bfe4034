"""What a sum of shapes gets wrong: the jaw turns on an arc, and lips stop at each other and at the teeth.

Offsets are (nodes, B, 3) metres on the template.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from ..core.arrays import Array, length, ramp
from ..core.decode import jaw
from ..core.geometry.raster import Window, rasterize
from ..core.names import arkit
from ..core.template import landmarks as lm
from ..core.template.head import load_template
from ..core.template.openings import Opening
from .bank import shipped_bank
from .sources import ict

_PLAY_METRES = 0.0006
"""How far lips close from rest before they press."""
_UPPER_SHARE, _BULGE = 0.55, 0.3
"""Of an overlap: how much the upper lip gives way, and how much both swell forward."""
_LIP_METRES = 0.007
"""How far a push spreads through a lip."""
_TUCKED_METRES = (0.0075, 0.004)
"""One lip this far behind the other passes it; at the second figure they meet."""
_MOUTH = Window(0.0, -0.068, 0.001, 90, 80)


def overlap(offsets: Array) -> Array:
    """(3, B) how far the lips have passed through each other, at the three inner landmarks."""
    upper, lower = (offsets[load_template().landmark_nodes[edge[1:-1]]] for edge in lm.LIPS)
    apart = upper - lower
    return (-apart[..., 2] - _PLAY_METRES).clip(0) * ramp(np.abs(apart[..., 1]), *_TUCKED_METRES)


@cache
def _yielding() -> Array:
    """(nodes, 3, 3) each node's offset for one metre of overlap at each inner landmark."""
    head = load_template()
    lips, points, sides = Opening.of(head.landmarks, lm.LIPS), head.points, head.sides
    columns = np.stack([np.interp(points[:, 0], lips.upper[:, 0], np.eye(5)[i]) for i in (1, 2, 3)], axis=1)
    near = ramp(lips.outside(points), 2.5 * _LIP_METRES, 0.001) * ramp(np.abs(lips.behind(points)), 0.02, 0.008)
    rise = (np.maximum(sides.side, 0) * _UPPER_SHARE + np.minimum(sides.side, 0) * (1 - _UPPER_SHARE)) * near
    swell = -_BULGE * ramp(lips.outside(points), 0.0, 0.004) * near * (sides.into_mouth < 0.005)
    result = np.zeros((len(head.nodes), 3, 3))
    result[: len(points)] = columns[..., None] * np.column_stack([0 * rise, swell, rise])[:, None]
    return result


@dataclass(frozen=True)
class _Teeth:
    """One row of teeth, and the lip that lies on it."""

    front: Array
    """A depth map."""
    solid: Array
    """From 1 on the teeth to 0 just beyond their edge."""
    probes: Array
    """The vertices of the lip's inner wall."""
    riding: Array
    """(probes, 4) how the jaw's rigid points move the teeth at each."""
    lip: Array
    spread: Array
    """(lip, probes) how much of a probe's push each vertex of the lip gets."""

    def depth_inside(self, places: Array) -> tuple[Array, Array]:
        pixels = np.moveaxis(_MOUTH.to_pixels(places)[..., ::-1], -1, 0)
        front, solid = (ndimage.map_coordinates(m, pixels, order=1, mode="nearest") for m in (self.front, self.solid))
        return places[..., 1] - front, solid

    def sunk(self, offsets: Array) -> Array:
        """(probes, B) how much deeper than at rest the lip is in the teeth."""
        head = load_template()
        rest = head.points[self.probes, None]
        moved = offsets[self.probes] - np.tensordot(self.riding, offsets[head.landmark_nodes[lm.JAW]], 1)
        depth, solid = self.depth_inside(rest + moved)
        return (depth - self.depth_inside(rest)[0].clip(0)).clip(0) * solid


@cache
def _teeth() -> list[_Teeth]:
    head, source, rows = load_template(), ict(), []
    points, bone = head.points, head.nodes[head.landmark_nodes[lm.JAW]]
    for part, side in (("upper_teeth", 1), ("lower_teeth", -1)):
        depth = rasterize(source.points, source.triangles[source.parts[part][source.triangles].all(axis=1)], _MOUTH)[1]
        depth = ndimage.grey_opening(np.minimum(depth, 1), 3)
        nearest = tuple(ndimage.distance_transform_edt(depth == 1, return_distances=False, return_indices=True))
        own = (side * head.sides.side > 0.3) & (length((points - head.landmarks[62]) * (0.7, 1, 1)) < 0.04)
        probes = np.flatnonzero(own & (head.sides.into_mouth > 0.005) & (head.sides.into_mouth < 0.018))
        probes = probes[np.abs(points[probes, 0]) < 0.02]
        lip = np.flatnonzero(length(points[:, None] - points[probes]).min(axis=1) < 3.5 * _LIP_METRES)
        spread = ramp(length((points[lip, None] - points[probes]) * (1, 0.4, 1)), 3 * _LIP_METRES, 0.2 * _LIP_METRES)
        spread *= ramp(side * head.sides.side[lip, None], -1, 1)
        riding = np.linalg.solve(np.vstack([bone.T, np.ones(4)]), np.vstack([points[probes].T, np.ones(len(probes))])).T
        maps = ndimage.gaussian_filter(depth[nearest], 1.5), ndimage.gaussian_filter((depth < 1).astype(float), 1.5)
        rows.append(_Teeth(*maps, probes, riding * (side < 0), lip, spread.astype(np.float32)))
    return rows


def in_the_teeth(offsets: Array) -> Array:
    """(B,) how far the lips are inside the teeth."""
    return np.max([row.sunk(offsets).max(axis=0) for row in _teeth()], axis=0)


def corrected(offsets: Array) -> Array:
    """The offsets of a face that cannot pass through itself, given those of a sum of shapes."""
    result = offsets.copy()
    for row in _teeth():
        result[row.lip, :, 1] -= (row.spread[..., None] * row.sunk(offsets).astype(np.float32)).max(axis=1)
    result += np.einsum("nkd,kb->nbd", _yielding(), overlap(result), optimize=True)
    rigid_points, opening = (
        offsets[load_template().landmark_nodes[lm.JAW]],
        shipped_bank().shapes[arkit.INDEX["jawOpen"]],
    )
    return result + jaw.arc(rigid_points.transpose(1, 0, 2), opening).transpose(1, 0, 2)
