"""All that makes a clip, but for its place."""

import json
import zlib
from dataclasses import asdict, dataclass, field, replace

from ...core.motion.draft import Draft
from ...core.motion.notes import Adjustment, Events, Glance
from ...scene import records
from .. import checks, sources
from ..clips.clip import StoredClip
from ..sources import Kept, Source
from ..sources.base import store_arrays, stored_arrays

_LONGEST_STORED_FRAMES = 5000
"""A draft takes a kilobyte a frame. A longer one is made again when it is needed."""


@dataclass(frozen=True)
class Recipe:
    source: Source
    frames: int
    intensity: float = 1.0
    bake: str | None = None
    """The name of a writer; None leaves the choice to the source."""
    hold: bool = False
    crossfade: bool = False
    adjustments: tuple[Adjustment, ...] = ()
    """On frames that count from the clip's first."""
    events: Events = field(default_factory=Events)
    draft: Draft | None = field(default=None, compare=False, repr=False)
    """What the source made at this length and intensity, if that is known."""
    adds_plainly: bool = False
    """As in `ClipRecord`."""
    kept: Kept | None = field(default=None, compare=False, repr=False)
    """The motion that a released clip had, which plays until its source is changed."""

    def __post_init__(self) -> None:
        checked = {
            "frames": checks.whole("frames", self.frames, self.source.shortest, checks.MOST_FRAMES),
            "intensity": checks.number("intensity", self.intensity, 0, 3),
            "hold": checks.flag("hold", self.hold),
            "crossfade": checks.flag("crossfade", self.crossfade),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(cls, stored: StoredClip) -> "Recipe":
        record = stored.record
        settings = record.intensity, record.bake, record.hold, record.crossfade, record.adjustments, record.events
        source = sources.load(stored)
        draft = stored_arrays(stored, records.CLIP_DRAFT)
        if kept_arrays := stored_arrays(stored, records.CLIP_KEPT):
            kept = Kept.unpacked(kept_arrays, stored.head)
        else:
            kept = Kept.read_back(stored) if record.is_released and source.is_generated else None
        known = Draft.loaded(draft) if draft else None
        return cls(source, len(stored.baked_frames), *settings, known, not record.gives_way, kept)

    @property
    def played_source(self) -> Source:
        return self.kept or self.source

    def remade(self, source: Source, frames: int, intensity: float) -> "Recipe":
        """Return the recipe for another draft. Notes stay on their beats, or keep their share of the clip."""
        frames = checks.whole("frames", frames, source.shortest, checks.MOST_FRAMES)
        shift = source.shift_from(self.source, frames)
        stretch = (frames - 1) / max(self.frames - 1, 1)

        def moved(frame: int) -> int:
            return round(frame * stretch) if shift is None else frame + shift

        def within(first: int, last: int) -> tuple[int, int]:
            return min(max(moved(first), 0), frames - 1), min(max(moved(last), 0), frames - 1)

        notes = tuple(replace(note, frames=note.frames and within(*note.frames)) for note in self.adjustments)
        events = self.events
        if events.frames and (source.stretches or shift is not None):
            looks = (
                Glance(*within(*glance[:2]), *glance[2:]) for glance in events.glances or () if moved(glance.last) > 0
            )
            events = replace(
                events,
                blinks=events.blinks and tuple(moved(frame) for frame in events.blinks if moved(frame) >= 0),
                glances=events.glances and tuple(looks),
                frames=moved(events.frames - 1) + 1,
            )
        asked = replace(self, source=source, frames=frames, intensity=intensity, adjustments=notes, events=events)
        return replace(asked, draft=None, kept=self.kept if source.is_the_take_of(self.source) else None)

    def with_the_notes_of(self, replaced: StoredClip) -> "Recipe":
        """Return the recipe with the notes, and the artist's events and words, of a clip whose place it takes."""
        record = replaced.record
        events = replace(
            record.events,
            blinks=record.events.blinks if record.events.has_own_blinks else None,
            glances=record.events.glances if record.events.has_own_glances else None,
        )
        source = self.source.in_the_place_of(replaced)
        if not (record.adjustments or events.has_own_blinks or events.has_own_glances):
            return replace(self, source=source)
        before = replace(Recipe.of(replaced), events=events).remade(source, self.frames, self.intensity)
        return replace(self, source=source, adjustments=before.adjustments, events=before.events)

    @property
    def motion_stamp(self) -> int:
        """A checksum of its motion, whatever its name, its place and its bake."""
        notes = [asdict(note) for note in self.adjustments]
        text = json.dumps([self.source.saved(), self.frames, self.intensity, notes, asdict(self.events)])
        return zlib.crc32(self.draft.landmarks.tobytes() if self.draft else b"", zlib.crc32(text.encode())) or 1

    def store_motion(self, new: StoredClip) -> None:
        if self.draft and self.source.keeps_its_draft and self.frames <= _LONGEST_STORED_FRAMES:
            store_arrays(new, records.CLIP_DRAFT, self.draft.saved())
        if self.kept:
            store_arrays(new, records.CLIP_KEPT, self.kept.packed())
