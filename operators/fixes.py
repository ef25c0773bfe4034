"""The buttons for sculpted fixes."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event

from ..api import Steps, labels
from .base import JobOperator, NeedsHead, active, show
from .settings import AUTOMATIC, status

_SHAPES = [(AUTOMATIC, "This Frame", "The shape that dominates it"), *((name, name, "") for name in labels.FIXABLE)]


class MIEN_OT_start_fix(NeedsHead, JobOperator):
    """Sculpt what is wrong in one of Mien's shapes. Every clip that has that shape then gets the fix"""

    bl_idname, bl_label, bl_options, bl_property = "mien.start_fix", "Fix Shape", {"UNDO"}, "shape"
    shape: EnumProperty(name="Shape", items=_SHAPES, description="The shape to fix", options={"SKIP_SAVE"})

    def invoke(self, context: Context, _event: Event) -> set[str]:
        if self.properties.is_property_set("shape"):
            return self.begin(context)
        context.window_manager.invoke_search_popup(self)
        return {"RUNNING_MODAL"}

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.start_fix.steps(active(context), **self.arguments("shape"))

    def done(self, context: Context, result: Any) -> None:
        found = status(context)
        if context.mode == "OBJECT" and found.head:
            show(context, found.head)
        self.report({"INFO"}, f"Sculpt '{found.fixing}' in Sculpt or Edit Mode, then click Finish")


class Remakes:
    bl_options = {"UNDO"}

    def done(self, _context: Context, result: Any) -> None:
        for warning in result:
            self.report({"WARNING"}, warning)  # type: ignore[attr-defined]


class MIEN_OT_finish_fix(Remakes, JobOperator):
    """Store what you have sculpted, and put it into the clips"""

    bl_idname, bl_label = "mien.finish_fix", "Finish"
    mirror: BoolProperty(name="Mirror", description="Fix the other side of the face too", options={"SKIP_SAVE"})
    keep: BoolProperty(name="Keep", default=True, description="Keep what was sculpted", options={"SKIP_SAVE"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("No shape is being fixed")
        return bool(status(context).fixing)

    @classmethod
    def description(cls, _context: Context, properties: Any) -> str:
        if not properties.keep:
            return "Stop, and drop what you have sculpted"
        return f"{cls.__doc__}, on both sides of the face" if properties.mirror else str(cls.__doc__)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        if context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        return mien.finish_fix.steps(status(context).head, **self.arguments("mirror", "keep"))


class MIEN_OT_remove_fix(NeedsHead, Remakes, JobOperator):
    """Delete this fix, and take it out of the clips"""

    bl_idname, bl_label = "mien.remove_fix", "Remove Fix"
    shape: StringProperty(name="Shape", description="The shape whose fix is to go")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.remove_fix.steps(active(context), self.shape)


CLASSES = (MIEN_OT_start_fix, MIEN_OT_finish_fix, MIEN_OT_remove_fix)
