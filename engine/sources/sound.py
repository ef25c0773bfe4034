"""From a file or a strip to speech that can be baked."""

import zlib
from dataclasses import replace

import numpy as np

from ... import MienError
from ...core.arrays import Array
from ...core.speech import articulation, listener, transcript
from ...core.speech.listener import Heard
from ...core.speech.phones import RATE
from ...core.speech.whisper import SAMPLE_RATE
from ...scene import meshes, sounds
from .. import checks
from ..jobs import Steps, pause, step
from . import Speech

_SHORTEST_SECONDS = 0.05


def sound_of(audio: object) -> sounds.Sound:
    """`audio` is a path, a sound strip or the name of one."""
    named = [strip for strip in sounds.strips() if isinstance(audio, str) and strip.name == audio]
    if sounds.is_strip(audio) or (named and not checks.path("sound file", audio).is_file()):
        return sounds.of_strip(named[0] if named else audio)
    return sounds.of_file(checks.path("sound file or strip", audio))


def start_of(sound: sounds.Sound, start: object) -> int:
    return checks.frame("start", next(frame for frame in (start, sound.start, 1) if frame is not None))


def play(sound: sounds.Sound, start: int) -> None:
    """Put a file on the timeline. A strip is there already."""
    if sound.start is None:
        sounds.add_strip(sound.path, start)


def _listened(sound: sounds.Sound) -> Steps[tuple[Heard, Array]]:
    """What is heard in a sound, and its (T,) loudness."""
    yield from pause("Reading the sound")
    with sounds.samples(sound, SAMPLE_RATE) as samples:
        seconds = len(samples) / SAMPLE_RATE
        if seconds < _SHORTEST_SECONDS or seconds * meshes.frame_rate() >= checks.MOST_FRAMES:
            raise MienError(
                f"'{sound.name}' lasts {seconds:,.2f} s. Choose a sound from {_SHORTEST_SECONDS} s to "
                f"{checks.MOST_FRAMES:,} frames long."
            )
        loudness, parts = (yield from step("Listening", listener.loudness, samples)), []
        if not np.isfinite(loudness).all():
            raise MienError(f"'{sound.name}' is damaged: it holds samples that are not numbers. Export it again.")
        gain = listener.gain(loudness)
        for steps in listener.chunks(len(loudness)):
            label = f"Listening to second {steps.start // RATE:,} of {seconds:,.0f}"
            parts.append((yield from step(label, listener.hear, samples, gain, steps)))
    return Heard.joined(parts), loudness * gain


def heard(source: Speech, sound: sounds.Sound, words: str | None) -> Steps[tuple[Speech, int]]:
    """The source with a sound in it, and how many frames that fills. `words` is a transcript."""
    (found, loudness), rate = (yield from _listened(sound)), meshes.frame_rate()
    phones, note = found.phones, ""
    if not articulation.speaking(found).any():
        note = f"No voice was heard in '{sound.name}', so the mouth rests."
    elif words:
        sharp = yield from step("Following the transcript", transcript.sharpened, phones, words)
        phones = phones if sharp is None else sharp
        note = f"The transcript is not what '{sound.name}' says in English, and was not used." * (sharp is None)
    arrays = {
        "phones": np.round(255 * phones).astype(np.uint8),
        "lips": found.lips,
        "voice": found.voice,
        "loudness": loudness,
    }
    frames, stamp = max(round(len(loudness) / RATE * rate), 2), zlib.crc32(loudness.tobytes())
    notes = (note,) * bool(note)
    return replace(
        source, sound=sound.name, stamp=stamp, notes=notes, seconds=(frames - 1) / rate, arrays=arrays
    ), frames
