"""Videos and image sequences as frames, from a path, a strip, a Movie Clip or an image."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, MovieClip

from .. import MienError
from . import meshes, pictures, sound_strips
from .meshes import Array

_NUMBERED = re.compile(r"(.*?)(\d+)(\.\w+)")
_CACHED_BYTES = 150_000_000
"""Blender keeps every frame that it has read, and freeing them makes it seek again."""


@dataclass(frozen=True)
class Footage:
    name: str
    files: tuple[Path, ...]
    """A movie, or the pictures of a sequence."""
    rate: float
    frames: range
    """Those that are meant, counted from 0."""
    start: int | None = None
    """The frame of the scene on which the first of them is shown, if it is."""
    strip: Any = None

    @property
    def is_a_movie(self) -> bool:
        return len(self.files) == 1

    @property
    def seconds(self) -> float:
        return len(self.frames) / self.rate


def _no_video(path: Path) -> MienError:
    return MienError(f"'{path.name}' is damaged, or no video that Blender reads. Choose a movie or an image sequence.")


def _numbered(folder: Path, like: Path | None) -> list[Path]:
    """Return the longest run of numbered pictures in a folder, or that to which one of them belongs."""
    runs: dict[tuple[str, str], list[tuple[int, Path]]] = {}
    for file in folder.iterdir():
        if (match := _NUMBERED.fullmatch(file.name)) and file.suffix.lower() in bpy.path.extensions_image:
            runs.setdefault((match[1], match[3]), []).append((int(match[2]), file))
    ordered = [[file for _, file in sorted(run)] for run in runs.values()]
    return max([[], *(files for files in ordered if like is None or like in files)], key=len)


def _of_pictures(name: str, files: Sequence[Path]) -> Footage:
    if len(files) < 2:
        raise MienError(f"'{name}' is no video, nor a run of numbered pictures. For one picture, use Match Photo.")
    return Footage(name, tuple(files), meshes.frame_rate(), range(len(files)))


def of_path(path: Path) -> Footage:
    """Return a movie, or the sequence in a folder or around one of its pictures, at the scene's frame rate."""
    try:
        is_folder, size = path.is_dir(), path.stat().st_size
    except OSError:
        raise MienError(f"The video '{path}' is missing. Choose another.") from None
    if is_folder or path.suffix.lower() in bpy.path.extensions_image:
        files = _numbered(path, None) if is_folder else _numbered(path.parent, path)
        return _of_pictures(path.name if is_folder else path.stem.rstrip("0123456789._- ") or path.parent.name, files)
    try:
        clip = bpy.data.movieclips.load(str(path), check_existing=False) if size else None
    except RuntimeError:
        clip = None
    if clip is None:
        raise _no_video(path)
    rate, count, is_readable = clip.fps, clip.frame_duration, clip.source == "MOVIE" and all(clip.size)
    bpy.data.movieclips.remove(clip)
    if not (is_readable and rate > 0 and count > 1):
        raise _no_video(path)
    return Footage(path.stem, (path,), rate, range(count))


def _path(text: str, owner: bpy.types.ID) -> Path:
    return Path(bpy.path.abspath(text, library=owner.library))


def of_datablock(datablock: MovieClip | Image) -> Footage:
    video = replace(of_path(_path(datablock.filepath, datablock)), name=Path(datablock.name).stem)
    if isinstance(datablock, Image):
        return video
    return replace(video, frames=video.frames[max(datablock.frame_offset, 0) :], start=datablock.frame_start)


def of_strip(strip: Any) -> Footage:
    """Return what a movie, image or clip strip shows, as it is trimmed."""
    scene = strip.id_data
    if strip.type == "IMAGE":
        files = [_path(strip.directory, scene) / each.filename for each in strip.elements]
        video = replace(_of_pictures(strip.name, files), rate=meshes.frame_rate(scene))
    elif strip.type == "MOVIE":
        video = of_path(_path(strip.filepath, scene))
    else:
        raise MienError(f"The strip '{strip.name}' is no movie or image strip. Choose one that is.")
    if len(getattr(strip, "retiming_keys", ())) > 2:
        raise MienError(f"The strip '{strip.name}' is retimed. Render it to a file, and choose that.")
    shown = sound_strips.heard_frames(strip)
    per_frame = video.rate / meshes.frame_rate(scene)
    first = round((shown.start - strip.frame_start + strip.animation_offset_start) * per_frame)
    frames = video.frames[max(first, 0) : max(first + round(len(shown) * per_frame), 0)]
    start = sound_strips.start_in_this_scene(strip) + round(max(-first, 0) / video.rate * meshes.frame_rate())
    return replace(video, name=Path(strip.name).stem, frames=frames, start=start, strip=strip)


class Reader:
    def __init__(self, video: Footage, image: Image) -> None:
        self._video, self._image = video, image
        self.size = pictures.size(image)
        """Height and width."""
        self._cached_bytes = 0
        self._read: set[int] = set()
        self._floats = np.zeros(0, np.float32)

    def _seek(self, frame: int, height: int, width: int) -> None:
        image = self._image
        if not self._video.is_a_movie:
            image.filepath = str(self._video.files[frame])
            pictures.size(image)
            image.scale(width, height)
            return
        # A frame that is cached has been scaled already.
        if self._cached_bytes > _CACHED_BYTES or frame in self._read:
            image.buffers_free()
            self._cached_bytes, self._read = 0, set()
        image.scale(width, height, frame=frame + 1)
        self._cached_bytes += 4 * height * width
        self._read.add(frame)

    def picture(self, frame: int, scale: float = 1.0) -> Array:
        """Return (H, W, 4) bytes, top row first. A frame that cannot be decoded is black."""
        height, width = (max(round(side * scale), 1) for side in self.size)
        try:
            self._seek(frame, height, width)
        except RuntimeError:
            return np.zeros((height, width, 4), np.uint8)
        if self._floats.size != 4 * height * width:
            self._floats = np.empty(4 * height * width, np.float32)
        self._image.pixels.foreach_get(self._floats)
        if self._image.is_float:
            np.power(np.nan_to_num(self._floats, copy=False).clip(0, 1), 1 / 2.2, out=self._floats)
        # Leaving the alpha out would take longer than all the rest.
        upright = self._floats.reshape(height, width, 4)[::-1]
        return np.multiply(upright, np.float32(255.5), out=np.empty(upright.shape, np.uint8), casting="unsafe")


@contextmanager
def opened(video: Footage) -> Iterator[Reader]:
    with pictures.opened(video.files[0]) as image:
        if video.is_a_movie:
            image.source = "MOVIE"
        yield Reader(video, image)
