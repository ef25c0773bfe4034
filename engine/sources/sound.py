"""From a file or a strip to speech that can be baked."""

import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from ... import MienError
from ...core.arrays import Array
from ...core.speech import channels
from ...core.speech.deferred import listener
from ...core.speech.phones import RATE
from ...core.speech.sound import SAMPLE_RATE, Heard, chunks, listening_gain, step_loudness
from ...scene import meshes, sound_strips, sounds
from .. import checks
from ..clips.clip import StoredClip
from ..jobs import Steps, pause, step
from .speech import Speech

_SHORTEST_SECONDS = 0.05


def sound_of(audio: object) -> sounds.Sound:
    """`audio` is a path, a sound strip or the name of one."""
    if sound_strips.is_strip(audio):
        return sound_strips.sound_of(sound_strips.voice_in(audio))
    named = [strip for strip in sound_strips.every() if isinstance(audio, str) and strip.name == audio]
    if named and not checks.path("sound file", audio).is_file():
        return sound_strips.sound_of(named[0])
    return sounds.of_file(checks.path("sound file or strip", audio))


def start_of(sound: sounds.Sound, start: object) -> int:
    return checks.frame("start", next(frame for frame in (start, sound.start, 1) if frame is not None))


def placed(sound: sounds.Sound, start: int, add_strip: bool) -> sounds.Sound:
    """Return the sound with the strip that plays it from `start`, if one does. With `add_strip`, a file gets one."""
    if sound.start is None and add_strip:
        return replace(sound, start=start, strip=sound_strips.add(sound.path, start))
    return sound if sound.start == start else replace(sound, start=None, strip="")


def listened(sound: sounds.Sound) -> Steps[tuple[Heard, Array]]:
    """What is heard in a sound, and its (T,) loudness."""
    yield from pause("Reading the sound")
    with sounds.channels(sound, SAMPLE_RATE) as recorded:
        seconds = max(map(len, recorded)) / SAMPLE_RATE
        if seconds < _SHORTEST_SECONDS or seconds * meshes.frame_rate() >= checks.MOST_FRAMES:
            raise MienError(
                f"'{sound.name}' lasts {seconds:,.2f} s. Choose a sound from {_SHORTEST_SECONDS} s to "
                f"{checks.MOST_FRAMES:,} frames long."
            )
        samples = yield from step("Finding the voice", channels.voice_of, recorded)
        loudness = yield from step("Listening", step_loudness, samples)
        parts = []
        if not np.isfinite(loudness).all():
            raise MienError(f"'{sound.name}' is damaged: it holds samples that are not numbers. Export it again.")
        gain = listening_gain(loudness)
        for steps in chunks(len(loudness)):
            label = f"Listening to second {steps.start // RATE:,} of {seconds:,.0f}"
            parts.append((yield from step(label, listener.hear, samples, gain, steps)))
    return Heard.joined(parts), loudness * gain


def heard(source: Speech, sound: sounds.Sound, words: str | None) -> Steps[tuple[Speech, int]]:
    """The source with a sound in it, and how many frames that fills. `words` is a transcript."""
    found, loudness = yield from listened(sound)
    arrays = {
        "phones": np.round(255 * found.phones).astype(np.uint8),
        "lips": found.lips,
        "voice": found.voice,
        "loudness": loudness,
    }
    rate = meshes.frame_rate()
    frames = max(round(len(loudness) / RATE * rate), 2)
    facts: dict[str, Any] = {"sound": sound.name, "strip": sound.strip, "stamp": zlib.crc32(loudness.tobytes())}
    source = replace(source, seconds=(frames - 1) / rate, arrays=arrays, **facts)
    return (yield from source.transcribed(words or "")), frames


def move_the_sound(stored: StoredClip, start: int) -> None:
    """Slide the sound strip of a speech or a video as far as its clip goes to reach `start`."""
    if strip := sound_strips.named(stored.record.source.get("strip", "")):
        sound_strips.move(strip, start - stored.frames[0])


def put_the_sound(stored: StoredClip, start: int) -> None:
    """Let the sound strip of a speech start on a frame."""
    if strip := sound_strips.named(stored.record.source.get("strip", "")):
        sound_strips.move(strip, start - sound_strips.start_in_this_scene(strip))
