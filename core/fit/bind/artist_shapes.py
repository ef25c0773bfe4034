"""Puts the artist's own keys in the place of Mien's shapes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import sparse

from ...arrays import Array, ramp
from ...decode.shapes import arkit_offsets
from ...motion import areas, arkit_weights, held_shapes
from ...names import arkit
from ...names.labels import EMOTIONS
from ...template import landmarks as lm
from ...template import measures
from ...template.head import load_template
from .binding import Binding, Channel, column_areas
from .draft import columns_of

_ON_OTHER_CHANNELS = {"eyeBlinkRight": Channel.SHUT[0], "eyeBlinkLeft": Channel.SHUT[1], "jawOpen": Channel.JAW}
"""These are measured, so that lids shut and the jaw drops just as far as the motion says."""
_COVERING_SHARE = 0.6
"""With this share of an area's shapes, the artist's keys alone play it."""
_IS_GAZE = np.char.startswith(arkit.NAMES, "eyeLook")
_OVER_AN_EMOTION = _IS_GAZE | np.isin(arkit.NAMES, (*held_shapes.SPOKEN, "eyeBlinkRight", "eyeBlinkLeft"))
_OWN_SAY = 0.15
"""An area with less than this share of an emotion's size goes with the whole face."""
_PARTED_METRES = 0.003
_MIDDLE_METRES = 0.008
_AREA_HEIGHTS_METRES = ((-0.04, -0.025), (0.012, 0.024))
"""Where the mouth's area gives way to the eyes', and theirs to the brows'."""


def halved(offsets: Array, points: Array, shape: str) -> Array:
    """Return one side's share of a key's (N, 3) offsets. A key that is one-sided already stays whole."""
    if not any(shape in sides for sides in arkit.BOTH_SIDES.values()):
        return offsets
    side = 1 if shape.endswith("Left") else -1
    share = ramp(side * points[:, :1], -_MIDDLE_METRES, _MIDDLE_METRES)
    is_both = np.nansum((offsets * (1 - share)) ** 2) > 0.3 * np.nansum((offsets * share) ** 2)
    return offsets * share if is_both else offsets


def _landmarks(offsets: Array) -> Array:
    return offsets[load_template().landmark_nodes].swapaxes(0, 1)


@cache
def _arkit_inputs(mouth_opens: bool) -> Array:
    """Return (columns, 52, 3) a binding's inputs for ARKit's shapes, at the template's scale."""
    nodes = len(load_template().nodes)
    plain = Binding(sparse.csr_matrix((0, 0)), np.ones((nodes, 3), np.float32), mouth_opens)
    return plain.inputs(arkit_offsets(mouth_opens), np.eye(len(arkit.NAMES)))


def shapes_on(binding: Binding) -> Array:
    """Return (N, 52, 3) ARKit's shapes."""
    inputs = _arkit_inputs(binding.mouth_opens).copy()
    inputs[: len(binding.scale)] *= binding.scale[:, None]
    return (binding.weights @ inputs.reshape(len(inputs), -1)).reshape(-1, len(arkit.NAMES), 3)


@dataclass(frozen=True)
class ArtistsBinding(Binding):
    """Some of its channels hold the artist's keys."""

    replaced: tuple[int, ...]
    """The ARKit shapes that have a key."""
    covered: tuple[int, ...]
    """The areas that are played on ARKit's shapes alone."""
    closing: Mapping[str, float]
    """For each emotion that has a key, how far that shuts the eyes."""

    def _emotion(self, motion: Array, name: str) -> tuple[Array, Array]:
        """Return (3, F) for each area of (F, 93, 3) motion the weight of an emotion's key, and how much it replaces."""
        pose = _landmarks(held_shapes.template_offsets(name, self.mouth_opens))
        along, share = held_shapes.emotion_in(motion, name, self.mouth_opens)
        doubt = (_OWN_SAY * np.linalg.norm(pose)) ** 2
        seen, own = (held_shapes.telling(each, name, self.mouth_opens) for each in (motion, pose))
        weights = []
        for area in range(areas.COUNT):
            part = areas.part(own[0], area)
            weights.append((np.tensordot(seen, part, 2) + doubt * along) / (np.sum(part**2) + doubt))
        shares = np.tile(share, (areas.COUNT, 1))
        if (gap := measures.gaps(pose, lm.LIPS).mean()) > _PARTED_METRES:
            # A key with an open mouth cannot close it for a word.
            shares[areas.MOUTH] *= ramp(
                measures.gaps(motion, lm.LIPS).mean(axis=1) / (gap * along.clip(0.05)), 0.1, 0.5
            )
        return np.clip(weights, 0, 1) * shares, shares

    def _without_emotions(self, offsets: Array) -> tuple[Array, dict[str, Array]]:
        """Return the (nodes, F, 3) offsets that are left beside the emotions' keys, and the (3, F) weights of those."""
        motion = _landmarks(offsets)
        weights = {}
        replaced = np.zeros((areas.COUNT, len(motion)))
        beyond = motion.copy()
        shut = np.zeros(len(motion))
        for name, closing in self.closing.items():
            weights[name], shares = self._emotion(motion, name)
            replaced += shares
            along, share = held_shapes.emotion_in(motion, name, self.mouth_opens)
            beyond -= (along * share)[:, None, None] * _landmarks(held_shapes.template_offsets(name, self.mouth_opens))
            shut += closing * weights[name][areas.EYES]
        on_top = arkit_weights.read(beyond, self.mouth_opens) * _OVER_AN_EMOTION
        blink = ramp(measures.closure(motion, load_template().arkit), 0.5, 1)
        on_top[:, arkit.BLINKS] = blink * (1 - shut.clip(0, 1))[:, None]
        of_nodes = areas.of_nodes() / areas.of_nodes().sum(axis=1, keepdims=True)
        share = (of_nodes @ replaced.clip(0, 1))[..., None].astype(np.float32)
        return offsets + share * (on_top @ arkit_offsets(self.mouth_opens) - offsets), weights

    def inputs(self, offsets: Array, weights: Array | None = None) -> Array:
        if weights is not None:
            return super().inputs(offsets, weights)
        offsets, emotions = self._without_emotions(offsets) if self.closing else (offsets, {})
        result = super().inputs(offsets)
        nodes = len(offsets)
        channels = result[nodes:].reshape(Channel.COUNT, 3, -1, 3)
        # That is as far as an artist has looked at a key.
        shapes = channels[Channel.FIRST_SHAPE : Channel.FIRST_EMOTION]
        shapes[list(self.replaced)] = shapes[list(self.replaced)].clip(0, 1)
        if self.covered:
            held = shapes[:, 0, :, 0].T.clip(0, 1)
            keyed = held @ _arkit_inputs(self.mouth_opens)
            keyed[:nodes] *= self.scale[:, None]
            share = column_areas()[:, self.covered].sum(axis=1) / column_areas().sum(axis=1)
            # Eyeballs turn on arcs, and not along the chords of keys.
            share[nodes:].reshape(Channel.COUNT, 3)[list(Channel.GAZE)] = 0
            result += share[:, None, None] * (keyed - result)
        for name, own in emotions.items():
            channels[list(Channel.of_emotion(name))] = own[:, None, :, None] * np.eye(3)[:, None]
        return result


