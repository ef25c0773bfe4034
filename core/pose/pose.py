"""A pose as the artist describes it: sliders, words and pinned landmarks."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ... import MienError
from ..arrays import Array, length, unit
from ..curves.key_weights import few_keys, solve_weights
from ..motion import timing, units
from ..motion.generate import from_text
from ..motion.motion import Length
from ..motion.scores import people, poses
from ..motion.scores.poses import Ingredient
from ..names import arkit
from ..names.labels import EXPRESSIONS
from ..template import landmarks as lm
from ..template import measures
from ..template.head import load_template
from ..text import prompt

SHAPES = (*EXPRESSIONS, *arkit.NAMES)
_EYES_CENTRE, _GAZE_METRES = np.array([0, 0.012, 0]), 0.07
_LOOKS = [index for index, name in enumerate(arkit.NAMES) if name.startswith("eyeLook")]
_ACTED_FRAMES = 45
_AS_PEOPLE_DO = "as_people_do"
"""The field that poses of formats 1 and 2 lack."""
Offset = tuple[float, float, float]


@cache
def _shape(name: str) -> Array:
    return load_template().arkit[arkit.INDEX[name]] if name in arkit.INDEX else poses.mean_pose(name)


@lru_cache(16)
def _described(text: str) -> Array:
    """(93, 3) the pose that a text ends in, or the height of its action."""
    read = prompt.understand(text)
    if not any(stage.acts for stage in read.stages):
        return read.stages[-1].pose()
    landmarks = from_text.performed(read, Length(_ACTED_FRAMES, timing.RATE, True), np.random.default_rng(0)).landmarks
    return landmarks[length(landmarks).sum(axis=1).argmax()]


@dataclass(frozen=True)
class Pose:
    shapes: Mapping[str, float] = field(default_factory=dict)
    """Weights of expressions and of ARKit's shapes."""
    text: str = ""
    pins: Mapping[int, Offset] = field(default_factory=dict)
    """How far landmarks of one character are from rest, in metres in the template's frame."""
    free: tuple[Offset, ...] = ()
    """Offsets of all 93 landmarks that no slider explains, or none. They suit any character."""

    @classmethod
    def of_motion(cls, motion: Array) -> "Pose":
        """(93, 3) landmark motion, with as much of it as can be on a few of ARKit's sliders."""
        shapes = load_template().arkit.reshape(len(arkit.NAMES), -1)
        gram, products, twins = (
            shapes @ shapes.T / lm.COUNT,
            motion.reshape(1, -1) @ shapes.T / lm.COUNT,
            np.array(arkit.MIRROR),
        )
        chosen, weights = few_keys(gram, products, np.ones(len(gram)), twins), np.zeros(len(gram))
        if chosen.any():
            weights[chosen] = solve_weights(gram[np.ix_(chosen, chosen)], products[:, chosen], np.ones(chosen.sum()))[0]
        return cls({arkit.NAMES[i]: round(float(weights[i]), 2) for i in np.flatnonzero(weights > 0.05)}).showing(
            motion
        )

    def unpinned(self) -> Array:
        """(93, 3) landmark motion without the pins."""
        motion = np.array(self.free, np.float32) if self.free else np.zeros((lm.COUNT, 3), np.float32)
        motion += _described(self.text) if self.text else 0
        return motion + sum(weight * _shape(name) for name, weight in self.shapes.items())

    def showing(self, motion: Array) -> "Pose":
        """With the same sliders and no pins, and whatever else it takes to make this (93, 3) motion."""
        plain = Pose(self.shapes, self.text)
        left = (motion - plain.unpinned()).astype(float).round(6)
        return replace(plain, free=tuple(map(tuple, left.tolist())) if left.any() else ())

    def looking_at(self, point: Array) -> "Pose":
        """With the eyes on a (3,) point in the template's frame."""
        ahead = point - _EYES_CENTRE
        wanted = measures.PUPIL_RADIUS * unit(ahead * (1, 0, 1) - (0, max(-ahead[1], 0.01), 0)) * (1, 0, 1)
        looks = load_template().arkit[_LOOKS][:, lm.PUPILS].sum(axis=1)
        weights = (looks @ wanted / np.sum(looks**2, axis=1)).clip(0, 1.2)
        shapes = {**self.shapes, **{arkit.NAMES[i]: round(float(w), 4) for i, w in zip(_LOOKS, weights, strict=True)}}
        return replace(self, shapes={name: weight for name, weight in shapes.items() if weight})

    def saved(self) -> dict[str, Any]:
        pins = {str(index): list(offset) for index, offset in self.pins.items()}
        free = list(map(list, self.free))
        return {"shapes": dict(self.shapes), "text": self.text, "pins": pins, "free": free, _AS_PEOPLE_DO: True}

    @classmethod
    def loaded(cls, record: Any) -> "Pose":
        """Raises a ValueError if it is not what `saved` makes."""
        try:
            shapes = {name: float(weight) for name, weight in record["shapes"].items()}
            pins = {int(index): (float(x), float(y), float(z)) for index, (x, y, z) in record["pins"].items()}
            free, text = tuple((float(x), float(y), float(z)) for x, y, z in record["free"]), record["text"]
        except (KeyError, TypeError, AttributeError, OverflowError):
            raise ValueError("it is not a pose") from None
        is_known = shapes.keys() <= {*SHAPES} and pins.keys() <= {*range(lm.ON_SKIN)} and len(free) in (0, lm.COUNT)
        is_sane = (np.abs([*shapes.values()]) <= 10).all() and (np.abs([*pins.values(), *free]) < 1).all()
        if not (is_known and is_sane and isinstance(text, str)):
            raise ValueError("it holds values that no pose has")
        pose = cls(shapes, text, pins, free)
        return pose if record.get(_AS_PEOPLE_DO) else pose._as_released()

    def _as_released(self) -> "Pose":
        """Return it with the look that it had when emotions were made by their recipes."""
        change = np.zeros((lm.COUNT, 3))
        for name in self.shapes.keys() & set(people.RECORDED):
            change += self.shapes[name] * (units.pose(Ingredient(name, is_textbook=True).levels()) - _shape(name))
        with suppress(MienError):
            stages = prompt.understand(self.text).stages if self.text else ()
            if stages and not any(stage.acts for stage in stages):
                change += stages[-1].in_the_textbook().pose() - stages[-1].pose()
        return replace(self.showing(self.unpinned() + change), pins=self.pins) if change.any() else self


def gaze_point(motion: Array) -> Array:
    """(3,) a point just before the face at which the eyes of (93, 3) motion look."""
    x, _, z = (motion[lm.PUPILS].mean(axis=0) / measures.PUPIL_RADIUS).clip(-0.7, 0.7)
    return _EYES_CENTRE + _GAZE_METRES * np.array([x, -np.sqrt(1 - x * x - z * z), z])
