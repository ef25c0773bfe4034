"""What the tracker's points say of a face, with the head's motion apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..geometry.align import similarity, transform
from ..names import arkit
from . import networks
from .looking import SeenFace

MARKS = 70
_COLOURS = (117, 3)


@dataclass(frozen=True)
class Measured:
    """One row for each frame. Those without the face hold zeros."""

    found: Array
    landmarks: Array
    """(F, 70, 3) metres on an upright head: the 68, and the right and the left pupil."""
    scores: Array
    """(F, 52) the tracker's, in ARKit's order. They do not rest at zero."""
    turn: Array
    """(F, 3) rotation vectors of the head, from one that is upright in the picture and faces the camera."""
    colours: Array
    """(F, 117, 3) as in `SeenFace`."""

    @classmethod
    def joined(cls, parts: Sequence["Measured"]) -> "Measured":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def saved(self) -> dict[str, Array]:
        """The colours have served once `found` says where the face is covered."""
        return {name: getattr(self, name) for name in ("found", "landmarks", "turn")} | {
            "scores": self.scores.astype(np.float16)
        }

    @classmethod
    def loaded(cls, arrays: Mapping[str, Array]) -> "Measured":
        return cls(
            arrays["found"], arrays["landmarks"], arrays["scores"].astype(np.float32), arrays["turn"], np.zeros(0)
        )


def measured(looks: Sequence[SeenFace | None]) -> Measured:
    tracker, count = networks.load(), len(looks)
    result = Measured(
        found=np.array([look is not None for look in looks]),
        landmarks=np.zeros((count, MARKS, 3), np.float32),
        scores=np.zeros((count, len(arkit.NAMES)), np.float32),
        turn=np.zeros((count, 3), np.float32),
        colours=np.zeros((count, *_COLOURS), np.float16),
    )
    seen = {row: look for row, look in enumerate(looks) if look}
    level = []
    for row, look in seen.items():
        points = look.points[:, [0, 2, 1]] * (1, 1, -1)
        frame = similarity(points[tracker.rigid_points], tracker.rigid_rest, tracker.rigid_weights)
        result.landmarks[row] = transform(frame, points[tracker.landmark_points])
        result.turn[row] = Rotation.from_matrix(frame[:3, :3].T / np.cbrt(np.linalg.det(frame))).as_rotvec()
        result.colours[row] = look.colours
        # The scores are right only for a face that is roughly upright.
        level.append(look.points[:, :2] @ look.square.axes.T)
    if seen:
        columns = {arkit.INDEX[name]: own for own, name in enumerate(tracker.score_names) if name in arkit.INDEX}
        result.scores[np.ix_(list(seen), list(columns))] = tracker.scores(np.array(level))[:, list(columns.values())]
    return result
