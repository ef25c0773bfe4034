"""Finds which of an artist's keys stand for which shapes: by their names, or by what they do."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Array, length
from ...names import arkit, arkit_aliases, artist_keys
from .artist_shapes import halved, shapes_on
from .binding import Binding

Choice = dict[str, list[str]]
"""The names of the keys that add up to each ARKit shape or emotion."""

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


_FAINTEST_EXACT = 0.12
"""Of the size of Mien's shape. A key with an exact name and less only corrects what a bone does, or is empty."""
_ESSENTIALS = {
    "eyeBlinkRight": "blink", "eyeBlinkLeft": "blink", "jawOpen": "open", "mouthSmileRight": "smile",
    "mouthSmileLeft": "smile", "mouthPucker": "pucker", "mouthStretchRight": "stretch", "mouthStretchLeft": "stretch",
}  # fmt: skip
"""The shapes that nearly every rig has under some name, with their meanings in `artist_keys`."""
_KNOWN_BY_SIGHT = ("blink", "open", "smile")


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


def _essential(shape: str, ours: Array, points: Array, keys: Mapping[str, Array]) -> list[str]:
    """Return the keys for one of those shapes: by name if one says so, else by what they do."""
    wanted = _ESSENTIALS[shape]
    at_the_feature = (points[:, 2] > -0.03) == (wanted == "blink")
    named = []
    unnamed = {}
    for name, key in keys.items():
        meaning, rank = artist_keys.meaning(name) or (None, 0)
        offsets = np.nan_to_num(key)
        if meaning == wanted:
            if (alike := _likeness(halved(key, points, shape), ours, is_named=True)) > _NAMED_LIKENESS:
                named.append((-rank, alike, name))
        elif meaning is None and not arkit_aliases.exact_shapes(name):
            is_local = np.sum(offsets[at_the_feature] ** 2) > _LOCAL * np.sum(offsets**2)
            if is_local and np.vdot(offsets, ours) > 0:
                unnamed[name] = halved(key, points, shape)
    if named:
        return [max(named)[-1]]
    if wanted not in _KNOWN_BY_SIGHT or not unnamed:
        return []
    best = max(unnamed, key=lambda name: _likeness(unnamed[name], ours))
    names = _with_the_other_lid(best, unnamed, ours) if wanted == "blink" else [best]
    least = _UNNAMED_BLINK_LIKENESS if wanted == "blink" else _UNNAMED_LIKENESS
    if _likeness(np.sum([unnamed[name] for name in names], axis=0), ours) > least:
        return names
    # A drawn "A" opens upward too, and leaves the chin.
    widest = max(unnamed, key=lambda name: _parting(unnamed[name], ours, points))
    return [widest] if wanted == "open" and _parting(unnamed[widest], ours, points) else []


def _by_shape(played: Mapping[str, Sequence[int]]) -> Choice:
    choice: Choice = {}
    for key, shapes in played.items():
        for index in shapes:
            choice.setdefault(arkit.NAMES[index], []).append(key)
    return choice


def summed(keys: Sequence[Array], points: Array, shape: str) -> Array:
    """Return the (N, 3) offsets that some keys make for a shape; NaN on the objects that have none of them."""
    offsets = np.nansum([halved(key, points, shape) for key in keys], axis=0)
    return np.where(np.isfinite(keys).any(axis=0), offsets, np.nan)


def choose(binding: Binding, points: Array, keys: Mapping[str, Array]) -> Choice:
    """`points` and `keys` are (N, 3) in the template's frame. A key is NaN on the objects that lack it."""
    ours = dict(zip(arkit.NAMES, shapes_on(binding).swapaxes(0, 1), strict=True))
    choice = artist_keys.emotions([name for name, key in keys.items() if np.nan_to_num(key).any()])
    wholes = {names[0] for names in choice.values() if len(names) == 1}
    free = {name: key for name, key in keys.items() if name not in wholes}

    def offsets(shape: str, names: list[str]) -> Array:
        return summed([keys[name] for name in names], points, shape)

    for shape, names in _by_shape(arkit_aliases.shapes_of(list(free), only_whole_shapes=True)).items():
        key = offsets(shape, names)
        is_seen = np.isfinite(key) & ~np.char.startswith(shape, "eyeLook")
        if np.linalg.norm(np.nan_to_num(key)) > _FAINTEST_EXACT * np.linalg.norm(ours[shape] * is_seen):
            choice[shape] = names
    for shape in (shape for shape in _ESSENTIALS if shape not in choice):
        if names := _essential(shape, ours[shape], points, free):
            choice[shape] = names
    for shape, names in _by_shape(arkit_aliases.shapes_of(list(free))).items():
        if shape not in choice and _likeness(offsets(shape, names), ours[shape], is_named=True) > _NAMED_LIKENESS:
            choice[shape] = names
    return choice
