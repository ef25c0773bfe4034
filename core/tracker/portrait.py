"""Reads the expression of a face in one photograph, where the person's own rest is unknown."""

import numpy as np

from ..arrays import Array
from ..decode.shapes import with_closure
from ..photo.crop import CROP, Place
from ..photo.face import Face
from ..template import measures
from ..template.head import load_template
from . import looking, networks, solving
from .seen import SURE_LOGIT, Square

_CROP_SHARE = 1.25
"""The side of the tracker's crop, in those of the network for photographs."""
_TRACKERS_SHARE, _BOLDNESS = 0.5, 1.2
"""The two readers err in different ways, and both understate."""


def tracked(colours: Array, place: Place) -> Array | None:
    """Return (93, 3) for the face at a place in an (H, W, 3) picture from 0 to 1, or None if the tracker sees none."""
    side = _CROP_SHARE * CROP.width * place.zoom
    low = (place.centre - side).clip(0).astype(int)
    high = (place.centre + side).astype(int)
    picture = (255.5 * colours[low[1] : high[1], low[0] : high[0]]).astype(np.uint8)
    x, y = (place.centre - low) / len(picture)
    look = looking.look(picture, Square(x, y, side / len(picture), place.roll))
    look = looking.look(picture, look.square) if look.logit > 0 else look
    if look.logit < SURE_LOGIT:
        return None
    weights = solving.of_a_stranger(looking.measured([look]), networks.load().usual_scores)
    return np.tensordot(weights[0], load_template().arkit, 1).astype(np.float32)


def motion(colours: Array, face: Face) -> Array:
    """Return (93, 3) from both the tracker and the network for photographs, which has found the face."""
    read, by_the_tracker = face.motion(), tracked(colours, face.place)
    if by_the_tracker is None:
        return read
    both = read + _TRACKERS_SHARE * (by_the_tracker - read)
    closures = (measures.closure(each[None], load_template().arkit) for each in (both, by_the_tracker))
    # A lid is as shut as either says, and no further for the boldness.
    return with_closure(_BOLDNESS * both[None], np.maximum(*closures))[0]
