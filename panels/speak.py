"""The panel for lip sync."""

import bpy
from bpy.types import Context

from ..operators.settings import SPEECH
from .common import button
from .ways_in import WayIn


class MIEN_PT_speak(WayIn, bpy.types.Panel):
    bl_label = "Speech"
    way = "SPEAK"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien
        layout.row().prop(settings, "listen_to", expand=True)
        is_file = settings.listen_to == "FILE"
        layout.prop(settings, "sound" if is_file else "strip", text="")
        column = layout.column(align=True)
        column.prop(settings, "transcript", text="", placeholder="what is said (optional)")
        column.prop(settings, "feeling", text="", placeholder="how: nervous, then relieved")
        grid = layout.grid_flow(row_major=True, columns=2, align=True, even_columns=True)
        start = grid.row(align=True)
        start.active = is_file
        start.prop(settings, "speech_start")
        grid.prop(settings, "strength")
        grid.prop(settings, "stepped", toggle=True)
        grid.prop(settings, "head", toggle=True)
        row = layout.row()
        row.scale_y, row.enabled = 1.4, bool(settings.sound if is_file else settings.strip)
        speak = button(row, "speak", settings, (*SPEECH, "seed", "head", "look_at"), icon="SPEAKER")
        speak.filepath, speak.strip = (settings.sound, "") if is_file else ("", settings.strip)
        speak.text, speak.start = settings.feeling, settings.speech_start
        speak.bake = settings.bake if settings.bake in ("rig", "bones", "controls") else "auto"
        speak.again = True


CLASSES = (MIEN_PT_speak,)
