"""What the tracker's points say of a face, with the head's motion apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array

MARKS = 70
COLOURS = (117, 3)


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
