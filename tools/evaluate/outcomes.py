"""What a take does, measured on its landmarks and its head, with no knowledge of how its text was read."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from ...core.arrays import Array, length, unit
from ...core.motion.motion import Motion
from ...core.motion.scores import poses
from ...core.names.labels import EMOTIONS, EXPRESSIONS
from ...core.template import landmarks as lm
from ...core.template import measures
from ...core.template.head import load_template

RATE = 24


def _peaks(values: Array, prominence: float) -> int:
    return len(find_peaks(np.pad(values, 1), prominence=prominence)[0])


@dataclass(frozen=True)
class Shown:
    """(F, 93, 3) in millimetres and (F, 3) in degrees."""

    landmarks: Array
    turn: Array

    @property
    def gap(self) -> Array:
        return measures.gaps(self.landmarks, lm.LIPS).mean(axis=1)

    @property
    def jaw(self) -> Array:
        return -self.landmarks[:, lm.JAW[2], 2]

    @property
    def smile(self) -> Array:
        return self.landmarks[:, [48, 54], 2].mean(axis=1) + 0.4 * self.jaw

    @property
    def brows(self) -> Array:
        return self.landmarks[:, [21, 22], 2].mean(axis=1)

    @property
    def shut(self) -> Array:
        return measures.closure(self.landmarks / 1000, load_template().arkit)

    @property
    def gaze(self) -> Array:
        """(F, 2) leftwards and upwards."""
        return self.landmarks[:, lm.PUPILS].mean(axis=1)[:, ::2]

    @property
    def size(self) -> Array:
        return length(self.landmarks[:, : lm.PUBLIC].reshape(len(self.landmarks), -1))

    @property
    def rise_seconds(self) -> float:
        first, last = (np.argmax(self.size > share * self.size.max()) for share in (0.15, 0.8))
        return float(last - first) / RATE

    def shows(self, emotion: str) -> bool:
        """Whether its mean pose is nearest, by angle, to this of the seven emotions."""
        means = unit(np.array([poses.mean_pose(name)[: lm.PUBLIC].ravel() for name in EMOTIONS]))
        pose = self.landmarks[:, : lm.PUBLIC].mean(axis=0).ravel()
        return bool(self.size.max() > 8 and EXPRESSIONS[(means @ pose).argmax()] == emotion)


_CONDITIONS: dict[str, Callable[[Shown], object]] = {
    "smiles": lambda s: s.smile.max() > 3,
    "frowns": lambda s: s.brows.min() < -1.2,
    "sad": lambda s: s.smile.min() < -1.2 and s.brows.max() > 1.5,
    **{name: lambda s, name=name: s.shows(name) for name in ("angry", "fear", "surprise", "disgust")},
    "rests": lambda s: s.size[-12:].max() < 12,
    "bobs": lambda s: _peaks(s.jaw, 0.5) >= 4,
    "laughs": lambda s: s.smile.max() > 5 and _peaks(s.jaw, 0.7) >= 5,
    "chews": lambda s: _peaks(s.jaw, 3) >= 3 and s.gap.max() < 3,
    "swallows": lambda s: s.gap.min() < -0.7 and s.turn[:, 0].max() > 1.5 and s.jaw.max() < 5,
    "gapes": lambda s: s.gap.max() > 20,
    "lids_drop": lambda s: s.shut.max() > 0.5,
    "sighs": lambda s: (
        s.turn[:, 0].argmin() < s.turn[:, 0].argmax() and np.ptp(s.turn[:, 0]) > 4 and 1 < s.gap.max() < 10
    ),
    "sneezes": lambda s: np.diff(s.turn[:, 0]).max() > 4 and s.shut.max() > 0.9 and s.turn[:, 0].min() < -4,
    "coughs": lambda s: _peaks(s.turn[:, 0], 1.5) >= 2 and _peaks(s.gap, 1) >= 2 and s.smile.max() < 3,
    "gasps": lambda s: s.gap.max() > 8 and s.brows.max() > 2 and s.rise_seconds < 0.3,
    "trembles": lambda s: _peaks(s.jaw, 0.4) >= 8,
    "sniffs": lambda s: _peaks(s.landmarks[:, 35, 2], 0.8) >= 2,
    "puckers": lambda s: s.landmarks[:, 54, 0].min() < -2.5,
    "tongue": lambda s: s.landmarks[:, lm.TONGUE, 1].min() < -10,
    "bites": lambda s: s.landmarks[:, 57, 1].max() > 3 and s.landmarks[:, 57, 2].max() > 2,
    "flinches": lambda s: s.shut.max() > 0.5 and s.brows.min() < -1.5 and s.rise_seconds < 0.3,
    "looks_twice": lambda s: _peaks(np.abs(s.gaze[:, 0]) + np.abs(s.turn[:, 2]) / 5, 1.5) >= 2,
    "dozes": lambda s: (s.shut.min(axis=1) > 0.8).sum() > 0.4 * RATE and s.turn[:, 0].max() > 6,
    "winks": lambda s: s.shut.max() > 0.9 and s.shut.min(axis=1).max() < 0.5,
    "looks_left": lambda s: s.gaze[:, 0].max() > 3 and s.gaze[:, 0].min() > -1.5,
    "looks_right": lambda s: s.gaze[:, 0].min() < -3 and s.gaze[:, 0].max() < 1.5,
    "looks_down": lambda s: s.gaze[:, 1].min() < -1.2,
    "rolls_eyes": lambda s: s.gaze[:, 1].max() > 3 and np.ptp(s.gaze[:, 0]) > 4,
    "nods": lambda s: _peaks(s.turn[:, 0], 4) >= 1 and np.ptp(s.turn[:, 2]) < 4,
    "shakes": lambda s: s.turn[:, 2].max() > 4 and s.turn[:, 2].min() < -4,
    "tilts": lambda s: np.abs(s.turn[:, 1]).max() > 6,
    "lips_shut": lambda s: s.gap.max() < 2.5,
    "slow": lambda s: s.rise_seconds > 0.7,
    "sudden": lambda s: s.rise_seconds < 0.25,
}
_COUNTS: dict[str, Callable[[Shown], int]] = {
    "blinks": lambda s: _peaks((s.shut.min(axis=1) > 0.9) * 1.0, 0.5),
    "nods": lambda s: _peaks(s.turn[:, 0], 3),
}


def holds(outcome: str, motion: Motion) -> bool:
    """An outcome is conditions that all hold, such as `blinks=2 later:frowns`."""
    half = len(motion.landmarks) // 2
    parts = {"": slice(None), "early": slice(half), "later": slice(half, None)}
    for condition in outcome.split():
        when, _, what = condition.rpartition(":")
        name, _, count = what.partition("=")
        seen = Shown(1000 * motion.landmarks[parts[when]], np.degrees(motion.turn[parts[when]]))
        if not (_COUNTS[name](seen) == int(count) if count else _CONDITIONS[name](seen)):
            return False
    return True
