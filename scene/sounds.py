"""Reads sound from files and strips, and puts it on the timeline."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from .. import MienError
from . import changes, meshes
from .meshes import Array

_WAVE_HEADER_BYTES = 4096


@dataclass(frozen=True)
class Sound:
    """A stretch of a recording, and the frame at which the scene plays it, if it does."""

    name: str
    path: Path
    skipped: float = 0.0
    seconds: float | None = None
    start: int | None = None


def strips() -> list[Any]:
    """The scene's sound strips, also those inside meta strips."""
    editor = bpy.context.scene.sequence_editor
    every = () if editor is None else editor.strips_all if hasattr(editor, "strips_all") else editor.sequences_all
    return [strip for strip in every if strip.type == "SOUND"]


def is_strip(value: object) -> bool:
    return isinstance(value, bpy.types.bpy_struct) and hasattr(value, "channel") and hasattr(value, "type")


def of_file(path: Path) -> Sound:
    try:
        size = path.stat().st_size if path.is_file() else None
    except OSError:
        size = None
    if not size:
        raise MienError(f"The sound file '{path}' is {'missing' if size is None else 'empty'}. Choose another.")
    return Sound(path.stem, path)


def of_strip(strip: Any) -> Sound:
    if strip.type != "SOUND" or strip.sound is None:
        raise MienError(f"The strip '{strip.name}' is no sound strip. Choose one that is.")
    if len(getattr(strip, "retiming_keys", ())) > 2:
        raise MienError(f"The strip '{strip.name}' is retimed. Render its sound to a file, and choose that.")
    sound, rate = strip.sound, meshes.frame_rate()
    if sound.packed_file:
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        changes.at_the_end(folder.cleanup)
        path = Path(folder.name) / "packed"
        path.write_bytes(sound.packed_file.data)
    else:
        path = Path(bpy.path.abspath(sound.filepath, library=sound.library))
    trimmed = strip.frame_final_start - strip.frame_start + strip.animation_offset_start
    skipped = trimmed / rate - getattr(strip, "sound_offset", 0)
    name = Path(strip.name).stem
    return Sound(name, of_file(path).path, skipped, strip.frame_final_duration / rate, strip.frame_final_start)


@contextmanager
def samples(sound: Sound, rate: int) -> Iterator[Array]:
    """(N,) mono samples, mapped from a temporary file so that any length fits in memory."""
    import aud  # It exists only once bpy has been imported.

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "mono.wav"
        try:
            mono = aud.Sound(str(sound.path)).rechannel(1).resample(rate, False).delay(max(-sound.skipped, 0))
            mono.write(str(path), rate, aud.CHANNELS_MONO, aud.FORMAT_FLOAT32, aud.CONTAINER_WAV, aud.CODEC_PCM)
            with path.open("rb") as file:
                offset = file.read(_WAVE_HEADER_BYTES).index(b"data") + 8
            whole = np.memmap(path, "<f4", "r", offset, (path.stat().st_size - offset) // 4)
        except (aud.error, ValueError):
            raise MienError(
                f"'{sound.name}' is damaged, or holds no sound that Blender reads. Choose another."
            ) from None
        first = round(max(sound.skipped, 0) * rate)
        yield whole[first : None if sound.seconds is None else first + round(sound.seconds * rate)]


def add_strip(path: Path, start: int) -> None:
    """Play a file from a frame, unless the scene does so already."""
    scene = bpy.context.scene
    if not any(
        s.frame_start == start and s.sound and Path(bpy.path.abspath(s.sound.filepath)) == path for s in strips()
    ):
        editor = scene.sequence_editor or scene.sequence_editor_create()
        listed = editor.strips if hasattr(editor, "strips") else editor.sequences
        strip = listed.new_sound(
            path.name, str(path), min(max((each.channel for each in listed), default=0) + 1, 128), start
        )
        changes.created(strip.sound)

        def remove() -> None:
            with suppress(ReferenceError):
                listed.remove(strip)

        changes.on_failure(remove)
    changes.change(scene, "sync_mode", "AUDIO_SYNC")
