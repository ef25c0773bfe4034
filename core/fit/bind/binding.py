"""The linear map from template offsets to a character's own vertices."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from ...arrays import Array, ramp, unit
from ...matmul import product
from ...motion import areas, arkit_weights
from ...names import arkit
from ...names.labels import EMOTIONS
from ...template import landmarks as lm
from ...template import measures
from ...template.head import load_template

_WIDE_CLOSURE = -0.38
"""What `measures.closure` reads when an eye is wide open."""
_LOWER_LIDS = np.isin(np.arange(lm.COUNT), [lids[1, 1:-1] for lids in lm.LIDS])[:, None]
_MOST_WEIGHT = 3.0

# The rest was chosen by eye.
_ALL_BUT_SHUT = (0.7, 1.0)
_SQUINT_SHARE = 0.8
"""Of a lower lid's rise, the share that does not count as closing."""
_LID_RAISE_PER = {"squint": 2.2, "smile": 0.7, "wrinkle": 1.2}
_MOST_LOWER_LID_RAISE = 1.2
_SCOWL_RAMP_METRES = (0.0008, 0.0036)
_WORRY_RAMP_METRES = (0.0015, 0.0044)
"""From the inner end of a brow to the outer: where a slant begins to count, and where it is full."""
_WRINKLE_RAMP_METRES = (0.0028, 0.0055)
"""The same for the lift of a nose's wing."""
_WING_LIFT_PER_CORNER_LIFT = 0.35
"""A smile lifts the wings too, and that part is no wrinkle."""
_SCOWL_PER_WRINKLE = np.array([[0.35], [0.8]])


class Channel:
    """Amounts that are read from the landmarks. Each has three virtual nodes after the template's, which move along
    X, Y and Z by that amount, so that corrections and rigid parts fit in the binding's one product.

    Pairs are right and left. The numbers are stored in fits, so new ones go at the end.
    """

    SHUT = (0, 1)
    HALF_SHUT = (2, 3)
    GAZE = (4, 5)
    """Their nodes hold the columns of a rotation."""
    TONGUE = 6
    JAW = 7
    WIDE = (11, 12)
    LOWER_LID_RAISE = (13, 14)
    SCOWL = (15, 16)
    WORRY = (17, 18)
    """These three are what a cartoonist adds to a smile, to lowered brows and to raised inner brows."""
    FIRST_SHAPE = 21
    """From here on, the weights of ARKit's shapes."""
    FIRST_EMOTION = FIRST_SHAPE + len(arkit.NAMES)
    """From here on, those of the artist's keys for whole emotions, area by area."""
    COUNT = FIRST_EMOTION + areas.COUNT * len(EMOTIONS)
    ACTING = (*LOWER_LID_RAISE, *SCOWL, *WORRY)

    @classmethod
    def of(cls, shape: str) -> int:
        return cls.FIRST_SHAPE + arkit.INDEX[shape]

    @classmethod
    def of_emotion(cls, name: str) -> range:
        first = cls.FIRST_EMOTION + areas.COUNT * EMOTIONS.index(name)
        return range(first, first + areas.COUNT)


VIRTUAL = 3 * Channel.COUNT
_IN_RELEASED_FITS = {8: "mouthPucker", 9: "mouthSmileRight", 10: "mouthSmileLeft", 20: "mouthClose"}
"""The channels that fits of formats 1 and 2 have for these shapes."""


@cache
def column_areas() -> Array:
    """Return (columns, 3) how much each area of the face may change each input of a binding."""
    channels = np.full(Channel.COUNT, areas.MOUTH)
    channels[[*Channel.SHUT, *Channel.HALF_SHUT, *Channel.GAZE, *Channel.WIDE, *Channel.ACTING]] = areas.EYES
    channels[Channel.FIRST_SHAPE : Channel.FIRST_EMOTION] = arkit_weights.AREAS
    channels[Channel.FIRST_EMOTION :] = np.tile(np.arange(areas.COUNT), len(EMOTIONS))
    return np.vstack([areas.of_nodes(), np.eye(areas.COUNT, dtype=np.float32)[channels.repeat(3)]])


def _shape_weights(motion: Array, shut: Array, mouth_opens: bool) -> Array:
    """Return (F, 52) for (F, 93, 3) motion whose eyes are (2, F) shut. Shut lids are a blink, and nothing else."""
    held = arkit_weights.read(motion, mouth_opens)
    for side, share in zip(("Right", "Left"), ramp(shut, *_ALL_BUT_SHUT), strict=True):
        held[:, [arkit.INDEX[f"eyeSquint{side}"], arkit.INDEX[f"eyeWide{side}"]]] *= 1 - share[:, None]
        blink = held[:, arkit.INDEX[f"eyeBlink{side}"]]
        blink += share * (1 - blink)
    return held.clip(0, _MOST_WEIGHT)


