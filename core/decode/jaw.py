"""The jaw bone, which the four rigid points stand for: it is rigid, and it turns on an arc."""

import numpy as np

from ..arrays import Array
from ..geometry.align import nearest_rotation
from ..names import arkit
from ..template import landmarks as lm
from ..template.head import load_template


def rigid(rigid_points: Array) -> Array:
    """(F, 4, 3) offsets of the rigid points, with any stretch of the bone taken out."""
    head = load_template()
    bone = head.nodes[head.landmark_nodes[lm.JAW]].astype(float)
    bone, shift = bone - bone.mean(axis=0), rigid_points.mean(axis=1, keepdims=True)
    turned = bone @ nearest_rotation((bone + rigid_points - shift).transpose(0, 2, 1) @ bone).transpose(0, 2, 1)
    return (turned - bone + shift) * rigid_points.any(axis=(1, 2), keepdims=True)


def arc(rigid_points: Array, opening: Array | None = None) -> Array:
    """(F, K, 3) from the chord onto the arc, for points that an open jaw moves by (K, 3), or the jaw's own."""
    head = load_template()
    bone, travel = head.nodes[head.landmark_nodes[lm.JAW]], head.arkit[arkit.INDEX["jawOpen"], lm.JAW]
    before, after = (complex(*(each[3] - each[0])[1:]) for each in (bone, bone + travel))
    # Half-way, the arc is outside its chord by the chord's length times half the tangent of a quarter of the angle.
    sagitta = (
        np.cross(travel if opening is None else opening, (1, 0, 0)) * np.tan(abs(np.angle(after / before)) / 4) / 2
    )
    opened = (np.einsum("fkd,kd->f", rigid_points, travel) / np.sum(travel**2)).clip(0, 1)
    return ((4 * opened * (1 - opened))[:, None, None] * sagitta).astype(np.float32)
