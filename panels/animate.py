"""The panel that generates clips."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..operators.again import next_start
from ..operators.pose_settings import complaint
from ..operators.settings import MANY_KEYS, TAKE, pack_labels, status
from .common import Sidebar, button, wrapped
from .ways_in import WayIn


def _picker(layout: UILayout, settings: Any, name: str, scale: float) -> None:
    column = layout.column(align=True)
    column.template_icon_view(settings, name, show_labels=True, scale=scale, scale_popup=4.5)
    column.prop(settings, name, text="")


def _draw_preview(layout: UILayout, context: Context) -> None:
    settings = context.scene.mien
    if status(context).posing:
        button(layout, "leave_pose", text="Preview", icon="HIDE_OFF", depress=True)
        wrapped(layout, complaint[0], "ERROR")
    else:
        button(
            layout,
            "pose",
            settings,
            ("expression" if settings.describe == "PICK" else "text",),
            text="Preview",
            icon="HIDE_OFF",
        ).preview = True


class MIEN_PT_generate(WayIn, bpy.types.Panel):
    bl_label = "Expression"
    way = "TYPE"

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
                wrapped(layout, f"Read as: {settings.understood}", "INFO")
        else:
            row = layout.row()
            _picker(row, settings, "first", 4)
            _picker(row, settings, "second", 4)
            row = layout.row()
            row.prop(settings, "transition")
            if not settings.transition:
                row.prop(settings, "mix", slider=True)
        if settings.describe != "BLEND":
            _draw_preview(layout, context)
        self._draw_button(layout.row(), settings)
        if settings.bake == "frames" and (count := status(context).clip_key_count() + settings.frames) > MANY_KEYS:
            wrapped(layout, f"That makes {count} shape keys, which are slow to play and to save.", "INFO")
            layout.prop_enum(settings, "bake", "compact", text="Use the Compact Bake")

    @staticmethod
    def _draw_button(row: UILayout, settings: Any) -> None:
        start = next_start(bpy.context)
        title = f"Generate at Frame {start}"
        row.scale_y, row.enabled = 1.6, settings.describe != "TYPE" or bool(settings.text.strip())
        if settings.describe == "BLEND":
            fields = ("second", "mix", "transition", "crossfade", *TAKE)
            operator = button(row, "blend", settings, fields, text=title, icon="PLAY")
            operator.first = settings.first or "happy"
        else:
            what = ("text",) if settings.describe == "TYPE" else ("expression", "model") if settings.expression else ()
            operator = button(
                row, "generate", settings, (*what, "mirror", "felt", "crossfade", *TAKE), text=title, icon="PLAY"
            )
        operator.start = start
        operator.hold = not settings.release


class MIEN_PT_acting(Sidebar, bpy.types.Panel):
    bl_label, bl_parent_id, bl_options = "Timing and Acting", "MIEN_PT_generate", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien
        column = layout.column(align=True)
        for name in ("frames", "intensity", "seed"):
            column.prop(settings, name)
        row = layout.row(align=True)
        for name in ("release", "blinks", "gaze", "head"):
            row.prop(settings, name, toggle=True)
        layout.prop(settings, "exaggeration")
        layout.prop_search(settings, "look_at", context.scene, "objects", icon="OBJECT_DATA")


CLASSES = (MIEN_PT_generate, MIEN_PT_acting)
