"""Keeps stored clips in step with what the artist does between calls. Clips play without any of this."""

from contextlib import suppress
from dataclasses import dataclass, field

import bpy
from bpy.app import handlers

from .. import MienError
from ..scene import changes, keys, meshes, overrides, records
from . import ADD_ON
from .clips import clip, fades, gltf_hook, migrations, ownership, pose_preview, repair


@dataclass
class _LastSeen:
    """The file as it was when Mien last caught up with it."""

    size: tuple[int, int] = (-1, -1)
    frame_rate: float = 0.0
    census: repair.Census = field(default_factory=repair.Census)


_last_seen = _LastSeen()


def _file_size() -> tuple[int, int]:
    return len(bpy.data.objects), len(bpy.data.meshes)


def enlist() -> None:
    """Blender's glTF exporter asks only listed add-ons to prepare. In the bpy module, importing one lists none."""
    add_ons = bpy.context.preferences.addons
    if not bpy.app.binary_path and ADD_ON not in add_ons:
        add_ons.new().module = ADD_ON


def _catch_up() -> None:
    """Follow what was opened, joined, separated and copied. A piece is told from a copy before that gets its tokens."""
    if changes.is_running() or bpy.context.mode.startswith("EDIT"):
        return
    _last_seen.size = _file_size()
    overrides.restore()
    migrations.migrate()
    for step in (lambda: repair.after_joining(_last_seen.census), repair.after_separating, ownership.separate_all):
        with suppress(MienError), changes.transaction():
            step()
    _last_seen.census = repair.Census.take()


def before_a_call() -> None:
    enlist()
    gltf_hook.fold()
    _catch_up()
    if _last_seen.frame_rate != meshes.frame_rate():
        _rearrange()


def after_a_call() -> None:
    overrides.keep()
    _last_seen.census = repair.Census.take()


def _is_busy() -> bool:
    """Strips must not change under a render, while they are being dragged, or between two steps of a button."""
    windows = bpy.context.window_manager.windows
    running = (operator.bl_idname for window in windows for operator in window.modal_operators)
    is_modal = any(name.startswith(("TRANSFORM", "MIEN")) for name in running)
    return changes.is_running() or bpy.app.is_job_running("RENDER") or is_modal


@handlers.persistent
def _rearrange(*_: object) -> None:
    _last_seen.frame_rate = meshes.frame_rate()
    for owner in (*bpy.data.shape_keys, *(obj for obj in bpy.data.objects if records.CLIPS in obj)):
        if owner.library or not any(fades.may_matter(owner[records.CLIP + token]) for token in clip.tokens(owner)):
            continue
        head = owner if isinstance(owner, bpy.types.Object) else keys.owner(owner)
        if head is None or bpy.context.scene not in head.users_scene:
            continue
        animations = [each.animation_data for each in (owner, head.find_armature()) if each]
        if not (any(animation and animation.use_tweak_mode for animation in animations) or _is_busy()):
            with suppress(MienError), changes.transaction():
                fades.arrange(head)


@handlers.persistent
def _after_update(_scene: bpy.types.Scene, graph: bpy.types.Depsgraph) -> None:
    if _file_size() != _last_seen.size and not _is_busy():
        _catch_up()
    has_new_rate = _last_seen.frame_rate != meshes.frame_rate()
    if has_new_rate or any(map(graph.id_type_updated, ("KEY", "MESH", "ARMATURE", "ACTION"))):
        _rearrange()


@handlers.persistent
def _after_loading(*_: object) -> None:
    gltf_hook.forget()
    enlist()
    _catch_up()
    pose_preview.end_all()


@handlers.persistent
def _before_saving(*_: object) -> None:
    # An override does not save what its clips point to, but only the name in their records.
    for head in filter(overrides.is_linked, ownership.heads()):
        with suppress(MienError):
            for stored in clip.stored(head):
                if stored.source != stored.record.source:
                    stored.updated(source=stored.source)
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
    _last_seen.size = (-1, -1)
    # While Blender enables an add-on, the file is out of reach; the next update catches up.
    if hasattr(bpy.data, "objects"):
        before_a_call()


def unregister() -> None:
    pose_preview.end_all()
    pose_preview.unwatch("add-on")
    for listed, handler in _HANDLERS:
        if handler in listed:
            listed.remove(handler)
