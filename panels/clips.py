"""The list of a character's clips."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from .. import MienError
from ..operators.settings import Row, status
from .common import Sidebar, button, draw_show_lanes, wrapped


def _draw_note(line: UILayout, clip: Any, index: int) -> None:
    note = clip.adjustments[index]
    line.label(text="", icon="BLANK1")
    title = line.row(align=True)
    title.active = not note.muted
    where = "  ({} to {})".format(*note.frames) if note.frames else ""
    change = button(title, "adjust", text=f"{note}{where}", translate=False)
    mute = button(line, "change_note", text="", icon="CHECKBOX_DEHLT" if note.muted else "CHECKBOX_HLT")
    mute.action = "MUTE"
    remove = button(line, "change_note", text="", icon="X")
    remove.action = "REMOVE"
    for operator in (change, mute, remove):
        operator.clip = clip.name
        operator.index = index


def _draw_row(layout: UILayout, row: Row) -> None:
    clip, line = row.clip, layout.row(align=True)
    if row.is_being_replaced:
        line.label(text="Baking…", icon="TIME")
        return
    where = "no strip" if row.is_deleted else f"{clip.start} to {clip.end}" if row.is_timed else "pose"
    if row.is_timed and clip.settings["hold"] and not row.is_deleted:
        where = f"from {clip.start} on"
    title = line.row(align=True)
    title.active = not (row.is_muted or row.is_deleted)
    title.label(text=clip.name, translate=False)
    # A long name is shortened, and the frames are not.
    frames = title.row()
    frames.alignment = "RIGHT"
    frames.label(text=where)
    if not row.is_deleted:
        button(line, "adjust", text="", icon="ADD").clip = clip.name
    button(line, "edit", text="", icon="GREASEPENCIL").clip = clip.name
    if "seed" in clip.settings:
        button(line, "new_take", text="", icon="FILE_REFRESH").clip = clip.name
    button(line, "remove", text="", icon="X").clip = clip.name
    for index in range(len(clip.adjustments)):
        _draw_note(layout.row(align=True), clip, index)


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
        button(line, "change_event", text="Blink", icon="HIDE_ON").kind = "blink"
        button(line, "change_event", text="Glance", icon="HIDE_OFF").kind = "glance"
        draw_show_lanes(self.layout, context)
        line = self.layout.row(align=True)
        button(line, "export_gltf", text="glTF…", icon="EXPORT")
        button(line, "export_fbx", text="FBX…", icon="EXPORT")


CLASSES = (MIEN_PT_clips,)
