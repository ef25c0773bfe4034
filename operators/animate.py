"""Buttons that make and manage generated clips."""

from typing import Any

import bpy
from bpy.types import Context

from ..api import Steps
from .base import JobOperator, NeedsHead, subjects
from .settings import LIFE, TAKE, TakeOptions, any_bake, field, pose_items

_TIMES = ("onset", "apex", "offset", "end")
_MEETING = ("hold", "crossfade")


class MakesTake(TakeOptions):
    hold: field("hold")
    crossfade: field("crossfade")

    def reveal(self, context: Context, result: Any) -> None:
        # A clip starts at rest, so on its first frame the click would seem to have done nothing.
        clip = result[0] if isinstance(result, list) else result
        if not (clip.start < context.scene.frame_current < clip.end or context.screen.is_animation_playing):
            context.scene.frame_set((clip.start + clip.end) // 2)
        # The next click seldom means the same frames.
        context.scene.mien.start = clip.end + 1


class MIEN_OT_generate(NeedsHead, MakesTake, JobOperator):
    """Generate the expression on every selected character, and bake it to shape keys"""

    bl_idname, bl_label = "mien.generate", "Generate"
    expression: field("expression")
    text: field("text", options={"SKIP_SAVE"})
    mirror: field("mirror")
    model: field("model")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        what = {"text": self.text} if self.text else self.arguments("expression", "model")
        return mien.generate.steps(subjects(context), **what, **self.arguments("mirror", *_MEETING, *TAKE))

    def done(self, context: Context, result: Any) -> None:
        super().done(context, result)
        context.scene.mien.understood = result[0].understood


class MIEN_OT_blend(NeedsHead, MakesTake, JobOperator):
    """Generate a mixture of two expressions, or the way from one to the other"""

    bl_idname, bl_label = "mien.blend", "Blend"
    first: field("expression", items=pose_items, name="First")
    second: field("second")
    mix: field("mix")
    transition: field("transition")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.blend.steps(
            subjects(context), self.first, self.second, **self.arguments("mix", "transition", *_MEETING, *TAKE)
        )


class MIEN_OT_idle(NeedsHead, JobOperator):
    """Generate a resting face that blinks and looks about, as a clip that loops"""

    bl_idname, bl_label = "mien.idle", "Idle Loop"
    frames: field("frames", default=240)
    start: field("start")
    seed: field("seed")
    bake: field("bake", default="compact")
    head: field("head")
    look_at: field("look_at")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.idle.steps(
            subjects(context), **self.arguments("frames", "start", "seed", "bake", "head", "look_at")
        )


class MIEN_OT_perform(NeedsHead, JobOperator):
    """Bake the list of beats as one clip"""

    bl_idname, bl_label = "mien.perform", "Perform"
    seed: field("seed")
    blinks: field("blinks")
    gaze: field("gaze")
    head: field("head")
    exaggeration: field("exaggeration")
    look_at: field("look_at")
    crossfade: field("crossfade")
    bake: any_bake()

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Add a beat first")
        return super().poll(context) and len(context.scene.mien.beats) > 0

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        beats = [
            {name: getattr(beat, name) for name in ("text" if beat.text.strip() else "expression", "strength", *_TIMES)}
            for beat in context.scene.mien.beats
        ]
        return mien.perform.steps(subjects(context), beats, **self.arguments("seed", "bake", "crossfade", *LIFE))


class MIEN_OT_add_beat(bpy.types.Operator):
    """Add a beat after the last one"""

    bl_idname, bl_label, bl_options = "mien.add_beat", "Add Beat", {"UNDO", "INTERNAL"}

    def execute(self, context: Context) -> set[str]:
        settings = context.scene.mien
        delay = max((beat.end - 1 for beat in settings.beats), default=0)
        beat = settings.beats.add()
        for name in _TIMES:
            setattr(beat, name, getattr(beat, name) + delay)
        settings.beat = len(settings.beats) - 1
        return {"FINISHED"}


class MIEN_OT_remove_beat(bpy.types.Operator):
    """Remove the chosen beat"""

    bl_idname, bl_label, bl_options = "mien.remove_beat", "Remove Beat", {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("There is no beat to remove")
        return len(context.scene.mien.beats) > 0

    def execute(self, context: Context) -> set[str]:
        settings = context.scene.mien
        settings.beats.remove(settings.beat)
        settings.beat = max(settings.beat - 1, 0)
        return {"FINISHED"}


class MIEN_OT_fill(NeedsHead, JobOperator):
    """Generate the frames between your poses or clips. Keyed frames stay exactly as they are"""

    bl_idname, bl_label = "mien.fill", "Fill"
    start: field("start")
    end: field("end")
    seed: field("seed")
    bake: any_bake()

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.fill.steps(subjects(context), self.start, self.end, **self.arguments("seed", "bake"))


CLASSES = (
    MIEN_OT_generate,
    MIEN_OT_blend,
    MIEN_OT_idle,
    MIEN_OT_perform,
    MIEN_OT_add_beat,
    MIEN_OT_remove_beat,
    MIEN_OT_fill,
)
