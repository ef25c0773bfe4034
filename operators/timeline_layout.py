"""What the Timeline shows of a character, lane by lane, and what a drag does to it. It draws nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bpy.types import Context

from .beats import TIMES, beats_of, performed_clip, shift_of
from .settings import Row, status, title

_TALLEST_PIXELS, _SCROLLBAR_PIXELS, _RULER_PIXELS, _MARKER_PIXELS = 18, 12, 24, 30
_LOWEST_PIXELS, _GRIP_PIXELS = 8, 5


@dataclass(frozen=True)
class Bar:
    kind: str
    """One of "clip", "beat", "note", "word", "glance" and "blink"."""
    frames: tuple[int, ...]
    """Rising: its first and its last, with a beat's apex and offset between them."""
    label: str = ""
    clip: str = ""
    index: int = -1
    """Among its clip's of that kind, or among the scene's beats."""
    is_muted: bool = False

    def dragged(self, grip: int | None, frames: int) -> "Bar":
        """Return it with one of its frames moved, or for None with all of them."""
        if grip is None:
            return replace(self, frames=tuple(frame + frames for frame in self.frames))
        gap = int(self.kind == "beat")
        moved = list(self.frames)
        moved[grip] += frames
        if grip > 0:
            moved[grip] = max(moved[grip], moved[grip - 1] + gap)
        if grip < len(moved) - 1:
            moved[grip] = min(moved[grip], moved[grip + 1] - gap)
        return replace(self, frames=tuple(moved))


@dataclass(frozen=True)
class Lane:
    kind: str
    """That of its bars."""
    bars: list[Bar]


def _stacked(kind: str, bars: Sequence[Bar]) -> list[Lane]:
    """Return each bar in the lowest lane in which it meets no other."""
    lanes: list[Lane] = []
    for bar in sorted(bars, key=lambda bar: bar.frames[0]):
        free = next((lane for lane in lanes if lane.bars[-1].frames[-1] <= bar.frames[0]), None)
        if free is None:
            lanes.append(free := Lane(kind, []))
        free.bars.append(bar)
    return lanes


def _bars_of(row: Row) -> Iterator[Bar]:
    clip = row.clip
    yield Bar("clip", (clip.start, clip.end), clip.name, clip.name, is_muted=row.is_muted)
    if row.is_muted:
        return
    for index, note in enumerate(clip.adjustments):
        yield Bar("note", note.frames or (clip.start, clip.end), str(note), clip.name, index, note.muted)
    for index, word in enumerate(clip.words):
        yield Bar("word", (word.first, word.last), word.word, clip.name, index)
    for index, glance in enumerate(clip.glances):
        yield Bar("glance", (glance.first, glance.last), "glance", clip.name, index)
    for index, frame in enumerate(clip.blinks):
        yield Bar("blink", (frame, frame), "", clip.name, index)


def lanes(context: Context) -> list[Lane]:
    """Return the lanes of the active character, from the bottom up. Raises a MienError if its clips are damaged."""
    rows = [row for row in status(context).rows() if row.is_timed and not row.is_deleted]
    bars = [bar for row in rows for bar in _bars_of(row)]
    shift = shift_of(performed_clip(context))
    for index, beat in beats_of(context).items():
        frames = tuple(getattr(beat, name) + shift for name in TIMES)
        bars.append(Bar("beat", frames, beat.text.strip() or title(beat.expression), index=index))

    def of(kind: str) -> list[Bar]:
        return [bar for bar in bars if bar.kind == kind]

    found = [lane for kind in ("clip", "beat", "note") for lane in _stacked(kind, of(kind))]
    if of("word"):
        found.append(Lane("word", of("word")))
    if rows:
        found += [Lane("glance", of("glance")), Lane("blink", of("blink"))]
    return found


class LaneView:
    """The pixels of the lanes in a Timeline. They share the room below the frame numbers."""

    def __init__(self, context: Context, count: int) -> None:
        self.scale = context.preferences.system.ui_scale
        self._view: Any = context.region.view2d
        self._count = count
        has_markers = bool(context.scene.timeline_markers) and context.space_data.show_markers
        below_the_ruler = context.region.height - _RULER_PIXELS * self.scale
        self.floor = (_SCROLLBAR_PIXELS + _MARKER_PIXELS * has_markers) * self.scale
        if below_the_ruler - self.floor < _LOWEST_PIXELS * self.scale:
            # The default Timeline has no room but behind its scrollbar.
            self.floor = 0
        room = below_the_ruler - self.floor
        self.height = max(min(_TALLEST_PIXELS * self.scale, room / max(count, 1)), 0)

    def x(self, frame: float) -> float:
        left, right = (self._view.region_to_view(x, 0)[0] for x in (0, 1000))
        return 1000 * (frame - left) / (right - left)

    def frame(self, x: float) -> float:
        return self._view.region_to_view(x, 0)[0]

    def span(self, bar: Bar) -> tuple[float, float]:
        """A frame is as wide as the step to the next, and the narrowest bar can still be clicked."""
        left, right = self.x(bar.frames[0] - 0.5), self.x(bar.frames[-1] + 0.5)
        spare = max(_GRIP_PIXELS * self.scale - (right - left), 0) / 2
        return left - spare, right + spare

    def lane_at(self, y: float) -> int | None:
        """Lanes that are too low to aim at leave clicks to Blender."""
        index = int((y - self.floor) // self.height) if self.height >= _LOWEST_PIXELS * self.scale else -1
        return index if 0 <= index < self._count else None

    def bar_at(self, lane: Lane, x: float) -> Bar | None:
        """The later of two lies on top."""
        margins = ((bar, self.scale * 2 * (bar.kind == "blink")) for bar in reversed(lane.bars))
        return next((bar for bar, by in margins if self.span(bar)[0] - by <= x <= self.span(bar)[1] + by), None)

    def grip_at(self, bar: Bar, x: float) -> int | None:
        """Return which of its frames is under the pointer, or None for its body."""
        left, right = self.span(bar)
        places = [left, *map(self.x, bar.frames[1:-1]), right]
        nearest = min(range(len(places)), key=lambda index: abs(places[index] - x))
        is_near = abs(places[nearest] - x) <= min(_GRIP_PIXELS * self.scale, (right - left) / 4)
        return nearest if is_near and bar.kind != "blink" else None
