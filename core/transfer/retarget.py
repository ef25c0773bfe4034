"""Carries a tracked performance onto another face, by any of the methods."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Array, length, ramp
from ..decode.deferred import s2d
from ..faces import space
from ..faces.deferred import aware_decoder, facetune
from ..fit.anatomy import proportions
from ..template import landmarks as lm
from ..template import measures
from ..template.head import load_template
from . import between_people
from .deformation_transfer import DeformationTransfer
from .tracking import Tracked, TrackedFace, landmark_motion


class Retargeter:
    """Gives (nodes, F, 3) template offsets for a target with this `fitted_template` and local `scale`."""

    def __init__(self, source: TrackedFace, fitted_template: Array, scale: Array, method: str, detail: bool) -> None:
        self.source, self.fitted_template, self.scale, self.method, self.detail = (
            source,
            fitted_template,
            scale,
            method,
            detail,
        )

    @cached_property
    def _deformation(self) -> DeformationTransfer:
        count = len(self.source.rest)
        return DeformationTransfer(self.source.fitted_template[:count], self.fitted_template[:count])

    def _by_method(self, motion: Array, dense: Array, decoded: Array) -> Array:
        """`dense` (V, F, 3) is what was tracked and `decoded` what S2D-Dec makes of the motion."""
        count = len(dense)
        if self.method == "landmarks":
            return decoded
        if self.method == "identity":
            return aware_decoder.decode(motion, self.fitted_template)
        if self.method == "model":
            return np.tensordot(space.fit_landmarks(motion), load_template().expression[:, :count], 1).transpose(
                1, 0, 2
            )
        own = (dense * self.source.scale[:count, None]).transpose(1, 0, 2)
        if self.method == "deformation":
            return self._deformation(own) / self.scale[:count, None]
        return (
            facetune.adapted(self.source.fitted_template[:count], own, self.fitted_template[:count])
            / self.scale[:count, None]
        )

    @cached_property
    def _strangeness(self) -> float:
        """0 unless the two are different people."""
        faces, landmarks = (
            (self.source.fitted_template, self.fitted_template),
            load_template().landmark_nodes[: lm.PUBLIC],
        )
        are_people = all(proportions.is_human(face[landmarks]) for face in faces)
        return between_people.strangeness(*faces) if are_people and self.method == "landmarks" else 0.0

    def offsets(self, tracked: Tracked, strength: float, possible: Callable[[Array], Array]) -> Array:
        """`possible` limits landmark motion to what the target can do."""
        carried = self._carried(tracked, strength, possible)
        if not self._strangeness:
            return carried
        return between_people.adapted(carried, (self.source.scale, self.scale), self._strangeness)

    def _carried(self, tracked: Tracked, strength: float, possible: Callable[[Array], Array]) -> Array:
        head = load_template()
        raw, motion = landmark_motion(tracked, strength)
        motion = possible(motion)
        decoded = s2d.decode(motion)[: len(head.points)]
        if not self.detail and self.method in ("landmarks", "identity", "model"):
            return s2d.with_riders(self._by_method(motion, decoded, decoded), motion)
        extra = (
            tracked.dense.transpose(1, 0, 2).astype(np.float32) * np.float32(strength)
            + s2d.regress(motion - raw)
            - decoded
        )
        extra *= self.source.trust.astype(np.float32)[:, None, None]
        # A shut eye is shaped by the target's own lids, not by the source's.
        for ring, shut in zip((lm.RIGHT_EYE, lm.LEFT_EYE), measures.closure(motion, head.arkit).T, strict=True):
            near = ramp(length(head.points - head.landmarks[ring].mean(axis=0)), 0.026, 0.017)
            extra[near > 0] *= 1 - near[near > 0, None, None] * ramp(shut, 0.3, 0.9)[:, None]
        if self.method in ("deformation", "facetune"):
            return s2d.with_riders(self._by_method(motion, decoded + extra, decoded), motion)
        return s2d.with_riders(self._by_method(motion, decoded, decoded) + extra, motion)
