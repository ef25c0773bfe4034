"""What the panels share."""

import textwrap
from typing import Any

import bpy
from bpy.types import Context, Object, UILayout

from .. import records
from ..errors import MienError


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


def fit_of(context: Context) -> tuple[Object | None, records.Record | None]:
    """The head that the active object belongs to and its stored fit, by name alone so that drawing stays quick."""
    obj = context.active_object
    heads = (
        [obj] if obj is None or records.FIT in obj else [each for each in context.scene.objects if records.FIT in each]
    )
    for head in filter(None, heads):
        try:
            record = records.load(head, records.FIT) or {}
        except MienError as error:
            record = {"confidence": 0, "notes": [str(error)], "parts": {}, "vertex_group": "", "members": []}
        if obj in (head, head.parent, head.find_armature()) or any(
            member["name"] == obj.name for member in record["members"]
        ):
            return head, record
    return obj, None
