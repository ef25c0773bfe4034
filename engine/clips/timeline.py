"""A clip's notes, events and words on the scene's frames. They are stored on the clip's own, so they move with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...core.motion.notes import Adjustment, Glance, Word, delayed_blink
from ...core.speech.phones import RATE
from .clip import StoredClip
from .record import ClipRecord


@dataclass(frozen=True)
class ClipTime:
    start: float
    """The scene's frame of the clip's first."""
    scale: float
    record: ClipRecord

    @classmethod
    def of(cls, stored: StoredClip) -> "ClipTime":
        record = stored.record
        strip = next(iter(stored.strips), None)
        if strip is None:
            return cls(record.start, 1.0, record)
        return cls(strip.frame_start + (record.start - strip.action_frame_start) * strip.scale, strip.scale, record)

    def shown(self, frame: float) -> int:
        return round(self.start + frame * self.scale)

    def own(self, frame: float) -> int:
        return round((frame - self.start) / self.scale)

    def adjustments(self) -> tuple[Adjustment, ...]:
        return tuple(
            replace(
                note,
                frames=note.frames and (self.shown(note.frames[0]), self.shown(note.frames[1])),
                delay=note.delay and round(note.delay * self.scale, 3),
            )
            for note in self.record.adjustments
        )

    def blinks(self) -> tuple[int, ...]:
        own = self.record.events.blinks or ()
        return tuple(self.shown(delayed_blink(frame, self.record.adjustments)) for frame in own)

    def glances(self) -> tuple[Glance, ...]:
        own = self.record.events.glances or ()
        return tuple(glance._replace(first=self.shown(glance.first), last=self.shown(glance.last)) for glance in own)

    @property
    def frames_a_step(self) -> float:
        """How many of the scene's frames a step of what was heard lasts."""
        return (self.record.end - self.record.start) * self.scale / (self.record.source["seconds"] * RATE)

    def words(self, spoken: Sequence[Sequence[Any]]) -> tuple[Word, ...]:
        """Return words that are stored with their first step and the one after their last."""
        words = []
        for word, first_step, stop_step in spoken:
            first, stop = (round(self.start + step * self.frames_a_step) for step in (first_step, stop_step))
            end = self.shown(self.record.end - self.record.start)
            words.append(Word(word, min(first, end), min(max(first, stop - 1), end)))
        return tuple(words)

    def beats(self) -> tuple[dict[str, Any], ...]:
        """Return the beats of a performance, which are stored on the frames that they were given with."""
        beats = self.record.source.get("beats", ())
        if not beats:
            return ()
        first, last = min(beat["onset"] for beat in beats), max(beat["end"] for beat in beats)
        stretch = (self.record.end - self.record.start) / (last - first)
        times = ("onset", "apex", "offset", "end")
        return tuple(beat | {name: self.shown((beat[name] - first) * stretch) for name in times} for beat in beats)