def _add_acting(result: Array, motion: Array, squint: Array) -> None:
    """Fill in the cartoonist's channels of (channels, F) amounts, given (2, F) how far the lower lids are raised."""
    heights = motion[..., 2].T
    is_open = 1 - result[list(Channel.SHUT)]
    # A drawn nose cannot wrinkle, so the eyes show it: squeezed, and one more than the other.
    wing_lift = heights[lm.NOSE_WINGS] - _WING_LIFT_PER_CORNER_LIFT * heights[lm.MOUTH_CORNERS].clip(0)
    wrinkle = ramp(wing_lift, *_WRINKLE_RAMP_METRES)
    smile = result[[Channel.of("mouthSmileRight"), Channel.of("mouthSmileLeft")]]
    causes = {"squint": squint, "smile": smile, "wrinkle": wrinkle}
    lid_raise = np.max([_LID_RAISE_PER[name] * cause for name, cause in causes.items()], axis=0)
    result[list(Channel.LOWER_LID_RAISE)] = lid_raise.clip(0, _MOST_LOWER_LID_RAISE) * is_open
    slant = heights[lm.INNER_BROWS] - heights[lm.OUTER_BROWS]
    scowl = ramp(-slant, *_SCOWL_RAMP_METRES) * ramp(heights[lm.INNER_BROWS], 0, -0.002)
    result[list(Channel.SCOWL)] = np.maximum(scowl, _SCOWL_PER_WRINKLE * wrinkle) * is_open
    is_wide = result[list(Channel.WIDE)].clip(0, 1)
    result[list(Channel.WORRY)] = ramp(slant, *_WORRY_RAMP_METRES) * is_open * (1 - is_wide)


def amounts(motion: Array, mouth_opens: bool = True, weights: Array | None = None) -> Array:
    """Return (channels, F) for (F, 93, 3) landmark motion; 0 for gaze.

    Motion that is known to be ARKit's shapes at (F, 52) `weights` is taken as it is, and nothing is acted.
    """
    poses = load_template().arkit
    result = np.zeros((Channel.COUNT, len(motion)), np.float32)
    closure = measures.closure(motion, poses).T
    # A cheek that pushes the lower lid up does not bring the upper one down, until the eye all but shuts.
    squint = measures.closure(motion * _LOWER_LIDS, poses).T.clip(0) * ramp(closure, 0.9, 0.55)
    shut = (closure - _SQUINT_SHARE * squint).clip(0, 1)
    result[list(Channel.SHUT)] = shut
    result[list(Channel.HALF_SHUT)] = 4 * shut * (1 - shut)
    result[list(Channel.WIDE)] = (closure / _WIDE_CLOSURE).clip(0, 1.5)
    result[list(Channel.LOWER_LID_RAISE)] = _LID_RAISE_PER["squint"] * squint * (1 - shut)
    result[Channel.TONGUE] = (-motion[:, lm.TONGUE, 1] / measures.TONGUE_TRAVEL).clip(0, 1.2)
    result[Channel.JAW] = (motion[:, lm.JAW[2], 2] / poses[arkit.INDEX["jawOpen"], lm.JAW[2], 2]).clip(0)
    held = _shape_weights(motion, shut, mouth_opens) if weights is None else weights
    result[Channel.FIRST_SHAPE : Channel.FIRST_EMOTION] = held.T
    for channel, shape in _IN_RELEASED_FITS.items():
        result[channel] = result[Channel.of(shape)]
    if weights is None:
        _add_acting(result, motion, squint)
    return result


def _gaze_turn(pupil: Array) -> Array:
    """(F, 3, 3) rotation minus identity that moves a pupil by its (F, 3) offset."""
    x, z = (pupil[:, ::2] / measures.PUPIL_RADIUS).clip(-0.7, 0.7).T
    ahead = unit(np.stack([x, -np.sqrt(1 - x * x - z * z), z], axis=1))
    skew = np.zeros((len(ahead), 3, 3))
    skew[:, 1, ::2] = ahead[:, ::2]
    skew[:, ::2, 1] = -ahead[:, ::2]
    return skew + skew @ skew / (1 - ahead[:, 1, None, None])


@dataclass(frozen=True)
class Binding:
    weights: sparse.csr_matrix
    """(N, nodes + VIRTUAL), with empty rows for the vertices that never move."""
    scale: Array
    """(nodes, 3) how much larger than the template's this face's motion is, place by place."""
    mouth_opens: bool

    def used_channels(self) -> Array:
        """Return the channels that move anything."""
        columns = np.flatnonzero(np.bincount(self.weights.indices)[len(self.scale) :])
        return np.unique(columns // 3)

    def inputs(self, offsets: Array, weights: Array | None = None) -> Array:
        """(nodes + VIRTUAL, F, 3) columns for `weights`, from (nodes, F, 3) template offsets. See `amounts`."""
        motion = offsets[load_template().landmark_nodes].transpose(1, 0, 2)
        result = np.empty((len(offsets) + VIRTUAL, *offsets.shape[1:]), np.float32)
        np.multiply(offsets, self.scale[:, None], out=result[: len(offsets)])
        virtual = result[len(offsets) :].reshape(Channel.COUNT, 3, -1, 3)
        virtual[:] = amounts(motion, self.mouth_opens, weights)[:, None, :, None] * np.eye(3)[:, None]
        turns = _gaze_turn(motion[:, lm.PUPILS].reshape(-1, 3)).reshape(len(motion), 2, 3, 3)
        virtual[list(Channel.GAZE)] = turns.transpose(1, 3, 0, 2)
        return result


def apply(weights: sparse.csr_matrix, inputs: Array, linear: Array) -> Array:
    """(N, F, 3) offsets, mapped by the (3, 3) `linear`. That is done on whichever side has fewer points."""
    count = weights.shape[0]
    if count > len(inputs):
        return (weights @ product(inputs.reshape(-1, 3), linear.T).reshape(len(inputs), -1)).reshape(count, -1, 3)
    return product((weights @ inputs.reshape(len(inputs), -1)).reshape(-1, 3), linear.T).reshape(count, -1, 3)
