"""Copies the settings and the animation of shape keys, and whole characters."""

from collections.abc import Generator, Mapping, Sequence

import bpy
import numpy as np
from bpy.types import ID, FCurve, Key, Object, ShapeKey

from . import changes, compat, curves, drivers, family, meshes, nla, records

Pairs = Sequence[tuple[ShapeKey, ShapeKey]]
_POINT_FIELDS = ("interpolation", "easing", "handle_left_type", "handle_right_type", "back", "amplitude", "period")


def copy_settings(pairs: Pairs) -> None:
    """Give each new key the range and the value of its original."""
    for original, copy in pairs:
        # Either bound is clamped by the other, so first make room.
        copy.slider_max = 10
        copy.slider_min, copy.slider_max = original.slider_min, original.slider_max
        copy.value, copy.mute = original.value, original.mute


def _plain_curves(keys: Key) -> dict[str | None, FCurve]:
    """Curves of the active action that alone decide their key."""
    animation = keys.animation_data
    if not (
        animation and animation.action and animation.action_blend_type == "REPLACE" and animation.action_influence == 1
    ):
        return {}
    driven = {driver.data_path for driver in animation.drivers}
    active = compat.curves(animation.action, animation)
    return {curves.name_in(c.data_path): c for c in active if not (c.modifiers or c.mute or c.data_path in driven)}


def _sampled(originals: Sequence[ShapeKey]) -> Generator[str, None, dict[ShapeKey, meshes.Array]]:
    """(K, 2) keyframes of what drivers, strips or curve modifiers make of these keys."""
    if not originals:
        return {}
    scene = bpy.context.scene
    owners = {block.id_data for block in originals}
    owners |= {link.followed for keys in owners for link in drivers.links(keys)}
    strips = [strip for keys in owners for strip in nla.strips(keys)]
    bounds = [scene.frame_start, scene.frame_end, *(f for s in strips for f in (s.frame_start, s.frame_end))]
    first, values = int(min(bounds)), []
    with meshes.visiting_frames():
        for frame in range(first, int(max(bounds)) + 1):
            if (frame - first) % 16 == 0:
                yield f"Reading frame {frame} of {int(max(bounds))}"
            scene.frame_set(frame)
            values.append([block.value for block in originals])
    return {block: curves.thinned(first, column) for block, column in zip(originals, np.array(values).T, strict=True)}


def animated(keys: Key) -> set[str]:
    """The keys that an action, a strip or a driver sets."""
    return curves.names_in([*curves.active(keys), *nla.curves_of(nla.strips(keys)), *drivers.curves_of(keys)])


def copy_points(original: FCurve, copy: FCurve) -> None:
    copy.extrapolation = original.extrapolation
    for theirs, ours in zip(original.keyframe_points, copy.keyframe_points, strict=True):
        for field in (*_POINT_FIELDS, "handle_left", "handle_right"):
            setattr(ours, field, getattr(theirs, field))


def copy_animation(pairs: Pairs, name: str) -> Generator[str, None, None]:
    """Animate new keys as their originals are: in a new active action, or in a track if the artist has one.

    Reading a long animation takes time, so this yields its progress.
    """
    sources = {original.id_data for original, _ in pairs}
    plain = {keys: _plain_curves(keys) for keys in sources}
    moving = {keys: animated(keys) for keys in sources}
    copied = {o: plain[o.id_data][o.name] for o, _ in pairs if o.name in plain[o.id_data]}
    points = {original: meshes.read(curve.keyframe_points, "co", 2) for original, curve in copied.items()}
    points |= yield from _sampled(list({o: None for o, _ in pairs if o.name in moving[o.id_data] and o not in copied}))
    shared = None
    for keys in {copy.id_data: None for original, copy in pairs if original in points}:
        own = [(original, copy) for original, copy in pairs if copy.id_data == keys and original in points]
        by_name = {curves.path_of(copy.name): points[original] for original, copy in own}
        add = nla.add_track if keys.animation_data and keys.animation_data.action else curves.add_action
        player = add(keys, name, by_name, shared)
        shared = player.action
        for (original, _), curve in zip(own, compat.curves(shared, player), strict=True):
            if original in copied:
                copy_points(copied[original], curve)


def drop_keyframes(keys: Key) -> None:
    """Take the action and the tracks off the keys of a copy. Its drivers stay."""
    if animation := keys.animation_data:
        animation.use_tweak_mode, animation.action = False, None
        for track in nla.tracks(keys):
            nla.remove_track(keys, track)
        curves.tidy(keys)


def duplicate(obj: Object, name: str) -> Object:
    """Return a copy with geometry of its own and without a fit or a pose, in the same collections."""
    data = changes.created(obj.data.copy()) if obj.type in family.GEOMETRY else None
    copy = changes.created(obj.copy())
    copy.name = name
    if data:
        copy.data = data
        data.name = name
    for stored in (records.FIT, records.FIT_ARRAYS, records.POSE, records.COPIED_HEAD):
        copy.pop(stored, None)
    local = [each for each in obj.users_collection if not (each.library or each.override_library)]
    for collection in local or [bpy.context.scene.collection]:
        collection.objects.link(copy)
    return copy


def _retarget(copy: Object, replacements: Mapping[ID, ID]) -> None:
    """Let all that a copy points to be replaced: its parent, and the targets of its settings and drivers."""
    if copy.parent in replacements:
        inverse, kind = copy.matrix_parent_inverse.copy(), copy.parent_type
        copy.parent = replacements[copy.parent]
        copy.matrix_parent_inverse, copy.parent_type = inverse, kind
    constraints = [each for owner in (copy, *(copy.pose.bones if copy.pose else ())) for each in owner.constraints]
    subtargets = [target for constraint in constraints for target in getattr(constraint, "targets", ())]
    for user in (*copy.modifiers, *constraints, *subtargets, *([copy.data] if copy.type == "CURVES" else [])):
        for field in user.bl_rna.properties:
            is_pointer = field.type == "POINTER" and not field.is_readonly
            if is_pointer and (target := getattr(user, field.identifier)) in replacements:
                setattr(user, field.identifier, replacements[target])
    for modifier in (each for each in copy.modifiers if each.type == "NODES"):
        for name, value in compat.node_inputs(modifier).items():
            if isinstance(value, ID) and value in replacements:
                compat.set_node_input(modifier, name, replacements[value])
    for owner in filter(None, (copy, getattr(copy.data, "shape_keys", None))):
        if owner.animation_data:
            owner.animation_data.use_tweak_mode = False
        drivers.redirect(owner, replacements)


def duplicate_all(objects: Sequence[Object], suffix: str, with_rig: bool) -> dict[Object, Object]:
    """Return copies by original, tied to each other as the originals are. `with_rig` adds rigs and empties."""
    wanted = list(objects)
    for obj in wanted if with_rig else ():
        above = [obj.parent, obj.find_armature()] if obj != family.root(obj) else []
        wanted += [each for each in dict.fromkeys(above) if each and each.type != "MESH" and each not in wanted]
    copies = {obj: duplicate(obj, f"{obj.name} {suffix}") for obj in wanted}
    with_keys = [obj for obj in wanted if obj.type == "MESH" and obj.data.shape_keys]
    replacements = copies | {obj.data.shape_keys: copies[obj].data.shape_keys for obj in with_keys}
    for copy in copies.values():
        _retarget(copy, replacements)
    return copies
