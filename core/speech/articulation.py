"""From what was heard to what the mouth does on each frame."""

from dataclasses import dataclass, fields

import numpy as np
from scipy import ndimage

from ..arrays import Array, ramp
from ..decode.shapes import seal_lips
from ..motion import regions, units
from ..names import arkit
from ..template import landmarks as lm
from ..template import measures
from ..template.head import load_template
from .phones import RATE, VISEMES, among
from .sound import Heard

_LEAD_STEPS = 6
"""Lips get ready this long before a voice, and round this long before an "oo"."""
_LIKELY = 0.3
"""The probability from which lips are taken to meet."""
_REACH = np.array([1.1, 2.4, 1.0])
"""Of the opening, the width and the jaw. A tracker understates what lips do, and a drawn face must be clearer."""
_JAW_METRES = {
    "AA AW AY": 0.0095, "AE AO": 0.008, "AH EH OW OY": 0.0065, "EY ER HH L": 0.005, "TH DH IH UH K G NG": 0.0042,
    "IY UW R W Y": 0.003, "T D N F V": 0.002, "P B M CH JH SH ZH": 0.001, "S Z": 0.0,
}  # fmt: skip
"""How far the teeth part on each phone. Chosen by eye: the listener learned from lips, which hide the jaw."""
_PHONES_SAY = 0.8
"""Of the jaw. The rest is what the listener heard, which knows how loud and how slow a syllable is."""
_WIDTH_METRES = {"IY": 0.0035, "UW": -0.0013}
"""Added to the width that was heard. The filmed speaker's "ee" is no wider than his rest."""
_NARROWEST_METRES = 0.016
_PRESSED_METRES, _BITTEN_METRES, _TONGUE_ROOM_METRES = -0.0008, 0.0012, 0.005
_JAW_SLACK_METRES, _JAW_AT_LEVEL_1 = 0.0015, 0.0127
_TONGUE_LEVELS = {"TH DH": 0.42, "L": 0.28}
_FEELING_GIVES_WAY = 0.45
"""How much of its own opening an expression gives up while the mouth speaks."""
_ROUNDING_WINS = 0.55
"""How much of a smile gives way to an "oo"."""
_USUAL_OPENING_METRES = 0.011


