"""The panel that takes a performance from a video."""

import bpy
from bpy.types import Context

from ..operators.settings import FILMED
from .common import Sidebar, button
from .ways_in import WayIn


class MIEN_PT_capture(WayIn, bpy.types.Panel):
    bl_label = "Video"
    way = "ACT"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien
        layout.row().prop(settings, "watch", expand=True)
        field, argument = {
            "FILE": ("video", "filepath"),
            "STRIP": ("video_strip", "strip"),
            "CLIP": ("movie_clip", "movie_clip"),
        }[settings.watch]
        if settings.watch == "CLIP":
            layout.prop_search(settings, field, bpy.data, "movieclips", text="")
        else:
            layout.prop(settings, field, text="")
        row = layout.row(align=True)
        for name in ("video_head", "video_gaze", "video_blinks"):
            row.prop(settings, name, toggle=True)
        row = layout.row()
        row.scale_y = 1.4
        row.enabled = bool(getattr(settings, field))
        capture = button(row, "capture", settings, FILMED, icon="VIEW_CAMERA")
        setattr(capture, argument, getattr(settings, field))
        capture.start = settings.video_start
        capture.bake = settings.bake if settings.bake in ("rig", "bones", "controls") else "auto"


class MIEN_PT_capture_options(Sidebar, bpy.types.Panel):
    bl_label, bl_parent_id, bl_options = "Options", "MIEN_PT_capture", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien
        column = layout.column(align=True)
        start = column.row(align=True)
        start.active = settings.watch == "FILE"
        start.prop(settings, "video_start")
        column.prop(settings, "face")
        column.prop(settings, "neutral_frame")
        layout.prop(settings, "reference")


CLASSES = (MIEN_PT_capture, MIEN_PT_capture_options)
