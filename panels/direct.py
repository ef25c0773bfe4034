"""The panel for beats, gaps and idles."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..operators.again import next_start
from ..operators.beats import beats_of, performed_clip, shift_of
from ..operators.settings import LIFE, title
from .common import Sidebar, button, draw_show_lanes, wrapped


class MIEN_UL_beats(bpy.types.UIList):
    def draw_item(
        self, context: Context, layout: UILayout, _data: Any, beat: Any, _icon: int, _owner: Any, _name: str
    ) -> None:
        shift = shift_of(performed_clip(context))
        layout.label(
            text=f"{beat.text.strip() or title(beat.expression)}  ({beat.onset + shift} to {beat.end + shift})"
        )

    def filter_items(self, context: Context, settings: Any, _name: str) -> tuple[list[int], list[int]]:
        own = beats_of(context)
        return [self.bitflag_filter_item if index in own else 0 for index in range(len(settings.beats))], []


class MIEN_PT_direct(Sidebar, bpy.types.Panel):
    bl_label, bl_options = "Direct a Performance", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien
        row = layout.row()
        row.template_list("MIEN_UL_beats", "", settings, "beats", settings, "beat", rows=2)
        column = row.column(align=True)
        button(column, "add_beat", text="", icon="ADD").here = True
        button(column, "remove_beat", text="", icon="REMOVE")
        if settings.beat in beats_of(context):
            beat, column = settings.beats[settings.beat], layout.column(align=True)
            column.prop(beat, "expression", text="")
            column.prop(beat, "text", text="", placeholder="or in words")
            column.prop(beat, "strength")
            wrapped(layout, "Drag beats and their corners in the Timeline.", "INFO")
            draw_show_lanes(layout, context)
        button(layout, "perform", settings, ("seed", "bake", "crossfade", *LIFE), icon="PLAY").again = True
        layout.separator()
        column = layout.column(align=True)
        row = column.row(align=True)
        row.prop(settings, "gap_start")
        row.prop(settings, "gap_end")
        fill = button(column, "fill", settings, ("seed", "bake"), text="Fill the Gap", icon="IPO_BEZIER")
        fill.start, fill.end = settings.gap_start, settings.gap_end
        button(layout, "idle", settings, ("seed", "head", "look_at"), icon="FILE_REFRESH").start = next_start(context)


CLASSES = (MIEN_UL_beats, MIEN_PT_direct)
