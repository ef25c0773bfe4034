"""Keeps stored clips in step with what the artist does between calls. Clips play without any of this."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from operator import attrgetter

import bpy
from bpy.app import handlers

from .. import MienError
from ..scene import changes, controls, keys, meshes, overrides, records
from . import ADD_ON
from .clips import clip, fades, gltf_hook, migrations, ownership, placement, pose_preview, repair


@dataclass
class _LastSeen:
    """The file as it was when Mien last caught up with it."""

    size: tuple[int, int] = (-1, -1)
    frame_rate: float = 0.0
    is_resolving: bool = False
    strip_owners: list[tuple[str, str]] = field(default_factory=list)
    """The collection in `bpy.data` and the name of each datablock that plays a clip with managed settings."""
    strips: list[object] = field(default_factory=list)
    census: repair.Census = field(default_factory=repair.Census)


_last_seen = _LastSeen()


_resolvers: list[Callable[[bpy.types.Object], None]] = []
_STRIP_SETTINGS = attrgetter("frame_start", "frame_end", "mute", "blend_in", "blend_out")
_SETTLE_SECONDS = 0.25
"""How long strips must lie still before their layers are resolved."""


def use_resolver(resolve: Callable[[bpy.types.Object], None]) -> None:
    """`resolve` bakes a head's layers again. It is slow to load, so it is only called when they are out of date."""
    _resolvers[:] = [resolve]


def _resolve_layers() -> None:
    if changes.is_running() or bpy.context.mode.startswith("EDIT") or _last_seen.is_resolving:
        return
    _last_seen.is_resolving = True
    try:
        for name in [head.name for head in ownership.heads() if placement.may_be_layered(head)]:
            head = bpy.context.scene.objects.get(name)
            with suppress(MienError):
                is_posed = (pose_preview.state(head) or {}).get("is_shown")
                if head and not (is_posed or _is_tweaked(head)) and placement.out_of_date(head):
                    _resolvers[0](head)
    finally:
        _last_seen.is_resolving = False


def _is_tweaked(head: bpy.types.Object) -> bool:
    animations = (stored.strip_owner.animation_data for stored in clip.stored(head))
    return any(animation and animation.use_tweak_mode for animation in animations)


def _resolve_when_idle() -> float | None:
    if _is_busy():
        return _SETTLE_SECONDS
    _resolve_layers()
    return None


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
    _last_seen.strips = [None]
    overrides.restore()
    controls.restore()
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
    _resolve_layers()


def after_a_call() -> None:
    _resolve_layers()
    overrides.keep()
    # The next frame looks at the strips again.
    _last_seen.strips = [None]
    _last_seen.census = repair.Census.take()


def _is_busy() -> bool:
    """Strips must not change under a render, while they are being dragged, or between two steps of a button."""
    windows = bpy.context.window_manager.windows
    running = (operator.bl_idname for window in windows for operator in window.modal_operators)
    is_modal = any(name.startswith(("TRANSFORM", "MIEN")) for name in running)
    return changes.is_running() or bpy.app.is_job_running("RENDER") or is_modal


def _managed_heads() -> list[bpy.types.Object]:
    """Return the scene's heads that have a clip whose strip Mien keeps in step with others."""
    heads = []
    for owner in (*bpy.data.shape_keys, *(obj for obj in bpy.data.objects if records.CLIPS in obj)):
        if not owner.library and any(fades.may_matter(owner[records.CLIP + token]) for token in clip.tokens(owner)):
            heads.append(owner if isinstance(owner, bpy.types.Object) else keys.owner(owner))
    return [head for head in heads if head and bpy.context.scene in head.users_scene]


def _strips() -> list[object]:
    """Return all that decides the managed settings. It runs on every frame, so it reads no records."""
    state: list[object] = [meshes.frame_rate(), _file_size(), bpy.context.scene.name]
    for collection, name in _last_seen.strip_owners:
        owner = getattr(bpy.data, collection).get(name)
        for track in owner.animation_data.nla_tracks if owner and owner.animation_data else ():
            state += [(track.mute, *_STRIP_SETTINGS(strip)) for strip in track.strips]
    return state


def _rearrange() -> None:
    if _is_busy():
        return
    _last_seen.frame_rate = meshes.frame_rate()
    owners = set()
    is_done = True
    for head in _managed_heads():
        with suppress(MienError), changes.transaction():
            owners |= {stored.strip_owner for stored in clip.stored(head)}
            if _is_tweaked(head):
                is_done = False
            else:
                fades.arrange(head)
    _last_seen.strip_owners = [
        ("objects" if isinstance(owner, bpy.types.Object) else "shape_keys", owner.name) for owner in owners
    ]
    _last_seen.strips = _strips() if is_done else [None]


@handlers.persistent
def _before_a_frame(*_: object) -> None:
    """A script may move a strip and set a frame with no update in between."""
    if _strips() != _last_seen.strips:
        _rearrange()


@handlers.persistent
def _after_update(_scene: bpy.types.Scene, graph: bpy.types.Depsgraph) -> None:
    if _file_size() != _last_seen.size and not _is_busy():
        _catch_up()
    has_new_rate = _last_seen.frame_rate != meshes.frame_rate()
    if has_new_rate or any(map(graph.id_type_updated, ("KEY", "MESH", "ARMATURE", "ACTION"))):
        _rearrange()
    if any(map(graph.id_type_updated, ("KEY", "MESH", "OBJECT", "ACTION"))):
        if bpy.app.background:
            _resolve_layers()
        elif not bpy.app.timers.is_registered(_resolve_when_idle):
            bpy.app.timers.register(_resolve_when_idle, first_interval=_SETTLE_SECONDS)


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
    (handlers.frame_change_pre, _before_a_frame),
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
    if bpy.app.timers.is_registered(_resolve_when_idle):
        bpy.app.timers.unregister(_resolve_when_idle)
    for listed, handler in _HANDLERS:
        if handler in listed:
            listed.remove(handler)
