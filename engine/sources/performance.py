"""A list of beats."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any

from ... import MienError
from ...core.motion.generate import from_beats
from ...core.motion.generate.script import Script
from ...core.motion.generate.take_scripts import BeatsScript
from ...core.motion.motion import Length
from ...core.motion.scores.poses import Ingredient
from ...core.motion.scores.stages import Act, Prompt, Stage
from ...core.motion.streams import stream
from ...core.names.labels import ACTIONS, EXPRESSIONS
from ...core.text import prompt
from ...scene.records import Record
from .. import checks
from ..clips.clip import StoredClip
from .base import Source, covers, option
from .invented import Invented

_LABELS = (*EXPRESSIONS, *ACTIONS)
_TIMES = ("onset", "apex", "offset", "end")


@dataclass(frozen=True, kw_only=True)
class Beat:
    """An expression or a text that starts at `onset`, is full from `apex` to `offset`, and is gone at `end`."""

    expression: str | None = None
    text: str | None = None
    strength: float = 1.0
    onset: int
    apex: int
    offset: int
    end: int


def _prompt(beat: Beat) -> Prompt:
    if beat.text is None:
        label = checks.one_of("expression", beat.expression, _LABELS)
        return Prompt((Stage(acts=(Act(label),)) if label in ACTIONS else Stage((Ingredient(label),)),), ())
    read = prompt.understand(beat.text)
    if len(read.stages) > 1:
        raise MienError(f"The beat '{beat.text}' names one expression after another. Give each its own beat.")
    return read


def _checked(given: Any, number: int) -> Beat:
    try:
        beat = given if isinstance(given, Beat) else Beat(**given)
    except TypeError:
        raise MienError(f"Beat {number} is unreadable. Give an expression or text, and {', '.join(_TIMES)}.") from None
    times: dict[str, Any] = {name: checks.frame(name, getattr(beat, name)) for name in _TIMES}
    beat = replace(beat, strength=checks.number("strength", beat.strength, 0, 3), **times)
    if not beat.onset < beat.apex <= beat.offset < beat.end:
        raise MienError(f"Beat {number} runs backwards. Its frames must rise: onset, then apex, offset and end.")
    if (beat.expression is None) == (beat.text is None):
        raise MienError(f"Beat {number} needs either an expression or a text.")
    _prompt(beat)
    return beat if beat.text else replace(beat, expression=checks.one_of("expression", beat.expression, _LABELS))


def _in_order(_name: str, given: object) -> tuple[Beat, ...]:
    listed = list(given) if isinstance(given, Iterable) else []
    if not listed:
        raise MienError("There are no beats. Add at least one.")
    checked = (_checked(beat, number) for number, beat in enumerate(listed, 1))
    beats = sorted(checked, key=lambda beat: (beat.onset, -beat.end))
    for before, after in pairwise(beat for beat in beats if _prompt(beat).stages[0].takes_the_face):
        if after.apex <= before.apex and after.end >= before.end:
            raise MienError(
                f"Beats overlap too far to fade: the one that starts at frame {after.onset} must peak after frame "
                f"{before.apex}, or end before frame {before.end}. Move it."
            )
    return tuple(beats)


@dataclass(frozen=True, kw_only=True)
class Performance(Invented):
    """The beats keep the frames that they were given with; the clip may have been moved or stretched since."""

    kind = "perform"
    title = "performance"
    shortest = 3
    stretches = True
    beats: tuple[Beat, ...] = option(_in_order)

    @property
    def frames(self) -> range:
        return checks.span(self.beats[0].onset, max(beat.end for beat in self.beats))

    @property
    def understood(self) -> str:
        return ", then ".join(str(_prompt(beat)) for beat in self.beats)

    def doubts(self, length: Length) -> tuple[str, ...]:
        return tuple(doubt for beat in self.beats for doubt in _prompt(beat).doubts)

    def script(self) -> Script:
        cues = []
        for beat in self.beats:
            onset, apex, offset, end = (getattr(beat, name) - self.frames[0] for name in _TIMES)
            own = stream(self.seed, "beat", beat.onset, beat.end)
            cues.append(from_beats.Cue(_prompt(beat).stages[0], beat.strength, onset, apex, offset, end, own))
        return BeatsScript(cues)

    def shift_from(self, earlier: Source, frames: int) -> int | None:
        is_retimed = isinstance(earlier, Performance) and earlier.frames != self.frames and frames == len(self.frames)
        return earlier.frames.start - self.frames.start if isinstance(earlier, Performance) and is_retimed else None

    def replaces(self, other: StoredClip, frames: range) -> bool:
        """Beats with nothing in common, such as one list for the brows and one for the mouth, are layered."""
        theirs = {(beat["expression"], beat["text"]) for beat in other.record.source.get("beats", ())}
        return covers(frames, other) and any((beat.expression, beat.text) in theirs for beat in self.beats)

    def changed(self, clip: str, options: Mapping[str, Any]) -> Source:
        what = {name: options[name] for name in ("expression", "text") if name in options}
        if what and len(self.beats) > 1:
            raise MienError(f"'{clip}' has {len(self.beats)} beats. Change one of them, and pass them as beats=.")
        first = replace(self.beats[0], expression=what.get("expression"), text=what.get("text"))
        beats = {"beats": [first]} if what else {}
        return super().changed(clip, {name: options[name] for name in options if name not in what} | beats)

    def saved(self) -> Record:
        return super().saved() | {"beats": list(map(asdict, self.beats))}
