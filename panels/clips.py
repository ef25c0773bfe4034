"""The list of a character's clips."""

import bpy
from bpy.types import Context, UILayout

from .. import MienError
from ..operators.settings import Row, status
from .common import Sidebar, button, wrapped


def _draw_row(layout: UILayout, row: Row) -> None:
    clip, line = row.clip, layout.row(align=True)
    where = "strip deleted" if row.is_deleted else f"{clip.start} to {clip.end}" if row.is_timed else "pose"
    title = line.row()
    title.active = not (row.is_muted or row.is_deleted)
    title.label(text=f"{clip.name}  ({where})")
    button(line, "edit", text="", icon="GREASEPENCIL").clip = clip.name
    if "seed" in clip.settings:
        button(line, "new_take", text="", icon="FILE_REFRESH").clip = clip.name
    button(line, "remove", text="", icon="X").clip = clip.name


class MIEN_PT_clips(Sidebar, bpy.types.Panel):
    bl_label = "Clips"

    def draw(self, context: Context) -> None:
        try:
            rows = status(context).rows()
        except MienError as error:
            wrapped(self.layout, str(error), "ERROR")
            return
        column = self.layout.column(align=True)
        for row in rows:
            _draw_row(column, row)
        if not rows:
            column.label(text="None yet")
            return
        for warning in dict.fromkeys(warning for row in rows for warning in row.clip.warnings):
            wrapped(self.layout, warning, "ERROR")
        line = self.layout.row(align=True)
        button(line, "export_gltf", text="glTF…", icon="EXPORT")
        button(line, "export_fbx", text="FBX…", icon="EXPORT")


CLASSES = (MIEN_PT_clips,)
