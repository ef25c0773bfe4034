"""Carries a tracked performance onto another face, by any of the methods."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Array, length, ramp
from ..decode import s2d
from ..faces import aware_decoder, facetune, space
from ..fit.anatomy import proportions
from ..template import landmarks as lm
from ..template import measures
from ..template.head import load_template
from . import between_people
from .deformation_transfer import DeformationTransfer
from .tracking import Source, Tracked, landmark_motion


class Retargeter:
    """Gives (nodes, F, 3) template offsets for a target with the fitted template `laid` and this local `scale`."""

    def __init__(self, source: Source, laid: Array, scale: Array, method: str, detail: bool) -> None:
        self.source, self.laid, self.scale, self.method, self.detail = source, laid, scale, method, detail

    @cached_property
    def _deformation(self) -> DeformationTransfer:
        count = len(self.source.rest)
        return DeformationTransfer(self.source.laid[:count], self.laid[:count])

    def _by_method(self, motion: Array, dense: Array, decoded: Array) -> Array:
        """`dense` (V, F, 3) is what was tracked and `decoded` what S2D-Dec makes of the motion."""
        count = len(dense)
        if self.method == "landmarks":
            return decoded
        if self.method == "identity":
            return aware_decoder.decode(motion, self.laid)
        if self.method == "model":
            return np.tensordot(space.fit_landmarks(motion), load_template().expression[:, :count], 1).transpose(
                1, 0, 2
            )
        own = (dense * self.source.scale[:count, None]).transpose(1, 0, 2)
        if self.method == "deformation":
            return self._deformation(own) / self.scale[:count, None]
        return facetune.adapted(self.source.laid[:count], own, self.laid[:count]) / self.scale[:count, None]

    @cached_property
    def _strangeness(self) -> float:
        """0 unless the two are different people."""
        faces, marks = (self.source.laid, self.laid), load_template().landmarks[: lm.PUBLIC]
        are_people = all(proportions.is_human(face[marks]) for face in faces)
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
            near = ramp(length(head.points - head.marks[ring].mean(axis=0)), 0.026, 0.017)
            extra[near > 0] *= 1 - near[near > 0, None, None] * ramp(shut, 0.3, 0.9)[:, None]
        if self.method in ("deformation", "facetune"):
            return s2d.with_riders(self._by_method(motion, decoded + extra, decoded), motion)
        return s2d.with_riders(self._by_method(motion, decoded, decoded) + extra, motion)
