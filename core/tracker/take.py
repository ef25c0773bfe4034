"""From a tracked video to a whole take at the scene's frame rate."""

from dataclasses import dataclass, fields, replace

import numpy as np
import scipy
from scipy import ndimage

from ..arrays import Array
from ..capture.mended_weights import weight_changes
from ..motion.generate import fill
from ..names import arkit
from ..speech import articulation
from ..speech.sound import Heard
from ..template import landmarks as lm
from ..template import measures
from ..template.head import load_template
from . import rest, solving
from .measuring import Measured

_COVERED_COLOUR, _COVERED_SHARE = 0.3, 0.2
"""A face is covered where more than this share of its points has a colour that is this far from any usual one."""
_USUAL_SECONDS = 3.0
_EDGE_SECONDS = 0.07
"""Beside a gap, the face is half hidden."""
_SHORTEST_SIGHT_SECONDS = 0.2
_LONGEST_FILL_SECONDS, _RELAXING_SECONDS = 2.0, 0.6
"""In a longer gap, and before and after the face is seen, it goes to rest in this time."""
_CONTEXT_FRAMES = 8
_SAME_VOICE = 0.3
"""The correlation of the heard and the seen lips from which the voice is this face's."""
_MOST_LAG_SECONDS = 0.15
_SHUT_BLINK, _CLOSED_METRES = 0.6, 0.001


@dataclass(frozen=True)
class SolvedTake:
    weights: Array
    """(F, 52)"""
    turn: Array
    """(F, 3)"""


def _covered(measured: Measured, rate: float) -> Array:
    """Return (F,) whether something is in front of the face. Its points are then a guess, however sure."""
    seen = np.flatnonzero(measured.found)
    result = np.zeros(len(measured.found), bool)
    span = round(_USUAL_SECONDS * rate)
    for first in range(0, len(seen), span):
        own = measured.colours[seen[first : first + span]].astype(np.float32)
        around = measured.colours[seen[max(first - span, 0) : first + 2 * span]].astype(np.float32)
        # Light and the turn of the head change for good; a hand comes and goes.
        usual = [np.median(part, axis=0) for part in (around, around[:span], around[-span:])]
        shares = [np.mean(np.abs(own - each).mean(axis=2) > _COVERED_COLOUR, axis=1) for each in usual]
        result[seen[first : first + span]] = np.min(shares, axis=0) > _COVERED_SHARE
    return result


def trusted(measured: Measured, rate: float) -> Measured:
    """Return it with only those frames as found that show the face plainly, unless that leaves none."""
    is_lost = ndimage.maximum_filter1d(~measured.found | _covered(measured, rate), 2 * round(_EDGE_SECONDS * rate) + 1)
    found = ndimage.grey_opening(~is_lost, round(_SHORTEST_SIGHT_SECONDS * rate))
    return replace(measured, found=found) if found.any() else measured


def gaps(found: Array) -> Array:
    """Return (G, 2) the first frame of each stretch without the face, and the one after its last."""
    return np.flatnonzero(np.diff(np.pad(~found, 1))).reshape(-1, 2)


def closures(heard: Heard, measured: Measured, rate: float) -> Array:
    """Return (F,) from 0 to 1 where the voice says p, b or m, or zeros if the voice is another's."""
    seconds = np.arange(len(measured.found)) / rate
    seen = measures.gaps(measured.landmarks, lm.LIPS)[:, 1]
    best, lips_shut = _SAME_VOICE, np.zeros(len(seconds), np.float32)
    most = round(_MOST_LAG_SECONDS * rate)
    mouth = articulation.articulate(heard, seconds, 1.0)
    for lag in range(-most, most + 1):
        opening, speaking, shut = (
            ndimage.shift(each, lag, order=0) for each in (mouth.opening, mouth.speaking, mouth.shut)
        )
        both = measured.found & (speaking > 0.5)
        if both.sum() > most and opening[both].std() * seen[both].std() > 0:
            alike = np.corrcoef(opening[both], seen[both])[0, 1]
            if alike > best:
                best, lips_shut = alike, shut.astype(np.float32)
    return lips_shut


def _bridged(weights: Array, turn: Array, found: Array, rate: float) -> SolvedTake:
    """Fill in the frames without the face."""
    known, relaxing = found.copy(), round(_RELAXING_SECONDS * rate)
    for first, end in gaps(found):
        is_inside = (first > 0, end < len(found))
        if end - first > _LONGEST_FILL_SECONDS * rate or not all(is_inside):
            own = slice(first + relaxing * is_inside[0], max(end - relaxing * is_inside[1], 0))
            known[own], weights[own], turn[own] = True, 0, 0
    weights, turn = fill.carried_over(weights, known), fill.carried_over(turn, known)
    rng = np.random.default_rng(0)
    for first, end in gaps(known):
        own = slice(max(first - _CONTEXT_FRAMES, 0), end + _CONTEXT_FRAMES)
        carried = np.tensordot(weights[own], load_template().arkit, 1)
        change = weight_changes(fill.fill(carried, known[own], rate, rng) - carried)
        weights[own] += change * ~known[own, None] * weights[own].any(axis=0)
    return SolvedTake(weights.clip(0, 1), turn)


def _resampled(take: SolvedTake, frames: Array) -> SolvedTake:
    """Read it at (K,) places between its frames. Each blink and each closure of the lips is whole on the nearest."""
    own = np.arange(len(take.weights))
    weights, turn = (
        np.column_stack([np.interp(frames, own, column) for column in each.T]) for each in (take.weights, take.turn)
    )
    blinks = scipy.signal.find_peaks(take.weights[:, arkit.BLINKS].min(axis=1), height=_SHUT_BLINK)[0]
    gap = take.weights @ measures.gaps(load_template().arkit, lm.LIPS)[:, 1]
    closures = scipy.signal.find_peaks(-gap, height=-_CLOSED_METRES, prominence=2 * _CLOSED_METRES)[0]
    for peaks, stems in ((blinks, ("eyeBlink",)), (closures, ("mouth", "jaw"))):
        columns = np.flatnonzero([name.startswith(stems) for name in arkit.NAMES])
        nearest = np.round(np.interp(peaks, frames, np.arange(len(frames)))).astype(int)
        weights[np.ix_(nearest, columns)] = take.weights[np.ix_(peaks, columns)]
    return SolvedTake(weights.astype(np.float32), turn.astype(np.float32))


def solved(
    measured: Measured, rate: float, lips_shut: Array, frames: Array, neutral: float | None = None
) -> SolvedTake:
    """Return the take at (K,) places between the tracked frames. `neutral` is a place at which the face rests."""
    seen = np.flatnonzero(measured.found)
    at_rest = (
        rest.found(measured, rate)
        if neutral is None
        else rest.on_frames(measured, seen[[np.abs(seen - neutral).argmin()]])
    )
    weights = np.zeros((len(measured.found), len(arkit.NAMES)), np.float32)
    turn = np.zeros((len(weights), 3), np.float32)
    for first, end in gaps(~measured.found):
        own = Measured(*(getattr(measured, each.name)[first:end] for each in fields(measured)))
        weights[first:end] = solving.weights_of(own, at_rest, rate, lips_shut[first:end])
        turn[first:end] = solving.turn_of(own, at_rest, rate)
    return _resampled(_bridged(weights, turn, measured.found, rate), frames)
