"""From template offsets to offsets of each object's own vertices."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...decode import shapes
from ...decode.deferred import s2d
from ...motion import held_shapes
from ...names import arkit
from ...names.labels import EMOTIONS
from ...template import landmarks as lm
from ...template.head import load_template
from . import binding


@dataclass(frozen=True)
class ObjectRows:
    """The n vertices of one object that the face can move."""

    weights: sparse.csr_matrix
    """Their rows of the binding."""
    to_local: Array
    """(3, 3) for offsets, out of the template's frame."""
    is_mirrored: bool
    seam: Array
    """(n, 3) the mirror plane's local normal for the vertices on it, else zero; empty without a mirror."""
    fixes: Mapping[str, Array] = field(default_factory=dict)
    """(n, 3) local offsets that the artist has sculpted, by the name of their shape."""


def symmetric(offsets: Array) -> Array:
    """Return the mean of (nodes, F, 3) template offsets and their mirror image."""
    return (offsets + offsets[load_template().mirror] * lm.FLIP_X) / 2


class Deformer:
    """Every method returns (n, F, 3) local offsets for each object."""

    def __init__(self, bound: binding.Binding, object_rows: list[ObjectRows]) -> None:
        self.binding, self.object_rows = bound, object_rows

    def _held(self, inputs: Array) -> dict[str, Array]:
        """Return (F,) how much the inputs hold of each shape that has a fix."""
        names = sorted({name for rows in self.object_rows for name in rows.fixes})
        if not names:
            return {}
        nodes = load_template().landmark_nodes
        motion = (inputs[nodes] / self.binding.scale[nodes, None]).transpose(1, 0, 2)
        held = dict(zip(names, held_shapes.amounts(motion, names, self.binding.mouth_opens).T, strict=True))
        # An emotion that is played on the artist's key is no longer in the template's offsets.
        channels = inputs[len(self.binding.scale) :: 3, :, 0]
        for name in held.keys() & set(EMOTIONS):
            held[name] = held[name] + channels[binding.Channel.of_emotion(name)].max(axis=0)
        return held

    def spread(self, inputs: Array, mirrored: Callable[[], Array] | None = None) -> list[Array]:
        """From the binding's (columns, F, 3) input. Mirrored objects take `mirrored()`."""
        result = []
        held = self._held(inputs)
        for rows_of_object in self.object_rows:
            source = mirrored() if mirrored and rows_of_object.is_mirrored else inputs
            offsets = binding.apply(rows_of_object.weights, source, rows_of_object.to_local)
            for name, fix in rows_of_object.fixes.items():
                sculpted = np.flatnonzero(fix.any(axis=1))
                offsets[sculpted] += held[name][:, None] * fix[sculpted, None]
            if len(rows_of_object.seam):
                offsets -= rows_of_object.seam[:, None] * np.sum(
                    offsets * rows_of_object.seam[:, None], axis=2, keepdims=True
                )
            result.append(offsets)
        return result

    def follow(
        self, offsets: Array, weights: Array | None = None, extra: Array | None = None, known: Array | None = None
    ) -> list[Array]:
        """From (nodes, F, 3) template offsets, and `extra` ones that are at this face's own scale already.

        `known` are the binding's inputs for the former, if the caller has them.
        """

        def inputs(seen: Callable[[Array], Array]) -> Array:
            is_known = known is not None and seen is np.asarray
            result = np.array(known) if is_known else self.binding.inputs(seen(offsets), weights)
            if extra is not None:
                result[: len(extra)] += seen(extra)
            return result

        return self.spread(inputs(np.asarray), lambda: inputs(symmetric))

    def possible(self, motion: Array) -> Array:
        """(F, 93, 3) landmark motion as this face can do it."""
        return shapes.limit_lids(motion if self.binding.mouth_opens else shapes.on_a_sealed_mouth(motion))

    def decode(self, motion: Array, invented: bool = False) -> list[Array]:
        """From (F, 93, 3) landmark motion, which was measured on a face unless it is `invented`."""
        return self.follow(s2d.decode(self.possible(motion), invented))

    def arkit(self) -> list[Array]:
        """The 52 shapes."""
        return self.follow(shapes.arkit_offsets(self.binding.mouth_opens), np.eye(len(arkit.NAMES)))

    def arkit_as_played(self) -> list[Array]:
        """The 52 shapes as clips show them: with the artist's keys, and drawn eyes acting."""
        offsets = shapes.arkit_offsets(self.binding.mouth_opens).copy()
        jaw = arkit.INDEX["jawOpen"]
        close = arkit.INDEX["mouthClose"]
        # mouthClose corrects an open jaw, and is no shape without it.
        offsets[:, close] += offsets[:, jaw]
        played = self.follow(offsets)
        for own in played:
            own[:, close] -= own[:, jaw]
        return played
