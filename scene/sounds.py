"""Reads sound from files and strips, and puts it on the timeline."""

import sys
import tempfile
import wave
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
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
    if not bpy.app.build_options.audaspace:
        raise MienError("This Blender was built without sound. Use one from blender.org, or bpy 4.5 or later.")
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


def _decoded(path: Path, begin: float, end: float, rate: int) -> Iterator[Array]:
    """Blocks of mono samples between two times; none if the file cannot be read."""
    import aud  # It exists only once bpy has been imported.

    source = aud.Sound(str(path))
    try:
        # Of a file that it cannot open, only this tells without aborting Blender.
        is_readable = source.specs[0] > 0
    except aud.error:
        is_readable = False
    # Seeking is not exact in every format, so it is done as seldom as memory allows.
    for first in range(int(begin // _BLOCK_SECONDS) * _BLOCK_SECONDS, ceil(end) * is_readable, _BLOCK_SECONDS):
        part = source.limit(first, min(first + _BLOCK_SECONDS, end) + 1).rechannel(1).resample(rate, _QUALITY).data()
        skipped, kept = (round(rate * min(max(time - first, 0), _BLOCK_SECONDS)) for time in (begin, end))
        yield part[skipped:kept]
        if len(part) < kept:
            break


def _mixed_down(path: Path, begin: float, end: float, rate: int) -> Iterator[Array]:
    """The same by way of a scene of its own, for a Blender without `aud`, such as Debian's."""
    scene = bpy.data.scenes.new("Mien")
    with tempfile.TemporaryDirectory() as folder:
        mixed, known = f"{folder}/mixed.wav", set(bpy.data.sounds)
        try:
            strip = compat.strips(scene.sequence_editor_create()).new_sound("Sound", str(path), 1, 1)
            if strip.frame_final_duration < 2:
                return
            scene.frame_end = strip.frame_final_end - 1
            scene.render.ffmpeg.audio_channels, scene.render.ffmpeg.audio_mixrate = "MONO", rate
            has_own = "mixrate" in bpy.ops.sound.mixdown.get_rna_type().properties
            options = {"channels": "MONO", "mixrate": rate} if has_own else {}
            with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
                bpy.ops.sound.mixdown(filepath=mixed, container="WAV", codec="PCM", format="S16", **options)
        except RuntimeError:
            return
        finally:
            bpy.data.batch_remove([scene, *(set(bpy.data.sounds) - known)])
        with wave.open(mixed) as file:
            last = min(round(end * rate), file.getnframes())
            for first in range(round(begin * rate), last, _BLOCK_SECONDS * rate):
                file.setpos(first)
                yield np.frombuffer(file.readframes(min(_BLOCK_SECONDS * rate, last - first)), np.int16) / 32768


@contextmanager
def samples(sound: Sound, rate: int) -> Iterator[Array]:
    """(N,) mono samples, mapped from a temporary file so that any length fits in memory."""
    begin, end = max(sound.skipped, 0), sound.skipped + (_LONGEST_SECONDS if sound.seconds is None else sound.seconds)
    with tempfile.TemporaryFile() as file:
        silence = file.write(np.zeros(round((begin - sound.skipped) * rate), np.float32).tobytes())
        for block in (_decoded if _has_aud() else _mixed_down)(sound.path, begin, end, rate):
            file.write(block.astype(np.float32, copy=False).tobytes())
        if file.tell() == silence:
            raise MienError(f"'{sound.name}' is damaged, or holds no sound that Blender reads. Choose another.")
        file.flush()
        yield np.memmap(file, np.float32, "r")


def _has_aud() -> bool:
    return "aud" in sys.modules or find_spec("aud") is not None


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