@dataclass(frozen=True)
class Articulation:
    """One row for each frame. Lengths are in metres, and all else is from 0 to 1."""

    speaking: Array
    opening: Array
    width: Array
    jaw: Array
    shut: Array
    """For p, b and m."""
    bitten: Array
    """For f and v."""
    rounded: Array
    flared: Array
    tongue: Array
    visemes: Array
    """(F, 15) probabilities."""

    def on_twos(self) -> "Articulation":
        """Each pair of frames holds one of its two shapes: a closure if it has one, else the further from rest."""
        pairs = np.minimum(np.arange(len(self.shut))[:, None] // 2 * 2 + (0, 1), len(self.shut) - 1)
        weight = (2 * self.shut + self.bitten) ** 4 + self.opening
        held = pairs[np.arange(len(pairs)), weight[pairs].argmax(axis=1)]
        return Articulation(*(getattr(self, each.name)[held] for each in fields(self)))


def speaking(heard: Heard) -> Array:
    """(T,) 1 from just before a voice until just after it, and exactly 0 away from one."""
    voiced = ramp(ndimage.gaussian_filter1d(heard.voice, 3, mode="constant"), 0.3, 0.6)
    return ramp(
        ndimage.gaussian_filter1d(ndimage.maximum_filter1d(voiced, 2 * _LEAD_STEPS + 1), 3, mode="nearest"), 0.02, 0.95
    )


def _contact(chance: Array, steps: Array) -> Array:
    """(F,) for a (T,) probability, read at (F,) steps. However brief, each contact is whole on its nearest frame."""
    result = np.interp(steps, np.arange(len(chance)), ramp(ndimage.gaussian_filter1d(chance, 0.7), 0.15, 0.75))
    runs, count = ndimage.label(chance > _LIKELY)
    if count and len(steps) > 1:
        middles = np.array(ndimage.center_of_mass(chance**2, runs, np.arange(1, count + 1)))[:, 0]
        result[np.round(np.interp(middles, steps, np.arange(len(steps)))).astype(int)] = 1
    return result


def _by_phone(heard: Heard, values: dict[str, float]) -> Array:
    """Return (T,) the expected one of the values that phones have."""
    return heard.phones @ sum(value * among(listed) for listed, value in values.items())


def articulate(heard: Heard, seconds: Array, strength: float) -> Articulation:
    """The mouth at these (F,) seconds of the sound."""
    steps, on = seconds * RATE, speaking(heard)

    def read(values: Array, blur: float) -> Array:
        return np.interp(steps, np.arange(len(values)), ndimage.gaussian_filter1d(values * on, blur, mode="nearest"))

    opening, width, jaw = (
        read(each, blur) * strength for each, blur in zip((heard.lips * _REACH).T, (0.4, 0.8, 1), strict=True)
    )
    jaw += _PHONES_SAY * (read(_by_phone(heard, _JAW_METRES), 1) * strength + _JAW_SLACK_METRES * strength - jaw)
    width += read(_by_phone(heard, _WIDTH_METRES), 1.5) * strength
    width = width.clip(-_NARROWEST_METRES * strength)
    shut, bitten = (
        _contact(heard.phones @ among(VISEMES[name]) * on, steps) * min(4 * strength, 1) for name in ("PP", "FF")
    )
    bitten, free = bitten * (1 - shut), (1 - shut) * (1 - bitten)
    ahead = ndimage.maximum_filter1d(heard.phones @ among("UW W OW OY UH AO"), _LEAD_STEPS, origin=-_LEAD_STEPS // 2)
    tongue = (
        sum(level * ramp(read(heard.phones @ among(name), 1), 0.15, 0.6) for name, level in _TONGUE_LEVELS.items())
        * free
    )
    opening = np.maximum(opening, _TONGUE_ROOM_METRES * ramp(tongue, 0, 0.3) * min(strength, 1))
    opening = opening * free + _PRESSED_METRES * shut + _BITTEN_METRES * bitten
    return Articulation(
        speaking=read(np.ones(len(on)), 0.1),
        opening=opening,
        width=width,
        jaw=np.minimum(jaw - _JAW_SLACK_METRES * strength, 0.8 * opening + _JAW_SLACK_METRES).clip(0),
        shut=shut,
        bitten=bitten,
        rounded=read(ahead, 2) * strength,
        flared=read(heard.phones @ among("CH JH SH ZH R ER"), 1.5) * strength,
        tongue=tongue * min(strength, 1),
        visemes=np.column_stack([read(heard.phones @ among(listed), 1.4) for listed in VISEMES.values()]),
    )


def _gap(landmarks: Array) -> Array:
    return measures.gaps(landmarks, lm.LIPS)[..., 1]


def _width(landmarks: Array) -> Array:
    return np.diff(landmarks[..., lm.MOUTH_CORNERS, 0])[..., 0]


def under(mouth: Articulation, feeling: Array) -> Array:
    """An (F, 93, 3) expression as it gives way to the mouth, so that lips still close through a smile."""
    at_the_mouth = regions.shares()[regions.MOUTH].sum(axis=0)[:, None]
    feeling = feeling * (1 - _ROUNDING_WINS * mouth.rounded.clip(0, 1)[:, None, None] * at_the_mouth).astype(np.float32)
    yielding = np.maximum(mouth.shut + mouth.bitten, _FEELING_GIVES_WAY * mouth.speaking).astype(np.float32)
    return feeling + yielding[:, None, None] * (seal_lips(feeling) - feeling) if feeling.any() else feeling


def landmarks(mouth: Articulation) -> Array:
    """(F, 93, 3) the mouth."""
    shapes = {
        "jaw": (units.levels({"jaw": 1}), mouth.jaw / _JAW_AT_LEVEL_1),
        "shut": (units.levels({"press": 0.2, "lip_tight": 0.25}), mouth.shut),
        "bitten": (units.levels({"bite": 0.6}), mouth.bitten),
        "rounded": (units.levels({"funnel": 0.3, "pucker": 0.35}), mouth.rounded * (1 - 0.6 * mouth.shut)),
        "flared": (units.levels({"funnel": 0.4}), mouth.flared * (1 - mouth.shut)),
        "tongue": (units.levels({"tongue": 1}), mouth.tongue),
    }
    poses = list(units.pose(np.array([levels for levels, _ in shapes.values()])))
    amounts = [amount for _, amount in shapes.values()]
    spreading, narrowing, parting = (
        units.pose(units.levels(named))
        for named in ({"stretch": 0.4, "smile": 0.2, "dimple": 0.3}, {"pucker": 1}, {"lower_lip": 1, "upper_lip": 0.35})
    )
    closing = load_template().arkit[arkit.INDEX["mouthClose"]]
    # Those shapes give the look. The width and the gap that were heard are then met exactly.
    for measure, wanted, more, less in (
        (_width, mouth.width, spreading, narrowing),
        (_gap, mouth.opening, parting, closing),
    ):
        missing = wanted - measure(np.array(poses)) @ np.array(amounts)
        poses += [more, less]
        amounts += [missing.clip(0) / measure(more), missing.clip(None, 0) / measure(less)]
    return np.tensordot(np.array(amounts, np.float32).T, np.array(poses), 1)


def viseme_weights(mouth: Articulation, strength: float) -> dict[str, Array]:
    """(F,) weights of the Oculus visemes, which sum to 1 at most at a usual strength."""
    is_vowel = np.array([name in ("aa", "E", "ih", "oh", "ou") for name in VISEMES])
    size = np.clip(0.35 * strength + 0.65 * mouth.opening / _USUAL_OPENING_METRES, 0, 1)[:, None]
    weights = (
        mouth.visemes
        * np.where(is_vowel, size, 0.7 * min(strength, 1))
        * ((1 - mouth.shut) * (1 - mouth.bitten))[:, None]
    )
    return dict(zip(VISEMES, weights.T * (weights.T > 0.01), strict=True)) | {
        "PP": mouth.shut,
        "FF": mouth.bitten,
        "sil": 0 * mouth.shut,
    }
