"""Writes FBX files in which each clip is a take."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bpy
from bpy.types import Object

from ..errors import MienError
from . import clips

_GAP = 10


@contextmanager
def _takes(obj: Object, spans: dict[str, tuple[int, int]]) -> Iterator[None]:
    """Blender's exporter makes a take of each strip of an object, but of none on shape keys. These stand in."""
    was_animated, nothing = obj.animation_data is not None, bpy.data.actions.new("Mien takes")
    track = obj.animation_data_create().nla_tracks.new()
    try:
        for name, (start, end) in spans.items():
            strip = track.strips.new(name, start, nothing)
            strip.name, strip.frame_end = name, end
        yield
    finally:
        obj.animation_data.nla_tracks.remove(track)
        bpy.data.actions.remove(nothing)
        if not was_animated:
            obj.animation_data_clear()


def write(head: Object, objects: Sequence[Object], path: Path) -> list[str]:
    """Export `objects` with the animated clips of `head`, and return the names of those."""
    listed = [clip for clip, _ in clips.listed(head) if clip.end > clip.start]
    spans, free = {}, max((clip.end for clip in listed), default=0) + _GAP
    with ExitStack() as restoring:
        for index, clip in enumerate(listed):
            # A take records all that shows on its frames, so a clip that meets an earlier one is moved to free frames.
            meets = any(other.start <= clip.end and clip.start <= other.end for other in listed[:index])
            by = free - clip.start if meets else 0
            restoring.enter_context(clips.slid(head, clip.name, by))
            spans[clip.name], free = (clip.start + by, clip.end + by), max(free, clip.end + by + _GAP)
        restoring.enter_context(_takes(head, spans))
        restoring.enter_context(bpy.context.temp_override(selected_objects=list(objects)))
        try:
            bpy.ops.export_scene.fbx(
                filepath=str(path),
                use_selection=True,
                use_mesh_modifiers=False,
                add_leaf_bones=False,
                bake_anim_use_all_actions=False,
                bake_anim_simplify_factor=0,
            )
        except AttributeError:
            raise MienError("Blender's FBX add-on is disabled. Enable it in the preferences.") from None
        except RuntimeError as error:
            cause = next(line for line in str(error).splitlines()[::-1] if "Error" in line)
            raise MienError(f"Cannot write '{path}' ({cause}). Choose another place.") from None
    return list(spans)
