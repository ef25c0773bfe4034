"""Tells the people in a video apart, from looks at a few of its frames."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from .seen import SeenFace, Square, unlikeness

SAME_COLOURS = 0.115
"""How much one person's colours differ from frame to frame. Two people's differ by more."""
_SAME_PLACE = 0.4
"""In sides of a crop."""
_PASSER_BY_SHARE = 0.34
"""Someone who is seen this much less often than another is not whom the video shows."""


@dataclass
class Person:
    looks: dict[int, SeenFace] = field(default_factory=dict)
    """By their frames."""

    @property
    def size(self) -> float:
        return float(np.median([each.square.side for each in self.looks.values()]))

    @property
    def x(self) -> float:
        return float(np.median([each.square.x for each in self.looks.values()]))

    def square_near(self, frame: int) -> Square:
        return self.looks[min(self.looks, key=lambda seen: abs(seen - frame))].square

    def unlikeness(self, colours: Array) -> float:
        return float(unlikeness(np.array([each.colours for each in self.looks.values()]), colours).min())


def _mismatch(person: Person, frame: int, look: SeenFace) -> float | None:
    """Return how unlike a person a look is, or None if it cannot be of them."""
    colours = person.unlikeness(look.colours) / SAME_COLOURS
    place = look.square.distance(person.square_near(frame)) / _SAME_PLACE
    return colours + place if colours < 1 or (place < 1 and colours < 1.3) else None


def told_apart(seen: Mapping[int, Sequence[SeenFace]]) -> list[Person]:
    """Return the people from left to right, given the faces on some frames."""
    people: list[Person] = []
    for frame in sorted(seen):
        left = dict(enumerate(seen[frame]))
        pairs = [(who, index) for who in range(len(people)) for index in left]
        costs = {pair: _mismatch(people[pair[0]], frame, left[pair[1]]) for pair in pairs}
        for _, (who, index) in sorted((cost, pair) for pair, cost in costs.items() if cost is not None):
            if index in left and frame not in people[who].looks:
                people[who].looks[frame] = left.pop(index)
        people += [Person({frame: look}) for look in left.values()]
    return sorted(people, key=lambda person: person.x)


def largest(people: Sequence[Person]) -> int:
    """Return the index of the largest face that is more than a passer-by's."""
    most = max(len(person.looks) for person in people)
    staying = [index for index, person in enumerate(people) if len(person.looks) >= _PASSER_BY_SHARE * most]
    return max(staying, key=lambda index: people[index].size)
