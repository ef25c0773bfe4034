"""The expression of a face that has no person's proportions. The reader knows only people, and would guess."""

import numpy as np

from ..arrays import Array
from ..decode.deferred import s2d
from ..fit.bind.binding import Binding
from ..geometry.surface import Anchors
from ..motion import regions
from ..names import arkit
from ..template import landmarks as lm
from ..template.head import load_template
from .neutral import Advice

_INNER_LIPS = [62, 66]
_CLOSED_METRES, _PARTED_METRES, _WIDEST = 0.001, 0.004, 1.5


def motion_in(binding: Binding, anchors: Anchors, landmarks: Array, has_a_jaw: bool, advice: Advice) -> Array:
    """(93, 3) what the hint says, and as much of an open jaw as parts the lips of the (68, 3) landmarks."""
    head = load_template()
    lips, jaw = anchors[head.landmark_nodes[_INNER_LIPS]], head.arkit[arkit.INDEX["jawOpen"]]

    def parting(motion: Array) -> float:
        offsets = binding.weights @ binding.inputs(s2d.decode(motion[None].astype(np.float32)))[:, 0]
        return float(np.subtract(*lips.on(offsets)[:, 2]))

    motion = np.zeros((lm.COUNT, 3), np.float32) if advice.hint is None else advice.hint
    gap, is_at_rest = np.subtract(*landmarks[_INNER_LIPS, 2]), advice.hint is not None and not advice.hint.any()
    if has_a_jaw and gap > _PARTED_METRES and not is_at_rest and (whole := parting(jaw)) > _CLOSED_METRES:
        motion = motion + jaw * min((gap - _CLOSED_METRES - parting(motion)) / whole, _WIDEST)
    return (motion * (np.array(advice.amounts) @ regions.levels(head.nodes)[:, head.landmark_nodes])[:, None]).astype(
        np.float32
    )