def _area_shares(points: Array) -> Array:
    """Return (3, N) how much each of (N, 3) points is in each area."""
    above_the_mouth, above_the_eyes = (ramp(points[:, 2], *heights) for heights in _AREA_HEIGHTS_METRES)
    shares = np.empty((areas.COUNT, len(points)))
    shares[[areas.MOUTH, areas.EYES, areas.BROWS]] = (
        1 - above_the_mouth,
        above_the_mouth - above_the_eyes,
        above_the_eyes,
    )
    return shares


def _with_shapes(binding: Binding, shapes: Mapping[str, Array]) -> Binding:
    """Return the binding in which these ARKit shapes give these (N, 3) offsets, wherever they are not NaN."""
    if not shapes:
        return binding
    ours = shapes_on(binding)
    inputs = _arkit_inputs(binding.mouth_opens)[len(binding.scale) :: 3, :, 0]
    weights = binding.weights
    for name, offsets in shapes.items():
        channel = _ON_OTHER_CHANNELS.get(name, Channel.of(name))
        change = np.nan_to_num(offsets - ours[:, arkit.INDEX[name]])
        weights = weights + columns_of(channel, change / max(inputs[channel, arkit.INDEX[name]], 0.1))
    return replace(binding, weights=weights.tocsr().astype(np.float32))


def _with_straight_lids(binding: Binding, shapes: Mapping[str, Array]) -> Binding:
    """The artist's lids travel in a straight line."""
    kept = np.ones(binding.weights.shape[1], np.float32)
    for name, channel in zip(("eyeBlinkRight", "eyeBlinkLeft"), Channel.HALF_SHUT, strict=True):
        if name in shapes:
            kept[len(binding.scale) :].reshape(Channel.COUNT, 3)[channel] = 0
    return replace(binding, weights=(binding.weights @ sparse.diags(kept)).tocsr())


def adopt(binding: Binding, points: Array, keys: Mapping[str, Array]) -> ArtistsBinding:
    """Return a binding with (N, 3) keys for some ARKit shapes and emotions. Where a key is NaN, Mien's motion stays."""
    shapes = {name: offsets for name, offsets in keys.items() if name in arkit.INDEX}
    # Other shapes lower the lids and the jaw a little too, so those channels are settled first.
    measured = {name: offsets for name, offsets in shapes.items() if name in _ON_OTHER_CHANNELS}
    binding = _with_shapes(_with_straight_lids(binding, measured), measured)
    binding = _with_shapes(binding, {name: offsets for name, offsets in shapes.items() if name not in measured})
    has_a_key = np.isin(arkit.NAMES, list(shapes))
    counted = [(area == arkit_weights.AREAS) & ~_IS_GAZE for area in range(areas.COUNT)]
    covered = tuple(area for area, own in enumerate(counted) if has_a_key[own].mean() >= _COVERING_SHARE)
    weights = binding.weights
    closing = {}
    if emotions := [name for name in EMOTIONS if name in keys]:
        blink = shapes_on(binding)[:, arkit.BLINKS].sum(axis=1)
    for name in emotions:
        ours = binding.weights @ binding.inputs(held_shapes.template_offsets(name, binding.mouth_opens))[:, 0]
        offsets = np.where(np.isnan(keys[name]), ours, keys[name])
        for channel, shares in zip(Channel.of_emotion(name), _area_shares(points), strict=True):
            weights = weights + columns_of(channel, offsets * shares[:, None])
        closing[name] = float(np.clip(np.vdot(offsets, blink) / max(np.vdot(blink, blink), 1e-12), 0, 1))
    replaced = tuple(np.flatnonzero(has_a_key).tolist())
    matrix = weights.tocsr().astype(np.float32)
    return ArtistsBinding(matrix, binding.scale, binding.mouth_opens, replaced, covered, closing)
