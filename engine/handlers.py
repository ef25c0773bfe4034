"""Keeps stored clips in step with what the artist does between calls. Clips play without any of this."""

from contextlib import suppress

import bpy
from bpy.app import handlers

from .. import MienError
from ..scene import changes, keys, overrides, records
from . import ADD_ON
from .clips import clip, fades, gltf_hook, migrations, pose_preview, repair

_seen = {"objects": -1}


def enlist() -> None:
    """Blender's glTF exporter asks only listed add-ons to prepare. In the bpy module, importing one lists none."""
    add_ons = bpy.context.preferences.addons
    if not bpy.app.binary_path and ADD_ON not in add_ons:
        add_ons.new().module = ADD_ON


def _catch_up() -> None:
    if changes.is_running() or bpy.context.mode.startswith("EDIT"):
        return
    _seen["objects"] = len(bpy.data.objects)
    overrides.restore()
    migrations.migrate()
    with suppress(MienError), changes.transaction():
        repair.mend()


def before_a_call() -> None:
    enlist()
    gltf_hook.fold()
    _catch_up()


def after_a_call() -> None:
    overrides.keep()


def _is_busy() -> bool:
    """Strips must not change under a render, or while they are being dragged."""
    running = (
        operator.bl_idname for window in bpy.context.window_manager.windows for operator in window.modal_operators
    )
    return changes.is_running() or bpy.app.is_job_running("RENDER") or any("TRANSFORM" in name for name in running)


@handlers.persistent
def _rearrange(*_: object) -> None:
    for home in (*bpy.data.shape_keys, *(obj for obj in bpy.data.objects if records.CLIPS in obj)):
        if home.library or not any(fades.may_matter(home[name]) for name in clip.record_names(home)):
            continue
        head = home if isinstance(home, bpy.types.Object) else keys.owner(home)
        animations = [each.animation_data for each in (home, head and head.find_armature()) if each]
        if head and not (any(each and each.use_tweak_mode for each in animations) or _is_busy()):
            with suppress(MienError), changes.transaction():
                fades.arrange(head)


@handlers.persistent
def _after_update(_scene: bpy.types.Scene, graph: bpy.types.Depsgraph) -> None:
    if len(bpy.data.objects) != _seen["objects"] and not _is_busy():
        _catch_up()
    if any(map(graph.id_type_updated, ("KEY", "MESH", "ARMATURE", "ACTION"))):
        _rearrange()


@handlers.persistent
def _after_loading(*_: object) -> None:
    gltf_hook.forget()
    enlist()
    _catch_up()
    pose_preview.end_all()


@handlers.persistent
def _before_saving(*_: object) -> None:
    overrides.keep()


_HANDLERS = (
    (handlers.save_pre, _before_saving),
    (handlers.load_post, _after_loading),
    (handlers.depsgraph_update_post, _after_update),
    (handlers.frame_change_pre, _rearrange),
)


def register() -> None:
    for listed, handler in _HANDLERS:
        if handler not in listed:
            listed.append(handler)
    pose_preview.watch("add-on")
    _seen["objects"] = -1
    # While Blender enables an add-on, the file is out of reach; the next update catches up.
    if hasattr(bpy.data, "objects"):
        before_a_call()


def unregister() -> None:
    pose_preview.end_all()
    pose_preview.unwatch("add-on")
    for listed, handler in _HANDLERS:
        if handler in listed:
            listed.remove(handler)
