"""Finds the expression in a face whose neutral is unknown, by any of the methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length, ramp
from ..decode import shapes
from ..decode.deferred import s2d
from ..faces import space
from ..faces.deferred import facetune, multilinear
from ..geometry.align import similarity, transform
from ..motion import regions
from ..names import arkit
from ..template import landmarks as lm
from ..template import measures
from ..template.head import load_template
from . import folds, lids
from .deferred import reader

_UPPER_LIP, _LOWER_LIP = np.array([[61, 62, 63], [50, 51, 52]]), np.array([[67, 66, 65], [58, 57, 56]])
_SURE = (0.8, 0.95)
"""The chance of an expression from which some of it is taken out, and all."""
_NOTICED_METRES, _STRONG_METRES = (0.0008, 0.0016), (0.003, 0.007)
"""How far the most moved landmarks go in what may be the person's own look, and in what is plainly an expression."""
_BOLDNESS = 0.28
"""The reader hedges: it gives this much of a strong expression to the person."""
_OWN_SAY = 0.6
"""Beside a hint, the share of a reading without it that is sure."""
_MOST_MOVED = 8
_OFF_THE_EYES = np.setdiff1d(np.arange(lm.ON_SKIN), (*lm.RIGHT_EYE, *lm.LEFT_EYE, *lm.LID_CREASES))
_JAW_SHARE = 0.8
_DOUBT_METRES, _DOUBT_SHARE = 0.0006, 0.4
"""How far a neutralized face is from the true one: anywhere, and more by this share of what was taken out."""
_CLOSED_LIPS_METRES, _PARTED_METRES = 0.001, (0.003, 0.0055)
"""The gap that a fit gives to closed lips, and by how much more they may be parted, and surely are."""


@dataclass(frozen=True)
class Advice:
    """What the artist knows of a face, and one scan cannot tell."""

    amounts: tuple[float, float, float] = (1, 1, 1)
    """How much of what is found at the brows, the eyes and the mouth is expression."""
    hint: Array | None = None
    """(93, 3) roughly what it does; zero if it is at rest."""
    others: Sequence[Array] = ()
    """(nodes, 3) fits of other scans of the same person."""


def _by_model(face: Array) -> Array:
    return space.expression_of(space.weights_of(face))


def _by_facetune(face: Array) -> Array:
    head = load_template()
    # A face is placed by its landmarks, expression and all, but the network knows faces as placed at rest.
    frame = similarity((face - _by_model(face))[head.landmark_nodes[: lm.PUBLIC]], head.landmarks)
    placed = transform(frame, face)
    skin = -facetune.restyle(placed, placed[: len(head.points)], head.points[None]) @ np.linalg.inv(frame[:3, :3]).T
    return s2d.with_riders(skin, space.with_jaw(skin[head.landmark_nodes[: lm.ON_SKIN]].transpose(1, 0, 2)))[:, 0]


def _with_lips_meeting(face: Array, pose: Array) -> Array:
    """The (93, 3) pose with as much more of an open mouth as it takes to close the lips when it is removed."""
    head, jaw = load_template(), load_template().arkit[arkit.INDEX["jawOpen"]]
    parted = measures.gaps(face[head.landmark_nodes], lm.LIPS) - _CLOSED_LIPS_METRES
    # Lips that are barely parted may be so at rest. They neither part further nor pass through each other.
    read, most = measures.gaps(pose, lm.LIPS), parted.clip(0)
    left = read.clip(most * ramp(parted.mean(), *_PARTED_METRES), most) - read
    # The jaw does most of it, if it has dropped at all.
    dropped = (
        jaw * _JAW_SHARE * max(left.mean(), 0) / measures.gaps(jaw, lm.LIPS).mean() * ramp(pose[lm.CHIN, 2], 0, -0.003)
    )
    result, left = pose + dropped, left - measures.gaps(dropped, lm.LIPS)
    result[_UPPER_LIP, 2] += 0.25 * left
    result[_LOWER_LIP, 2] -= 0.75 * left
    return result.astype(np.float32)


def parts_the_lips(expression: Array) -> bool:
    """Whether (nodes, 3) offsets do."""
    return bool(measures.gaps(expression[load_template().landmark_nodes], lm.LIPS).mean() > _CLOSED_LIPS_METRES)


def _size(face: Array, pose: Array) -> float:
    """Metres that the most moved landmarks of a (93, 3) pose go."""
    # Shut lids are opened by other means, and are no sign that anything else has moved.
    counted = _OFF_THE_EYES if any(lids.are_shut(face[load_template().landmark_nodes])) else slice(lm.ON_SKIN)
    return float(np.sort(length(pose[counted]))[-_MOST_MOVED:].mean())


def _read(face: Array, hint: Array | None) -> Array:
    """(93, 3) the expression, in as far as the reader is sure that there is one, or has been told so."""
    if hint is not None and not hint.any():
        return hint
    pose, chances = reader.read(face)
    share = float(ramp(chances.max(), *_SURE) * ramp(_size(face, pose), *_NOTICED_METRES))
    if hint is not None:
        # A word often says more than the face does, so it counts less where the face speaks for itself.
        told = reader.read(face, hint)[0]
        pose, share = told + _OWN_SAY * share * (pose - told), 1
    return _with_lips_meeting(face, pose * (1 + _BOLDNESS * ramp(_size(face, pose), *_STRONG_METRES))) * share


def _with_other_scans(face: Array, pose: Array, others: Sequence[Array]) -> Array:
    """The (93, 3) pose that takes a face towards the mean of all the neutrals. One that changed little counts most."""
    skin = load_template().face
    scans = [(face, pose), *((each, _read(each, None)) for each in others)]
    neutrals = np.array([scan - s2d.decode(own[None])[:, 0] for scan, own in scans])
    placed = np.array([transform(similarity(each[skin], neutrals[0, skin]), each) for each in neutrals])
    trusts = np.array([1 / (_DOUBT_METRES**2 + _DOUBT_SHARE**2 * np.mean(length(own) ** 2)) for _, own in scans])
    apart = placed[0] - np.tensordot(trusts / trusts.sum(), placed, 1)
    # On the template, no look of the person's own can pass for an expression. The two readings err in different ways.
    read_again = _read(load_template().nodes + apart + (face - neutrals[0]), None)
    return _with_lips_meeting(face, (read_again + pose + reader.expression_near(apart)) / 2)


def expression_in(face: Array, scan: tuple[Array, Array], method: str, lids_move: bool, advice: Advice) -> Array:
    """(nodes, 3) offsets from neutral of the fitted (nodes, 3) `face`, at its own scale.

    `scan` is the mesh itself, in the template's frame. Without `lids_move`, the lids stay as they are.
    """
    if method == "multilinear":
        offsets = space.expression_of(np.subtract(*multilinear.regress(*scan)))
    elif method != "landmarks":
        offsets = _by_facetune(face) if method == "facetune" else _by_model(face)
    else:
        pose = _read(face, advice.hint)
        motion = (_with_other_scans(face, pose, advice.others) if advice.others else pose)[None].astype(np.float32)
        offsets = s2d.decode(motion if lids_move else shapes.with_closure(motion, np.zeros((1, 2))))[:, 0]
        offsets += folds.bulges(face, offsets)
    return offsets * (np.array(advice.amounts) @ regions.levels(load_template().nodes))[:, None]
