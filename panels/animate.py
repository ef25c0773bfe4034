"""The panels that generate and list clips."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from .. import records
from ..errors import MienError
from ..properties import TAKE, pack_labels, title
from .common import Sidebar, button, fit_of, wrapped


def _picker(layout: UILayout, settings: Any, name: str, scale: float) -> None:
    column = layout.column(align=True)
    column.template_icon_view(settings, name, show_labels=True, scale=scale, scale_popup=4.5)
    column.prop(settings, name, text="")


class MIEN_PT_generate(Sidebar, bpy.types.Panel):
    bl_label = "Expression"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien
        layout.row().prop(settings, "describe", expand=True)
        if pack_labels() is None:
            wrapped(layout, "The model pack is missing or damaged. Choose another in the preferences.", "ERROR")
        if settings.describe == "PICK":
            _picker(layout, settings, "expression", 5)
        elif settings.describe == "TYPE":
            layout.prop(settings, "text", text="", placeholder="slightly worried")
            if not settings.text.strip():
                wrapped(layout, "Describe an expression first.", "INFO")
            elif settings.understood:
                wrapped(layout, f"Last read as: {settings.understood}", "INFO")
        else:
            row = layout.row()
            _picker(row, settings, "expression", 4)
            _picker(row, settings, "second", 4)
            row = layout.row()
            row.prop(settings, "transition")
            if not settings.transition:
                row.prop(settings, "mix", slider=True)
        grid = layout.grid_flow(row_major=True, columns=2, align=True, even_columns=True)
        for name in ("start", "frames", "intensity", "seed"):
            grid.prop(settings, name)
        row = layout.row(align=True)
        for name in ("release", "blinks", "gaze"):
            row.prop(settings, name, toggle=True)
        self._draw_button(layout.row(), settings)

    @staticmethod
    def _draw_button(row: UILayout, settings: Any) -> None:
        row.scale_y, row.enabled = 1.6, settings.describe != "TYPE" or bool(settings.text.strip())
        if settings.describe == "BLEND":
            button(
                row, "blend", settings, ("second", "mix", "transition", *TAKE), text="Generate", icon="PLAY"
            ).first = settings.expression or "happy"
        else:
            what = ("text",) if settings.describe == "TYPE" else ("expression", "model") if settings.expression else ()
            button(row, "generate", settings, (*what, "mirror", *TAKE), icon="PLAY")


class MIEN_PT_clips(Sidebar, bpy.types.Panel):
    bl_label = "Clips"

    def draw(self, context: Context) -> None:
        head = fit_of(context)[0]
        try:
            stored = records.load(head.data.shape_keys if head and head.type == "MESH" else None, records.CLIPS)
        except MienError as error:
            wrapped(self.layout, str(error), "ERROR")
            return
        clips = [clip for clip in (stored["clips"].values() if stored else []) if "name" in clip]
        column = self.layout.column(align=True)
        for clip in clips:
            row = column.row(align=True)
            row.label(
                text=clip["name"]
                if clip["settings"]["kind"] == "pose"
                else f"{clip['name']}  ({clip['start']} to {clip['end']})"
            )
            if "seed" in clip["settings"]:
                button(row, "new_take", text="", icon="FILE_REFRESH").clip = clip["name"]
            button(row, "remove", text="", icon="X").clip = clip["name"]
        if clips:
            button(self.layout, "export_fbx", text="Export FBX…", icon="EXPORT")
        else:
            column.label(text="None yet")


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
        button(layout, "perform", settings, ("seed", "blinks", "gaze", "bake"), icon="PLAY")
        layout.separator()
        column = layout.column(align=True)
        row = column.row(align=True)
        row.prop(settings, "gap_start")
        row.prop(settings, "gap_end")
        fill = button(column, "fill", settings, ("seed", "bake"), text="Fill the Gap", icon="IPO_BEZIER")
        fill.start, fill.end = settings.gap_start, settings.gap_end
        button(layout, "idle", settings, ("start", "seed"), icon="FILE_REFRESH")


CLASSES = (MIEN_PT_generate, MIEN_PT_clips, MIEN_UL_beats, MIEN_PT_direct)
