"""Where and how strongly a source is to perform."""

from dataclasses import dataclass, field

from bpy.types import Object

from ..scene import meshes
from .character import Character
from .fitting import fitted
from .jobs import Steps
from .rig import Rig


@dataclass(frozen=True)
class Stage:
    subject: Character | list[Object]
    """The character, or objects of one that is only fitted if the motion needs it."""
    name: str
    frames: range
    """In the scene."""
    intensity: float
    rate: float = field(default_factory=meshes.frame_rate)
    adds_keys: bool = True
    """Whether the motion may need more than the keys that the character has."""

    @property
    def objects(self) -> list[Object]:
        return [self.subject.head] if isinstance(self.subject, Character) else self.subject

    def character(self) -> Steps[Character]:
        return self.subject if isinstance(self.subject, Character) else (yield from fitted(self.subject))

    def rig(self) -> Steps[Rig]:
        return Rig((yield from self.character()))
