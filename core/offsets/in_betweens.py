"""Offsets of generated in-betweens, which leave the known frames exactly as they are."""

from collections.abc import Collection

from ..arrays import Array
from ..fit.bind.apply import Deformer
from ..motion.generate import fill
from ..pose.poser import Poser


def corrections(deformer: Deformer, motion: Array, shown: list[Array], known: Array) -> list[Array]:
    """Return (n, F, 3) what to add to (F, n, 3) shown offsets. Detail that landmarks miss comes from known frames."""
    result = []
    for made, own in zip(deformer.decode(motion), shown, strict=True):
        missed = own - made.transpose(1, 0, 2)
        result.append((fill.carried_over(missed, known) - missed).transpose(1, 0, 2))
    return result


def through_poses(poser: Poser, landmarks: Array, nudges: Array, posed: Collection[int], part: slice) -> list[Array]:
    """Return the offsets of (F, 93, 3) landmarks and (F, 86, 3) nudges. `posed` are the frames of the key poses."""
    result = poser.moving(landmarks[part], nudges[part])
    # Among its neighbours a frame is decoded a little less exactly than alone.
    for place, frame in enumerate(range(len(landmarks))[part]):
        if frame in posed:
            for own, exact in zip(result, poser.moving(landmarks[[frame]], nudges[[frame]]), strict=True):
                own[:, place] = exact[:, 0]
    return result
