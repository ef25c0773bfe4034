"""Puts the artist's own blink, smile and vowels in the place of Mien's. They are known by name, or by what they do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .. import arkit, conventions, template
from ..arrays import Array, ramp
from ..decode.shapes import arkit_offsets
from .binding import Binding, Channel, amounts
from .draft import columns_of

_NAMED_LIKENESS, _UNNAMED_LIKENESS, _UNNAMED_BLINK_LIKENESS = 0.2, 0.72, 0.62
"""Cosines with Mien's own shape. Little else moves the lids as a blink does, so it may be less alike."""
_SECOND_KEY_GAIN = 0.04
_SIZES = (0.3, 4.0)
"""How much smaller or larger than Mien's a key may be. A fainter one only corrects what a bone does."""
_LOCAL = 0.75
"""The share of an unnamed key's motion that must be in the feature's half of the face."""


@dataclass(frozen=True)
class Slot:
    """A part of the motion that a key can stand for."""

    meaning: str
    shapes: tuple[str, ...]
    channel: int
    side: int = 0
    """-1 for the face's right, 1 for its left."""
    by_name_only: bool = False


SLOTS = {
    "right blink": Slot("blink", ("eyeBlinkRight",), Channel.SHUT[0], -1),
    "left blink": Slot("blink", ("eyeBlinkLeft",), Channel.SHUT[1], 1),
    "open mouth": Slot("open", ("jawOpen",), Channel.JAW),
    "right smile": Slot("smile", ("mouthSmileRight",), Channel.SMILE[0], -1),
    "left smile": Slot("smile", ("mouthSmileLeft",), Channel.SMILE[1], 1),
    "pucker": Slot("pucker", ("mouthPucker",), Channel.PUCKER, by_name_only=True),
    "stretch": Slot("stretch", ("mouthStretchLeft", "mouthStretchRight"), Channel.STRETCH, by_name_only=True),
}


def _pose(binding: Binding, slot: Slot) -> tuple[Array, float]:
    """Mien's (N, 3) offsets for a slot, and how much of its channel they hold."""
    offsets = arkit_offsets(binding.mouth_opens)[:, [arkit.INDEX[name] for name in slot.shapes]].sum(
        axis=1, keepdims=True
    )
    amount = amounts(offsets[template.load().landmarks].transpose(1, 0, 2), acting=False)[slot.channel, 0]
    return binding.weights @ binding.drivers(offsets, acting=False)[:, 0], float(amount)


def _halved(offsets: Array, points: Array, side: int) -> Array:
    """One side's share of a key. A key that is one-sided already stays whole."""
    share = ramp(side * points[:, :1], -0.008, 0.008)
    is_both = np.sum((offsets * (1 - share)) ** 2) > 0.3 * np.sum((offsets * share) ** 2)
    return offsets * share if side and is_both else offsets


def choose(binding: Binding, points: Array, keys: Mapping[str, Array]) -> dict[str, list[str]]:
    """The names of the keys for each slot that has any. `points` and `keys` are (N, 3) in the template's frame.

    A key is NaN on the objects that lack it.
    """
    chosen = {}
    for title, slot in SLOTS.items():
        ours = _pose(binding, slot)[0]
        at_the_feature = (points[:, 2] > -0.03) == (slot.meaning == "blink")

        def likeness(offsets: Array, whole: Array = ours) -> float:
            ours, offsets = whole * np.isfinite(offsets), np.nan_to_num(offsets)
            size, own = np.linalg.norm(offsets), np.linalg.norm(ours)
            return float(np.vdot(offsets, ours) / (size * own)) if _SIZES[0] * own < size < _SIZES[1] * own else 0.0

        named, unnamed, halves = [], [], {}
        for name, key in keys.items():
            offsets = np.nan_to_num(key)
            meaning, rank = conventions.meaning(name) or (None, 0)
            is_other = meaning is None and (slot.by_name_only or arkit.recognize(name) is not None)
            if is_other or meaning not in (None, slot.meaning) or np.vdot(offsets, ours) <= 0:
                continue
            halves[name] = _halved(offsets, points, slot.side) + 0 * key
            if meaning and likeness(halves[name]) > _NAMED_LIKENESS:
                named.append((-rank, likeness(halves[name]), name))
            elif not meaning and np.sum(offsets[at_the_feature] ** 2) > _LOCAL * np.sum(offsets**2):
                unnamed.append(name)
        if named:
            chosen[title] = [max(named)[2]]
        elif unnamed:
            names = [max(unnamed, key=lambda name: likeness(halves[name]))]
            # Upper and lower lids often have a key each.
            others = (
                name
                for name in unnamed
                if abs(np.nansum(halves[name] * halves[names[0]])) < 0.1 * np.nansum(halves[name] ** 2)
            )
            pairs = {name: likeness(halves[names[0]] + halves[name]) for name in others if slot.meaning == "blink"}
            names += [
                name
                for name in sorted(pairs, key=pairs.__getitem__)[-1:]
                if pairs[name] > likeness(halves[names[0]]) + _SECOND_KEY_GAIN
            ]
            least = _UNNAMED_BLINK_LIKENESS if slot.meaning == "blink" else _UNNAMED_LIKENESS
            if likeness(np.sum([halves[name] for name in names], axis=0)) > least:
                chosen[title] = names
    return chosen


def adopt(binding: Binding, points: Array, shapes: Mapping[str, Sequence[Array]]) -> Binding:
    """`shapes` has (N, 3) keys for some slots, NaN on the objects that lack the key, which keep Mien's motion."""
    for title, keys in shapes.items():
        slot = SLOTS[title]
        ours, amount = _pose(binding, slot)
        has_it = np.isfinite(keys).any(axis=0)
        wanted = np.sum([_halved(np.nan_to_num(each), points, slot.side) for each in keys], axis=0)
        weights = binding.weights + columns_of(slot.channel, (wanted - ours) * has_it / max(amount, 0.1))
        if slot.meaning == "blink":
            # The artist's lids travel in a straight line.
            first = len(template.load().nodes) + 3 * Channel.HALF_SHUT[slot.side > 0]
            weights = weights @ sparse.diags(1.0 - np.isin(np.arange(weights.shape[1]), first + np.arange(3)))
        binding = replace(binding, weights=weights.tocsr().astype(np.float32))
    return binding
