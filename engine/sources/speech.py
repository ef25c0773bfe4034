"""A voice, kept as what was heard in it, so that its file is not needed again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import MienError
from ...core.arrays import Array
from ...core.fit.bind import binding
from ...core.motion.draft import Draft
from ...core.motion.layers import adjust
from ...core.motion.motion import Length
from ...core.motion.notes import Events
from ...core.names import artist_keys
from ...core.names.labels import ACTIONS, EXPRESSIONS
from ...core.speech import articulation, lines, transcript, words
from ...core.speech.sound import Heard
from ...core.speech.speech_script import SpeechScript
from ...core.speech.words import SpokenWord
from ...core.text import prompt
from ...scene import keys, sound_strips
from .. import checks
from ..character.bound import BoundCharacter
from ..character.deformation import KeyMotion
from ..character.request import BakeRequest
from ..clips import usable_keys
from ..clips.clip import StoredClip
from ..jobs import Steps, run, step
from .base import Source, option, stored_arrays
from .invented import Invented

_LEAST_VOWELS = 3
_AT_ONCE_SHARE = 0.25
"""Two lines are spoken at once if they share this much of the shorter one."""


def _label(name: str, value: object) -> str | None:
    return None if value is None else checks.one_of(name, value, (*EXPRESSIONS, *ACTIONS))


def _direction(name: str, value: object) -> str | None:
    return None if value is None or not prompt.understand(value) else checks.words(name, value)


def _spoken_words(_name: str, given: Iterable[Any]) -> tuple[SpokenWord, ...]:
    return tuple(SpokenWord(str(word), int(first), int(stop)) for word, first, stop in given)


@dataclass(frozen=True, kw_only=True)
class Speech(Invented):
    """`arrays` has the fields of `Heard`, with the phones in 255ths, the `loudness`, and any `unsharpened` phones."""

    kind = "speech"
    takes_over = False
    keeps_real_time = True
    stretches = True
    samples_long_clips = True
    sound: str = option(checks.words, editable=False)
    stamp: int = option(checks.seed, editable=False)
    """Tells one recording from another."""
    strip: str = option(checks.words, "", editable=False)
    """The name of the sound strip that plays it, if one does."""
    seconds: float = option(lambda name, value: checks.number(name, value, 0, 1e6), editable=False)
    """From its first frame to its last, as it was first baked."""
    notes: tuple[str, ...] = option(lambda _, value: tuple(value), (), editable=False)
    expression: str | None = option(_label, None)
    text: str | None = option(_direction, None)
    strength: float = option(lambda name, value: checks.number(name, value, 0, 3), 1.0)
    stepped: bool = option(checks.flag, False)
    blinks: bool = option(checks.flag, True)
    transcript: str = option(lambda name, value: checks.words(name, value).strip(), "")
    found_words: tuple[SpokenWord, ...] = option(_spoken_words, (), editable=False)
    words: tuple[SpokenWord, ...] = option(_spoken_words, ())
    """As they were found, until the artist changes them."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.expression and self.text:
            raise MienError("Colour the speech with either an expression or a text, not with both.")

    @property
    def title(self) -> str:
        return self.sound

    @property
    def understood(self) -> str:
        return str(prompt.understand(self.text)) if self.text else ""

    @property
    def shortest(self) -> int:
        return 2

    @property
    def _heard(self) -> Heard:
        return Heard(self.arrays["phones"] / np.float32(255), self.arrays["lips"], self.arrays["voice"])

    def script(self) -> SpeechScript:
        direction = self.text or self.expression
        is_a_label = direction is None or self.expression in EXPRESSIONS
        return SpeechScript(
            self._heard,
            self.arrays["loudness"],
            self.seconds,
            self.found_words,
            self.words,
            self.strength,
            self.stepped,
            feeling=direction if is_a_label else prompt.understand(direction),
            seed=self.seed,
            moves_the_head=self.head,
        )

    def doubts(self, length: Length) -> tuple[str, ...]:
        return self.notes + (prompt.understand(self.text).doubts if self.text else ())

    def _obstacles(self, bound: BoundCharacter) -> tuple[str, ...]:
        sealed = "The mouth cannot open, so the speech hardly shows. Click Open Mouth first."
        return super()._obstacles(bound) + (() if bound.binding.mouth_opens else (sealed,))

    def transcribed(self, text: str) -> Steps["Speech"]:
        """Return the speech with the words of a transcript, or without one with its stretches of voice."""
        unsharpened = self.arrays.get("unsharpened", self.arrays["phones"])
        heard = Heard(unsharpened / np.float32(255), self.arrays["lips"], self.arrays["voice"])
        arrays = {name: array for name, array in self.arrays.items() if name != "unsharpened"} | {"phones": unsharpened}
        found = words.stretches_of_voice(heard)
        notes: tuple[str, ...] = ()
        if not articulation.speaking(heard).any():
            notes = (f"No voice was heard in '{self.sound}', so the mouth rests.",)
        elif text and (followed := (yield from step("Finding the words", transcript.followed, heard.phones, text))):
            arrays |= {"phones": np.round(255 * followed.phones).astype(np.uint8), "unsharpened": unsharpened}
            found = [SpokenWord(*word) for word in followed.words]
        elif text:
            notes = (f"The transcript is not what '{self.sound}' says in English, and was not used.",)
        return replace(self, transcript=text, found_words=tuple(found), words=tuple(found), notes=notes, arrays=arrays)

    def restored(self, clip: StoredClip) -> Source:
        """A released clip has no words."""
        found = self.found_words if "words" in clip.record.source else tuple(words.stretches_of_voice(self._heard))
        return replace(self, found_words=found, words=self.words if "words" in clip.record.source else found)

    def is_the_take_of(self, earlier: Source) -> bool:
        return isinstance(earlier, Speech) and replace(self, words=earlier.words) == earlier

    def as_kept(self, draft: Draft, events: Events, request: BakeRequest) -> Draft:
        draft = super().as_kept(draft, events, request)
        as_heard = self.script().as_heard().mouth(len(request.frames))
        change = draft.spoken - articulation.landmarks(as_heard)
        return replace(draft, landmarks=draft.landmarks + change, rewording=draft.rewording + change)

    def on_own_keys(self, request: BakeRequest) -> Steps[KeyMotion | None]:
        character = yield from request.character()
        objects = [member.obj for member in character.members if not keys.why_not_animatable(member.obj)]
        masked = usable_keys.masked(objects, character.head)
        named = {
            obj: artist_keys.visemes(
                [b.name for b in usable_keys.available(obj, character.head) if b.name not in masked]
            )
            for obj in objects
        }
        had = {viseme for own in named.values() for viseme in own}
        if "aa" not in had or len(had & set(artist_keys.VOWELS)) < _LEAST_VOWELS:
            return None
        mouth = self.script().mouth(len(request.frames))
        notes = [note for note in request.mending.notes if not note.keep_speech] if request.mending else []

        def with_notes(track: Array) -> Array:
            return adjust.scaled(adjust.retimed(track, notes, adjust.OF_THE_MOUTH, {}), notes, adjust.OF_THE_MOUTH)

        weights = artist_keys.with_stand_ins(articulation.viseme_weights(mouth, self.strength), had)
        spoken = articulation.landmarks(mouth)
        mending = request.mending and request.mending.without_the_speech()
        rest = yield from self.played(replace(request, subject=character, mending=mending))
        jaw = with_notes(binding.amounts(spoken)[binding.Channel.JAW])
        moved = {obj: {name: with_notes(weights[viseme]) for viseme, name in own.items()} for obj, own in named.items()}
        return KeyMotion(character.head, moved, rest.notes, rest.turn, remainder=rest, jaw=jaw)

    def changed(self, clip: str, options: Mapping[str, Any]) -> Source:
        """A new expression takes the place of a text, and the other way round."""
        other = {"expression": None, "text": None} if options.keys() & {"expression", "text"} else {}
        options = other | {name: value or None if name in other else value for name, value in options.items()}
        text = checks.words("transcript", options.get("transcript", self.transcript)).strip()
        return Invented.changed(self if text == self.transcript else run(self.transcribed(text)), clip, options)

    def default_bake(self, request: BakeRequest) -> str:
        return "compact"

    def replaces(self, other: StoredClip, frames: range) -> bool:
        """A line replaces itself where both would be spoken at once, and where the other's sound has gone."""
        theirs = other.record.source
        if theirs["kind"] != self.kind:
            return False
        is_same_strip = bool(self.strip) and theirs.get("strip") == self.strip and theirs["sound"] == self.sound
        if is_same_strip or (theirs["sound"] == self.sound and _are_at_once(frames, other.frames)):
            return True
        has_lost_its_sound = self.strip and theirs.get("strip") and not _is_heard(theirs["strip"], other.frames)
        if not (has_lost_its_sound or _are_at_once(frames, other.frames)):
            return False
        return lines.is_same_line(self.arrays["loudness"], stored_arrays(other)["loudness"])

    def in_the_place_of(self, other: StoredClip) -> Source:
        theirs = other.record.source
        is_same = theirs.get("stamp") == self.stamp and theirs.get("transcript") == self.transcript
        return replace(self, words=theirs["words"]) if is_same else self

    def clashes(self, others: list[StoredClip], frames: range) -> tuple[str, ...]:
        spoken = [other for other in others if other.record.source["kind"] == self.kind and not other.is_muted]
        names = [other.name for other in spoken if other.strips and _are_at_once(frames, other.frames)]
        return tuple(f"'{name}' is spoken on the same frames. Move or remove one of the two." for name in names)


def _are_at_once(frames: range, other: range) -> bool:
    shared = min(frames.stop, other.stop) - max(frames.start, other.start)
    return shared > _AT_ONCE_SHARE * min(len(frames), len(other))


def _is_heard(name: str, frames: range) -> bool:
    """Return whether a sound strip of this name plays on these frames."""
    named = (strip for strip in sound_strips.every() if strip.name == name)
    return any(
        sound_strips.start_in_this_scene(strip) in range(frames.start - len(frames), frames.stop) for strip in named
    )
