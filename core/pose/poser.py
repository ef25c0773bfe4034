"""Turns a few pinned landmarks into a whole face: by the muscles that move them best, then exactly."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from ..arrays import Array, length
from ..decode.deferred import s2d
from ..fit.bind.apply import Deformer
from ..motion import regions, units
from ..names import arkit
from ..template import landmarks as lm
from ..template.head import RIGID_POINTS, load_template
from .pose import Pose

_UNUSED_UNITS = ("tongue", "gaze_side", "gaze_up", "gaze_down", "munch", "bite", "thrust", "puff", "suck")
_WHOLE_UNITS = ("part", "jaw", "gape", "chin")
"""They have no sides."""
_JAW_CLOSING, _LIPS_CLOSING = -2, -1
_ON_THE_LOWER_LIP = frozenset((55, 56, 57, 58, 59, 65, 66, 67))
_PARTING_THE_LIPS = frozenset((*lm.CONTOUR, *lm.MOUTH)) - {48, 54, 60, 64}
_LIPS_STAY = 0.6
"""Without a pin on one of those, a change of the lips' gap counts this much as a miss. Chosen by eye."""
_JAW_DROP_METRES = 0.005
"""A muscle that lowers the jaw's bone this far is one of the jaw's."""
_BARRED, _PREFERRED = 1000, 0.1
"""Factors on a muscle's effort."""
_AJAR = 0.05
_TRIAL_LEVEL, _MOST_LEVEL = 0.6, 1.5
_EFFORT, _TRESPASS = 0.035, 12
"""A metre of motion of the landmarks costs as much as missing a pin by this much, and so many times that in a region
of the face that has no pin."""
_ON_THE_EYES, _ON_THE_JAW = (np.isin(range(lm.ON_SKIN), each) for each in ((*lm.RIGHT_EYE, *lm.LEFT_EYE), lm.CONTOUR))
_NUDGE_METRES = np.select([_ON_THE_EYES, _ON_THE_JAW], [0.006, 0.026], 0.012)
"""How wide a patch of skin a landmark takes along where no muscle can."""
_TRUST = np.diag([1, 0.3, 1])
"""Depth says least about which muscle is meant."""
_STIFFNESS = 0.004


@cache
def _muscles() -> Array:
    """(K, 93, 3) each side of each action unit, then what closes an open jaw, and what closes the lips over one."""
    named = [
        {name + side: 1.0}
        for name in units.NAMES
        if name not in _UNUSED_UNITS
        for side in ([""] if name in _WHOLE_UNITS else [".right", ".left"])
    ]
    opening, closing = load_template().arkit[[arkit.INDEX["jawOpen"], arkit.INDEX["mouthClose"]]]
    return np.concatenate([units.pose(np.array([units.levels(each) for each in named])), [-opening, closing]])


def _jaw_opening(motion: Array) -> float:
    """Return it as a weight of jawOpen, for (93, 3) motion."""
    return max(float(motion[lm.JAW[2], 2] / -_muscles()[_JAW_CLOSING, lm.JAW[2], 2]), 0)


@cache
def _patches() -> Array:
    """(nodes, 86) the skin around each landmark, on its own side of lips and lids."""
    head = load_template()
    lifted = head.sides.lifted(head.points) * (1, 1, 1, 2.5)
    distance = length(lifted[:, None] - lifted[head.landmark_nodes[: lm.ON_SKIN]])
    bells = np.exp(-0.5 * (distance / _NUDGE_METRES) ** 2) * head.reach[:, None]
    return np.pad(bells, ((0, RIGID_POINTS), (0, 0))).astype(np.float32)


@dataclass(frozen=True)
class Solved:
    motion: Array
    """(93, 3)"""
    nudges: Array
    """(86, 3) shifts of the skin around each landmark, on top of that."""
    decoded: Array
    """(nodes, 1, 3) the motion on the template."""
    inputs: Array
    """What the binding takes for that."""
    landmarks: Array
    """(86, 3) how far the character's landmarks move, in the template's frame."""

    def portable(self) -> Array:
        """(93, 3) the same as landmark motion alone."""
        return self.motion + _patches()[load_template().landmark_nodes] @ self.nudges


