"""What a text asks for: stages one after another, each a pose with actions on top."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, length
from ...decode.shapes import seal_lips
from .. import units
from .actions import ACTIONS
from .poses import Ingredient

_PARTING = np.isin(units.NAMES, ("part", "jaw", "gape", "lower_lip", "upper_lip", "funnel", "nose"))
_HELD_SHARE, _HELD_PARTING = 0.65, 0.0
RESTRAINT = {"press": 0.75, "lip_tight": 0.3, "chin": 0.25}
"""What a face does to hold a feeling in."""


def held_in(levels: Array) -> Array:
    """(2, units) what still shows. The jaw may drop, but behind closed lips."""
    result = levels * np.where(_PARTING, _HELD_PARTING, np.where(units.BALLISTIC, 1, _HELD_SHARE))
    for name, share in (("jaw", 0.8), ("gape", 1.0)):
        result[:, units.NAMES.index("munch")] += share * levels[:, units.NAMES.index(name)]
    return result.astype(np.float32)


def _pace(pace: float) -> str:
    return "slowly " if pace > 1 else "quickly " if pace < 1 else ""


@dataclass(frozen=True)
class Act:
    action: str
    strength: float = 1.0
    side: str | None = None
    count: int | None = None
    pace: float = 1.0
    """How many times its usual time it takes."""
    is_held_back: bool = False

    def __str__(self) -> str:
        details = [self.side, self.count and f"\N{MULTIPLICATION SIGN}{self.count}", self.is_held_back and "held back"]
        listed = ", ".join(each for each in details if isinstance(each, str))
        strength = f" {self.strength:.0%}" * (self.strength != 1)
        return _pace(self.pace) + self.action.replace("_", " ") + f" ({listed})" * bool(listed) + strength


@dataclass(frozen=True)
class Stage:
    """With nothing wanted and no acts, it is the neutral face."""

    wanted: tuple[Ingredient, ...] = ()
    refused: tuple[Ingredient, ...] = ()
    acts: tuple[Act, ...] = ()
    pace: float = 1.0
    """How many times the usual time the pose takes to arrive."""
    is_held_back: bool = False

    def __str__(self) -> str:
        posed = " + ".join(map(str, self.wanted)) or "neutral" * (not self.acts)
        posed = posed and _pace(self.pace) + posed + " (held back)" * self.is_held_back
        refused = "".join(f", no {each.concept.replace('_', ' ')}" for each in self.refused)
        return " + ".join(filter(None, (posed, *map(str, self.acts)))) + refused

    @property
    def takes_the_face(self) -> bool:
        """Whether it ends the expression before it, which a nod or a blink does not."""
        return bool(self.wanted) or not self.acts or any(ACTIONS[act.action].takes_the_face for act in self.acts)

    def levels(self, rng: np.random.Generator | None = None) -> Array:
        """(2, units). Ingredients that move the same part of the face share it, rather than adding up to a grimace."""
        each = np.array([units.levels({}), *(ingredient.levels(rng) for ingredient in self.wanted)])
        result = each.max(axis=0)
        room, taken = np.linalg.norm(length(units.pose(each)).max(axis=0)), np.linalg.norm(units.pose(result))
        result = np.where(units.BALLISTIC, result, result * min(1.15 * room / (taken + 1e-9), 1.0))
        # An action brings a face of its own, which the pose only colours.
        result *= np.float32(0.5 if any(ACTIONS[act.action].takes_the_face for act in self.acts) else 1)
        return held_in(result) + units.levels(RESTRAINT) if self.is_held_back else result

    def in_the_textbook(self) -> "Stage":
        """Return it with each emotion made by its recipe."""
        wanted, refused = (
            tuple(replace(each, is_textbook=True) for each in own) for own in (self.wanted, self.refused)
        )
        return replace(self, wanted=wanted, refused=refused)

    def pose(self) -> Array:
        """(93, 3) of the mean person."""
        return self.restrain(units.pose(self.levels())[None])[0]

    def restrain(self, motion: Array) -> Array:
        """(F, 93, 3) motion without what the prompt refuses."""
        for each in self.refused:
            if each.concept in ("bare_teeth", "mouth_open"):
                motion = seal_lips(motion)
                continue
            pose = units.pose(replace(each, strength=1).levels())
            motion = motion - (np.tensordot(motion, pose, 2) / np.sum(pose**2)).clip(0)[:, None, None] * pose
        return motion


@dataclass(frozen=True)
class Prompt:
    stages: tuple[Stage, ...]
    ignored: tuple[str, ...]

    @property
    def doubts(self) -> tuple[str, ...]:
        """What the artist should know."""
        words = ", ".join(map(repr, self.ignored))
        return (f"Mien cannot act {words}, and left that out. Try other words.",) * bool(words)

    def __str__(self) -> str:
        ignored = f" (ignored: {', '.join(self.ignored)})" if self.ignored else ""
        return ", then ".join(map(str, self.stages)) + ignored
