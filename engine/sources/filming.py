"""From a video to what the tracker sees of one face in it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from bpy.types import Image, MovieClip

from ... import MienError
from ...core.speech.sound import Heard
from ...core.tracker import following, people
from ...core.tracker.deferred import looking
from ...core.tracker.following import Follower
from ...core.tracker.measuring import Measured
from ...core.tracker.seen import SeenFace, tiles
from ...scene import meshes, sound_strips, sounds, videos
from ...scene.videos import Footage, Reader
from .. import checks
from ..jobs import Steps, step
from .sound import listened

LONGEST_MINUTES = 30
_SURVEYS = ((9, 4), (40, 2))
"""How many frames are searched for faces, and at how many sizes; the second only if the first finds none."""
_SURVEYED_PIXELS = 1920 * 1080
_CROP_PIXELS = 300
"""A face that fills more is read from smaller pictures, if they are so large that scaling them saves time."""
_SMALL_CROP_PIXELS = 90
_LEAST_RATE = 30
"""Of a faster video, every so many frames are tracked as leave this rate, or the scene's."""
_PIXELS_AT_ONCE, _MOST_FRAMES_AT_ONCE = 8_000_000, 16


@dataclass(frozen=True)
class Filmed:
    measured: Measured
    rate: float
    doubts: tuple[str, ...]


def video_of(given: Any) -> Footage:
    """`given` is a path, a strip or the name of one, a Movie Clip or an image."""
    try:
        video = _read(given)
    except ReferenceError:
        raise MienError("The video has been deleted. Choose another.") from None
    if len(video.frames) < 2:
        raise MienError(f"'{video.name}' is trimmed to less than two frames. Lengthen it.")
    if video.seconds > 60 * LONGEST_MINUTES:
        raise MienError(
            f"'{video.name}' lasts {video.seconds / 60:,.0f} minutes, and Mien captures {LONGEST_MINUTES} at most. "
            "Add it as a strip, trim that, and capture the strip."
        )
    return video


def _read(given: Any) -> Footage:
    if isinstance(given, MovieClip | Image):
        return videos.of_datablock(given)
    if sound_strips.is_strip(given):
        return videos.of_strip(given)
    path = checks.path("video", given)
    named = [strip for strip in sound_strips.every(sound_strips.VIDEOS) if strip.name == given]
    return videos.of_strip(named[0]) if named and not path.exists() else videos.of_path(path)


def face_number(face: object) -> int | None:
    if face is not None and (isinstance(face, bool) or not isinstance(face, Integral) or int(face) < 0):
        raise MienError(f"'face' is {checks.shown(face)}. Count the faces from the left, from 0, or leave it out.")
    return None if face is None else int(face)


def _surveyed(video: Footage, reader: Reader) -> Steps[list[people.Person]]:
    scale = min(float(_SURVEYED_PIXELS / np.prod(reader.size)) ** 0.5, 1.0)
    seen: dict[int, list[SeenFace]] = {}
    for count, levels in _SURVEYS:
        for index in np.unique(((np.arange(count) + 0.5) * len(video.frames) / count).astype(int)):
            picture = reader.picture(video.frames[index], scale)
            searched = tiles(picture, levels)
            seen[video.frames[index]] = yield from step("Looking for faces", looking.faces, picture, searched)
        if any(seen.values()):
            return people.told_apart(seen)
    raise MienError(f"Found no face in '{video.name}'. Choose a video of a person, seen roughly from the front.")


def _chosen(video: Footage, found: list[people.Person], face: int | None) -> tuple[int, tuple[str, ...]]:
    if face is not None and face >= len(found):
        shown = "one face" if len(found) == 1 else f"{len(found)} faces"
        raise MienError(f"'{video.name}' shows only {shown}. Choose one further left, or leave Face out.")
    if face is not None or len(found) == 1:
        return face or 0, ()
    largest = people.largest(found)
    return largest, (f"'{video.name}' shows {len(found)} faces, and Mien took the largest. Set Face for another.",)


def tracked(video: Footage, face: int | None) -> Steps[Filmed]:
    stride = max(int(video.rate / max(meshes.frame_rate(), _LEAST_RATE) + 0.01), 1)
    frames = video.frames[::stride]
    with videos.opened(video) as reader:
        found = yield from _surveyed(video, reader)
        index, doubts = _chosen(video, found, face)
        person = found.pop(index)
        smallest = min(look.square.side for look in person.looks.values()) * reader.size[0]
        scale = min(_CROP_PIXELS / smallest, 1) if np.prod(reader.size) > _SURVEYED_PIXELS else 1
        at_once = int(np.clip(_PIXELS_AT_ONCE / (np.prod(reader.size) * scale**2), 1, _MOST_FRAMES_AT_ONCE))
        follower, parts = Follower(person, found, person.square_near(frames[0])), []
        for first in range(0, len(frames), at_once):
            own = frames[first : first + at_once]
            label = f"Tracking second {first * stride / video.rate:,.0f} of {video.seconds:,.0f}"
            pictures = [reader.picture(frame, scale) for frame in own]
            follower, part = yield from step(label, following.follow, follower, pictures, own)
            parts.append(part)
        if person.size * reader.size[0] < _SMALL_CROP_PIXELS:
            doubts += (f"The face in '{video.name}' is very small, so it is only roughly read. Film it closer.",)
    return Filmed(Measured.joined(parts), video.rate / stride, doubts)


def frame_count(video: Footage) -> int:
    """Return how many of the scene's frames it fills."""
    return max(round(video.seconds * meshes.frame_rate()), 2)


def heard(video: Footage) -> Steps[Heard | None]:
    """Return None if it has no sound that can be read."""
    if not video.is_a_movie:
        return None
    try:
        whole = sounds.of_file(video.files[0])
        found, _ = yield from listened(replace(whole, skipped=video.frames.start / video.rate, seconds=video.seconds))
    except MienError:
        return None
    return found


def sound_strip(video: Footage, start: int) -> str:
    """Return the name of a strip that plays its sound from a frame, which is added unless a movie strip has one."""
    if video.strip and start == video.start:
        with suppress(MienError):
            return sound_strips.voice_in(video.strip).name
    skipped = round(video.frames.start / video.rate * meshes.frame_rate())
    is_trimmed = video.strip or skipped
    return sound_strips.add(
        video.files[0], start - skipped, range(start, start + frame_count(video)) if is_trimmed else None
    )
