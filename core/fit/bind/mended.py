"""Decodes a mended draft so that only the areas and the frames that were changed move differently."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np

from ...arrays import Array, ramp
from ...decode.deferred import s2d
from ...decode.shapes import limit_lids
from ...motion import areas
from ...motion.layers import adjust
from ...motion.mending import Mending
from . import binding
from .apply import Deformer, ObjectRows, symmetric
from .binding import Channel

_ACTING = list(Channel.ACTING)
"""What a cartoonist adds in one area for the motion of another. Pairs are right and left."""
_FAINT_PULL = 1e-4
_SHARP = (0.4, 1.0)
"""An area has no share in a vertex, or a full one, at these shares of the pull of its strongest area."""
View = Callable[[Array], Array]


@cache
def _acting_columns() -> Array:
    return (len(areas.of_nodes()) + 3 * np.array(_ACTING)[:, None] + np.arange(3)).ravel()


def area_shares(rows: ObjectRows) -> Array:
    """Return (n, 3) how much an object's vertices belong to each area. One that follows no skin is an eye's."""
    nodes = areas.of_nodes()
    pulls = abs(rows.weights[:, : len(nodes)]) @ nodes + _FAINT_PULL * (np.arange(3) == areas.EYES)
    sharp = ramp(pulls / pulls.max(axis=1, keepdims=True), *_SHARP)
    return (sharp / sharp.sum(axis=1, keepdims=True)).astype(np.float32)


def _blend(inputs: Array, frames: Array, wanted: Array, activity: Array) -> None:
    """Move some frames of (columns, F, 3) inputs to the wanted ones, in the areas that are active (K, 3) on them."""
    share = reduce(np.maximum, map(np.multiply.outer, binding.column_areas().T, activity.T))
    inputs[:, frames] += share[..., None] * (wanted - inputs[:, frames])


class MendedDecoder:
    """S2D-Dec stirs the whole face a little for any change, so the draft and its changes are decoded apart."""

    def __init__(self, deformer: Deformer, mending: Mending, invented: bool) -> None:
        self._deformer = deformer
        self._mending = mending
        self._invented = invented
        self._drafted = mending.draft.landmarks - mending.draft.rewording
        self._noted = areas.activity(mending.adjusted.landmarks - self._drafted)
        layering = mending.layering
        self._layered = areas.activity(layering.change) if layering else np.zeros_like(self._noted)

    def _decoded(self, landmarks: Array, view: View) -> Array:
        return view(s2d.decode(self._deformer.possible(landmarks), self._invented))

    def _inputs(self, landmarks: Array, view: View) -> Array:
        return self._deformer.binding.inputs(self._decoded(landmarks, view))

    @cached_property
    def _passes(self) -> list[tuple[Array, Array]]:
        """(F, 93, 3) landmarks, each with the (F, 3) areas that are decoded from them.

        The eyes have a pass of their own, or a blink would let them feel a note on the mouth.
        """
        adjusted = self._mending.adjusted.landmarks
        is_eyes = np.arange(3) == areas.EYES
        if not (self._noted[:, is_eyes].any() and self._noted[:, ~is_eyes].any()):
            return [(adjusted, self._noted)]
        seen = self._mending.seen_by(areas.EYES)
        for_eyes = seen + areas.part(adjusted - seen, areas.EYES)
        is_apart = areas.activity(for_eyes - adjusted).any(axis=1, keepdims=True)
        return [(for_eyes, self._noted * (is_eyes & is_apart)), (adjusted, self._noted * ~(is_eyes & is_apart))]

    def _mended(self, inputs: Array, frames: Array, view: View) -> Array:
        """Change the draft's inputs for these (K,) frames, in place. The acting of a drawn face is added later."""
        for landmarks, activity in self._passes:
            if len(noted := np.flatnonzero(activity[frames].any(axis=1))):
                wanted = self._inputs(landmarks[frames[noted]], view)
                wanted[_acting_columns()] = inputs[_acting_columns()][:, noted]
                _blend(inputs, noted, wanted, activity[frames[noted]])
        layering = self._mending.layering
        if layering and len(layered := np.flatnonzero(self._layered[frames].any(axis=1))):
            shared = frames[layered]
            share = self._inputs(layering.with_it[shared], view) - self._inputs(layering.without_it[shared], view)
            _blend(inputs, layered, share * layering.scale[shared, None], self._layered[shared])
        return inputs

    def _frames(self, part: Any) -> Array:
        return np.arange(len(self._noted))[part]

    def offsets(self, part: Any) -> list[Array]:
        """Return each object's (n, F, 3) offsets on some frames."""
        frames = self._frames(part)

        def inputs(view: View) -> Array:
            return self._mended(self._inputs(self._drafted[frames], view), frames, view)

        offsets = self._deformer.spread(inputs(np.asarray), lambda: inputs(symmetric))
        for area, change in enumerate(self._acting_changes(frames)):
            if change.any():
                acted = self._acted(change * (1 - self._layered[frames, areas.EYES]))
                for own, more, shares in zip(offsets, acted, self._shares, strict=True):
                    own += more * shares[:, area, None, None]
        return offsets

    @cached_property
    def _seen(self) -> list[Array]:
        """For each area, the (F, 93, 3) face that a drawn one acts on there. Empty if notes change none of that."""
        is_drawn = any(rows.weights[:, _acting_columns()].nnz for rows in self._deformer.object_rows)
        if not (is_drawn and self._noted.any()):
            return []
        return [self._mending.seen_by(area) for area in (areas.BROWS, areas.EYES, areas.MOUTH)]

    def _acting_changes(self, frames: Array) -> list[Array]:
        """For each area, (K, F) by how much the notes change what a drawn face adds there on some frames."""
        if not self._seen:
            return []
        changes = [np.zeros((len(_ACTING), len(frames)), np.float32) for _ in self._seen]
        drafted = limit_lids(self._drafted[frames])
        for change, face in zip(changes, self._seen, strict=True):
            if len(differing := np.flatnonzero((face[frames] != drafted).any(axis=(1, 2)))):
                both = np.concatenate([face[frames[differing]], drafted[differing]])
                amounts = binding.amounts(both, self._deformer.binding.mouth_opens)[_ACTING]
                change[:, differing] = np.subtract(*np.split(amounts, 2, axis=1))
        return changes

    def _acted(self, amounts: Array) -> list[Array]:
        """Return each object's (n, F, 3) offsets for (K, F) amounts of acting."""

        def inputs(own: Array) -> Array:
            result = np.zeros((len(binding.column_areas()), own.shape[1], 3), np.float32)
            result[_acting_columns()] = (own[:, None, :, None] * np.eye(3)[:, None]).reshape(-1, own.shape[1], 3)
            return result

        both_sides = amounts.reshape(-1, 2, amounts.shape[1]).mean(axis=1).repeat(2, axis=0)
        return self._deformer.spread(inputs(amounts), lambda: inputs(both_sides))

    @cached_property
    def _shares(self) -> list[Array]:
        return [area_shares(rows) for rows in self._deformer.object_rows]

    def _gains(self, frames: Array) -> list[Array]:
        """Return (n, F, 1) by how much the notes multiply each object's vertices."""
        by_area = adjust.gains(self._mending.notes, len(self._noted))[frames].astype(np.float32)
        return [(shares @ by_area.T)[..., None] for shares in self._shares]

    def instead_of(self, own: list[Array], part: Any, lacks_fixes: bool = False) -> list[Array]:
        """The same for motion with offsets of its `own`. What its landmarks miss of those stays, under the gains.

        Offsets that are older than the sculpted fixes, and so lack them, get them here.
        """
        frames = self._frames(part)
        deformer = self._deformer
        if lacks_fixes:
            deformer = Deformer(deformer.binding, [replace(rows, fixes={}) for rows in deformer.object_rows])
        plain = deformer.decode(self._drafted[frames], self._invented)
        terms = zip(self.offsets(part), own, plain, self._gains(frames), strict=True)
        return [mended + gain * (offsets - decoded) for mended, offsets, decoded, gain in terms]
