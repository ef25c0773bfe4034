"""Puts the artist's own blink, smile and vowels in the place of Mien's. They are known by name, or by what they do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...arrays import Array, length, ramp
from ...decode.shapes import arkit_offsets
from ...names import arkit, artist_keys
from ...template.head import load_template
from .binding import Binding, Channel, amounts
from .draft import columns_of

_NAMED_LIKENESS, _UNNAMED_LIKENESS, _UNNAMED_BLINK_LIKENESS = 0.2, 0.72, 0.62
"""Cosines with Mien's own shape. Little else moves the lids as a blink does, so it may be less alike."""
_SECOND_KEY_GAIN, _APART = 0.04, 0.1
_SIZES = (0.3, 4.0)
"""How much smaller or larger than Mien's a key may be. A fainter one only corrects what a bone does,
unless both its name and its shape say otherwise."""
_PARTING_LIKENESS = 0.4
_CLEARLY_MOVED = 0.2
"""Of a key's largest offset."""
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
    amount = amounts(offsets[load_template().landmark_nodes].transpose(1, 0, 2), acting=False)[slot.channel, 0]
    return binding.weights @ binding.inputs(offsets, acting=False)[:, 0], float(amount)


def _halved(offsets: Array, points: Array, side: int) -> Array:
    """One side's share of a key. A key that is one-sided already stays whole."""
    share = ramp(side * points[:, :1], -0.008, 0.008)
    is_both = np.sum((offsets * (1 - share)) ** 2) > 0.3 * np.sum((offsets * share) ** 2)
    return offsets * share if side and is_both else offsets


def _likeness(offsets: Array, ours: Array, is_named: bool = False) -> float:
    """The cosine with Mien's shape on the objects that have the key; 0 if its size is far off."""
    ours, offsets = ours * np.isfinite(offsets), np.nan_to_num(offsets)
    size, own = np.linalg.norm(offsets), np.linalg.norm(ours)
    cosine = float(np.vdot(offsets, ours) / (size * own + 1e-20))
    least = _SIZES[0] if not is_named or cosine < _UNNAMED_LIKENESS else _SIZES[0] / 2
    return cosine if least * own < size < _SIZES[1] * own else 0.0


def _parting(offsets: Array, ours: Array, points: Array) -> float:
    """Metres by which a key parts the lips as Mien's open jaw does, whatever it does to the chin; else 0."""
    offsets = np.nan_to_num(offsets)
    moved = length(offsets) > _CLEARLY_MOVED * length(offsets).max()
    theirs, own = (each[moved, 2] - each[moved, 2].mean() for each in (offsets, ours))
    is_alike = theirs @ own > _PARTING_LIKENESS * np.linalg.norm(theirs) * np.linalg.norm(own)
    is_even = abs(points[moved, 0].mean()) < 0.2 * np.ptp(points[moved, 0])
    is_tall = np.ptp(theirs) > max(np.ptp(own), np.ptp(offsets[moved, 0]))
    return float(np.ptp(theirs)) if is_alike and is_even and is_tall else 0.0


def _with_the_other_lid(first: str, shapes: Mapping[str, Array], ours: Array) -> list[str]:
    """Upper and lower lids often have a key each."""
    apart = [n for n, each in shapes.items() if abs(np.nansum(each * shapes[first])) < _APART * np.nansum(each**2)]
    pairs = {name: _likeness(shapes[first] + shapes[name], ours) for name in apart}
    best = max(pairs, key=pairs.__getitem__, default=first)
    return [first, best] if pairs.get(best, 0) > _likeness(shapes[first], ours) + _SECOND_KEY_GAIN else [first]


def _keys_for(slot: Slot, ours: Array, points: Array, keys: Mapping[str, Array]) -> list[str]:
    """By name if one says so, else by what they do."""
    at_the_feature, named, unnamed = (points[:, 2] > -0.03) == (slot.meaning == "blink"), [], dict[str, Array]()
    for name, key in keys.items():
        offsets, (meaning, rank) = np.nan_to_num(key), artist_keys.meaning(name) or (None, 0)
        own = _halved(offsets, points, slot.side) + 0 * key
        if meaning == slot.meaning and (alike := _likeness(own, ours, is_named=True)) > _NAMED_LIKENESS:
            named.append((arkit.recognize(name) == arkit.INDEX[slot.shapes[0]], -rank, alike, name))
        elif meaning is None and arkit.recognize(name) is None and np.vdot(offsets, ours) > 0:
            unnamed |= {name: own} if np.sum(offsets[at_the_feature] ** 2) > _LOCAL * np.sum(offsets**2) else {}
    if named or slot.by_name_only or not unnamed:
        return [name for *_, name in sorted(named)[-1:]]
    best = max(unnamed, key=lambda name: _likeness(unnamed[name], ours))
    names = _with_the_other_lid(best, unnamed, ours) if slot.meaning == "blink" else [best]
    least = _UNNAMED_BLINK_LIKENESS if slot.meaning == "blink" else _UNNAMED_LIKENESS
    if _likeness(np.sum([unnamed[name] for name in names], axis=0), ours) > least:
        return names
    # A drawn "A" opens upward too, and leaves the chin.
    widest = max(unnamed, key=lambda name: _parting(unnamed[name], ours, points))
    return [widest] if slot.meaning == "open" and _parting(unnamed[widest], ours, points) else []


def choose(binding: Binding, points: Array, keys: Mapping[str, Array]) -> dict[str, list[str]]:
    """The names of the keys for each slot that has any. `points` and `keys` are (N, 3) in the template's frame.

    A key is NaN on the objects that lack it.
    """
    chosen = {title: _keys_for(slot, _pose(binding, slot)[0], points, keys) for title, slot in SLOTS.items()}
    return {title: names for title, names in chosen.items() if names}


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
            first = len(load_template().nodes) + 3 * Channel.HALF_SHUT[slot.side > 0]
            weights = weights @ sparse.diags(1.0 - np.isin(np.arange(weights.shape[1]), first + np.arange(3)))
        binding = replace(binding, weights=weights.tocsr().astype(np.float32))
    return binding
