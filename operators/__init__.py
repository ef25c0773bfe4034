"""One button, one API call; and the settings that the sidebar shows."""

from typing import Any

import bpy

from . import animate, clips, export, landmarks, prepare, settings, speak, transfer

CLASSES: tuple[Any, ...] = tuple(
    each for module in (prepare, landmarks, animate, speak, clips, transfer, export) for each in module.CLASSES
)


def register() -> None:
    for each in (*settings.CLASSES, *CLASSES):
        if not each.is_registered:
            bpy.utils.register_class(each)
    bpy.types.Scene.mien = bpy.props.PointerProperty(type=settings.MienSettings)


def unregister() -> None:
    if hasattr(bpy.types.Scene, "mien"):
        del bpy.types.Scene.mien
    for each in reversed((*settings.CLASSES, *CLASSES)):
        if each.is_registered:
            bpy.utils.unregister_class(each)
