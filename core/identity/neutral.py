"""Finds the expression in a face whose neutral is unknown, by any of the methods."""

import numpy as np

from .. import channels, template
from .. import landmarks as lm
from ..arrays import Array, ramp
from ..decode import s2d, shapes
from ..geometry.align import similarity, transform
from . import facetune, multilinear, reader, space

_UPPER_LIP, _LOWER_LIP = np.array([[61, 62, 63], [50, 51, 52]]), np.array([[67, 66, 65], [58, 57, 56]])


def _by_model(face: Array) -> Array:
    return space.expression_of(space.weights_of(face))


def _by_facetune(face: Array) -> Array:
    head = template.load()
    # A face is placed by its landmarks, expression and all, but the network knows faces as placed at rest.
    frame = similarity((face - _by_model(face))[head.landmarks[: lm.PUBLIC]], head.marks)
    placed = transform(frame, face)
    skin = -facetune.restyle(placed, placed[: len(head.points)], head.points[None]) @ np.linalg.inv(frame[:3, :3]).T
    return s2d.with_riders(skin, space.with_jaw(skin[head.landmarks[: lm.ON_SKIN]].transpose(1, 0, 2)))[:, 0]


def _with_lips_meeting(face: Array, pose: Array) -> Array:
    """The (93, 3) pose with as much more parting of the lips as it takes to close them when it is removed."""
    head, result = template.load(), pose.copy()
    shown, closed = channels.gaps(face[head.landmarks], lm.LIPS), channels.gaps(head.marks, lm.LIPS)
    left = (shown - channels.gaps(pose, lm.LIPS) - closed) * ramp((shown - closed).mean(), 0.0015, 0.004)
    result[_UPPER_LIP, 2] += 0.35 * left
    result[_LOWER_LIP, 2] -= 0.65 * left
    return result


def expression_in(face: Array, scan: tuple[Array, Array], method: str, lids_move: bool) -> Array:
    """(nodes, 3) offsets from neutral of the fitted (nodes, 3) `face`, at its own scale.

    `scan` is the mesh itself, in the template's frame. Without `lids_move`, shut eyes are no expression: there is
    nothing behind them to show.
    """
    if method == "multilinear":
        return space.expression_of(np.subtract(*multilinear.regress(*scan)))
    if method != "landmarks":
        return _by_facetune(face) if method == "facetune" else _by_model(face)
    pose, sure = reader.read(face)
    motion = (_with_lips_meeting(face, pose) * sure)[None]
    if not lids_move:
        motion = shapes.with_closure(motion, np.zeros((1, 2)))
    return s2d.decode(motion)[:, 0]
