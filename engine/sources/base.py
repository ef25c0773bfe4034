"""What every source is: a frozen record of options that checks, saves and loads itself, and can perform."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields, replace
from typing import Any, ClassVar, Protocol

import numpy as np

from ... import MienError
from ...core import weights
from ...core.arrays import Array
from ...core.motion.draft import Draft
from ...core.motion.mending import Mending
from ...core.motion.notes import Events
from ...core.names.labels import MANY_KEYS
from ...core.weights import Archive
from ...scene import records
from ...scene.records import Record
from ..character.bound import BoundCharacter
from ..character.deformation import Deformation, KeyMotion
from ..character.request import BakeRequest
from ..clips.clip import StoredClip, holder, key_count
from ..jobs import Steps
from . import measured, turning

_KINDS: dict[str, type["Source"]] = {}


def option(check: Callable[[str, Any], Any], default: Any = MISSING, editable: bool = True) -> Any:
    """A field that is saved with the clip. `check` gets its name and value, and returns the value or refuses it."""
    return field(default=default, metadata={"check": check, "editable": editable})


class Performer(Protocol):
    """What a writer gets its motion from."""

    def perform(self, request: BakeRequest) -> Steps[Deformation]: ...

    def on_own_keys(self, request: BakeRequest) -> Steps[KeyMotion | None]: ...


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    kind: ClassVar[str]
    """Its name in saved files."""
    takes_over: ClassVar[bool] = True
    """Whether it ends the hold of the clip before it. A source that only corrects what is shown does not."""
    keeps_real_time: ClassVar[bool] = False
    """Whether it goes with a sound, and so lasts as many seconds at any frame rate."""
    stretches: ClassVar[bool] = True
    """Whether a longer clip is the same motion played more slowly, so that its events move too."""
    is_invented: ClassVar[bool] = False
    """Whether its draft is all of its motion."""
    is_generated: ClassVar[bool] = False
    """Whether a model makes it, so that another release would make it differently."""
    keeps_its_draft: ClassVar[bool] = True
    arrays: Mapping[str, Array] = field(default_factory=dict, compare=False, repr=False)
    """Whatever it needs that could not be made again, such as a recording."""

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            _KINDS[cls.kind] = cls

    def __post_init__(self) -> None:
        for each in self._options():
            object.__setattr__(self, each.name, each.metadata["check"](each.name, getattr(self, each.name)))

    @classmethod
    def _options(cls) -> list[Field[Any]]:
        return [each for each in fields(cls) if each.metadata]

    @property
    @abstractmethod
    def title(self) -> str:
        """The name that its clip gets."""

    @property
    def understood(self) -> str:
        """How any text in it was read."""
        return ""

    @property
    def shortest(self) -> int:
        """The fewest frames that it can fill."""
        return 1

    @abstractmethod
    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        """Return the motion of the face on the request's character, for its frames and at its intensity."""

    def turn(self, request: BakeRequest) -> Array:
        """Return (F, 3) rotation vectors of the head."""
        return np.zeros((len(request.frames), 3), np.float32)

    def draft(self, request: BakeRequest) -> Steps[Draft]:
        """Return the same on the landmarks."""
        face = yield from self.perform(request)
        landmarks = yield from measured.landmarks_of(face, (yield from request.character()))
        return Draft.measured(landmarks, self.turn(request), request.rate)

    def is_the_take_of(self, earlier: "Source") -> bool:
        """Return whether a released clip that is changed from an earlier source to this one keeps its motion."""
        return self == earlier

    def as_kept(self, draft: Draft, events: Events, request: BakeRequest) -> Draft:
        """Return the draft that was measured on a released clip of this source, with what measuring cannot tell."""
        return draft

    def mended(self, face: Deformation, bound: BoundCharacter, mending: Mending) -> Deformation:
        """Return what it has performed, with notes and layers."""
        return measured.mended(face, bound, mending)

    def played(self, request: BakeRequest) -> Steps[Deformation]:
        """Return the face and the head, with the request's mending."""
        face = yield from self.perform(request)
        turn = request.mending.turn if request.mending else self.turn(request)
        if request.mending:
            face = self.mended(face, (yield from request.bound()), request.mending)
        return (yield from turning.turned(face, turn, request))

    def on_own_keys(self, request: BakeRequest) -> Steps[KeyMotion | None]:
        """The same on the character's own keys, if the source knows which they are."""
        yield from ()
        return None

    def default_bake(self, request: BakeRequest) -> str:
        count = key_count(holder(request.objects)) + len(request.frames)
        return "frames" if count <= MANY_KEYS else "compact"

    def replaces(self, other: StoredClip, frames: range) -> bool:
        """Whether baking this on these frames repeats another clip, which would then be doubled."""
        return False

    def shift_from(self, earlier: "Source", frames: int) -> int | None:
        """Return how many frames later this plays, at this length, what an earlier source did. None if it stretches."""
        return None

    def in_the_place_of(self, other: StoredClip) -> "Source":
        """Return this source with whatever the artist had changed in that of a clip which it repeats."""
        return self

    def clashes(self, others: list[StoredClip], frames: range) -> tuple[str, ...]:
        """Return a warning for each other clip that cannot be played together with this on these frames."""
        return ()

    def changed(self, clip: str, options: Mapping[str, Any]) -> "Source":
        """This source with other options; `clip` names its clip, for errors."""
        editable = [each.name for each in self._options() if each.metadata["editable"]]
        for name in options.keys() - set(editable):
            known = ", ".join(["start", "frames", "intensity", "bake", *editable])
            raise MienError(f"'{clip}' has no {name} to change. You can change its {known}.")
        return replace(self, **options)

    def saved(self) -> Record:
        return {"kind": self.kind} | {each.name: getattr(self, each.name) for each in self._options()}

    def saved_arrays(self) -> Mapping[str, Array]:
        return self.arrays

    def restored(self, clip: StoredClip) -> "Source":
        """This source, just loaded, with whatever it has to read back from its clip."""
        return self


def store_arrays(clip: StoredClip, prefix: str, arrays: Mapping[str, Array]) -> None:
    packed = io.BytesIO()
    weights.write(packed, arrays)
    records.save_bytes(clip.record_owner, prefix + clip.token, packed.getvalue())


def stored_arrays(clip: StoredClip, prefix: str = records.CLIP_ARRAYS) -> Archive:
    """Return the arrays that a clip has under a prefix; by default those of its source."""
    packed = records.load_bytes(clip.record_owner, prefix + clip.token)
    title, remedy = f"The clip '{clip.name}'", "Remove it."
    return weights.read(io.BytesIO(packed), title, remedy) if packed else Archive({}, title, remedy)


def load(clip: StoredClip) -> Source:
    options = dict(clip.source)
    arrays = stored_arrays(clip)
    try:
        source = _KINDS[options.pop("kind")](arrays=arrays, **options)
    except (KeyError, TypeError):
        raise arrays.damaged("its source is unknown to this version of Mien") from None
    return source.restored(clip)


def covers(frames: range, other: StoredClip) -> bool:
    return frames[0] <= other.frames[0] and other.frames[-1] <= frames[-1]
