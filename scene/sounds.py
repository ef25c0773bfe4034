"""Reads sound from files and strips, and puts it on the timeline."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from .. import MienError
from . import changes, compat, meshes
from .meshes import Array

_BLOCK_SECONDS, _LONGEST_SECONDS = 600, 24 * 3600
_QUALITY = 1
"""Of resampling: the lowest that does not alias."""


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

    source = aud.Sound(str(sound.path))
    try:
        # Of a file that it cannot open, only this tells without aborting Blender.
        is_readable = source.specs[0] > 0
    except aud.error:
        is_readable = False
    begin, end = max(sound.skipped, 0), sound.skipped + (_LONGEST_SECONDS if sound.seconds is None else sound.seconds)
    with tempfile.TemporaryFile() as file:
        file.write(np.zeros(round((begin - sound.skipped) * rate), np.float32).tobytes())
        # Seeking is not exact in every format, so it is done as seldom as memory allows.
        for first in range(int(begin // _BLOCK_SECONDS) * _BLOCK_SECONDS, ceil(end) * is_readable, _BLOCK_SECONDS):
            part = (
                source.limit(first, min(first + _BLOCK_SECONDS, end) + 1).rechannel(1).resample(rate, _QUALITY).data()
            )
            skipped, kept = (round(rate * min(max(time - first, 0), _BLOCK_SECONDS)) for time in (begin, end))
            file.write(part[skipped:kept].astype(np.float32, copy=False).tobytes())
            if len(part) < kept:
                break
        if not (is_readable and file.tell()):
            raise MienError(f"'{sound.name}' is damaged, or holds no sound that Blender reads. Choose another.")
        file.flush()
        yield np.memmap(file, np.float32, "r")


def add_strip(path: Path, start: int) -> None:
    """Play a file from a frame, unless the scene does so already."""
    scene = bpy.context.scene
    if not any(
        s.frame_start == start and s.sound and Path(bpy.path.abspath(s.sound.filepath)) == path for s in strips()
    ):
        editor = scene.sequence_editor or scene.sequence_editor_create()
        listed = compat.strips(editor)
        strip = listed.new_sound(
            path.name, str(path), min(max((each.channel for each in listed), default=0) + 1, 128), start
        )
        changes.created(strip.sound)

        def remove() -> None:
            with suppress(ReferenceError):
                listed.remove(strip)

        changes.on_failure(remove)
    changes.change(scene, "sync_mode", "AUDIO_SYNC")
