"""One button, one API call; and the settings that the sidebar shows."""

import bpy

from . import animate, clips, export, landmarks, prepare, settings, transfer

CLASSES = (*prepare.CLASSES, *landmarks.CLASSES, *animate.CLASSES, *clips.CLASSES, *transfer.CLASSES, *export.CLASSES)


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
