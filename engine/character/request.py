"""Where and how strongly a source is to perform."""

from dataclasses import dataclass, field

from bpy.types import Object

from ...core.motion.mending import Mending
from ...scene import meshes
from ..jobs import Steps
from .bound import BoundCharacter, Need
from .character import Character
from .fit import fitted

__all__ = ["BakeRequest", "Need"]


@dataclass(frozen=True)
class BakeRequest:
    subject: Character | list[Object]
    """The character, or objects of one that is only fitted if the motion needs it."""
    name: str
    frames: range
    """In the scene."""
    intensity: float
    rate: float = field(default_factory=meshes.frame_rate)
    needs: Need = Need.NEW_KEYS_OR_MODIFIER
    mending: Mending | None = None
    """The draft with its notes and layers, if the source's motion is to be changed by any."""

    @property
    def adds_keys(self) -> bool:
        return self.needs in (Need.NEW_KEYS, Need.NEW_KEYS_OR_MODIFIER)

    @property
    def objects(self) -> list[Object]:
        return [self.subject.head] if isinstance(self.subject, Character) else self.subject

    def character(self) -> Steps[Character]:
        return self.subject if isinstance(self.subject, Character) else (yield from fitted(self.subject))

    def bound(self) -> Steps[BoundCharacter]:
        return BoundCharacter((yield from self.character()), self.needs)
