"""The sliders of pose mode. They hold nothing: each reads and writes the active character's pose."""

import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from .. import MienError, api
from ..api import labels
from ..api.review import pose_files, pose_folder, status_of

_GROUPS = {
    "Brows": "brow",
    "Eyes": "eye(?!Look)|cheekSquint",
    "Gaze": "eyeLook",
    "Jaw and Cheeks": "jaw|cheekPuff|nose|tongue|mouthClose",
    "Corners of the Mouth": "mouth(Smile|Frown|Dimple|Stretch|Left|Right)",
    "Lips": "mouth(Funnel|Pucker|Roll|Shrug|Press|Lower|Upper)",
}
SLIDERS = {"Emotions": labels.EXPRESSIONS[:7], "More Expressions": labels.EXPRESSIONS[7:]} | {
    group: tuple(name for name in labels.ARKIT if re.match(pattern, name)) for group, pattern in _GROUPS.items()
}
complaint = [""]
"""Why the last change in a field did not show. A field cannot report an error."""


def described(expression: str, text: str) -> dict[str, Any]:
    """The arguments of `pose` for a text, or else for the name of an expression or an action."""
    if text.strip() or expression in labels.ACTIONS:
        return {"text": text.strip() or expression.replace("_", " ")}
    return {"shapes": {expression: 1}} if expression else {}


def change(context: bpy.types.Context, **arguments: Any) -> None:
    """Pose the active character, if it is in pose mode."""
    found, complaint[0] = status_of(context.view_layer.objects.active), ""
    try:
        if found.posing and arguments.keys() - {"preview"}:
            api.for_buttons().pose(found.head, **arguments)
    except MienError as error:
        complaint[0] = str(error)


def catch_up() -> None:
    """Put the handles where the face now is."""
    found = status_of(bpy.context.view_layer.objects.active)
    windows = bpy.context.window_manager.windows
    with suppress(MienError):
        # A button that is still at work has left the face half changed.
        if found.posing and not any("MIEN" in each.bl_idname for window in windows for each in window.modal_operators):
            api.for_buttons().follow_pose(found.head)
            for area in (area for window in windows for area in window.screen.areas):
                area.tag_redraw()


def _slider(name: str) -> Any:
    def read(_self: Any) -> float:
        posing = status_of(bpy.context.view_layer.objects.active).posing
        return float(posing["pose"]["shapes"].get(name, 0)) if posing else 0.0

    def write(self: Any, value: float) -> None:
        names = (name, labels.TWINS.get(name, name)) if self.symmetric else (name,)
        change(bpy.context, shapes=dict.fromkeys(names, value), adjust=True)

    title = re.sub("(?<=[a-z])(?=[A-Z])|_", " ", name).title()
    tip = labels.EXPRESSION_TIPS.get(name, f"ARKit's {name}")
    limits = {"min": -1, "max": 3, "soft_min": 0, "soft_max": 1}
    return FloatProperty(name=title, description=tip, get=read, set=write, subtype="FACTOR", options=set(), **limits)


_pictures: list[Callable[[Path], int]] = [lambda _: 0]
# Blender needs the strings of a dynamic enum kept alive.
_saved_items: dict[tuple[Path, int], list[tuple[str, str, str, int, int]]] = {}


def use_pictures(icon: Callable[[Path], int]) -> None:
    _pictures[0] = icon
    _saved_items.clear()


def saved_items(_self: Any = None, _context: Any = None) -> list[tuple[str, str, str, int, int]]:
    folder = pose_folder()
    key = folder, folder.stat().st_mtime_ns if folder.is_dir() else 0
    if key not in _saved_items:
        _saved_items[key] = [
            (name, name, "", _pictures[0](path.with_suffix(".png")), zlib.crc32(name.encode()) % 2**24 if index else 0)
            for index, (name, path) in enumerate(pose_files().items())
        ]
    return _saved_items[key]


class MienPose(bpy.types.PropertyGroup):
    symmetric: BoolProperty(name="Symmetry", default=True, description="Move left and right alike")
    group: EnumProperty(
        name="Sliders", description="Which sliders to show", items=[(each, each, "") for each in SLIDERS]
    )
    saved: EnumProperty(
        name="Saved Pose",
        description="Put this pose on the character",
        items=saved_items,
        update=lambda self, context: change(context, saved=self.saved),
    )


MienPose.__annotations__ |= {name: _slider(name) for names in SLIDERS.values() for name in names}
