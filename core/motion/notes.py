"""What an artist says about a take: notes on a region, and events with their frames."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Adjustment:
    """A note on one region of a clip. What is None stays as it is."""

    region: str
    frames: tuple[int, int] | None = None
    """The first and the last, or None for the whole clip."""
    gain: float | None = None
    delay: float | None = None
    """In frames."""
    shapes: Mapping[str, float] | None = None
    """Weights of expressions and of ARKit's shapes, to be added."""
    seed: int | None = None
    """Of the take that this region is to come from."""
    muted: bool = False
    keep_speech: bool = False
    """Whether it changes only the feeling in a speaking mouth, and not its words."""

    def __str__(self) -> str:
        said = [f"{name} {weight:+g}" for name, weight in (self.shapes or {}).items()]
        if self.gain is not None:
            said.append(f"{self.gain:.0%}")
        if self.delay is not None:
            said.append(f"{abs(self.delay):g} {'earlier' if self.delay < 0 else 'later'}")
        if self.seed is not None:
            said.append(f"take {self.seed}")
        return f"{self.region.title()}: {', '.join(said)}"


class Glance(NamedTuple):
    """The eyes jump aside on the first frame, and back after the last."""

    first: int
    last: int
    left: float = 0.0
    up: float = 0.0
    """The sines of its angles, to the face's own left and upwards."""


class Word(NamedTuple):
    word: str
    first: int
    last: int


@dataclass(frozen=True)
class Events:
    """Blinks and glances, on frames that count from a clip's first. None stands for those that its source proposes."""

    blinks: tuple[int, ...] | None = None
    glances: tuple[Glance, ...] | None = None
    has_own_blinks: bool = False
    has_own_glances: bool = False
    """Whether the artist has changed them, so that another take keeps them."""
    frames: int = 0
    """How long the clip was when they were proposed."""


def delayed_blink(frame: int, notes: Sequence[Adjustment]) -> int:
    """Return the frame on which a blink shows. One that a delay of the lids covers moves as a whole."""
    for note in notes:
        is_covered = note.frames is None or note.frames[0] <= frame <= note.frames[1]
        if note.delay and note.region in ("lids", "face") and is_covered and not note.muted:
            frame += round(note.delay)
    return frame
