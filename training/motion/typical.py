"""Brings the recorded apexes to real people's sizes. The tracker understates the upper face, and misses the nose."""

from functools import cache

import numpy as np
from scipy.optimize import brentq, lsq_linear

from ...core.arrays import Array, unit
from ...core.motion import timing, units
from ...core.motion.scores.people import RECORDED
from ...core.motion.scores.poses import Ingredient
from ...core.template import landmarks as lm
from ...core.template import measures
from ...core.template.head import load_template
from .. import loop
from ..spaces import principal_modes
from . import gestures
from .gestures import Gesture

SIZES = {
    "happy": (30, -22, 0, 11),
    "sad": (3, -4, 2.4, 0),
    "angry": (-8, -21, -3.1, 0),
    "surprise": (-10, 20, 8.4, 28),
    "disgust": (-3, -37, -5.3, 0),
}
"""Medians of 284 posed apexes of CK+ (Lucey and others, 2010), in the measures of `sizes_of`."""
TOLERANCES = (7, 10, 2.5, 5)
_GAP = 3
_SIZE_DEVIATIONS = np.array(TOLERANCES) / 4
_TRACKERS_SAY = {"happy": 0.7, "surprise": 0.7, "disgust": 0.35, "fear": 0.3, "sad": 0.15, "angry": 0.15}
"""The share of the recordings in a typical apex, beside the recipe: small where the tracker misses the emotion."""
_LEVEL_DEVIATION, _LEVEL_SHARE = 0.14, 0.05
"""How far a unit may go from that mixture to meet the sizes: by this level, and by this share of its own."""
_TRACE_LEVEL = 0.025
_TO_READ = {"angry": {"corner_down": 0.3}, "sad": {"inner_brow": 0.8, "corner_down": 1.15}}
"""The least levels at which they read on a character whose lips curl up at rest. Chosen by eye."""
_APART_DEGREES = 16
"""How far a person's apex is from the typical one. The recordings' own spread is mostly noise and mixed feelings."""
_MOST_DEVIATIONS, _MOST_SPREAD = 2, 0.7
_UNSEEN = {"disgust": ("nose", "upper_lip")}
"""The tracker misses these units, so what it finds of them says nothing of a person. They keep the typical level."""
_MISTAKEN = {"surprise": ("lids", "cheek", "press")}
"""The tracker's errors in a wide-open face."""
_SIZE_POWER, _SIZE_RANGE = 0.5, (0.8, 1.25)
_LEAN_SHARE, _NOISE_LEVEL = 0.7, 0.3
_MODES = 12
_COMPOSED_PEOPLE = 200
_RISE_WITHOUT_RECORDINGS = (0.6, 0.5)
"""Seconds, and the deviation of their logarithm."""


def sizes_of(rest: Array, offsets: Array) -> Array:
    """Return (..., 4) for (68, 3) landmarks and (..., L, 3) offsets, with the eyes 63 mm apart.

    They are the changes in the mouth's width and the eyes' height in percent, and in the height of the inner brows and
    the gap of the lips in millimetres.
    """
    millimetres = 63 / np.linalg.norm(rest[lm.LEFT_EYE].mean(axis=0) - rest[lm.RIGHT_EYE].mean(axis=0))

    def width_and_height(points: Array) -> Array:
        height = sum(measures.gaps(points, lids).sum(axis=-1) for lids in lm.LIDS)
        return np.stack([np.diff(points[..., lm.MOUTH_CORNERS, 0])[..., 0], height], axis=-1)

    heights = np.stack(
        [offsets[..., lm.INNER_BROWS, 2].mean(axis=-1), measures.gaps(offsets, lm.LIPS)[..., 1]], axis=-1
    )
    return np.concatenate([100 * width_and_height(offsets) / width_and_height(rest), millimetres * heights], axis=-1)


def _of(emotion: str, held_out: bool = False) -> list[Gesture]:
    return [each for each in gestures.recorded(held_out) if each.emotion == emotion]


def _norm(levels: Array) -> Array:
    return np.linalg.norm(gestures.seen(levels), axis=-1)


def _shapes(apexes: Array) -> Array:
    """Return (S, units) the (S, 2, units) apexes at one size, and alike on both sides."""
    return apexes.mean(axis=1) / _norm(apexes)[:, None]


