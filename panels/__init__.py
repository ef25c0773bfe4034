"""The Mien tab of the 3D view's sidebar, from top to bottom, and the clips in the Timeline."""

import bpy

from ..operators import pose_settings, settings
from . import (
    animate,
    capture,
    character,
    clips,
    copy,
    direct,
    faces,
    fixes,
    handles,
    options,
    own_keys,
    pose,
    speak,
    thumbnails,
    timeline,
    ways_in,
)

CLASSES = tuple(
    each
    for module in (
        *(ways_in, animate, speak, capture, clips),
        *(character, own_keys, fixes, pose, direct, copy, faces, options),
    )
    for each in module.CLASSES
)


def register() -> None:
    settings.use_icons(thumbnails.icon)
    pose_settings.use_pictures(thumbnails.picture)
    for each in CLASSES:
        if not each.is_registered:
            bpy.utils.register_class(each)
    timeline.show()
    handles.show()


def unregister() -> None:
    handles.hide()
    timeline.hide()
    for each in reversed(CLASSES):
        if each.is_registered:
            bpy.utils.unregister_class(each)
    settings.use_icons(lambda _: 0)
    pose_settings.use_pictures(lambda _: 0)
    thumbnails.unload()
