"""The panel for beats, gaps and idles."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..operators.settings import LIFE, title
from .common import Sidebar, button


class MIEN_UL_beats(bpy.types.UIList):
    def draw_item(
        self, _context: Context, layout: UILayout, _data: Any, beat: Any, _icon: int, _owner: Any, _name: str
    ) -> None:
        layout.label(text=f"{beat.text.strip() or title(beat.expression)}  ({beat.onset} to {beat.end})")


class MIEN_PT_direct(Sidebar, bpy.types.Panel):
    bl_label, bl_options = "Direct a Performance", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien
        row = layout.row()
        row.template_list("MIEN_UL_beats", "", settings, "beats", settings, "beat", rows=2)
        column = row.column(align=True)
        button(column, "add_beat", text="", icon="ADD")
        button(column, "remove_beat", text="", icon="REMOVE")
        if 0 <= settings.beat < len(settings.beats):
            beat, column = settings.beats[settings.beat], layout.column(align=True)
            column.prop(beat, "expression", text="")
            column.prop(beat, "text", text="", placeholder="or in words")
            column.prop(beat, "strength")
            grid = column.grid_flow(row_major=True, columns=2, align=True, even_columns=True)
            for name in ("onset", "apex", "offset", "end"):
                grid.prop(beat, name)
        button(layout, "perform", settings, ("seed", "bake", "crossfade", *LIFE), icon="PLAY")
        layout.separator()
        column = layout.column(align=True)
        row = column.row(align=True)
        row.prop(settings, "gap_start")
        row.prop(settings, "gap_end")
        fill = button(column, "fill", settings, ("seed", "bake"), text="Fill the Gap", icon="IPO_BEZIER")
        fill.start, fill.end = settings.gap_start, settings.gap_end
        button(layout, "idle", settings, ("start", "seed", "head", "look_at"), icon="FILE_REFRESH")


CLASSES = (MIEN_UL_beats, MIEN_PT_direct)
