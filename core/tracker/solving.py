"""Solves what the tracker has measured to ARKit's weights, from landmarks and scores together."""

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening, maximum_filter1d
from scipy.spatial.transform import Rotation

from ..arrays import Array, length, ramp
from ..curves.key_weights import solve_weights
from ..names import arkit
from ..template import landmarks as lm
from ..template import measures, seen_from_the_front
from ..template.head import load_template
from .measuring import Measured
from .rest import Rest, by_shape
from .steadying import beyond, steadied

_SCORE_POWER, _SCORE_FLOOR = 0.6, 0.01
"""Scores come out of a sigmoid, which presses faint expressions flat. A power lifts them again."""
_GAINS = by_shape({"browDown": 1.7, "eyeWide": 2.0, "mouthFunnel": 1.5, "mouthFrown": 1.8, "jawOpen": 1.1}, 1.0)
"""Against an iPhone, the tracker's scores of the first four reach only a third of their size."""
_SCORES_SAY = by_shape(
    {
        **dict.fromkeys(("cheekSquint", "noseSneer", "mouthFrown", "mouthStretch"), 0.15),
        **dict.fromkeys(("jawOpen", "mouthSmile", "browInnerUp", "browOuterUp", "browDown", "mouthPucker"), 4.0),
    },
    1.0,
)
"""How much a score counts beside the landmarks of its shape. The first four hardly follow a real face."""
_FROM_SCORES_ALONE = by_shape({"eyeLook": 1}).astype(bool)
_UNSEEN = by_shape(dict.fromkeys(("tongueOut", "cheekPuff", "jawForward", "mouthClose", "eyeBlink"), 1)).astype(bool)
"""Blinks and closed lips are worked out apart, and the rest does not show from the front."""
_MISTAKEN = {"browDown": {"mouthSmile": 1.1}, "mouthFrown": {"mouthSmile": 2.0, "jawOpen": 2.0}}
"""The tracker sees lowered brows in any smile, and a frown in any open mouth. Each fades as those weights grow."""
_WAVERING, _WAVERING_NOISE = by_shape({"mouthPucker": 1, "brow": 1, "eyeWide": 1, "eyeSquint": 1}) > 0, 0.06
_SIDES_AGREE = 0.3
_SCORE_NOISE, _LANDMARK_NOISE_METRES, _WEIGHT_NOISE, _TURN_NOISE = 0.025, 0.00025, 0.02, np.radians(0.22)
_GAZE_NOISE, _LID_NOISE, _GAP_NOISE_METRES = 0.05, 0.025, 0.0002
_SHUT_RANGE = (0.45, 0.8)
"""The tracker never sees an eye quite shut. This person's deepest closure counts as shut, within this range."""
_LID_LANDMARKS_SAY = 0.25
_BLINK_SECONDS = 0.5
_A_BLINK = (0.4, 0.65)
"""A quick closure this deep begins to count as a whole blink, and is one."""
_WINK = (0.2, 0.45)
"""Lids that differ by less than the first go together, and from the second on each goes alone."""
_USUAL_GAP_METRES, _WIDEST_RESTING_GAP_METRES = 0.0012, 0.003
_JAW, _CLOSE = arkit.INDEX["jawOpen"], arkit.INDEX["mouthClose"]
_PARTING = by_shape({"mouthLowerDown": 1, "mouthUpperUp": 0.4})
_OPENERS = by_shape(dict.fromkeys(("mouthLowerDown", "mouthUpperUp", "mouthFunnel", "noseSneer"), 1)).astype(bool)
_PRESSED_METRES = 0.0005
_MAY_CLOSE_METRES = (0.008, 0.004)
"""Lips that are seen further apart than the first are not closed for a voice, which may be another's."""
_FRAMES_AT_ONCE = 2000


def _gap(landmarks: Array) -> Array:
    return measures.gaps(landmarks, lm.LIPS)[..., 1]


