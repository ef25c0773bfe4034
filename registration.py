"""Adds Mien's classes to Blender, and takes them out again."""

import atexit

import bpy

from . import operators, panels, properties, thumbnails

_CLASSES = (*properties.CLASSES, *operators.CLASSES, *panels.CLASSES)


def register() -> None:
    for each in _CLASSES:
        if not each.is_registered:
            bpy.utils.register_class(each)
    bpy.types.Scene.mien = bpy.props.PointerProperty(type=properties.MienSettings)
    # The bpy module never finishes exiting while Python classes are still registered.
    if not bpy.app.binary_path:
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    if hasattr(bpy.types.Scene, "mien"):
        del bpy.types.Scene.mien
    for each in reversed(_CLASSES):
        if each.is_registered:
            bpy.utils.unregister_class(each)
    properties.forget_icons()
    thumbnails.unload()
