"""The first panel: the three ways to tell a face what to do. Each is a panel below it, with no header of its own."""

import bpy
from bpy.types import Context, UILayout

from ..operators.base import api, warm_up
from ..operators.settings import status
from .common import Sidebar, wrapped


def sample_head_button(layout: UILayout, context: Context) -> None:
    operator = layout.operator_menu_enum("mien.add_sample_head", "style", text="Sample Head", icon="ADD")
    operator.seed = sum(obj.name.startswith("Sample Head") for obj in context.scene.objects)


class MIEN_PT_animate(Sidebar, bpy.types.Panel):
    bl_label = "Animate"

    def draw(self, context: Context) -> None:
        layout = self.layout
        found = status(context)
        warm_up()
        if api.problem[0]:
            wrapped(layout, api.problem[0], "ERROR")
        elif context.mode.startswith("EDIT"):
            wrapped(layout, "Press Tab to leave Edit Mode.", "INFO")
        elif found.fit is None:
            chosen = f"Animate '{found.head.name}'" if found.head and found.head.type == "MESH" else "Select a head"
            wrapped(layout, f"{chosen}, or add one.", "INFO")
            sample_head_button(layout, context)
        row = layout.row()
        row.scale_y = 1.3
        row.prop(context.scene.mien, "way_in", expand=True)


class WayIn(Sidebar):
    bl_parent_id = "MIEN_PT_animate"
    bl_options = {"HIDE_HEADER"}
    way = ""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.scene.mien.way_in == cls.way)


CLASSES = (MIEN_PT_animate,)