@cache
def _system() -> tuple[Array, Array, Array]:
    """Return the (52, 204) measures of the shapes, the (52, 52) matrix to solve, and the scores' (52,) pull."""
    shapes = seen_from_the_front.measured(load_template().arkit[:, : lm.PUBLIC])
    gram = shapes @ shapes.T / lm.PUBLIC
    sizes = np.diag(gram)
    is_paired = by_shape(dict.fromkeys(("mouthLeft", "mouthRight", "jawLeft", "jawRight"), 0), 1)
    apart = (np.eye(len(gram)) - np.eye(len(gram))[arkit.MIRROR]) * (_SIDES_AGREE * sizes * is_paired)
    return shapes, gram + apart + np.diag(_SCORES_SAY * sizes), _SCORES_SAY * sizes


def _blinks(measured: Measured, rest: Rest, scores: Array, rate: float) -> Array:
    """Return (F, 2) how shut the right and the left eye are."""
    heights = [
        measures.gaps(measured.landmarks, lids).mean(1) / measures.gaps(rest.landmarks, lids).mean() for lids in lm.LIDS
    ]
    shut = scores[:, arkit.BLINKS] + _LID_LANDMARKS_SAY * (1 - np.transpose(heights) - scores[:, arkit.BLINKS])
    both = shut.mean(axis=1, keepdims=True)
    shut = both + (shut - both) * ramp(np.ptp(shut, axis=1, keepdims=True), *_WINK)
    shut = beyond(steadied(shut, _LID_NOISE, rate).clip(0), _LID_NOISE)
    span = round(_BLINK_SECONDS * rate) + 1
    lowered = grey_opening(shut, (span, 1))
    deepest = np.clip(0.9 * shut[(shut - lowered).max(axis=1) > _A_BLINK[0] / 2].max(initial=0), *_SHUT_RANGE)
    lowered, quick = (lowered / deepest).clip(0, 1), (shut - lowered) / deepest
    # A blink often shuts between two frames.
    peaks = maximum_filter1d(quick, span // 2, axis=0)
    whole = quick / peaks.clip(1e-6) * (1 - lowered)
    return (lowered + quick + ramp(peaks, *_A_BLINK) * (whole - quick)).clip(0, 1)


def _of_the_shapes(offsets: Array, scores: Array, known: Array) -> Array:
    """Return (F, 52) weights for (F, 68, 3) offsets that hold the `known` (F, 52) weights already."""
    shapes, gram, pull = _system()
    is_solved = ~(_UNSEEN | _FROM_SCORES_ALONE)
    products = (seen_from_the_front.measured(offsets) - known @ shapes) @ shapes.T / lm.PUBLIC + pull * scores
    weights = known.copy()
    for first in range(0, len(weights), _FRAMES_AT_ONCE):
        own = slice(first, first + _FRAMES_AT_ONCE)
        weights[own, is_solved] = solve_weights(
            gram[np.ix_(is_solved, is_solved)], products[own, is_solved], np.ones(is_solved.sum()), smoothness=0
        )
    return weights


def with_gap(weights: Array, wanted: Array) -> Array:
    """Return (F, 52) weights whose lips are (F,) metres apart. The jaw gives way last."""
    gaps = _gap(load_template().arkit)
    result = weights + np.outer((wanted - weights @ gaps).clip(0) / (_PARTING @ gaps), _PARTING)
    opened = result[:, _OPENERS] @ gaps[_OPENERS]
    result[:, _OPENERS] *= 1 - ((result @ gaps - wanted) / opened.clip(1e-6)).clip(0, 1)[:, None]
    result[:, _CLOSE] += ((wanted - result @ gaps) / gaps[_CLOSE]).clip(0, result[:, _JAW] - result[:, _CLOSE])
    return result.clip(0, 1)


def _lifted(scores: Array, at_rest: Array) -> Array:
    """Return (F, 52) scores that are 0 at rest, and about in proportion to what the face does."""
    lifted, lifted_rest = ((each + _SCORE_FLOOR) ** _SCORE_POWER for each in (scores, at_rest))
    return (lifted - lifted_rest) / (1 - lifted_rest).clip(0.2)


def _without_mistakes(weights: Array) -> Array:
    weights = weights.copy()
    for mistaken, causes in _MISTAKEN.items():
        weights[:, by_shape({mistaken: 1}) > 0] *= ramp((weights * by_shape(causes)).max(axis=1, keepdims=True), 1, 0)
    return weights


def of_a_stranger(measured: Measured, usual_scores: Array) -> Array:
    """Return (F, 52) from the scores alone, given the (52,) highest that most people have at rest."""
    weights = _without_mistakes((_GAINS * _lifted(measured.scores, usual_scores)).clip(0, 1))
    weights[:, arkit.BLINKS] = (weights[:, arkit.BLINKS] / np.mean(_SHUT_RANGE)).clip(0, 1)
    return with_gap(weights, (_gap(measured.landmarks) - _USUAL_GAP_METRES).clip(0))


def weights_of(measured: Measured, rest: Rest, rate: float, lips_shut: Array) -> Array:
    """Return (F, 52) for frames that all show the face. `lips_shut` (F,) is where a voice says p, b or m."""
    head = load_template()
    scale = length(np.diff(head.landmarks[lm.EYE_CORNERS[[0, 3]]], axis=0)) / length(
        np.diff(rest.landmarks[lm.EYE_CORNERS[[0, 3]]], axis=0)
    )
    offsets = (measured.landmarks - rest.landmarks)[:, : lm.PUBLIC] * scale
    scores = _lifted(measured.scores, rest.scores)
    known = np.zeros(scores.shape)
    known[:, arkit.BLINKS] = _blinks(measured, rest, scores, rate)
    known[:, _FROM_SCORES_ALONE] = _gaze(measured.scores - rest.scores, known[:, arkit.BLINKS].max(axis=1), rate)
    steady = steadied(offsets.reshape(len(offsets), -1), _LANDMARK_NOISE_METRES, rate).reshape(offsets.shape)
    weights = _of_the_shapes(steady, _GAINS * steadied(scores, _SCORE_NOISE, rate).clip(0), known)
    weights[:, _WAVERING] = steadied(weights[:, _WAVERING], _WAVERING_NOISE, rate).clip(0)
    weights = _without_mistakes(weights)
    weights = rest.unrested + (1 - rest.unrested) * beyond(weights, _WEIGHT_NOISE)
    # A lid that follows the gaze down is no blink.
    lowered = measures.closure(np.tensordot(known * _FROM_SCORES_ALONE, head.arkit, 1), head.arkit).clip(0)
    weights[:, arkit.BLINKS] *= 1 - (lowered * ramp(weights[:, arkit.BLINKS], 1, 0.5))
    at_rest = max(float(_gap(rest.landmarks) * scale[0]) - _WIDEST_RESTING_GAP_METRES, 0) * rest.unrested.any()
    gap = beyond(steadied(_gap(offsets)[:, None], _GAP_NOISE_METRES, rate)[:, 0].clip(0), _GAP_NOISE_METRES) + at_rest
    closing = lips_shut * ramp(gap, *_MAY_CLOSE_METRES)
    return with_gap(weights, gap * (1 - closing) - _PRESSED_METRES * closing).astype(np.float32)


def _gaze(changes: Array, shut: Array, rate: float) -> Array:
    """Return (F, 8) weights of the eyeLook shapes, from (F, 52) changes of the scores. Both eyes go together."""
    names = np.array(arkit.NAMES)[_FROM_SCORES_ALONE]
    leftwards = {"eyeLookOutLeft": 1, "eyeLookInRight": 1, "eyeLookInLeft": -1, "eyeLookOutRight": -1}
    ways = np.array([(leftwards.get(name, 0), ("Up" in name) - ("Down" in name)) for name in names])
    gaze = changes[:, _FROM_SCORES_ALONE] @ ways / 2
    # A falling lid looks like a glance down, so the gaze stays as it was through a blink.
    is_open = gaussian_filter1d(ramp(shut, 0.2, 0.4), 0.04 * rate, mode="nearest") < 0.1
    frames = np.arange(len(gaze))
    gaze = (
        np.column_stack([np.interp(frames, frames[is_open], way[is_open]) for way in gaze.T])
        if is_open.any()
        else 0 * gaze
    )
    return (beyond(steadied(gaze, _GAZE_NOISE, rate), _GAZE_NOISE) @ ways.T).clip(0, 1)


def turn_of(measured: Measured, rest: Rest, rate: float) -> Array:
    """Return (F, 3) rotation vectors of the head from its rest, about its own axes."""
    turn = (Rotation.from_rotvec(rest.turn).inv() * Rotation.from_rotvec(measured.turn)).as_rotvec()
    return beyond(steadied(turn, _TURN_NOISE, rate), _TURN_NOISE).astype(np.float32)
