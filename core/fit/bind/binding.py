"""The linear map from template offsets to a character's own vertices."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from ...arrays import Array, ramp, unit
from ...matmul import product
from ...names import arkit
from ...template import landmarks as lm
from ...template import measures
from ...template.head import load_template

_WIDE_CLOSURE = -0.38
"""What `channels.closure` reads when an eye is wide open."""
_LOWER_LIDS = np.isin(np.arange(lm.COUNT), [lids[1, 1:-1] for lids in lm.LIDS])[:, None]
_SQUINT_SHARE, _CHEER_A_SQUINT, _CHEER_A_SMILE, _MOST_LOWER_LID_RAISE = 0.8, 2.2, 1.4, 1.2
_SCOWL_METRES, _WORRY_METRES = (0.0008, 0.0036), (0.0015, 0.0052)
"""From the inner end of a brow to the outer: where a slant begins to count, and where it is full."""
_WRINKLE_METRES, _WING_A_CORNER, _SCOWL_A_WRINKLE = (0.0028, 0.0055), 0.35, np.array([[0.35], [0.8]])
"""The same for the lift of a nose's wing, beyond the share that a smile's corner explains."""


class Channel:
    """Amounts that are read from the landmarks. Each has three virtual nodes after the template's, which move along
    X, Y and Z by that amount, so that corrections and rigid parts fit in the binding's one product.

    Pairs are right and left. The numbers are stored in fits, so new ones go at the end.
    """

    SHUT, HALF_SHUT = (0, 1), (2, 3)
    GAZE = (4, 5)
    """Their nodes hold the columns of a rotation."""
    TONGUE, JAW, PUCKER, SMILE, WIDE = 6, 7, 8, (9, 10), (11, 12)
    LOWER_LID_RAISE, SCOWL, WORRY = (13, 14), (15, 16), (17, 18)
    """What a cartoonist adds to a smile, to lowered brows and to raised inner brows."""
    STRETCH, CLOSE = 19, 20
    COUNT = 21


VIRTUAL = 3 * Channel.COUNT
_READ = {
    "mouthSmileRight": Channel.SMILE[0],
    "mouthSmileLeft": Channel.SMILE[1],
    "mouthPucker": Channel.PUCKER,
    "mouthClose": Channel.CLOSE,
}


@cache
def _mouth_reading() -> Array:
    """(93 * 3, 5) reads the two smiles, the pucker, the closing and the stretch out of any motion, by least squares."""
    poses = load_template().arkit
    named = [poses[arkit.INDEX[name]] for name in _READ]
    pairs = [
        poses[arkit.INDEX[f"{stem}Left"]] + poses[arkit.INDEX[f"{stem}Right"]]
        for stem in ("mouthStretch", "mouthFrown", "mouthUpperUp", "mouthLowerDown")
    ]
    others = [poses[arkit.INDEX[name]] for name in ("jawOpen", "mouthLeft", "mouthRight", "mouthShrugLower")]
    at_the_mouth = np.isin(np.arange(lm.COUNT), (*lm.MOUTH, *lm.JAW))[:, None]
    return np.linalg.pinv((np.array([*named, *pairs, *others]) * at_the_mouth).reshape(-1, lm.COUNT * 3))[:, :5]


def amounts(motion: Array, acting: bool = True) -> Array:
    """(channels, F) for (F, 93, 3) landmark motion; 0 for gaze. Single shapes are made without `acting`."""
    poses, result = load_template().arkit, np.zeros((Channel.COUNT, len(motion)), np.float32)
    closure = measures.closure(motion, poses).T
    # A cheek that pushes the lower lid up does not bring the upper one down, until the eye all but shuts.
    raised = measures.closure(motion * _LOWER_LIDS, poses).T.clip(0) * ramp(closure, 0.9, 0.55) * acting
    shut, wide = (closure - _SQUINT_SHARE * raised).clip(0, 1), (closure / _WIDE_CLOSURE).clip(0, 1.5)
    result[[*Channel.SHUT, *Channel.HALF_SHUT, *Channel.WIDE]] = *shut, *(4 * shut * (1 - shut)), *wide
    result[Channel.TONGUE] = (-motion[:, lm.TONGUE, 1] / measures.TONGUE_TRAVEL).clip(0, 1.2)
    result[Channel.JAW] = (motion[:, lm.JAW[2], 2] / poses[arkit.INDEX["jawOpen"], lm.JAW[2], 2]).clip(0)
    read = (motion.reshape(len(motion), -1) @ _mouth_reading()).T
    result[[*_READ.values(), Channel.STRETCH]] = read * ramp(read, 0.0, 0.12)
    # Lips that are drawn thin by an open jaw read as a stretch too.
    result[Channel.STRETCH] *= ramp(read[-1], 0.2, 0.9) * (1 - result[Channel.JAW].clip(0, 1))
    if acting:
        slant = (motion[:, [21, 22], 2] - motion[:, [17, 26], 2]).T
        # A drawn nose cannot wrinkle, so the eyes show it: squeezed, and one more than the other.
        wrinkle = ramp((motion[:, [31, 35], 2] - _WING_A_CORNER * motion[:, [48, 54], 2].clip(0)).T, *_WRINKLE_METRES)
        lower_lid_raise = np.max(
            [_CHEER_A_SMILE * result[list(Channel.SMILE)], _CHEER_A_SQUINT * raised, 1.2 * wrinkle], axis=0
        )
        result[list(Channel.LOWER_LID_RAISE)] = lower_lid_raise.clip(0, _MOST_LOWER_LID_RAISE) * (1 - shut)
        scowl = ramp(-slant, *_SCOWL_METRES) * ramp(motion[:, [21, 22], 2].T, 0, -0.002)
        result[list(Channel.SCOWL)] = np.maximum(scowl, _SCOWL_A_WRINKLE * wrinkle) * (1 - shut)
        result[list(Channel.WORRY)] = ramp(slant, *_WORRY_METRES) * (1 - shut) * (1 - wide.clip(0, 1))
    return result


def _gaze_turn(pupil: Array) -> Array:
    """(F, 3, 3) rotation minus identity that moves a pupil by its (F, 3) offset."""
    x, z = (pupil[:, ::2] / measures.PUPIL_RADIUS).clip(-0.7, 0.7).T
    ahead = unit(np.stack([x, -np.sqrt(1 - x * x - z * z), z], axis=1))
    skew = np.cross(np.eye(3), np.cross((0, -1, 0), ahead)[:, None])
    return skew + skew @ skew / (1 - ahead[:, 1, None, None])


@dataclass(frozen=True)
class Binding:
    weights: sparse.csr_matrix
    """(N, nodes + VIRTUAL), with empty rows for the vertices that never move."""
    scale: Array
    """(nodes, 3) how much larger than the template's this face's motion is, place by place."""
    mouth_opens: bool

    def inputs(self, offsets: Array, acting: bool = True) -> Array:
        """(nodes + VIRTUAL, F, 3) columns for `weights`, from (nodes, F, 3) template offsets."""
        motion = offsets[load_template().landmark_nodes].transpose(1, 0, 2)
        result = np.empty((len(offsets) + VIRTUAL, *offsets.shape[1:]), np.float32)
        np.multiply(offsets, self.scale[:, None], out=result[: len(offsets)])
        virtual = result[len(offsets) :].reshape(Channel.COUNT, 3, -1, 3)
        virtual[:] = amounts(motion, acting)[:, None, :, None] * np.eye(3)[:, None]
        for channel, pupil in zip(Channel.GAZE, lm.PUPILS, strict=True):
            virtual[channel] = _gaze_turn(motion[:, pupil]).transpose(2, 0, 1)
        return result


def apply(weights: sparse.csr_matrix, inputs: Array, linear: Array) -> Array:
    """(N, F, 3) offsets, mapped by the (3, 3) `linear`. That is done on whichever side has fewer points."""
    count = weights.shape[0]
    if count > len(inputs):
        return (weights @ product(inputs.reshape(-1, 3), linear.T).reshape(len(inputs), -1)).reshape(count, -1, 3)
    return product((weights @ inputs.reshape(len(inputs), -1)).reshape(-1, 3), linear.T).reshape(count, -1, 3)
