"""One face from several layers, by a rule for each region. The order of the layers does not matter."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...arrays import Array, ramp
from ...decode.shapes import seal_lips, with_closure
from ...template import measures
from ...template.head import load_template
from .. import areas, units
from ..draft import Draft
from ..motion import Motion
from .adjust import OF_LANDMARKS

_TIE, _HANDOVER = 0.25, 0.2
"""What its precedence adds to a claim, and the lead from which a claim wins wholly."""
_REACH = 1.3
"""How far layers add up freely, in lengths of the furthest action unit."""
_LEAST_REACH_METRES = 0.004
_CLOSING = (0, 0.8)
"""Lips that are shut this far are sealed through any expression: a little of a wide-open mouth would show."""
_WIDEST_CLOSURE, _SQUINT_CLOSURE = -0.5, 0.3
"""How far layers widen the eyes together, and the closure beyond which widening gives way."""
_OVERREACH = 0.3
"""The share by which they can exceed that."""


@dataclass(frozen=True)
class PlayedLayer:
    """A clip on some F frames of the scene."""

    draft: Draft
    influence: Array
    """(F,) from 0 to 1."""
    precedence: tuple[float, ...]
    """Of two equal claims, that with the greater wins."""


def _weighed(track: Array, weights: Array) -> Array:
    return track * weights.reshape(-1, *[1] * (track.ndim - 1)).astype(np.float32)


def _owned(layers: Sequence[PlayedLayer], claimed: Sequence[Array]) -> list[Array]:
    """Return each layer's (F,) weight in something that one owns at a time. Each gets what higher claims leave."""
    weights = []
    for layer, own in zip(layers, claimed, strict=True):
        taken = np.zeros(len(own))
        for other, claim in zip(layers, claimed, strict=True):
            if other is not layer:
                lead = claim - own + (_TIE if other.precedence > layer.precedence else -_TIE)
                taken += other.influence * claim.clip(0, 1) * ramp(lead, -_HANDOVER, _HANDOVER)
        weights.append(np.minimum(layer.influence, (1 - taken).clip(0)))
    return weights


@cache
def _reach() -> tuple[Array, Array]:
    """Return (93, 3) how far each landmark goes freely, against each axis and along it."""
    poses = np.concatenate([units.shapes().sum(axis=0), load_template().arkit])
    against, along = (np.maximum(_REACH * (sign * poses).max(axis=0), _LEAST_REACH_METRES) for sign in (-1, 1))
    return against, along


def _softly_added(faces: Sequence[Array]) -> Array:
    """What one layer does alone is never limited."""
    total = np.sum(faces, axis=0)
    against, along = _reach()
    free = np.maximum(np.where(total < 0, against, along), np.abs(faces).max(axis=0))
    excess = (np.abs(total) - free).clip(0)
    limited = total - np.sign(total) * (excess - _OVERREACH * free * np.tanh(excess / (_OVERREACH * free)))
    return (limited + areas.part(total - limited, areas.EYES)).astype(np.float32)


def _with_saturated_lids(total: Array, faces: Sequence[Array]) -> Array:
    """Lids stop where they meet, and what widens the eyes gives way to what shuts them."""
    closures = np.array([measures.closure(face, load_template().arkit) for face in faces])
    shut = closures.clip(0).sum(axis=0).clip(None, np.maximum(closures.max(axis=0), 1))
    wide = closures.clip(None, 0).sum(axis=0).clip(np.minimum(closures.min(axis=0), _WIDEST_CLOSURE))
    wide *= ramp(shut, 1, _SQUINT_CLOSURE)
    return total + areas.part(with_closure(total, shut + wide) - total, areas.EYES)


def resolved(layers: Sequence[PlayedLayer]) -> Motion:
    """Return what the face does under all of these layers."""
    drafts = [layer.draft for layer in layers]
    gaze_weights = _owned(layers, [draft.gaze_claim for draft in drafts])
    head_weights = _owned(layers, [draft.head_claim for draft in drafts])
    faces = [
        _weighed(layer.draft.landmarks, layer.influence)
        + _weighed(OF_LANDMARKS["gaze"](layer.draft.landmarks), weight - layer.influence)
        for layer, weight in zip(layers, gaze_weights, strict=True)
    ]
    total = _with_saturated_lids(_softly_added(faces), faces)

    closures = np.array([layer.draft.lips_shut * layer.influence for layer in layers])
    speech = sum(_weighed(face, closure > 0) for face, closure in zip(faces, closures, strict=True))
    expression = total - speech
    total += _weighed(
        areas.part(seal_lips(expression) - expression, areas.MOUTH), ramp(closures.max(axis=0), *_CLOSING)
    )

    turns = [_weighed(draft.turn, weight) for draft, weight in zip(drafts, head_weights, strict=True)]
    return Motion(total, np.sum(turns, axis=0))
