"""Keeps a clip whole when its objects are joined or separated."""

from dataclasses import dataclass, field, replace

import bpy
import numpy as np
from bpy.types import Key, Mesh, Object

from ...scene import curves, drivers, keys, meshes, nla, records, resting
from . import clip, ownership

_SAMPLED_KEYS = 8


@dataclass(frozen=True)
class Census:
    """What Join destroys, as it was when Mien last looked. Meshes go by their `session_uid`."""

    vertex_counts: dict[int, int] = field(default_factory=dict)
    """Of the meshes that objects use."""
    unused: frozenset[int] = frozenset()
    clips_on_bones: dict[int, dict[str, str]] = field(default_factory=dict)
    """The records on the object of a mesh."""

    @classmethod
    def take(cls) -> "Census":
        return cls(
            {mesh.session_uid: len(mesh.vertices) for mesh in bpy.data.meshes if mesh.users},
            frozenset(mesh.session_uid for mesh in bpy.data.meshes if not mesh.users),
            {obj.data.session_uid: _clip_records(obj) for obj in bpy.data.objects if records.CLIPS in obj},
        )


def _clip_records(obj: Object) -> dict[str, str]:
    prefixes = (records.CLIPS, records.CLIP, records.CLIP_ARRAYS)
    return {name: value for name, value in obj.items() if name.startswith(prefixes)}


def _steps_between_corners(mesh: Mesh) -> bytes:
    return np.diff(meshes.corners(mesh)).tobytes()


def _has_swallowed(heir: Object, gone: Mesh, before: Census) -> bool:
    """Return whether Join has put a mesh into an object since the census."""
    count = len(heir.data.vertices)
    names = {block.name for block in keys.blocks(heir)}
    return (
        len(gone.vertices) < count != before.vertex_counts.get(heir.data.session_uid)
        and all(block.name in names for block in (gone.shape_keys.key_blocks[1:] if gone.shape_keys else ()))
        and _steps_between_corners(gone) in _steps_between_corners(heir.data)
    )


def _forget_clips(shape_keys: Key) -> None:
    nla.leave_tweak_mode(shape_keys)
    for name in filter(None, (curves.property_in(curve.data_path) for curve in resting.held(shape_keys))):
        shape_keys.pop(name, None)
    nla.remove_strips(shape_keys, list(filter(resting.is_miens, nla.strips(shape_keys))))
    for token in clip.tokens(shape_keys):
        clip.forget_record(shape_keys, token)


def _hand_over_clips(gone: Key, heir: Key) -> None:
    """Move clips with their tracks, channels and followers to other keys of the same names."""
    nla.leave_tweak_mode(heir)
    for name, value in list(gone.items()):
        if name not in heir and isinstance(value, str | float | Object):
            heir[name] = value
    for track in nla.tracks(gone):
        if all(strip.action and resting.is_miens(strip) for strip in track.strips):
            nla.copy_track(track, heir.animation_data_create().nla_tracks.new())
    drivers.redirect_followers(gone, heir)
    _forget_clips(gone)


def _hand_over_drivers(gone: Key, heir: Key) -> None:
    # Keys of one name are one key after joining, and the heir's own animation of it stands.
    animated = curves.names_in([*nla.curves_of(nla.strips(heir)), *drivers.curves_of(heir)])
    for link in drivers.links(gone):
        follows_itself = link.followed in (gone, heir) and link.path == curves.path_of(link.name)
        if link.name not in animated and link.followed and not follows_itself:
            drivers.add(replace(link, keys=heir, followed=heir if link.followed == gone else link.followed))
        drivers.remove(link)


def after_joining(before: Census) -> None:
    """Move clips from the meshes that Join has left behind to its result, which is the active object."""
    heir = bpy.context.view_layer.objects.active
    if heir is None or heir.type != "MESH" or heir.data.library:
        return
    unused = [mesh for mesh in bpy.data.meshes if not (mesh.users or mesh.library or mesh.session_uid in before.unused)]
    # Heads go first, as the drivers of parts must be redirected before they are handed over.
    for gone in sorted(unused, key=lambda mesh: not clip.tokens(mesh.shape_keys)):
        on_bones = before.clips_on_bones.get(gone.session_uid, {})
        on_keys = clip.tokens(gone.shape_keys)
        if not ((on_bones or on_keys or drivers.links(gone.shape_keys)) and _has_swallowed(heir, gone, before)):
            continue
        for name, value in on_bones.items():
            heir[name] = value
        if on_keys:
            _hand_over_clips(gone.shape_keys, heir.data.shape_keys)
        if gone.shape_keys:
            _hand_over_drivers(gone.shape_keys, heir.data.shape_keys)


def _moving_vertices(obj: Object) -> int:
    blocks = keys.blocks(obj)
    sample = blocks[:: len(blocks) // _SAMPLED_KEYS + 1]
    return sum(np.count_nonzero(keys.offsets_of(obj, block).any(axis=1)) for block in sample)


def _are_pieces(one: Object, other: Object) -> bool:
    """Return whether two objects were cut from one mesh. A duplicate has its original's faces, or most of them."""
    if one.matrix_world != other.matrix_world or np.array_equal(meshes.corners(one.data), meshes.corners(other.data)):
        return False
    ours, theirs = ({point.tobytes() for point in meshes.basis(obj)} for obj in (one, other))
    return len(ours & theirs) < max(len(ours), len(theirs)) / 2


def _follow(piece: Object, face: Object) -> None:
    """Let a piece that has a copy of the face's clips play the face's instead."""
    for token in clip.tokens(piece):
        clip.forget_record(piece, token)
    shape_keys = piece.data.shape_keys
    if not clip.tokens(shape_keys):
        return
    tags: dict[str, str] = {}
    for stored in clip.stored(piece):
        paths = stored.own_paths() or {curve.data_path for curve in nla.curves_of(stored.strips)}
        tags |= dict.fromkeys(paths, drivers.BORROWED if stored.record.borrowed else stored.token)
    drivers.redirect_followers(shape_keys, face.data.shape_keys)
    _forget_clips(shape_keys)
    for path, tag in tags.items():
        if (name := curves.name_in(path)) and name in shape_keys.key_blocks:
            drivers.add(drivers.Link(shape_keys, name, tag, face.data.shape_keys, path))


def after_separating() -> None:
    """Leave the clips of a mesh that Separate has cut with the piece that moves most, and let the others follow."""
    shared = ownership.holders_by_token(ownership.heads()).values()
    for holders in dict.fromkeys(tuple(holders) for holders in shared if len(holders) > 1):
        pieces = [obj for obj in holders if obj == holders[0] or _are_pieces(obj, holders[0])]
        if len(pieces) > 1:
            face = max(pieces, key=lambda obj: (_moving_vertices(obj), len(obj.data.vertices)))
            for piece in pieces:
                if piece != face:
                    _follow(piece, face)
