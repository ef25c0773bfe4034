"""Long training sequences: beats of composed poses with recorded timing, and the captures themselves."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d, median_filter

from ...core import arkit, template
from ...core import landmarks as lm
from ...core.arrays import Array
from ...core.capture.recording import mirrored
from ...core.labels import EXPRESSIONS
from ...core.motion import codes, concepts, regions
from ...core.motion.concepts import Ingredient
from ...core.motion.timing import resample
from . import clips, recordings

NO_LABEL = len(EXPRESSIONS)
_TAKES_A_CONCEPT = 200


@dataclass(frozen=True)
class Performance:
    motion: Array
    """(F, 93, 3)"""
    labels: Array
    """(F,) the label that a frame holds at its apex, else NO_LABEL."""


@cache
def apex_halves() -> Array:
    """(200, 2 * concepts, 93, 3) random takes of the pose that goes with each entry of a signal."""
    rng, takes = np.random.default_rng(0), []
    for _ in range(_TAKES_A_CONCEPT):
        poses = [(name, clips.apex(name, rng)) for name in concepts.NAMES]
        sided = [
            (p[lm.MIRROR] * lm.FLIP_X, p) if name in concepts.ONE_SIDED else regions.halves(p) for name, p in poses
        ]
        takes.append(np.stack(sided, axis=1).reshape(-1, lm.COUNT, 3))
    return np.array(takes, np.float32)


def random_intent(rng: np.random.Generator) -> tuple[Array, int]:
    """A signal, and its label if it is one label at full strength."""
    if rng.random() < 0.55:
        label = int(rng.integers(len(EXPRESSIONS)))
        return concepts.signal([Ingredient(EXPRESSIONS[label])]), label
    names = rng.choice(concepts.NAMES, rng.integers(1, 3), replace=False)
    sides = [rng.choice(concepts.SIDES) if rng.random() < 0.15 else None for _ in names]
    # A label on its own stays clearly below full strength, so that the classifier's two cases do not overlap.
    most = [0.7 if len(names) == 1 and name in EXPRESSIONS else 1.0 for name in names]
    return concepts.signal(
        [Ingredient(n, rng.uniform(0.25, m), s) for n, m, s in zip(names, most, sides, strict=True)]
    ), NO_LABEL


def pose_for(signal: Array, rng: np.random.Generator) -> Array:
    used = np.flatnonzero(signal)
    return np.tensordot(signal[used], apex_halves()[rng.integers(_TAKES_A_CONCEPT), used], 1)


def _wavering(frames: int, rng: np.random.Generator) -> Array:
    """(frames, 6) recorded drift, played back and forth if it is too short, from 0 to 0."""
    held = gaussian_filter1d(clips.recorded(recordings.gestures().holds, rng), 1, axis=0)
    held = np.pad(held, ((0, frames), (0, 0)), "reflect")[:frames]
    return (held - np.linspace(held[0], held[-1], frames)) * np.hanning(frames)[:, None] ** 0.5


def composed(frames: int, rng: np.random.Generator) -> Performance:
    """Rests, rises, holds and releases; a third of the beats lead straight into the next."""
    rest, found = np.zeros((lm.COUNT, 3), np.float32), recordings.gestures()
    labels: list[int] = []
    pieces, pose = [], rest
    while len(labels) < frames:
        relaxing = pose is not rest and rng.random() < 0.67
        signal, label = random_intent(rng)
        following = rest if relaxing else pose_for(signal, rng)
        progress = clips.recorded(found.releases if relaxing else found.rises, rng)
        held = int(
            rng.integers(3, 14) if relaxing else rng.choice([rng.integers(4, 35), rng.integers(35, 80)], p=[0.75, 0.25])
        )
        pieces += [
            pose + (following - pose) * regions.spread(progress),
            following * (1 + regions.spread(_wavering(held, rng))),
        ]
        label = NO_LABEL if relaxing else label
        labels += [*np.where(progress.mean(axis=1) > 0.9, label, NO_LABEL), *[label] * held]
        pose = following
    return Performance(np.concatenate(pieces)[:frames], np.array(labels[:frames]))


def captured(held_out: bool = False) -> list[Array]:
    """(F, 93, 3) motion of each capture and its mirror image. Blinks are taken out: they are added on request."""
    result = []
    for take in recordings.takes(held_out):
        take, blinks = take.copy(), [arkit.INDEX["eyeBlinkLeft"], arkit.INDEX["eyeBlinkRight"]]
        take[:, blinks] = median_filter(take[:, blinks], (15, 1), mode="nearest")
        result += [np.tensordot(each, template.load().arkit, 1).astype(np.float32) for each in (take, mirrored(take))]
    return result


def timed_curve(curves: list[Array], frames: int, rng: np.random.Generator) -> Array:
    """(frames, 6) a recorded rise or release, cut to where it really moves, so that it ends when it is told to."""
    curve = resample(curves[rng.integers(len(curves))], 60)
    moving = np.flatnonzero((curve.mean(axis=1) > 0.01) & (curve.mean(axis=1) < 0.95))
    curve = resample(curve[moving[0] : moving[-1] + 1], frames)
    return ((curve - curve[0]) / np.maximum(curve[-1] - curve[0], 0.2)).clip(0, 1)


def fit_code(code: codes.PoseCode) -> None:
    """Fill a pose code from the concepts and the captures."""
    whole = apex_halves()[:40].reshape(40, 2, -1, lm.COUNT * 3)
    rows = np.concatenate(
        [*whole[:, 0], *whole[:, 1], *whole.sum(axis=1), *(take[::6].reshape(-1, lm.COUNT * 3) for take in captured())]
    )
    basis = clips.orthonormal_modes(rows, codes.SIZE)
    spread = np.sqrt(np.mean((rows @ basis.T) ** 2, axis=0))
    code.basis.copy_(torch.tensor(basis).half())
    # Halfway to white, so that the lids are not drowned by the jaw.
    code.scale.copy_(torch.tensor(0.5 * np.sqrt(spread * spread[0])).half())
