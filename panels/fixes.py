"""The panel for sculpted fixes."""

import bpy
from bpy.types import Context

from ..operators.settings import AUTOMATIC, status
from .common import Sidebar, button, wrapped


class MIEN_PT_fixes(Sidebar, bpy.types.Panel):
    bl_label, bl_parent_id, bl_options = "Sculpted Fixes", "MIEN_PT_character", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, found = self.layout, status(context)
        if found.fixing:
            wrapped(layout, f"Sculpt '{found.fixing}' on the head or its parts, in Sculpt or Edit Mode.", "INFO")
            row = layout.row(align=True)
            button(row, "finish_fix", icon="CHECKMARK")
            button(row, "finish_fix", text="Mirror", icon="MOD_MIRROR").mirror = True
            button(row, "finish_fix", text="Discard", icon="X").keep = False
            return
        row = layout.row(align=True)
        button(row, "start_fix", text="Fix This Frame").shape = AUTOMATIC
        button(row, "start_fix", text="Fix Shape…")
        column = layout.column(align=True)
        for shape in found.fixed_shapes():
            row = column.row(align=True)
            button(row, "start_fix", text=shape, icon="SCULPTMODE_HLT", translate=False).shape = shape
            button(row, "remove_fix", text="", icon="X").shape = shape


CLASSES = (MIEN_PT_fixes,)
