"""Long training sequences: random scores as the recorded people play them, and the captures themselves."""

import re
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import median_filter

from ...core.arrays import Array
from ...core.capture.recording import mirrored
from ...core.motion import regions, timing, units
from ...core.motion.models import pose_code
from ...core.motion.scores import people, poses, score
from ...core.motion.scores.poses import Ingredient
from ...core.names import arkit
from ...core.names.labels import EMOTIONS, EXPRESSIONS
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from . import acting, clips, recordings
from .gestures import Course

CODES_A_REGION = (9, 13, 34)
"""Brows, eyes and mouth have codes of their own, so that a network can time them apart."""
_RECORDED_SHARE = 0.5
"""Of the poses. The rest are moods and mixtures that no one was recorded in, played on a recorded course."""
_RETIMED_SHARE = 0.4


@dataclass(frozen=True)
class Rendition:
    """Each is (F, 93, 3)."""

    motion: Array
    score: Array
    """What this person was asked for."""
    outline: Array
    """What anybody would be asked for: the same with each concept's mean."""


def random_intent(rng: np.random.Generator) -> tuple[Array, Array]:
    """The (2, units) levels of one person for an emotion, a mixture or a few units, and the mean of all people."""
    kind = rng.random()
    if kind < 0.2:
        levels = units.levels(
            {str(name): rng.uniform(0.2, 1.2) for name in rng.choice(units.NAMES, rng.integers(1, 5))}
        )
        levels[rng.integers(2), np.isin(units.NAMES, units.SIDEWAYS)] = 0
        return levels, levels
    if kind < 0.7:
        wanted = [Ingredient(str(rng.choice(EMOTIONS if kind < 0.5 else EXPRESSIONS)))]
    else:
        wanted = [
            Ingredient(str(name), rng.uniform(0.3, 1.3), str(rng.choice(units.SIDES)) if rng.random() < 0.15 else None)
            for name in rng.choice(poses.NAMES, rng.integers(1, 3), replace=False)
        ]
    return np.max([each.levels(rng) for each in wanted], axis=0), np.max([each.levels() for each in wanted], axis=0)


def _lived(rng: np.random.Generator) -> tuple[Array, Array, Course]:
    """Return one person's (2, units) levels, those of a typical person, and a course that they take."""
    if rng.random() < _RECORDED_SHARE:
        emotion = str(rng.choice(people.RECORDED))
        levels, course = acting.someone(emotion, rng)
        return levels, people.levels(emotion), course
    return *random_intent(rng), acting.any_course(rng)


def composed(frames: int, rng: np.random.Generator) -> Rendition:
    """Rests, rises, holds and releases, from a flinch to a slow fade; some poses lead straight into the next."""
    keys, usual, now, is_resting = [], [], rng.uniform(0, 0.4), True
    while now < frames / timing.RATE:
        is_resting = not is_resting and rng.random() < 0.65
        levels, mean, course = _lived(rng)
        seconds = rng.uniform(0.45, 1.0) if is_resting else acting.RAMP * course.rise / timing.RATE
        if rng.random() < _RETIMED_SHARE:
            seconds = np.exp(rng.uniform(np.log(0.08), np.log(2.5)))
        keys.append(acting.Key(now, seconds, levels * (not is_resting), None if is_resting else course))
        usual.append((now, now + seconds, mean * (not is_resting)))
        now += seconds + (rng.uniform(0, 0.5) if is_resting else rng.uniform(0.2, 1.7) ** 2)
    times = np.arange(frames) / timing.RATE
    own = score.asked(score.through((key.start, key.start + key.seconds, key.levels) for key in keys), times)
    return Rendition(
        *map(units.pose, (acting.played(keys, frames, rng), own, score.asked(score.through(usual), times)))
    )


def captured_weights(held_out: bool = False) -> list[Array]:
    """(F, 52) weights of each capture and its mirror image. Blinks are taken out: they are added on request."""
    result = []
    for take in recordings.takes(held_out):
        take = take.copy()
        take[:, arkit.BLINKS] = median_filter(take[:, arkit.BLINKS], (15, 1), mode="nearest")
        result += [take, mirrored(take)]
    return result


def captured(held_out: bool = False) -> list[Array]:
    """The same as (F, 93, 3) motion."""
    return [np.tensordot(take, load_template().arkit, 1).astype(np.float32) for take in captured_weights(held_out)]


def recast(rng: np.random.Generator) -> Array:
    """(52, 93, 3) ARKit shapes in other sizes, some in each other's place: a capture's timing on another face."""
    stems = np.array([re.sub("(Left|Right)$", "", name) for name in arkit.NAMES])
    order, sizes = np.arange(len(stems)), np.ones(len(stems), np.float32)
    paired = [stem for stem in np.unique(stems) if np.sum(stems == stem) == 2 and not stem.startswith("eyeLook")]
    for _ in range(rng.integers(0, 6)):
        first, second = (stems == stem for stem in rng.choice([s for s in paired if s != "eyeBlink"], 2))
        order[first], order[second] = order[second], order[first]
    for stem in np.unique(stems):
        sizes[stems == stem] = rng.uniform(0.6, 1.5)
    sizes[arkit.INDEX["mouthClose"]] = sizes[arkit.INDEX["jawOpen"]]
    return load_template().arkit[order] * sizes[:, None, None]


def fit_code(code: pose_code.PoseCode) -> None:
    """Fill a pose code from random poses and the captures."""
    rng = np.random.default_rng(0)
    drawn = units.pose(np.array([random_intent(rng)[0] for _ in range(6000)]))
    poses = np.concatenate([drawn, drawn[:, lm.MIRROR] * lm.FLIP_X, *(take[::3] for take in captured())])
    region = regions.shares().reshape(3, 2, -1).sum(axis=1).argmax(axis=0)
    basis = np.vstack(
        [
            clips.orthonormal_modes((poses * (region == index)[:, None]).reshape(len(poses), -1), count)
            for index, count in enumerate(CODES_A_REGION)
        ]
    )
    spread = np.sqrt(np.mean((poses.reshape(len(poses), -1) @ basis.T) ** 2, axis=0))
    code.basis.copy_(torch.tensor(basis).half())
    # Halfway to white, so that the lids are not drowned by the jaw.
    code.scale.copy_(torch.tensor(0.5 * np.sqrt(spread * spread.max())).half())
