"""The panel that lists which of the artist's keys are used for what."""

import bpy
from bpy.types import Context, UILayout

from ..operators.own_keys import LEFT_TO_MIEN, REFUSED
from ..operators.settings import status
from .common import Sidebar, button, wrapped


def _row(layout: UILayout, shape: str, key: str, is_refused: bool) -> None:
    row = layout.row(align=True)
    row.label(text=shape if key == shape else f"{shape}: {key}", translate=False)
    undo = button(row, "use_key", text="", icon="LOOP_BACK" if is_refused else "X")
    undo.key = key
    undo.shape = LEFT_TO_MIEN if is_refused else REFUSED


class MIEN_PT_own_keys(Sidebar, bpy.types.Panel):
    bl_label = "Your Keys"
    bl_parent_id = "MIEN_PT_character"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = self.layout
        character = status(context)
        used = character.used_keys()
        row = layout.row(align=True)
        button(row, "use_key", text="Assign…", icon="ADD")
        button(row, "own_keys", text="List" if used is None else "", icon="FILE_REFRESH")
        if used == {}:
            wrapped(layout, "Mien makes all shapes itself.", "INFO")
        column = layout.column(align=True)
        for shape, names in (used or {}).items():
            for key in names:
                _row(column, shape, key, is_refused=False)
        for key in character.refused_keys():
            _row(column, "Refused", key, is_refused=True)


CLASSES = (MIEN_PT_own_keys,)
