"""The jaw bone, which the four riders stand for: it is rigid, and it turns on an arc."""

import numpy as np

from ..arrays import Array
from ..geometry.align import nearest_rotation
from ..names import arkit
from ..template import landmarks as lm
from ..template.head import load_template


def rigid(riders: Array) -> Array:
    """(F, 4, 3) offsets of the riders, with any stretch of the bone taken out."""
    head = load_template()
    bone = head.nodes[head.landmarks[lm.JAW]].astype(float)
    bone, shift = bone - bone.mean(axis=0), riders.mean(axis=1, keepdims=True)
    turned = bone @ nearest_rotation((bone + riders - shift).transpose(0, 2, 1) @ bone).transpose(0, 2, 1)
    return (turned - bone + shift) * riders.any(axis=(1, 2), keepdims=True)


def arc(riders: Array, opening: Array | None = None) -> Array:
    """(F, K, 3) from the chord onto the arc, for points that an open jaw moves by (K, 3); by default the riders."""
    head = load_template()
    bone, travel = head.nodes[head.landmarks[lm.JAW]], head.arkit[arkit.INDEX["jawOpen"], lm.JAW]
    before, after = (complex(*(each[3] - each[0])[1:]) for each in (bone, bone + travel))
    # Half-way, the arc is outside its chord by the chord's length times half the tangent of a quarter of the angle.
    sagitta = (
        np.cross(travel if opening is None else opening, (1, 0, 0)) * np.tan(abs(np.angle(after / before)) / 4) / 2
    )
    opened = (np.einsum("fkd,kd->f", riders, travel) / np.sum(travel**2)).clip(0, 1)
    return ((4 * opened * (1 - opened))[:, None, None] * sagitta).astype(np.float32)
