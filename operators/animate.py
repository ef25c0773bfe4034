"""Buttons that make and manage generated clips."""

from typing import Any

from bpy.types import Context

from ..api import Steps
from .again import head_name
from .base import JobOperator, NeedsHead, subjects
from .settings import TAKE, TakeOptions, any_bake, field, pose_items


class MakesTake(TakeOptions):
    hold: field("hold", options={"HIDDEN"})
    crossfade: field("crossfade")

    def reveal(self, context: Context, result: Any) -> None:
        # A clip starts at rest, so on its first frame the click would seem to have done nothing.
        clip = result[0] if isinstance(result, list) else result
        if not (clip.start < context.scene.frame_current < clip.end or context.screen.is_animation_playing):
            context.scene.frame_set((clip.start + clip.end) // 2)
        # The next click seldom means the same frames.
        settings = context.scene.mien
        settings.start = clip.end + 1
        settings.revealed_frame = context.scene.frame_current
        settings.revealed_start = clip.start
        settings.revealed_head = head_name(context)

    def take_options(self: Any) -> dict[str, Any]:
        options = self.arguments("hold", "crossfade", *TAKE)
        # Turning Release off in Adjust Last Operation must not let the face snap to rest.
        return options | {"hold": not self.release} if self.options.is_repeat else options


class MIEN_OT_generate(NeedsHead, MakesTake, JobOperator):
    """Generate the expression on every selected character, and bake it to shape keys"""

    bl_idname, bl_label = "mien.generate", "Generate"
    expression: field("expression")
    text: field("text", options={"SKIP_SAVE"})
    mirror: field("mirror")
    felt: field("felt")
    model: field("model")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        what = {"text": self.text} if self.text else self.arguments("expression", "model")
        return mien.generate.steps(subjects(context), **what, **self.arguments("mirror", "felt"), **self.take_options())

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
            subjects(context), self.first, self.second, **self.arguments("mix", "transition"), **self.take_options()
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


class MIEN_OT_fill(NeedsHead, JobOperator):
    """Generate the frames between your poses or clips. Keyed frames stay exactly as they are"""

    bl_idname, bl_label = "mien.fill", "Fill"
    start: field("start")
    end: field("end")
    seed: field("seed")
    bake: any_bake()

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.fill.steps(subjects(context), self.start, self.end, **self.arguments("seed", "bake"))


CLASSES = (MIEN_OT_generate, MIEN_OT_blend, MIEN_OT_idle, MIEN_OT_fill)