class Poser:
    def __init__(self, deformer: Deformer, reading: sparse.csr_matrix) -> None:
        """`reading` (86, N) gives the character's landmarks from its vertices."""
        self._deformer, self._reading = deformer, (reading @ deformer.binding.weights).tocsr()
        self._unpinned: tuple[bytes, Array] = b"", np.zeros(0)

    def _decoded(self, motion: Array) -> Array:
        return s2d.decode(self._deformer.possible(motion), invented=True)

    def _marks(self, decoded: Array) -> Array:
        """(86, F, 3) from (nodes, F, 3)."""
        return self._read(self._deformer.binding.inputs(decoded))

    def _read(self, inputs: Array) -> Array:
        return (self._reading @ inputs.reshape(len(inputs), -1)).reshape(lm.ON_SKIN, -1, 3)

    @cached_property
    def _pulls(self) -> Array:
        """(86, K, 3) what each muscle does to this character's landmarks."""
        tried = _TRIAL_LEVEL * _muscles()
        # The last two only act on an open mouth.
        tried[_JAW_CLOSING] *= -1
        tried[_LIPS_CLOSING] += tried[_JAW_CLOSING]
        pulls = self._marks(self._decoded(tried)) / _TRIAL_LEVEL
        pulls[:, _LIPS_CLOSING] -= pulls[:, _JAW_CLOSING]
        pulls[:, _JAW_CLOSING] *= -1
        return pulls

    @cached_property
    def _nudging(self) -> Array:
        """(86, 86) the same for each patch."""
        return self._reading[:, : len(_patches())] @ _patches()

    def _marks_without_pins(self, pose: Pose) -> Array:
        motion = pose.unpinned()
        if self._unpinned[0] != motion.tobytes():
            self._unpinned = motion.tobytes(), self._marks(self._decoded(motion[None]))[:, 0]
        return self._unpinned[1]

    def _levels(self, pose: Pose, trust: Array) -> Array:
        """(K,) of the muscles. The miss of each pin counts through its one of (P, 3, 3) matrices."""
        pinned = list(pose.pins)
        missed = np.array(list(pose.pins.values())) - self._marks_without_pins(pose)[pinned]
        shares = regions.shares()
        has_pins = shares[:, pinned].max(axis=1) > 0.3
        # A smile narrows the eye above it, and a brow draws the lid up.
        is_free = has_pins | np.isin(np.arange(regions.COUNT), 2 + np.flatnonzero(has_pins) % 2)
        prices = 1 + _TRESPASS * (~is_free @ shares)
        effort = _EFFORT * np.linalg.norm(length(_muscles())[:, : lm.ON_SKIN] * prices[: lm.ON_SKIN], axis=1)
        opening = _jaw_opening(pose.unpinned())
        effort *= self._jaw_prices(pose, opening)
        rows = (self._pulls[pinned] @ trust).transpose(0, 2, 1).reshape(-1, len(effort))
        wanted = (missed[:, None] @ trust).ravel()
        if pose.pins.keys().isdisjoint(_PARTING_THE_LIPS):
            rows = np.vstack([rows, _LIPS_STAY * (self._pulls[lm.LIPS[0, 2], :, 2] - self._pulls[lm.LIPS[1, 2], :, 2])])
            wanted = np.append(wanted, 0)
        # One row for the sum of the efforts favours a few muscles over a little of many.
        matrix = 1000 * np.vstack([rows, np.diag(effort + 1e-6), effort])
        levels = nnls(matrix, 1000 * np.pad(wanted, (0, len(effort) + 1)))[0]
        levels[_JAW_CLOSING] = min(levels[_JAW_CLOSING], opening)
        return levels.clip(None, _MOST_LEVEL)

    @staticmethod
    def _jaw_prices(pose: Pose, opening: float) -> Array:
        """Return (K,) factors. The chin is the jaw's handle, the lower lip may move it too, and no other pin does."""
        has_the_chin = not pose.pins.keys().isdisjoint(np.flatnonzero(_ON_THE_JAW))
        has_the_lip = not pose.pins.keys().isdisjoint(_ON_THE_LOWER_LIP)
        prices = np.ones(len(_muscles()))
        drops_the_jaw = _muscles()[:, lm.JAW[2], 2] < -_JAW_DROP_METRES
        prices[drops_the_jaw] = _PREFERRED if lm.CHIN in pose.pins else 1 if has_the_chin or has_the_lip else _BARRED
        prices[_JAW_CLOSING] = _PREFERRED if opening > _AJAR and (has_the_chin or has_the_lip) else _BARRED
        prices[_LIPS_CLOSING] = _PREFERRED if has_the_chin and has_the_lip else _BARRED
        return prices

    def settled(self, pose: Pose, rays: Mapping[int, Array]) -> Pose:
        """With some pins slid along their (3,) directions of length 1, to where the muscles would take them."""
        across = {index: np.eye(3) - np.outer(ray, ray) for index, ray in rays.items()}
        levels = self._levels(pose, np.array([across.get(index, _TRUST) for index in pose.pins]))
        reached = self._marks_without_pins(pose) + levels @ self._pulls
        slid = {i: reached[i] + (pose.pins[i] - reached[i]) @ flat for i, flat in across.items()}
        return replace(pose, pins={**pose.pins, **{i: tuple(offset.round(7).tolist()) for i, offset in slid.items()}})

    def solve(self, pose: Pose) -> Solved:
        motion, nudges = pose.unpinned(), np.zeros((lm.ON_SKIN, 3), np.float32)
        pinned, wanted = list(pose.pins), np.reshape(list(pose.pins.values()), (-1, 3))
        if pinned:
            levels = self._levels(pose, np.tile(_TRUST, (len(pinned), 1, 1)))
            motion = motion + np.tensordot(levels, _muscles(), 1).astype(np.float32)
        decoded = self._decoded(motion[None])
        inputs = self._deformer.binding.inputs(decoded)
        landmarks = self._read(inputs)[:, 0]
        if pinned:
            own = self._nudging[np.ix_(pinned, pinned)]
            nudges[pinned] = np.linalg.solve(
                own.T @ own + _STIFFNESS * np.eye(len(own)), own.T @ (wanted - landmarks[pinned])
            )
        return Solved(motion, nudges, decoded, inputs, landmarks + self._nudging @ nudges)

    def offsets(self, solved: Solved) -> list[Array]:
        """(n, 1, 3) for each portion."""
        extra = (_patches() @ solved.nudges)[:, None] if solved.nudges.any() else None
        return self._deformer.follow(solved.decoded, extra=extra, known=solved.inputs)

    def moving(self, motion: Array, nudges: Array) -> list[Array]:
        """(n, F, 3) for each portion, from (F, 93, 3) motion and (F, 86, 3) nudges."""
        return self._deformer.follow(self._decoded(motion), extra=(_patches() @ nudges).transpose(1, 0, 2))
