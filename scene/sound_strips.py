"""Sound strips: which stretch of a file one plays, when, and how a file is put on the timeline."""

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene

from .. import MienError
from . import changes, compat, meshes, sounds
from .sounds import Sound

_HIGHEST_CHANNEL = 128
VIDEOS = ("MOVIE", "IMAGE")


def _strips_of(scene: Scene) -> list[Any]:
    editor = scene.sequence_editor
    if editor is None:
        return []
    return list(editor.strips_all if hasattr(editor, "strips_all") else editor.sequences_all)


def every(kinds: tuple[str, ...] = ("SOUND",)) -> list[Any]:
    """Return the strips of this scene and of the one that the Sequencer shows, also inside meta strips."""
    scenes = dict.fromkeys(filter(None, (bpy.context.scene, compat.sequencer_scene())))
    return [strip for scene in scenes for strip in _strips_of(scene) if strip.type in kinds]


def named(name: str) -> Any:
    """Return the sound strip of this name, or None."""
    return next((strip for strip in every() if strip.name == name), None) if name else None


def move(strip: Any, frames: int) -> None:
    """Slide a strip along its scene. One inside a meta strip stays, as that would cut it."""
    if frames and not _metas_around(strip):
        changes.change(strip, "frame_start", strip.frame_start + frames)


def is_strip(value: object) -> bool:
    return isinstance(value, bpy.types.bpy_struct) and hasattr(value, "channel") and hasattr(value, "type")


def voice_in(strip: Any) -> Any:
    """Return a sound strip itself, or the only one that a meta strip holds or that goes with a movie strip."""
    if strip.type == "SOUND" and strip.sound:
        return strip
    sound_strips = [each for each in _strips_of(strip.id_data) if each.type == "SOUND" and each.sound]
    if strip.type == "MOVIE":
        found = [each for each in sound_strips if each.sound.filepath == strip.filepath]
    else:
        found = [each for each in sound_strips if strip in _metas_around(each)]
    if len(found) != 1:
        raise MienError(f"The strip '{strip.name}' is no sound strip. Choose one that is.")
    return found[0]


def _metas_around(strip: Any) -> list[Any]:
    meta = strip.parent_meta()
    return [meta, *_metas_around(meta)] if meta else []


def heard_frames(strip: Any) -> range:
    """Return the frames of its own scene on which a strip plays: what it and the meta strips around it leave."""
    nested = (strip, *_metas_around(strip))
    return range(max(each.frame_final_start for each in nested), min(each.frame_final_end for each in nested))


def start_in_this_scene(strip: Any) -> int:
    """Return the frame of the present scene on which a strip starts. An edit may hold that scene as a strip too."""
    edit, shot = strip.id_data, bpy.context.scene
    start = heard_frames(strip).start
    if edit == shot:
        return start
    shots = [each for each in _strips_of(edit) if each.type == "SCENE" and each.scene == shot]
    shown = min(shots, key=lambda each: abs(each.frame_final_start - start), default=None)
    origin = shown.frame_start - shown.animation_offset_start if shown else edit.frame_start
    return shot.frame_start + round((start - origin) / meshes.frame_rate(edit) * meshes.frame_rate())


def path_of(strip: Any) -> Path:
    return Path(bpy.path.abspath(strip.sound.filepath, library=strip.sound.library))


def sound_of(strip: Any) -> Sound:
    if any(len(getattr(each, "retiming_keys", ())) > 2 for each in (strip, *_metas_around(strip))):
        raise MienError(f"The strip '{strip.name}' is retimed. Render its sound to a file, and choose that.")
    frames = heard_frames(strip)
    if not frames:
        raise MienError(f"The meta strip around '{strip.name}' is trimmed so that it is never heard. Lengthen that.")
    path = path_of(strip)
    if strip.sound.packed_file:
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        changes.at_the_end(folder.cleanup)
        path = Path(folder.name) / "packed"
        path.write_bytes(strip.sound.packed_file.data)
    rate = meshes.frame_rate(strip.id_data)
    trimmed = frames.start - strip.frame_start + strip.animation_offset_start
    skipped = trimmed / rate - getattr(strip, "sound_offset", 0)
    name = Path(strip.name).stem
    return Sound(name, sounds.of_file(path).path, skipped, len(frames) / rate, start_in_this_scene(strip), strip.name)


def add(path: Path, start: int, heard: range | None = None) -> str:
    """Return the name of a strip that plays a file from a frame. A new one is trimmed to any `heard` frames."""
    scene = bpy.context.scene
    changes.change(scene, "sync_mode", "AUDIO_SYNC")
    compat.show_in_the_sequencer(scene)
    for strip in every():
        if strip.id_data == scene and strip.frame_start == start and strip.sound and path_of(strip) == path:
            return strip.name
    listed = compat.strips(scene.sequence_editor or scene.sequence_editor_create())
    channel = min(max((each.channel for each in listed), default=0) + 1, _HIGHEST_CHANNEL)
    strip = listed.new_sound(path.name, str(path), channel, start)
    changes.created(strip.sound)
    if heard:
        strip.frame_final_start, strip.frame_final_end = heard.start, heard.stop

    def remove() -> None:
        with suppress(ReferenceError):
            listed.remove(strip)

    changes.on_failure(remove)
    return strip.name
