"""Finds the expression in a face whose neutral is unknown, by any of the methods."""

import numpy as np

from .. import landmarks as lm
from .. import template
from ..arrays import Array
from ..decode import s2d, shapes
from . import facetune, multilinear, reader, space


def _from_skin(offsets: Array) -> Array:
    """(nodes, 3) from (V, 3), with the jaw inferred."""
    motion = space.with_jaw(offsets[None, template.load().landmarks[: lm.ON_SKIN]])
    return s2d.with_riders(offsets[:, None], motion)[:, 0]


def expression_in(face: Array, scan: tuple[Array, Array], method: str, lids_move: bool) -> Array:
    """(nodes, 3) offsets from neutral of the fitted (nodes, 3) `face`, at its own scale.

    `scan` is the mesh itself, in the template's frame. Without `lids_move`, shut eyes are no expression: there is
    nothing behind them to show.
    """
    head = template.load()
    if method == "facetune":
        return _from_skin(-facetune.restyle(face, face[: len(head.points)], head.points[None])[:, 0])
    if method == "model":
        return space.expression_of(space.weights_of(face))
    if method == "multilinear":
        return space.expression_of(np.subtract(*multilinear.regress(*scan)))
    pose, sure = reader.read(face)
    motion = (pose * sure)[None]
    if not lids_move:
        motion = shapes.with_closure(motion, np.zeros((1, 2)))
    return s2d.decode(motion)[:, 0]