def _sized(emotion: str, start: Array) -> Array:
    """Return the (units,) levels near `start` that have an emotion's sizes."""
    effects = sizes_of(load_template().landmarks, units.shapes().sum(axis=0)).T / _SIZE_DEVIATIONS[:, None]
    is_used = (start > _TRACE_LEVEL) & ~np.isin(units.NAMES, _MISTAKEN.get(emotion, ()))
    if SIZES[emotion][_GAP] == 0:
        is_used &= ~np.isin(units.NAMES, gestures.GROUPS["opening"])
        # Lips that are pressed together have no gap, however hard.
        effects[_GAP] *= effects[_GAP] @ (start * is_used) > 0
    firmness = 1 / (_LEVEL_DEVIATION + _LEVEL_SHARE * start[is_used])
    rows = np.vstack([effects[:, is_used], np.diag(firmness)])
    wanted = np.concatenate([SIZES[emotion] / _SIZE_DEVIATIONS, firmness * start[is_used]])
    levels = np.zeros(len(units.NAMES))
    levels[is_used] = lsq_linear(rows, wanted, bounds=(units.levels(_TO_READ.get(emotion, {}))[0, is_used], np.inf)).x
    return levels


@cache
def typical(emotion: str) -> Array:
    """Return (2, units) the levels nearest to a mixture of the people's and the recipe's that have the right sizes."""
    recipe = Ingredient(emotion, is_textbook=True).levels()
    start = recipe[0]
    if posed := [each.apex for each in _of(emotion) if not each.is_felt]:
        mean = _shapes(np.array(posed)).mean(axis=0)
        start = start + _TRACKERS_SAY[emotion] * (mean * _norm(recipe) / _norm(np.tile(mean, (2, 1))) - start)
    if emotion in SIZES:
        start = _sized(emotion, start)
    return np.tile(start, (2, 1)).astype(np.float32)


@cache
def _training_apexes(emotion: str) -> Array:
    """Return (S, 2, units) as the tracker saw them, or as the recipe gives them if there are no recordings."""
    rng = np.random.default_rng(0)
    recipe = Ingredient(emotion, is_textbook=True)
    return np.array([each.apex for each in _of(emotion)] or [recipe.levels(rng) for _ in range(_COMPOSED_PEOPLE)])


def _calibrated(emotion: str, apexes: Array, spread: float) -> Array:
    known = _shapes(_training_apexes(emotion))
    deviations = (_shapes(apexes) - np.median(known, axis=0)) / known.std(axis=0).clip(1e-6)
    shares = (1 + spread * deviations.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS)).clip(0)
    right, left = apexes.swapaxes(0, 1)
    lean = _LEAN_SHARE * (left - right) / (left + right + _NOISE_LEVEL) * ~units.EVEN
    levels = typical(emotion) * shares[:, None] * np.stack([1 - lean, 1 + lean], axis=1)
    sizes = ((_norm(apexes) / np.median(_norm(_training_apexes(emotion)))) ** _SIZE_POWER).clip(*_SIZE_RANGE)
    levels *= (_norm(typical(emotion)) / _norm(levels))[:, None, None]
    levels = np.where(np.isin(units.NAMES, _UNSEEN.get(emotion, ())), typical(emotion), levels)
    return (levels * sizes[:, None, None]).astype(np.float32)


@cache
def _spread(emotion: str) -> float:
    def too_far(spread: float) -> float:
        seen = unit(gestures.seen(_calibrated(emotion, _training_apexes(emotion), spread)))
        cosines = seen @ unit(gestures.seen(typical(emotion)))
        return float(np.degrees(np.arccos(cosines.clip(-1, 1))).mean() - _APART_DEGREES)

    return float(brentq(too_far, 0, _MOST_SPREAD, xtol=1e-3)) if too_far(_MOST_SPREAD) > 0 else _MOST_SPREAD


def calibrated(emotion: str, apexes: Array) -> Array:
    """Return (S, 2, units) apexes that differ from the typical one in the ways in which these tracked ones do."""
    return _calibrated(emotion, apexes, _spread(emotion))


@cache
def apexes(emotion: str) -> Array:
    """Return (S, 2, units) those of all the training people, in the order of their gestures."""
    return calibrated(emotion, _training_apexes(emotion))


def build() -> None:
    """Write `weights/people.npz`."""
    modes = []
    for emotion in RECORDED:
        deviations = apexes(emotion) - typical(emotion)
        modes.append(principal_modes(np.concatenate([deviations, deviations[:, ::-1]]), _MODES))
    timed = [(each.emotion, each.course.settled / timing.RATE) for each in gestures.recorded() if each.course]
    seconds, deviation = np.full(len(RECORDED) + 1, _RISE_WITHOUT_RECORDINGS[0]), _RISE_WITHOUT_RECORDINGS[1]
    if timed:
        emotions, times = map(np.array, zip(*timed, strict=True))
        seconds = np.array([*(np.median(times[emotions == emotion]) for emotion in RECORDED), np.median(times)])
        deviation = float(np.log(times).std())
    arrays = {"typical": list(map(typical, RECORDED)), "modes": modes, "rise_seconds": seconds}
    loop.ship(
        "people", {name: np.array(each, np.float32) for name, each in (arrays | {"rise_deviation": deviation}).items()}
    )
