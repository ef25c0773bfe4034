"""What every writer does, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from bpy.types import Object

from ...core.arrays import Array
from ...scene import keys
from .. import checks
from ..bones.carrying import Carried
from ..character.deformation import BoneMotion, BoneTurn
from ..character.request import BakeRequest, Need
from ..jobs import Steps
from ..sources import Performer

_WRITERS: dict[str, "Writer"] = {}


@dataclass(frozen=True)
class Layer:
    """What a clip does to one object."""

    obj: Object
    own_keys: Sequence[str]
    """The keys that were made for it."""
    curves: Mapping[str, Array]
    """Keyframes as in `scene.curves` by key name. Frame 0 is the clip's first, and curves are 0 on either side."""
    follows: Mapping[str, str] = field(default_factory=dict)
    """Keys that take the value of a key of the head."""


@dataclass(frozen=True)
class Written:
    head: Object
    layers: Sequence[Layer]
    notes: tuple[str, ...] = ()
    borrowed: bool = False
    """Whether the curves add to keys or bones of the artist's."""
    turn: BoneTurn | None = None
    bones: Sequence[BoneMotion] = ()
    carried: Sequence[Carried] = ()


class Writer(ABC):
    name: ClassVar[str]
    timed: ClassVar[bool] = True
    """Whether its clips have a strip. Only those can be chosen as a bake."""
    needs: ClassVar[Need] = Need.NEW_KEYS_OR_MODIFIER

    def __init_subclass__(cls) -> None:
        _WRITERS[cls.name] = cls()

    @abstractmethod
    def write(self, source: Performer, request: BakeRequest) -> Steps[Written]:
        """Make the keys that the source's motion needs, and say how they move."""


def named(name: str) -> Writer:
    return _WRITERS[checks.one_of("bake", name, _WRITERS)]


def choice(bake: object) -> str | None:
    """The writer that an argument names; None leaves the choice open."""
    return None if bake is None else checks.one_of("bake", bake, [name for name in _WRITERS if _WRITERS[name].timed])


def key_name(request: BakeRequest, head: Object, obj: Object, title: str) -> str:
    """A part's keys carry its name, so that they stay apart when objects are joined."""
    if obj == head:
        return f"{request.name} {title}"
    return keys.shortened(f"{keys.shortened(request.name, 24)} {obj.name[-16:]}", 44) + f" {title}"
