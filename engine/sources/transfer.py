"""What another face did, kept on the template so that the face is not needed again."""

from dataclasses import dataclass
from functools import partial

import bpy

from ...core.motion import timing
from ...core.names.labels import TRANSFER_TIPS
from ...core.offsets.transferred import Retargeted
from ...core.transfer import tracking
from ...core.transfer.retarget import Retargeter
from .. import checks
from ..character.deformation import Deformation
from ..character.request import BakeRequest
from ..clips.clip import StoredClip
from ..jobs import Steps
from .base import Source, covers, option


@dataclass(frozen=True, kw_only=True)
class Transfer(Source):
    """`arrays` are those of `tracking.packed`."""

    kind = "transfer"
    origin: str = option(checks.words, editable=False)
    """The name of the head that it was copied from."""
    stamp: int = option(checks.seed, editable=False)
    """Of that head's mesh, by which it is known after it has been renamed."""
    method: str = option(lambda name, value: checks.one_of(name, value, TRANSFER_TIPS), "landmarks")
    detail: bool = option(checks.flag, True)

    @property
    def title(self) -> str:
        return f"from {self.origin}"

    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        bound, count = (yield from request.bound()), len(request.frames)
        fit = bound.character.arrays
        retargeter = Retargeter(
            tracking.TrackedFace.of(self.arrays), fit["laid"], fit["scale"], self.method, self.detail
        )
        weights, rigid_points = (
            each if len(each) == count else timing.resample(each, count)
            for each in (self.arrays["weights"], self.arrays["riders"])
        )
        retargeted = Retargeted(retargeter, bound, request.intensity)
        return bound.deformation(count, partial(retargeted.of_packed, self.arrays["shapes"], weights, rigid_points))

    def replaces(self, other: StoredClip, frames: range) -> bool:
        theirs = other.record.source
        was_renamed = theirs.get("stamp") == self.stamp and theirs.get("origin") not in bpy.data.objects
        return other.record.timed and (theirs.get("origin") == self.origin or was_renamed) and covers(frames, other)


@dataclass(frozen=True, kw_only=True)
class TransferredPose(Transfer):
    """One frame, which stays showing until another pose replaces it."""

    kind = "pose"

    @property
    def title(self) -> str:
        return f"pose of {self.origin}"

    def replaces(self, other: StoredClip, frames: range) -> bool:
        return not other.record.timed
