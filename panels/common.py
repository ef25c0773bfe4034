"""What the panels share."""

import textwrap
from typing import Any

import bpy
from bpy.types import UILayout

from ..operators.timeline import has_room


class Sidebar:
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Mien"


def wrapped(layout: UILayout, text: str, icon: str = "NONE") -> None:
    """A message that fits the sidebar's present width."""
    region = bpy.context.region
    pixels = region.width / bpy.context.preferences.system.ui_scale if region else 260
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(textwrap.wrap(text, max(int((pixels - 60 - 25 * (icon != "NONE")) / 6), 12))):
        column.label(text=line, icon=icon if index == 0 or icon == "NONE" else "BLANK1")


def button(layout: UILayout, name: str, settings: Any = None, fields: tuple[str, ...] = (), **options: Any) -> Any:
    """An operator's button that passes on the sidebar's `fields`."""
    operator = layout.operator(f"mien.{name}", **options)
    for each in fields:
        setattr(operator, each, getattr(settings, each))
    return operator


def draw_show_lanes(layout: UILayout, context: bpy.types.Context) -> None:
    if not has_room(context):
        button(layout, "show_lanes", icon="TIME")
