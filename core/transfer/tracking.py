"""Reads the motion of a fitted character back onto the template."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length, ramp
from ..curves.compact import Compactor
from ..decode.shapes import with_closure
from ..faces import space
from ..geometry.align import nearest_rotation
from ..template import landmarks as lm
from ..template import measures
from ..template.head import load_template

_SHUT_AT = 0.88
_PACKED_METRES = 0.00005
_FRAMES_AT_ONCE = 64


@dataclass(frozen=True)
class TrackedFace:
    """A character at rest, in the template's frame."""

    rest: Array
    """(V, 3) the points on its skin where the template's vertices lie."""
    fitted_template: Array
    """(nodes, 3) the fitted template."""
    scale: Array
    """(nodes, 3) its local scale."""
    eyes: tuple[Array, Array]
    """(K, 3) some points of the right and the left eyeball; K may be 0."""
    tongue: Array
    """(K, 3) some points at the tip of the tongue."""

    @classmethod
    def of(cls, arrays: Mapping[str, Array]) -> "TrackedFace":
        """From what `packed` made. Eyes and tongue have been read by then."""
        none = np.zeros((0, 3))
        return cls(arrays["rest"], arrays["laid"], arrays["scale"], (none, none), none)

    @property
    def trust(self) -> Array:
        """(V,) from 1 where the template lies on the skin to 0 where the character has none."""
        return ramp(length(self.rest - self.fitted_template[: len(self.rest)]), 0.005, 0.002) * load_template().outer

    @property
    def points(self) -> Array:
        """Everything that is watched: the skin, the eyes, the tongue."""
        return np.vstack([self.rest, *self.eyes, self.tongue])


@dataclass(frozen=True)
class Tracked:
    """A performance at the template's scale."""

    dense: Array
    """(F, V, 3) in half precision."""
    rigid_points: Array
    """(F, 3, 3) the pupils and the tongue."""

    @classmethod
    def joined(cls, parts: list["Tracked"]) -> "Tracked":
        return cls(
            np.concatenate([part.dense for part in parts]), np.concatenate([part.rigid_points for part in parts])
        )


def packed(source: TrackedFace, tracked: Tracked) -> dict[str, Array]:
    """A performance in few arrays: its dense motion as (V, K, 3) "shapes" with (F, K) "weights"."""
    compactor = Compactor(len(source.rest), 1.0, _PACKED_METRES)
    for first in range(0, len(tracked.dense), _FRAMES_AT_ONCE):
        compactor.add(tracked.dense[first : first + _FRAMES_AT_ONCE].astype(np.float32).transpose(1, 0, 2))
    shapes, weights = compactor.result()
    face = {"rest": source.rest, "laid": source.fitted_template, "scale": source.scale}
    return face | {"shapes": shapes, "weights": weights, "riders": tracked.rigid_points}


def _centred_product(shown: Array, rest: Array, weights: Array) -> tuple[Array, Array, Array]:
    share = weights[..., None] / weights.sum(axis=-1)[..., None, None]
    here, there = np.sum(share * shown, axis=1, keepdims=True), np.sum(share * rest, axis=1, keepdims=True)
    return ((shown - here) * share).transpose(0, 2, 1) @ (rest - there), here, there


def without_head_motion(source: TrackedFace, shown: Array) -> Array:
    """(F, K, 3) watched points, moved and scaled so that the skull is where it is at rest."""
    head = load_template()
    stir = np.sqrt(np.sum(head.expression[:, : len(source.rest)] ** 2, axis=(0, 2)))
    steady = source.trust * (head.points[:, 2] > -0.03) / (stir**2 + 0.0002**2)
    chosen = np.flatnonzero(steady > 0)[::6]
    points, rest = shown[:, chosen].astype(float), source.rest[chosen]
    weights = np.broadcast_to(steady[chosen], points.shape[:2])
    for _ in range(4):
        covariance, here, there = _centred_product(points, rest, weights)
        turn = nearest_rotation(covariance)
        spread = np.sum(weights * length(points - here) ** 2, axis=1) / weights.sum(axis=1)
        linear = turn * (np.sum(turn * covariance, axis=(1, 2)) / np.maximum(spread, 1e-300))[:, None, None]
        weights = steady[chosen] / (1 + (length((points - here) @ linear + there - rest) / 0.0002) ** 2)
    return ((shown - here) @ linear + there).astype(np.float32)


def track(source: TrackedFace, shown: Array) -> Tracked:
    """From (F, K, 3) watched points to offsets of the template."""
    bounds = np.cumsum([len(source.rest), *map(len, source.eyes)])
    skin, *eyes, tongue = np.split(shown, bounds, axis=1)
    rigid_points = np.zeros((len(shown), 3, 3), np.float32)
    for index, (eye, rest) in enumerate(zip(eyes, source.eyes, strict=True)):
        if len(rest) > 3:
            ahead = nearest_rotation(_centred_product(eye, rest, np.ones(eye.shape[:2]))[0])[:, :, 1]
            rigid_points[:, index, ::2] = -ahead[:, ::2] * measures.PUPIL_RADIUS
    if len(source.tongue):
        rigid_points[:, 2, 1] = -np.clip(
            1.2 * ((source.tongue - tongue)[..., 1].mean(axis=1) - 0.003), 0, measures.TONGUE_TRAVEL
        )
    dense = (skin - source.rest) / source.scale[: len(source.rest)] * load_template().reach[:, None]
    return Tracked(dense.astype(np.float16), rigid_points)


def track_on_any_head(source: TrackedFace, shown: Array) -> Tracked:
    """The same, however the head has moved."""
    return track(source, without_head_motion(source, shown))


def landmark_motion(tracked: Tracked, strength: float) -> tuple[Array, Array]:
    """(F, 93, 3) motion as it was tracked, and the same with eyes that were shut kept shut."""
    head = load_template()
    motion = space.with_jaw(tracked.dense[:, head.landmark_nodes[: lm.ON_SKIN]])
    motion[:, lm.PUPILS[0] :] = tracked.rigid_points
    motion *= np.float32(strength)
    # At the template's scale the source's lids meet when they have crossed the template's own gap.
    crossed = -np.stack(
        [measures.gaps(motion, lids).mean(axis=1) / measures.gaps(head.landmarks, lids).mean() for lids in lm.LIDS],
        axis=1,
    )
    shut = measures.closure(motion, head.arkit)
    return motion, with_closure(motion, shut + (1 - shut) * ramp(crossed, 0.6, _SHUT_AT))
