"""Each character's list of beats, and the button that performs it."""

from typing import Any

import bpy
from bpy.props import IntProperty, IntVectorProperty
from bpy.types import Context

from ..api import Steps
from .again import changed_since_the_last_click
from .base import JobOperator, NeedsHead, subjects
from .settings import LIFE, any_bake, field, status

TIMES = ("onset", "apex", "offset", "end")


def beats_of(context: Context) -> dict[int, Any]:
    """Return the active character's beats by their index in the scene's. One without a character is everyone's."""
    head = status(context).head
    return {index: beat for index, beat in enumerate(context.scene.mien.beats) if beat.character in (None, head)}


def _given(beat: Any) -> dict[str, Any]:
    return {name: getattr(beat, name) for name in ("text" if beat.text.strip() else "expression", "strength", *TIMES)}


def performed_clip(context: Context) -> Any:
    """Return the newest clip that was performed from this list, under any name and in any place, or None."""
    listed = [_given(beat) for beat in beats_of(context).values()]
    fields = ("text", "expression", "onset")
    known = {(name, beat[name]) for beat in listed for name in fields if name in beat}
    for row in reversed(status(context).rows() if listed else []):
        if any((name, beat[name]) in known for beat in row.clip.settings.get("beats", ()) for name in fields):
            return row.clip
    return None


def shift_of(clip: Any) -> int:
    """Return how far a performance has been moved from the frames of its beats."""
    return clip.start - min(beat["onset"] for beat in clip.settings["beats"]) if clip else 0


def performed_again(context: Context, mien: Any, clip: Any, **changes: Any) -> Steps[Any]:
    beats = [_given(beat) for beat in beats_of(context).values()]
    first, last = min(beat["onset"] for beat in beats), max(beat["end"] for beat in beats)
    place = {"start": first + shift_of(clip), "frames": last - first + 1}
    return mien.edit.steps(status(context).head, clip, beats=beats, **place, **changes)


class MIEN_OT_perform(NeedsHead, JobOperator):
    """Bake the list of beats as one clip. Another click changes that clip, and keeps its take and its notes"""

    bl_idname, bl_label = "mien.perform", "Perform"
    seed: field("seed")
    blinks: field("blinks")
    gaze: field("gaze")
    head: field("head")
    exaggeration: field("exaggeration")
    look_at: field("look_at")
    crossfade: field("crossfade")
    bake: any_bake()
    again: field("again")

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Add a beat first")
        return super().poll(context) and bool(beats_of(context))

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        options = self.arguments("seed", "bake", "crossfade", *LIFE)
        changed = changed_since_the_last_click(context, "perform", options) if self.again else {}
        if self.again and (clip := performed_clip(context)):
            return performed_again(context, mien, clip, **changed)
        return mien.perform.steps(subjects(context), list(map(_given, beats_of(context).values())), **options)


class MIEN_OT_move_beat(NeedsHead, JobOperator):
    """Put a beat on other frames. If it has been performed, its clip follows"""

    bl_idname, bl_label, bl_options = "mien.move_beat", "Move Beat", {"UNDO", "INTERNAL"}
    index: IntProperty(name="Beat", description="Its place in the scene's list")
    frames: IntVectorProperty(name="Frames", size=4, description="Its onset, apex, offset and end in the scene")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        clip = performed_clip(context)
        beat = beats_of(context).get(self.index)
        if beat is None:
            return None
        before = [getattr(beat, name) for name in TIMES]
        _put(beat, [frame - shift_of(clip) for frame in self.frames])
        try:
            return (yield from performed_again(context, mien, clip)) if clip else None
        except BaseException:
            _put(beat, before)
            raise

    def done(self, context: Context, result: Any) -> None:
        super().done(context, [result] if result else [])


def _put(beat: Any, frames: list[int]) -> None:
    for name, frame in zip(TIMES, frames, strict=True):
        setattr(beat, name, frame)


class MIEN_OT_add_beat(bpy.types.Operator):
    """Add a beat at the playhead, or after the last beat if the playhead is on the start of one"""

    bl_idname, bl_label, bl_options = "mien.add_beat", "Add Beat", {"UNDO", "INTERNAL"}
    here: field("here")

    def execute(self, context: Context) -> set[str]:
        settings = context.scene.mien
        others = list(beats_of(context).values())
        onset = max((beat.end for beat in others), default=1)
        playhead = context.scene.frame_current - shift_of(performed_clip(context))
        if self.here and all(beat.onset != playhead for beat in others):
            onset = playhead
        beat = settings.beats.add()
        _put(beat, [getattr(beat, name) + onset - 1 for name in TIMES])
        if self.here:
            beat.character = status(context).head
        settings.beat = len(settings.beats) - 1
        return {"FINISHED"}


class MIEN_OT_remove_beat(bpy.types.Operator):
    """Remove the chosen beat"""

    bl_idname, bl_label, bl_options = "mien.remove_beat", "Remove Beat", {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("There is no beat to remove")
        return context.scene.mien.beat in beats_of(context)

    def execute(self, context: Context) -> set[str]:
        settings = context.scene.mien
        settings.beats.remove(settings.beat)
        left = list(beats_of(context))
        settings.beat = max((index for index in left if index < settings.beat), default=min(left, default=0))
        return {"FINISHED"}


CLASSES = (MIEN_OT_perform, MIEN_OT_move_beat, MIEN_OT_add_beat, MIEN_OT_remove_beat)
