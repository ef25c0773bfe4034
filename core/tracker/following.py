"""Follows one person from frame to frame, and never takes another for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .deferred import looking
from .measuring import Measured
from .people import SAME_COLOURS, Person
from .seen import SeenFace, Square, tiles, unlikeness

_CUT_COLOURS = 0.1
"""A face whose colours change by more from one frame to the next may be another's."""
_STILL = 0.015
"""In sides. A crop that would move less stays, as each new one shakes the points a little."""
_JUMP = 0.12
"""A face that has moved further out of its crop is looked at again."""
_SEARCH_EVERY, _SEARCH_LEVELS = 6, 3
"""While the face is lost, the whole picture is searched on every so many frames, at so many sizes."""
_AROUND = 2.0
_NEAR = 0.5


@dataclass(frozen=True)
class Follower:
    person: Person
    others: Sequence[Person]
    square: Square
    """Where the person was last, or is expected."""
    last: Array | None = None
    """Their colours on the last frame that showed them."""
    frames_lost: int = 1

    def _is_them(self, look: SeenFace, frame: int) -> bool:
        own = min(look.square.distance(each) for each in (self.square, self.person.square_near(frame)))
        if any(look.square.distance(other.square_near(frame)) < min(own, _NEAR) - 0.1 for other in self.others):
            return False
        unlike = self.person.unlikeness(look.colours)
        unlike = unlike if self.last is None else min(unlike, float(unlikeness(look.colours, self.last)))
        if own < _NEAR and not self.others:
            return unlike < 1.3 * SAME_COLOURS
        return unlike < SAME_COLOURS

    def _kept_up(self, picture: Array, frame: int) -> SeenFace | None:
        look = looking.look(picture, self.square)
        if look.logit > 0 and look.square.distance(self.square) > _JUMP:
            look = looking.look(picture, look.square)
        if look.logit < 0:
            return None
        is_smooth = self.last is not None and unlikeness(look.colours, self.last) < _CUT_COLOURS
        return look if is_smooth or self._is_them(look, frame) else None

    def _found_again(self, picture: Array, frame: int) -> SeenFace | None:
        expected = dict.fromkeys((self.square, self.person.square_near(frame)))
        searched = [replace(each, side=_AROUND * each.side) for each in expected]
        if self.frames_lost % _SEARCH_EVERY == 0:
            searched += tiles(picture, _SEARCH_LEVELS)
        found = [look for look in looking.faces(picture, searched) if self._is_them(look, frame)]
        return min(found, key=lambda look: look.square.distance(self.square), default=None)

    def after(self, picture: Array, frame: int) -> tuple["Follower", SeenFace | None]:
        look = (None if self.frames_lost else self._kept_up(picture, frame)) or self._found_again(picture, frame)
        if look is None:
            return replace(self, frames_lost=self.frames_lost + 1), None
        has_stayed = look.square.distance(self.square) < _STILL and abs(look.square.roll - self.square.roll) < _STILL
        return replace(self, square=self.square if has_stayed else look.square, last=look.colours, frames_lost=0), look


def follow(follower: Follower, pictures: Sequence[Array], frames: Sequence[int]) -> tuple[Follower, Measured]:
    """Return the follower after some more frames, and what it has seen on them."""
    looks = []
    for picture, frame in zip(pictures, frames, strict=True):
        follower, look = follower.after(np.asarray(picture), frame)
        looks.append(look)
    return follower, looking.measured(looks)
