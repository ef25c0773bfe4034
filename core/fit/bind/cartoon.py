"""What a cartoonist does with the handles of a stylised face: how far they go, and what is added to them.

The numbers were chosen by eye, and by the cosines with the training characters' own keys.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Array, ramp
from ...template import landmarks as lm
from ...template.head import load_template
from ...template.openings import Opening
from ..anatomy.anatomy import Anatomy
from .face_map import FaceMap
from .handles import ALONG_LIPS, handles

_TEMPLATE_MOUTH_METRES = 0.046
_MOUTH_GAINS = (0.55, 1.45)
_MOUTH_SCALE = (1.0, 1.0, 0.93)
"""Across, back and up."""
_CURL_MIDDLE = 0.3
"""The share of a curl by which the middle of the lips sinks."""
_BROW_GAINS = (1.0, 1.5)
_ROOM_FOR_A_BROW_METRES = 0.009
_TILT_METRES = (0.0035, 0.0075)
_TILT_PER_EYE_HEIGHT = 0.3
_CURL_WIDTHS = 0.05
_CHEEK_METRES = 0.004
_LEVEL_DROOP_WIDTHS = 0.06
"""Corners that hang this far still look level."""
_UNFROWNING = 2.0
"""A smile undoes any further droop this many times over."""
_NARROWING = 0.3
"""How far the corners of an open mouth come in, for their drop."""
_HINGE_METRES = 0.07
"""From the corners of the mouth back to the hinge of the jaw."""


def mouth_gain(body: Anatomy) -> float:
    """A tiny mouth moves far more than its size, or it would not read."""
    size = body.mouth.lips.width / _TEMPLATE_MOUTH_METRES
    return body.mouth.boldness * float(np.clip(size**0.45, *_MOUTH_GAINS))


def _depth_of(lips: Opening) -> float:
    """Return the metres by which the corners lie behind the middle."""
    return float(lips.upper[[0, -1], 1].mean() - lips.upper[2, 1])


def scale(body: Anatomy, face: FaceMap) -> Array:
    """Return (nodes, 3) how much larger than the template's this face's motion is, place by place."""
    head = load_template()
    roundness = np.clip(_depth_of(body.mouth.lips) / 0.03, 0.1, 0.7)
    mouth = mouth_gain(body) * np.array([_MOUTH_SCALE[0], _MOUTH_SCALE[1] * roundness, _MOUTH_SCALE[2]])
    brows = np.array([0.8, 0.15, np.clip(face.room / _ROOM_FOR_A_BROW_METRES, *_BROW_GAINS)])
    result = mouth + (brows - mouth) * ramp(head.nodes[:, 2:], -0.03, 0.005)
    result[head.landmark_nodes[lm.JAW]] = mouth[2]
    return result.astype(np.float32)


def _at_rest() -> Array:
    return np.zeros((len(handles().nodes), 3))


def brow_tilt(body: Anatomy, side: int) -> Array:
    """Return (H, 3) offsets that raise the inner end of the right brow (0) or the left, and lower its outer end."""
    offsets = _at_rest()
    tilt = np.clip(_TILT_PER_EYE_HEIGHT * body.eyes[side].height, *_TILT_METRES)
    inward = np.linspace(-1, 1, handles().brows.shape[1])
    offsets[handles().brows[side], 2] = -tilt * inward if side else tilt * inward
    return offsets


def curl(body: Anatomy, side: int) -> Array:
    """Return (H, 3) offsets that bend a smile more than a person's, above all on a mouth that is drawn turned down."""
    lips = body.mouth.lips
    line = (lips.upper + lips.lower)[:, 2] / 2
    droop = max(line[2] - line[[0, -1]].mean() - _LEVEL_DROOP_WIDTHS * lips.width, 0)
    on_this_side = ramp(ALONG_LIPS if side else -ALONG_LIPS, -0.5, 0.5)
    rise = (_UNFROWNING * droop + _CURL_WIDTHS * lips.width) * (ALONG_LIPS**2 - _CURL_MIDDLE) * on_this_side
    offsets = _at_rest()
    offsets[handles().upper_lip, 2] = rise
    offsets[handles().lower_lip, 2] = rise
    offsets[handles().flesh[side - 2], 2] = _CHEEK_METRES * body.mouth.cheek_share
    return offsets


def jaw_swing(body: Anatomy, points: Array) -> Array:
    """Return (K, 3) offsets of (K, 3) points on the bone of an open jaw."""
    mouth = body.mouth
    middle = mouth.lips.lower[2]
    length = max(_depth_of(mouth.lips), 0) + _HINGE_METRES
    hinge = middle + np.array([0, length, mouth.swing * length])
    angle = mouth.gape * (1 - mouth.upper_share) / length
    return Rotation.from_rotvec((angle, 0, 0)).apply(points - hinge) - (points - hinge)


def open_jaw(body: Anatomy) -> Array:
    """Return (H, 3) offsets that part the lips in an oval, as far as this kind of mouth opens."""
    mouth = body.mouth
    lips = mouth.lips
    drop = jaw_swing(body, lips.lower[[2]])[0]
    # The corners of a muzzle are near its hinge, and hardly drop.
    at_the_corners = mouth.corner_share * ramp(_depth_of(lips) / lips.width, 0.8, 0.1)
    oval = (1 - ALONG_LIPS**2) ** 0.55
    offsets = _at_rest()
    offsets[handles().lower_lip] = np.outer(at_the_corners + (1 - at_the_corners) * oval, drop)
    offsets[handles().upper_lip] = np.outer(at_the_corners * ALONG_LIPS**2, drop)
    offsets[handles().upper_lip, 2] += mouth.upper_share * mouth.gape * oval
    # Lips that only dropped would look like a grin.
    for lip in (handles().upper_lip, handles().lower_lip):
        offsets[lip, 0] = _NARROWING * at_the_corners * drop[2] * ALONG_LIPS**3
    offsets[handles().chin] = mouth.chin_share * np.outer((0.8, 1, 0.8), drop)
    return offsets
