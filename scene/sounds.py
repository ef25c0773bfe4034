"""Reads the tracks and channels of a sound file."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from math import ceil
from pathlib import Path

import bpy
import numpy as np

from .. import MienError
from . import compat
from .meshes import Array

_BLOCK_SECONDS, _LONGEST_SECONDS = 600, 24 * 3600
_MOST_TRACKS = 8
_QUALITY = 1
"""Of resampling: the lowest that does not alias."""
_WITH_ONE_TRACK = (".aif", ".aiff", ".flac", ".mp3", ".oga", ".ogg", ".opus", ".wav")
"""Asked for any other track of these, Blender gives the first again."""


@dataclass(frozen=True)
class Sound:
    """A stretch of a recording."""

    name: str
    path: Path
    skipped: float = 0.0
    seconds: float | None = None
    start: int | None = None
    """The frame at which the scene plays it, if it does."""
    strip: str = ""
    """The name of the strip that does."""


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


def _decoded(path: Path, track: int, begin: float, end: float, rate: int) -> Iterator[Array]:
    """Yield (N, channels) blocks of one track between two times; none if it cannot be read."""
    import aud  # It exists only once bpy has been imported.

    source = aud.Sound(str(path), track)
    try:
        # Of a file that it cannot open, only this tells without aborting Blender.
        channels = source.specs[1]
    except aud.error:
        return
    # Seeking is not exact in every format, so it is done as seldom as memory allows.
    for first in range(int(begin // _BLOCK_SECONDS) * _BLOCK_SECONDS, ceil(end), _BLOCK_SECONDS):
        block = source.limit(first, min(first + _BLOCK_SECONDS, end) + 1).resample(rate, _QUALITY).data()
        block = block.reshape(-1, channels)
        skipped, kept = (round(rate * min(max(time - first, 0), _BLOCK_SECONDS)) for time in (begin, end))
        yield block[skipped:kept]
        if len(block) < kept:
            break


def _mixed_down(path: Path, track: int, begin: float, end: float, rate: int) -> Iterator[Array]:
    """The same by way of a scene of its own, for a Blender without `aud`, such as Debian's. It hears one track."""
    if track:
        return
    scene = bpy.data.scenes.new("Mien")
    known = set(bpy.data.sounds)
    with tempfile.TemporaryDirectory() as folder:
        mixed = f"{folder}/mixed.wav"
        try:
            strip = compat.strips(scene.sequence_editor_create()).new_sound("Sound", str(path), 1, 1)
            if strip.frame_final_duration < 2:
                return
            scene.frame_end = strip.frame_final_end - 1
            layout = strip.sound.channels if strip.sound.channels in ("MONO", "STEREO") else "SURROUND71"
            scene.render.ffmpeg.audio_channels = layout
            scene.render.ffmpeg.audio_mixrate = rate
            has_own = "mixrate" in bpy.ops.sound.mixdown.get_rna_type().properties
            options = {"channels": layout, "mixrate": rate} if has_own else {}
            with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
                bpy.ops.sound.mixdown(filepath=mixed, container="WAV", codec="PCM", format="S16", **options)
        except RuntimeError:
            return
        finally:
            bpy.data.batch_remove([scene, *(set(bpy.data.sounds) - known)])
        yield from _wave_blocks(Path(mixed), {"MONO": 1, "STEREO": 2}.get(layout, 8), begin, end, rate)


def _wave_blocks(path: Path, channels: int, begin: float, end: float, rate: int) -> Iterator[Array]:
    """Python's own reader refuses the header of a WAV file with more than two channels."""
    with path.open("rb") as file:
        samples_start = file.read(4096).index(b"data") + 8
        file.seek(samples_start + 2 * channels * round(begin * rate))
        for first in range(round(begin * rate), round(end * rate), _BLOCK_SECONDS * rate):
            count = channels * min(_BLOCK_SECONDS * rate, round(end * rate) - first)
            block = np.frombuffer(file.read(2 * count), np.int16)
            if not len(block):
                break
            yield block[: len(block) // channels * channels].reshape(-1, channels) / 32768


def _has_aud() -> bool:
    return "aud" in sys.modules or find_spec("aud") is not None


@contextmanager
def channels(sound: Sound, rate: int) -> Iterator[list[Array]]:
    """Yield (N,) samples of each channel of each track, mapped from temporary files so that any length fits."""
    begin = max(sound.skipped, 0)
    end = sound.skipped + (_LONGEST_SECONDS if sound.seconds is None else sound.seconds)
    silence = round((begin - sound.skipped) * rate)
    found: list[Array] = []
    with ExitStack() as files:
        for track in range(1 if sound.path.suffix.lower() in _WITH_ONE_TRACK else _MOST_TRACKS):
            file, count = files.enter_context(tempfile.TemporaryFile()), 0
            for block in (_decoded if _has_aud() else _mixed_down)(sound.path, track, begin, end, rate):
                if len(block):
                    file.write(np.pad(block, ((0 if count else silence, 0), (0, 0))).astype(np.float32).tobytes())
                    count = block.shape[1]
            if not count:
                break
            file.flush()
            found += list(np.memmap(file, np.float32, "r").reshape(-1, count).T)
        if not found:
            raise MienError(f"'{sound.name}' is damaged, or holds no sound that Blender reads. Choose another.")
        yield found
