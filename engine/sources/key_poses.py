"""Poses on given frames, and generated motion between them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ... import MienError
from ...core.motion.generate import fill
from ...core.offsets.in_betweens import through_poses
from ...core.pose.pose import Pose
from ...core.template import landmarks as lm
from ...scene.records import Record
from .. import checks
from ..character.deformation import Deformation
from ..character.request import BakeRequest
from ..clips import pose_preview
from ..jobs import Steps, step
from ..pose import session
from .base import Source, option

_CONTEXT = 6
"""Frames for which the first and the last pose are taken to have stood, so that the motion eases out and in."""


def _readable(_name: str, given: Iterable[Any]) -> tuple[Record, ...]:
    try:
        return tuple(Pose.loaded(each).saved() | {"frame": checks.frame("frame", each["frame"])} for each in given)
    except ValueError as error:
        raise MienError(f"A key pose is damaged: {error}. Remove the clip, and key the poses again.") from None


@dataclass(frozen=True, kw_only=True)
class KeyPoses(Source):
    kind = title = pose_preview.KEY_POSES
    is_generated = True
    poses: tuple[Record, ...] = option(_readable, editable=False)
    """In order, each with its "frame", counted from the first. A clip of another length stretches them."""
    seed: int = option(checks.seed, 0)

    @classmethod
    def of(cls, poses: Mapping[int, Pose], seed: int) -> "KeyPoses":
        """From poses by their frames in the scene."""
        return cls(poses=tuple(poses[at].saved() | {"frame": at - min(poses)} for at in sorted(poses)), seed=seed)

    @property
    def shortest(self) -> int:
        return len(self.poses)

    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        bound, count = (yield from request.bound()), len(request.frames)
        poser, scale = session.poser_for(bound), (count - 1) / max(self.poses[-1]["frame"], 1)
        solved = {round(each["frame"] * scale): poser.solve(Pose.loaded(each)) for each in self.poses}
        nearest = np.arange(-_CONTEXT, count + _CONTEXT).clip(0, max(solved))
        known, landmarks = np.isin(nearest, list(solved)), np.zeros((len(nearest), lm.COUNT, 3), np.float32)
        nudges = np.zeros((len(nearest), lm.ON_SKIN, 3), np.float32)
        for frame, pose in solved.items():
            landmarks[nearest == frame], nudges[nearest == frame] = pose.motion, pose.nudges
        if not known.all():
            asked = landmarks, known, request.rate, np.random.default_rng(self.seed), bound.character.neutral_landmarks
            landmarks = yield from step("Generating the in-betweens", fill.fill, *asked)
        landmarks, nudges = (
            each[_CONTEXT:-_CONTEXT] * np.float32(request.intensity)
            for each in (landmarks, fill.carried_over(nudges, known))
        )
        return bound.deformation(count, partial(through_poses, poser, landmarks, nudges, set(solved)))
