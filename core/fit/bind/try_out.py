"""Tries a draft out in single shapes and whole emotions, has its surface made valid, and reports what is left."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...arrays import Array, ramp
from ...decode import shapes
from ...decode.deferred import s2d
from ...geometry import mesh
from ...motion import units
from ...motion.scores.poses import Ingredient
from ...names import arkit
from ...template import landmarks as lm
from ...template.head import load_template
from ..anatomy.parts import IN_MOUTH, Role
from . import valid_surface
from .binding import Channel, amounts
from .damage import Damage, DamageMeter
from .damage_cost import Trial
from .draft import DraftBinding

_BLINK = {"eyeBlinkRight": 1.0, "eyeBlinkLeft": 1.0}
_SHAPES = {
    "blink": _BLINK,
    "half a blink": dict.fromkeys(_BLINK, 0.5),
    "jawOpen": {"jawOpen": 1.0},
    "smile": {"mouthSmileRight": 1.0, "mouthSmileLeft": 1.0},
    "pucker": {"mouthPucker": 1.0},
}
_EMOTIONS = {
    **{name: [Ingredient(name, is_textbook=True)] for name in ("happy", "angry", "surprise", "disgust")},
    "sad": [Ingredient("sad")],
    "surprise, high brows": [Ingredient("surprise", 0.7), Ingredient("eyebrow", 0.5)],
    "fear": [Ingredient("fear", is_textbook=True), Ingredient("eyebrow", 0.4)],
    "sad, downcast": [Ingredient("sad", is_textbook=True), Ingredient("eyes_closed", 0.25)],
}
EMOTIONS = tuple(name for name, own in _EMOTIONS.items() if own[0].is_textbook)
"""Those that the confidence is read from. They stay the same when the recorded people are learned anew."""
_EMOTION_STRENGTH = 1.2
"""Of the mean pose. Few takes are stronger."""
_UPPER_CHANNELS = (Channel.SHUT, Channel.HALF_SHUT, Channel.WIDE, Channel.LOWER_LID_RAISE, Channel.SCOWL, Channel.WORRY)
_LOWER_CHANNELS = (
    (Channel.JAW,),
    (Channel.of("mouthPucker"),),
    *(
        tuple(map(Channel.of, arkit.BOTH_SIDES[pair][::-1]))
        for pair in ("mouthSmile", "mouthFrown", "mouthPress", "noseSneer")
    ),
)
"""Those that take the corrections: one for the whole face, or a pair for its right and left."""
_UNNOTICED = (0.016, 30e-6, 4e-6)
"""Metres of creases, and square metres that are spoilt or have passed through the skin. Chosen by eye."""
_ROUNDS = (1, 1.5, 2)
"""The `excess` from which each round of corrections is worth its time."""
_DENSE_TRIANGLES = 15_000
"""A face with more gets no last round: it takes long there, and the creases that are left are short."""
_LID_MARGIN_METRES = 0.004
_MIDDLE_METRES = 0.005
_LEAST_PARTING_METRES = 0.0025
_WEB_METRES = 0.0016
_PARTING_BAND_METRES = 0.0062
_MOST_SEALED_DROP = 0.75


@cache
def _poses(mouth_opens: bool) -> dict[str, tuple[Array, Array]]:
    """Return the (nodes, 3) template offsets and the (channels,) amounts of each pose."""
    weights = np.array([[shape.get(name, 0) for name in arkit.NAMES] for shape in _SHAPES.values()], np.float32)
    single = np.einsum("nkd,pk->npd", shapes.arkit_offsets(mouth_opens), weights)
    motion = _EMOTION_STRENGTH * units.pose(
        np.array([sum(each.levels() for each in own) for own in _EMOTIONS.values()])
    )
    whole = s2d.decode(shapes.limit_lids(motion if mouth_opens else shapes.seal_lips(motion)), invented=True)
    nodes = load_template().landmark_nodes
    held = [
        amounts(single[nodes].swapaxes(0, 1), mouth_opens, weights),
        amounts(whole[nodes].swapaxes(0, 1), mouth_opens),
    ]
    offsets = np.concatenate([single, whole], axis=1).swapaxes(0, 1)
    return dict(zip((*_SHAPES, *_EMOTIONS), zip(offsets, np.hstack(held).T, strict=True), strict=True))


@dataclass(frozen=True)
class Verdict:
    """What is left wrong. Lengths and areas are as on a face whose eyes are 63 mm apart."""

    damage: dict[str, Damage]
    """By pose."""
    left_open: float
    """The share of an eye that shows in a blink."""
    parting: float
    """Metres by which an open jaw parts the lips."""
    lift: float
    """Metres by which a smile raises their corners."""
    widening: float
    """The share by which a happy face widens the mouth."""


def excess(damage: Damage) -> float:
    """Return over 1 if it would be noticed."""
    return float(np.max(np.divide([damage.creased.sum(), damage.spoilt.sum(), damage.through.sum()], _UNNOTICED)))


def _parting(meter: DamageMeter, drop: Array) -> float:
    """Return the metres by which (N, 3) offsets move what is just above the mouth away from what is just below it."""
    lips = meter.body.mouth.lips
    band = _PARTING_BAND_METRES * meter.unit + (lips.gap / 2 if meter.body.mouth.opens else 0)
    heights = np.outer(band * np.geomspace(0.04, 1, 8), (0, 0, 1))
    places = (lips.upper[2] + lips.lower[2]) / 2 + np.vstack([heights, -heights])
    above, below = meter.moves_at(drop, places)[:, 2].reshape(2, -1)
    return float(above.max() - below.min())


def _part_sealed_lips(draft: DraftBinding, meter: DamageMeter) -> None:
    """Sealed lips lengthen by just as much as shows that the jaw has dropped, however coarse the mesh."""
    drop = DraftBinding(draft.rows, draft.scale, True, {}).pose("jawOpen")
    share = meter.body.mouth.gape * meter.unit / max(_parting(meter, drop), 1e-6)
    draft.steer("jawOpen", Channel.JAW, drop * min(share, _MOST_SEALED_DROP))


def fails_to_open(draft: DraftBinding, meter: DamageMeter) -> bool:
    """Whether an open jaw leaves the lips together or stretches skin between them, so that the cut is none."""
    drop = draft.pose("jawOpen")
    if _parting(meter, drop) < _LEAST_PARTING_METRES * meter.unit:
        return True
    if np.isin(meter.body.roles, IN_MOUTH).any():
        return False
    lips = meter.body.mouth.lips
    middles = mesh.middles(meter.points, meter.triangles)
    between = (lips.across(middles) < 0.6) & (lips.outside(middles) < 0.005) & (lips.behind(middles) < 0.015)
    return bool(meter.damage(drop).spoilt[between & meter.is_skin].sum() > _WEB_METRES * lips.width)


def _correct(draft: DraftBinding, meter: DamageMeter, damage: dict[str, Damage]) -> None:
    body = meter.body
    groups = ((Channel.of("browInnerUp"),), *_UPPER_CHANNELS, *_LOWER_CHANNELS)
    trials = []
    for name, (offsets, held) in _poses(draft.mouth_opens).items():
        noticed = damage[name] if excess(damage[name]) > 1 else damage[name].excused()
        trials.append(Trial(draft.moved(offsets, held), np.array([held[list(own)].mean() for own in groups]), noticed))
    # Both halves of the face may act on the cheeks.
    under_the_eyes = body.landmarks[lm.EYES, 2].min() - _LID_MARGIN_METRES
    cheeks = sorted([under_the_eyes, (under_the_eyes + body.mouth.lips.upper[:, 2].max()) / 2])
    is_upper = (meter.points[:, 2] > cheeks[0]) & ~body.is_in_the_mouth
    is_lower = (meter.points[:, 2] < cheeks[1]) | body.is_in_the_mouth
    is_brow = is_upper & (np.min([eye.distance(meter.points) for eye in body.eyes], axis=0) > _LID_MARGIN_METRES)
    reaches = np.array([is_brow, *[is_upper] * len(_UPPER_CHANNELS), *[is_lower] * len(_LOWER_CHANNELS)])
    on_the_left = ramp(meter.points[:, :1], -_MIDDLE_METRES, _MIDDLE_METRES)
    on_the_left[body.is_in_the_mouth] = 0.5
    for group, change in zip(groups, valid_surface.corrections(meter, trials, reaches), strict=True):
        shares = (1 - on_the_left, on_the_left) if len(group) == 2 else (np.ones(1),)
        for channel, share in zip(group, shares, strict=True):
            draft.vectors(channel)[:] += change * share


def try_out(draft: DraftBinding, meter: DamageMeter) -> Verdict:
    """Change the draft where that helps."""
    body = meter.body
    if not body.mouth.opens:
        _part_sealed_lips(draft, meter)

    def measured() -> dict[str, Damage]:
        return {name: meter.damage(draft.moved(*pose)) for name, pose in _poses(draft.mouth_opens).items()}

    damage = measured()
    for worthwhile in _ROUNDS[:-1] if len(meter.triangles) > _DENSE_TRIANGLES else _ROUNDS:
        if max(map(excess, damage.values())) > worthwhile:
            _correct(draft, meter, damage)
            draft.tie(body.twins)
            damage = measured()
    blink = draft.pose(*_BLINK)
    covering = np.isin(body.roles, (Role.SKIN, Role.DETAIL))
    left_open = max(eye.uncovered(blink, covering) * eye.closes for eye in body.eyes)
    corners = body.landmarks[lm.MOUTH_CORNERS]
    lift = meter.moves_at(draft.pose(*_SHAPES["smile"]), corners)[:, 2].mean() / meter.unit
    happy = draft.moved(*_poses(draft.mouth_opens)["happy"]) / _EMOTION_STRENGTH
    widening = np.diff(meter.moves_at(happy, corners)[:, 0])[0] / np.ptp(corners[:, 0]).clip(1e-4)
    parting = _parting(meter, draft.pose("jawOpen")) / meter.unit
    return Verdict(damage, left_open, parting, float(lift), float(widening))
