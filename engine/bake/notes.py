"""Checks the notes, events and words that an artist gives on the scene's frames, and puts them on the clip's own."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ... import MienError
from ...core.motion.layers import adjust
from ...core.motion.notes import Adjustment, Glance, Word, delayed_blink
from ...core.names.labels import REGION_TIPS
from ...core.pose.pose import SHAPES
from ...core.speech import transcript
from ...core.speech.words import VOICE, SpokenWord
from .. import checks
from ..clips.clip import StoredClip
from ..clips.timeline import ClipTime

_MOST_GAIN, _MOST_WEIGHT = 4, 2
_LEAST_ADDED_SHARE = 0.15
"""Of a shape's largest offset. A region that holds less of it is not where it acts."""
_FURTHEST_SINE = 0.7


def _listed(name: str, given: object, example: str) -> list[Any]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise MienError(f"'{name}' is {checks.shown(given)}. Give a list, such as {example}.")
    return list(given)


class NoteReader:
    def __init__(self, stored: StoredClip) -> None:
        self._stored = stored
        self._time = ClipTime.of(stored)

    def _own(self, name: str, frame: object) -> int:
        shown = checks.frame(name, frame)
        last = len(self._stored.baked_frames) - 1
        first_shown, last_shown = self._time.shown(0), self._time.shown(last)
        if not first_shown <= shown <= last_shown:
            raise MienError(
                f"Frame {shown} is outside '{self._stored.name}'. Choose frames from {first_shown} to {last_shown}."
            )
        return min(max(self._time.own(shown), 0), last)

    def _span(self, name: str, given: object) -> tuple[int, int]:
        pair = _listed(name, given, "(10, 25)")
        if len(pair) != 2:
            raise MienError(f"'{name}' is {checks.shown(given)}. Give the first and the last frame, such as (10, 25).")
        checks.span(*pair)
        return self._own(name, pair[0]), self._own(name, pair[1])

    @staticmethod
    def _shapes(region: str, given: object) -> dict[str, float]:
        if not isinstance(given, Mapping):
            raise MienError(f"'shapes' is {checks.shown(given)}. Give weights by name, such as {{'browInnerUp': 0.5}}.")
        shapes = {}
        for spelled, weight in given.items():
            name = checks.one_of("shape", spelled, SHAPES)
            here, anywhere = (adjust.added_pose(Adjustment(each, shapes={name: 1})) for each in (region, "face"))
            if np.abs(here).max() < _LEAST_ADDED_SHARE * np.abs(anywhere).max():
                raise MienError(f"'{name}' does not move the {region}. Choose another shape, or the region 'face'.")
            shapes[name] = checks.number(name, weight, -_MOST_WEIGHT, _MOST_WEIGHT)
        return shapes

    def _adjustment(self, given: Any) -> Adjustment:
        try:
            note = given if isinstance(given, Adjustment) else Adjustment(**given)
        except TypeError:
            raise MienError(
                f"The note {checks.shown(given)} is unreadable. Give a region, and a gain, a delay, shapes or a seed."
            ) from None
        region = checks.one_of("region", note.region, REGION_TIPS)
        if note.gain is None and note.delay is None and note.seed is None and not note.shapes:
            raise MienError("The note changes nothing. Give it a gain, a delay, shapes or a seed.")
        if note.seed is not None and "seed" not in self._stored.record.source:
            raise MienError(
                f"'{self._stored.name}' was copied or imported, so it has no other takes. Leave out the seed."
            )
        longest = len(self._stored.frames) // 2
        return Adjustment(
            region=region,
            frames=None if note.frames is None else self._span("frames", note.frames),
            gain=None if note.gain is None else checks.number("gain", note.gain, 0, _MOST_GAIN),
            delay=None
            if note.delay is None
            else checks.number("delay", note.delay, -longest, longest) / self._time.scale,
            shapes=self._shapes(region, note.shapes) if note.shapes else None,
            seed=None if note.seed is None else checks.seed("seed", note.seed),
            muted=checks.flag("muted", note.muted),
            keep_speech=checks.flag("keep_speech", note.keep_speech),
        )

    def adjustments(self, given: object) -> tuple[Adjustment, ...]:
        """A note that is given as it was shown stays exactly as it is stored."""
        known = list(zip(self._time.adjustments(), self._stored.record.adjustments, strict=True))
        notes = _listed("adjustments", given, "clip.adjustments[1:]")
        return tuple(
            next((own for shown, own in known if shown == note), None) or self._adjustment(note) for note in notes
        )

    def blinks(self, given: object, notes: Sequence[Adjustment]) -> tuple[int, ...]:
        """Return the frames that, with the delays of the notes, make blinks show on those given."""
        known = dict(zip(self._time.blinks(), self._stored.record.events.blinks or (), strict=True))
        peaks = set()
        for frame in checks.frames("blinks", given):
            if frame in known:
                peaks.add(known[frame])
                continue
            own = self._own("blinks", frame)
            sources = (own - round(note.delay) for note in notes if note.delay)
            peaks.add(next((each for each in sources if delayed_blink(each, notes) == own), own))
        return tuple(sorted(peaks))

    def glances(self, given: object) -> tuple[Glance, ...]:
        known = dict(zip(self._time.glances(), self._stored.record.events.glances or (), strict=True))
        glances = []
        for each in _listed("glances", given, "[(30, 45, 0.3, -0.1)]"):
            try:
                glance = Glance(*each)
            except TypeError:
                raise MienError(
                    f"The glance {checks.shown(each)} is unreadable. Give (first, last, left, up)."
                ) from None
            left, up = (checks.number("glance", sine, -_FURTHEST_SINE, _FURTHEST_SINE) for sine in glance[2:])
            first, last = self._span("glances", glance[:2])
            glances.append(known.get(glance) or Glance(first, last, left, up))
        return tuple(sorted(glances))

    def _respelled(self, shown: Sequence[Word], changes: Mapping[Any, Any]) -> list[Any]:
        """Return the words with changes, by a word or its index: another spelling, frames, both, or None."""
        words: list[Any] = list(shown)
        for key, change in changes.items():
            places = [i for i, each in enumerate(shown) if key == i or str(key).lower() == each.word.lower()]
            if not places:
                said = checks.shown(" ".join(each.word for each in shown))
                raise MienError(f"'{self._stored.name}' has no word {checks.shown(key)}. It says {said}.")
            if len(places) > 1:
                raise MienError(f"'{key}' is said {len(places)} times. Name one by its index: {places}.")
            word = shown[places[0]]
            if isinstance(change, str):
                change = word._replace(word=change)
            elif isinstance(change, Sequence) and len(change) == 2:
                change = (word.word, *change)
            words[places[0]] = change
        return [word for word in words if word is not None]

    def words(self, given: object, spoken: Sequence[SpokenWord]) -> tuple[SpokenWord, ...]:
        shown = self._time.words(spoken)
        listed = self._respelled(shown, given) if isinstance(given, Mapping) else given
        words = []
        for each in _listed("words", listed, "[('moons', 40, 52)]"):
            try:
                word = Word(*each)
            except TypeError:
                raise MienError(f"The word {checks.shown(each)} is unreadable. Give (word, first, last).") from None
            self._span("words", word[1:])
            if word in shown:
                words.append(spoken[shown.index(word)])
                continue
            if word.word != VOICE and not transcript.sounded_out(checks.words("word", word.word)):
                raise MienError(f"Mien cannot say {checks.shown(word.word)}. Spell it as it sounds in English.")
            steps = (
                round((frame - self._time.start) / self._time.frames_a_step) for frame in (word.first, word.last + 1)
            )
            same_frames = (own[1:] for own, other in zip(spoken, shown, strict=True) if other[1:] == word[1:])
            first, stop = next(same_frames, steps)
            words.append(SpokenWord(word.word.strip(), first, max(stop, first + 1)))
        return tuple(sorted(words, key=lambda word: word.first))
