"""Chooses a few of a character's keys or controls, and solves for their curves."""

import numpy as np

from ..arrays import Array
from ..names import arkit, arkit_aliases
from .key_weights import few_keys, solve_weights

_FULL_SET = 45
_CONTROL_FUSSINESS = 1.6
"""A control costs fewer keyframes than a key, so more of them are used. See the figures of the bakes."""
_FAINTEST_METRES = 0.001
"""A direction of a control that never moves anything this far gets no curve."""


def _on_the_chosen(gram: Array, products: Array, upper: Array, chosen: Array) -> Array:
    weights = np.zeros(products.shape)
    if chosen.any():
        weights[:, chosen] = solve_weights(gram[np.ix_(chosen, chosen)], products[:, chosen], upper[..., chosen])
    return weights


def on_keys(gram: Array, products: Array, upper: Array, names: list[str], in_use: list[str]) -> Array:
    """Return (F, K) weights. Beside those `in_use` for shapes, a full set of ARKit's keys is all that is needed."""
    whole_shapes = arkit_aliases.shapes_of(names, only_whole_shapes=True)
    known = {shapes[0]: name for name, shapes in whole_shapes.items()}
    if len(known) >= _FULL_SET:
        upper = upper * np.isin(names, [*whole_shapes, *in_use])
    twins = np.arange(len(names))
    for shape, name in known.items():
        twins[names.index(name)] = names.index(known.get(arkit.MIRROR[shape], name))
    return _on_the_chosen(gram, products, upper, few_keys(gram, products, upper, twins))


def on_controls(gram: Array, products: Array, reach: Array, twins: Array, opposites: Array) -> Array:
    """Return (F, K) values of the controls' directions, which move the face by (K,) `reach` metres.

    `twins` are the same directions on the other side, and `opposites` the other ways of the same controls, or -1.
    A control goes one way at a time, so of two opposite ones the weaker goes.
    """
    upper = np.ones(len(reach))
    chosen = few_keys(gram, products, upper, twins, _CONTROL_FUSSINESS)
    metres = _on_the_chosen(gram, products, upper, chosen) * reach
    chosen &= metres.max(axis=0) > _FAINTEST_METRES
    is_weaker = (metres < metres[:, opposites]) & (opposites >= 0)
    return _on_the_chosen(gram, products, np.where(is_weaker, 0.0, 1.0), chosen)
