"""One button, one API call; and the settings that the sidebar shows."""

from typing import Any

import bpy

from . import (
    animate,
    base,
    beats,
    capture,
    clips,
    export,
    fixes,
    landmarks,
    notes,
    own_keys,
    pose,
    pose_settings,
    prepare,
    settings,
    speak,
    timeline,
    transfer,
)

CLASSES: tuple[Any, ...] = tuple(
    each
    for module in (
        prepare,
        fixes,
        own_keys,
        landmarks,
        animate,
        beats,
        pose,
        speak,
        capture,
        clips,
        notes,
        timeline,
        transfer,
        export,
    )
    for each in module.CLASSES
)
_SETTINGS: tuple[Any, ...] = (*settings.CLASSES, pose_settings.MienPose)


def register() -> None:
    for each in (*_SETTINGS, *CLASSES):
        if not each.is_registered:
            bpy.utils.register_class(each)
    bpy.types.Scene.mien = bpy.props.PointerProperty(type=settings.MienSettings)
    bpy.types.Scene.mien_pose = bpy.props.PointerProperty(type=pose_settings.MienPose)
    timeline.add_keymap()


def unregister() -> None:
    base.stop_the_worker()
    timeline.remove_keymap()
    if hasattr(bpy.types.Scene, "mien"):
        del bpy.types.Scene.mien, bpy.types.Scene.mien_pose
    if bpy.app.timers.is_registered(pose_settings.catch_up):
        bpy.app.timers.unregister(pose_settings.catch_up)
    for each in reversed((*_SETTINGS, *CLASSES)):
        if each.is_registered:
            bpy.utils.unregister_class(each)
