"""A voice, kept as what was heard in it, so that its file is not needed again."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ... import MienError
from ...core.arrays import Array, length
from ...core.fit.bind import binding
from ...core.motion import timing
from ...core.motion.generate import from_label, from_text
from ...core.motion.models import gan
from ...core.motion.motion import Length, Motion
from ...core.names import artist_keys
from ...core.names.labels import ACTIONS, EXPRESSIONS
from ...core.speech import articulation, lines, prosody
from ...core.speech.listener import Heard
from ...core.template import landmarks as lm
from ...core.text import prompt
from ...scene import keys, meshes, sound_strips
from .. import checks
from ..character.character import Character
from ..character.deformation import Deformation, KeyMotion
from ..character.request import BakeRequest
from ..clips import clip, usable_keys
from ..clips.clip import StoredClip
from ..jobs import Steps, pause
from .base import Source, option, stored_arrays
from .invented import Invented

_LONGEST_FEELING_SECONDS, _FEELING_EDGE_SECONDS = 30, 2
"""A feeling for more speech than the first is stretched, all but this much of each end."""
_FEELING_SHARE = 0.85
_LEAST_VOWELS = 3
_AT_ONCE_SHARE = 0.25
"""Two lines are spoken at once if they share this much of the shorter one."""


def _label(name: str, value: object) -> str | None:
    return None if value is None else checks.one_of(name, value, (*EXPRESSIONS, *ACTIONS))


def _direction(name: str, value: object) -> str | None:
    return None if value is None or not prompt.understand(value) else checks.words(name, value)


@dataclass(frozen=True, kw_only=True)
class Speech(Invented):
    """`arrays` has the fields of `Heard`, with the phones in 255ths, and the `loudness`."""

    kind = "speech"
    takes_over = False
    keeps_real_time = True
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
    parted: Array | float = field(default=0.0, compare=False)
    """For one bake: the metres by which other clips part the lips on each frame."""
    is_mute: bool = False
    """For one bake: the artist's visemes speak, and only the rest of the face is left to do."""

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
    def collides(self) -> bool:
        return not np.any(self.parted)

    @property
    def _heard(self) -> Heard:
        return Heard(self.arrays["phones"] / np.float32(255), self.arrays["lips"], self.arrays["voice"])

    def _mouth(self, frames: int) -> articulation.Articulation:
        mouth = articulation.articulate(self._heard, np.linspace(0, self.seconds, frames), self.strength)
        return mouth.on_twos() if self.stepped else mouth

    def _feeling(self, length: Length, rng: np.random.Generator, neutral: Array) -> Motion:
        if self.expression in EXPRESSIONS and length.frames > 2:
            return Motion.of_face(from_label.labelled(gan.load(), str(self.expression), length, rng))
        if not (words := self.text or self.expression) or length.frames <= 2:
            return Motion.of_face(np.zeros((length.frames, lm.COUNT, 3), np.float32))
        own = replace(length, frames=min(length.frames, round(_LONGEST_FEELING_SECONDS * length.rate)))
        motion = from_text.performed(prompt.understand(words), own, rng, neutral)
        edge = min(_FEELING_EDGE_SECONDS * length.rate, own.frames / 3)
        outer, inner = ([0, edge, count - 1 - edge, count - 1] for count in (length.frames, own.frames))
        places = np.interp(np.arange(length.frames), outer, inner)
        return Motion(timing.read_at(motion.landmarks, places), timing.read_at(motion.turn, places))

    def motion(self, length: Length, intensity: float, rng: np.random.Generator, neutral: Array) -> Motion:
        seconds = np.linspace(0, self.seconds, length.frames)
        around = prosody.accompaniment(self._heard, self.arrays["loudness"], seconds, rng).scaled(
            min(self.strength, 1.5)
        )
        feeling, mouth = (
            self._feeling(length, rng, neutral).scaled(_FEELING_SHARE * intensity),
            self._mouth(length.frames),
        )
        face = articulation.under(mouth, feeling.landmarks) + around.landmarks
        if not self.is_mute:
            face += articulation.landmarks(mouth, self.parted)
        return Motion(face, feeling.turn + self.head * around.turn, around.blinks_due)

    def doubts(self, length: Length) -> tuple[str, ...]:
        return self.notes + (prompt.understand(self.text).doubts if self.text else ())

    def _parted_by_others(self, character: Character, frames: range) -> Steps[Array]:
        """(F,) metres by which other clips part the lips, on the frames on which speech must bring them together."""
        mouth, parted = self._mouth(len(frames)), np.zeros(len(frames))
        others = [each.frames for each in clip.stored(character.head) if not each.is_muted and each.record.takes_over]
        holds = any(each.record.hold for each in clip.stored(character.head))
        due = [
            i
            for i in np.flatnonzero(mouth.shut + mouth.bitten > 0.2)
            if holds or any(frames[i] in each for each in others)
        ]
        rest = character.neutral_landmarks
        with meshes.visiting_frames() as scene:
            for count, index in enumerate(due):
                if count % 32 == 0:
                    yield from pause(f"Reading frame {frames[index]}")
                scene.frame_set(frames[index])
                shown = character.landmarks()
                size = length(shown[36] - shown[45]) / length(rest[36] - rest[45])
                parted[index] = length(shown[62] - shown[66]) / size - length(rest[62] - rest[66])
        return parted.clip(0)

    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        character = yield from request.character()
        parted = yield from self._parted_by_others(character, request.frames)
        sealed = "The mouth cannot open, so the speech hardly shows. Click Open Mouth first."
        notes = self.notes + (sealed,) * (not character.binding.mouth_opens)
        own = replace(self, notes=notes, parted=parted)
        return (yield from Invented.perform(own, replace(request, subject=character)))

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
        weights = artist_keys.with_stand_ins(
            articulation.viseme_weights(self._mouth(len(request.frames)), self.strength), had
        )
        rest = yield from Invented.perform(replace(self, is_mute=True), replace(request, subject=character))
        jaw = binding.amounts(articulation.landmarks(self._mouth(len(request.frames))))[binding.Channel.JAW]
        moved = {obj: {name: weights[viseme] for viseme, name in own.items()} for obj, own in named.items()}
        return KeyMotion(character.head, moved, rest.notes, rest.turn, remainder=rest, jaw=jaw)

    def changed(self, clip: str, options: Mapping[str, Any]) -> Source:
        """A new expression takes the place of a text, and the other way round."""
        other = {"expression": None, "text": None} if options.keys() & {"expression", "text"} else {}
        return super().changed(
            clip, other | {n: value or None if n in other else value for n, value in options.items()}
        )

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
