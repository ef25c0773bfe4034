"""The panels about the selected character."""

import bpy
from bpy.types import Context

from ..operators.settings import status, title
from .common import Sidebar, button, wrapped
from .ways_in import sample_head_button


class MIEN_PT_character(Sidebar, bpy.types.Panel):
    bl_label = "Character"

    def draw(self, context: Context) -> None:
        layout, found = self.layout, status(context)
        head, record = found.head, found.fit
        if head is None or head.type not in ("MESH", "ARMATURE", "EMPTY"):
            layout.label(text="None selected")
        elif found.problem:
            wrapped(layout, found.problem, "ERROR")
        elif record is None:
            layout.label(text=f"{head.name}: not fitted yet", icon="USER")
        else:
            layout.label(text=f"{head.name}: {record['confidence']:.0%} sure", icon="CHECKMARK")
            for note in record["notes"]:
                wrapped(layout, note, "ERROR" if note.startswith("Low") or note in record.get("faults", ()) else "INFO")
            row = layout.row(align=True)
            for feature, kind in record.get("kinds", {}).items():
                row.operator_menu_enum(f"mien.set_{feature}", "kind", text=f"{title(feature)}: {title(kind)}")
            has_teeth = {"upper_teeth", "lower_teeth", "mouth", "tongue"} & set(record["parts"].values())
            is_cut = record["mouth_opens"] and record.get("kinds", {}).get("mouth") != "hollow"
            if not (is_cut and has_teeth):
                button(
                    layout,
                    "open_mouth",
                    text="Add Teeth" if is_cut else "Open Mouth",
                    icon="SCULPTMODE_HLT",
                )
            if record.get("kinds", {}).get("eyes") == "painted":
                button(layout, "add_lids", icon="HIDE_OFF")
        row = layout.row(align=True)
        sample_head_button(row, context)
        button(row, "fit", icon="VIEWZOOM")


class MIEN_MT_limit(bpy.types.Menu):
    """Let a vertex group limit where new clips and keys act"""

    bl_label = "Limit to Vertex Group"

    def draw(self, context: Context) -> None:
        head = status(context).head
        for name in ["", *(group.name for group in (head.vertex_groups if head else []))]:
            button(self.layout, "limit", text=name or "No Limit").vertex_group = name


class MIEN_PT_correct(Sidebar, bpy.types.Panel):
    bl_label, bl_parent_id, bl_options = "Correct the Fit", "MIEN_PT_character", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, record = self.layout, status(context).fit
        column = layout.column(align=True)
        button(column, "edit_landmarks", icon="EDITMODE_HLT")
        button(column, "place_landmarks", icon="RESTRICT_SELECT_OFF")
        if record is None:
            return
        column = layout.column(align=True)
        for name, role in record["parts"].items():
            row = column.split(factor=0.55, align=True)
            row.label(text=name.split(": ")[-1].capitalize() if ": " in name else name)
            row.operator_menu_enum("mien.set_role", "role", text=title(role)).part = name
        layout.menu("MIEN_MT_limit", text=record["vertex_group"] or "No Limit", icon="GROUP_VERTEX")
        button(layout, "fit", text="Reset the Fit", icon="LOOP_BACK").reset = True


CLASSES = (MIEN_PT_character, MIEN_MT_limit, MIEN_PT_correct)
