"""A performance from a video. What the tracker measured is kept, so the file is not needed again."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import MienError
from ...core.arrays import Array
from ...core.motion import timing
from ...core.motion.draft import Draft
from ...core.speech.sound import Heard
from ...core.tracker import rest, take
from ...core.tracker.measuring import Measured
from ...scene import meshes, reference, videos
from .. import checks
from ..character.character import Character
from ..character.request import BakeRequest
from ..clips.clip import StoredClip
from ..jobs import Steps, run, step
from . import filming
from .base import Source, option
from .capture import Capture
from .filming import Filmed

_NAMED_GAPS = 6
_AT_ONCE_SHARE = 0.5


def _gap_note(name: str, found: Array, rate: float) -> tuple[str, ...]:
    spans = [f"{first / rate:.1f} to {end / rate:.1f} s" for first, end in take.gaps(found)]
    more = f", and {len(spans) - _NAMED_GAPS} more times" if len(spans) > _NAMED_GAPS else ""
    note = f"The face in '{name}' is hidden or gone from {', '.join(spans[:_NAMED_GAPS])}{more}. Fill bridged the gaps"
    return (f"{note}: look at them, and add a note where one is wrong.",) * bool(spans)


@dataclass(frozen=True, kw_only=True)
class Video(Capture):
    """Beside a capture's, `arrays` has those of `Measured` as "tracked …", its "rate", and "lips_shut" at that rate."""

    kind = "video"
    keeps_real_time = True
    strip: str = option(checks.words, "", editable=False)
    """The name of the sound strip that plays its sound, if one does."""
    seconds: float = option(lambda name, value: checks.number(name, value, 0, 1e6), 0.0, editable=False)
    """From its first frame to its last, as it was first baked."""
    reference: str = option(checks.words, "", editable=False)
    """The name of the object that shows it, if one does."""
    head: bool = option(checks.flag, True)
    gaze: bool = option(checks.flag, True)
    blinks: bool = option(checks.flag, True)

    def filmed(self, film: videos.Footage, face: int | None) -> Steps["Video"]:
        """Return it with what a face does in a video."""
        tracked = yield from filming.tracked(film, face)
        heard = yield from filming.heard(film)
        return (yield from self._with(tracked, heard, filming.frame_count(film), meshes.frame_rate()))

    def on_the_timeline(
        self, film: videos.Footage, character: Character, start: int, sound: bool, shown: bool
    ) -> "Video":
        """Return it with the names of the strip that plays its sound and of the object that shows it."""
        strip = filming.sound_strip(film, start) if sound and "has_sound" in self.arrays else ""
        to_world = np.array(character.head.matrix_world) @ np.linalg.inv(character.head_member.to_face)
        return replace(
            self, strip=strip, reference=reference.add(film, start, character.head, to_world) if shown else ""
        )

    def _with(self, tracked: Filmed, heard: Heard | None, frames: int, rate: float) -> Steps["Video"]:
        """Return it with a video in it, as so many frames at a rate."""
        measured = yield from step("Solving the face", take.trusted, tracked.measured, tracked.rate)
        lips_shut = take.closures(heard, measured, tracked.rate) if heard else np.zeros(len(measured.found), np.float32)
        arrays = {f"tracked {name}": array for name, array in measured.saved().items()}
        arrays |= {
            "rate": np.array(tracked.rate),
            "lips_shut": lips_shut,
            "places": np.arange(frames) * tracked.rate / rate,
        }
        arrays |= {"has_sound": np.array(True)} if heard else {}
        notes = tracked.doubts + _gap_note(self.file, measured.found, tracked.rate)
        stamp = zlib.crc32(measured.scores.tobytes())
        return (
            yield from replace(self, stamp=stamp, seconds=(frames - 1) / rate, notes=notes, arrays=arrays)._solved()
        )

    def _solved(self) -> Steps["Video"]:
        measured = Measured.loaded(
            {name.removeprefix("tracked "): each for name, each in self.arrays.items() if " " in name}
        )
        places, neutral = self.arrays["places"], None
        if self.neutral_frame is not None:
            neutral = places[checks.whole("neutral_frame", self.neutral_frame, 1, len(places)) - 1]
            if not measured.found[min(round(neutral), len(measured.found) - 1)]:
                raise MienError(
                    f"The face is hidden on frame {self.neutral_frame} of '{self.file}'. Choose another rest."
                )
        asked = measured, float(self.arrays["rate"]), self.arrays["lips_shut"], places, neutral
        solved = yield from step("Solving the face", take.solved, *asked)
        return replace(self, arrays={**self.arrays, "weights": solved.weights, "turn": solved.turn})

    def changed(self, clip: str, options: Mapping[str, Any]) -> Source:
        """A neutral frame of 0 has the rest found again."""
        new = super().changed(
            clip, {**options, "neutral_frame": options.get("neutral_frame", self.neutral_frame) or None}
        )
        assert isinstance(new, Video)
        return new if new.neutral_frame == self.neutral_frame else run(new._solved())

    def _from_rest(self) -> Array:
        left_out = {"eyeLook": float(self.gaze), "eyeBlink": float(self.blinks)}
        return self.arrays["weights"] * rest.by_shape(left_out, 1).astype(np.float32)

    def _turn_from_rest(self) -> Array:
        return self.arrays["turn"]

    def draft(self, request: BakeRequest) -> Steps[Draft]:
        draft = yield from super().draft(request)
        lips_shut = np.interp(self.arrays["places"], np.arange(len(self.arrays["lips_shut"])), self.arrays["lips_shut"])
        return replace(draft, lips_shut=timing.resample(lips_shut, len(request.frames)))

    def replaces(self, other: StoredClip, frames: range) -> bool:
        """A video replaces itself, also after it was trimmed, or for another face in it."""
        shared = min(frames.stop, other.frames.stop) - max(frames.start, other.frames.start)
        is_at_once = shared > _AT_ONCE_SHARE * min(len(frames), len(other.frames))
        return is_at_once and (other.record.source["kind"], other.record.source.get("file")) == (self.kind, self.file)


def move_the_reference(stored: StoredClip, start: int) -> None:
    """Keep the video beside a character in step with a clip that goes to `start`."""
    reference.move(stored.record.source.get("reference", ""), start - stored.frames[0])
