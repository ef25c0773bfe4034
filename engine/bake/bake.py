"""The one way from a recipe to a clip: for its first bake, a new take, and every edit."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import bpy
from bpy.types import Object

from ... import MienError
from ...scene import changes, family, keys, meshes, nla, overrides, records
from .. import checks, writers
from ..character.character import Character
from ..character.request import BakeRequest, Need
from ..clips import clip, describe, fades, fit_record, placement, pose_preview, remove
from ..clips.clip import Clip, StoredClip
from ..clips.record import ClipRecord, Fades
from ..jobs import Steps
from ..sources import Source
from ..sources.base import store_arrays
from ..writers import Writer, Written
from . import strips
from .mender import Mender
from .recipe import Recipe

__all__ = ["Change", "Recipe", "make_clip", "tidy_keys"]
_ENOUGH_KEYS = 10


@dataclass(frozen=True)
class Change:
    """How a recipe takes the place of a clip."""

    clip: StoredClip
    rebake: bool = True
    unstretch: bool = True
    """Whether the recipe's length is meant in the scene, so that the strip's scale must go."""
    name: str | None = None
    """None for the source's own."""
    is_named: bool = False
    """Whether the artist chose that name."""
    alone: bool = False
    """Whether it is baked as if no clip lay under it."""


def _set_aside(old: StoredClip) -> StoredClip:
    """Free the names of the keys of a clip that is being replaced."""
    remove.check_changeable(old)
    own_keys = old.own_keys()
    for obj, names in own_keys.items():
        for index, name in enumerate(names):
            keys.rename(obj.data.shape_keys.key_blocks[name], f"{old.token} {index}")
    return old.updated(name=old.token, keys=tuple(f"{old.token} {index}" for index in range(len(own_keys[old.head]))))


def _for_a_linked(head: Object, source: Mender, request: BakeRequest) -> Steps[tuple[Writer, Written]]:
    """A linked mesh takes no new keys, so the clip goes on whichever it has more of: keys or bones."""
    names = ("rig", "bones") if len(keys.blocks(head)) >= _ENOUGH_KEYS else ("bones", "rig")
    for writer in map(writers.named, names):
        with suppress(MienError):
            return writer, (yield from writer.write(source, replace(request, needs=writer.needs)))
    raise MienError(
        keys.why_not_animatable(head)
        or f"'{head.name}' is linked from a library, and has neither keys nor face bones for this. Open "
        f"'{overrides.source_file(head)}', click Add ARKit Keys and save. Or use Object > Relations > Make Local."
    )


def _written(mender: Mender, request: BakeRequest, old: StoredClip | None) -> Steps[tuple[Writer, Written]]:
    """The old clip is muted meanwhile, as a source may read what the face shows."""
    writer = writers.named(mender.recipe.bake or mender.recipe.source.default_bake(request))
    head = request.objects[0]
    playing = [strip for strip in (old.every_strip if old else []) if not strip.mute]
    try:
        for strip in playing:
            strip.mute = True
        if writer.needs is Need.NEW_KEYS_OR_MODIFIER and overrides.is_linked(head):
            return (yield from _for_a_linked(head, mender, request))
        return writer, (yield from writer.write(mender, replace(request, needs=writer.needs)))
    finally:
        for strip in playing:
            strip.mute = False


def _make_playable(head: Object, writer: Writer, written: Written) -> None:
    if writer.needs is not Need.BONES:
        if overrides.is_linked(head):
            overrides.open_keys(fit_record.character_objects([head]))
        nla.check_playable(head)
        nla.leave_tweak_mode(head.data.shape_keys)
        keys.ensure_basis(head)
    for rig in {motion.bone.id_data for motion in written.bones}:
        nla.check_playable(rig)


def _store_source(new: StoredClip, source: Source) -> None:
    """Store what does not fit in the record: the source's arrays, and a pointer to what it looks at."""
    if arrays := source.saved_arrays():
        store_arrays(new, records.CLIP_ARRAYS, arrays)
    target = bpy.context.scene.objects.get(new.record.source.get("look_at", ""))
    changes.assign(new.record_owner, records.CLIP_TARGET + new.token, target)


def _placed(recipe: Recipe, request: BakeRequest, change: Change | None) -> list[placement.Placement]:
    """Return how the clip's strips will lie. Fades that are only set afterwards make it resolve once more."""
    old = change.clip if change else None
    placed = [placement.Placement.of(strip, old.record) for strip in old.strips] if old else []
    is_unchanged = old and (len(old.baked_frames), old.record.hold) == (recipe.frames, recipe.hold)
    if not (old and placed and is_unchanged) or (change and change.unstretch and placed[0].scale != 1):
        return [placement.Placement.plain(request.frames, recipe.hold)]
    return [replace(each, start=each.start + request.frames[0] - old.frames[0]) for each in placed]


def _bake(recipe: Recipe, request: BakeRequest, change: Change | None, others: list[StoredClip]) -> Steps[StoredClip]:
    """`others` are the character's clips that stay."""
    order = change.clip.record.order if change else max((other.record.order + 1 for other in others), default=0)
    placed = _placed(recipe, request, change)
    gives_way = placement.is_a_layer(recipe.source.kind, recipe.bake != "still") and not (change and change.alone)
    under = (
        placement.Stack(others).under(placed[0], placement.level(placed, order, not recipe.adds_plainly))
        if gives_way
        else []
    )
    mender = Mender(recipe, placed[0], under)
    old = _set_aside(change.clip) if change else None
    writer, written = yield from _written(mender, request, old)
    recipe = mender.recipe
    head = old.head if old else clip.holder([written.head])
    _make_playable(head, writer, written)
    source = recipe.source
    start = old.record.start if old and old.strips else request.frames[0]
    rate = request.rate if source.keeps_real_time else 0.0
    record = ClipRecord(
        name=request.name,
        order=order,
        start=start,
        end=start + recipe.frames - 1,
        source=source.saved(),
        bake=writer.name,
        keys=tuple(name for layer in written.layers if layer.obj == head for name in layer.own_keys),
        intensity=recipe.intensity,
        hold=recipe.hold,
        timed=writer.timed,
        borrowed=written.borrowed,
        takes_over=source.takes_over,
        understood=source.understood,
        notes=written.notes + _moved_along(head, written),
        is_named=bool(old and old.record.is_named),
        arranged=old.record.arranged if old else Fades(),
        baked_rate=rate,
        played_rate=rate,
        adjustments=recipe.adjustments,
        events=recipe.events,
        motion_stamp=recipe.motion_stamp,
        under_stamp=placement.stamp(placed[0], under),
        adds_plainly=recipe.adds_plainly,
        layering_stamp=mender.layering_stamp,
    )
    new = StoredClip(head, clip.new_token(), record)
    has_synced_strips = strips.play(new, written, old)
    _store_source(new, source)
    recipe.store_motion(new)
    if old:
        changes.on_success(partial(remove.erase, old))
    return new.updated(has_synced_strips=has_synced_strips, curves_stamp=new.curves_checksum())


def _moved_along(head: Object, written: Written) -> tuple[str, ...]:
    """Return a warning if the clip moves bones that another head is weighted to, as a duplicate on one rig is."""
    moved = [motion.bone for motion in written.bones] + ([written.turn.bone] if written.turn else [])
    names = {each.name for bone in moved for each in (bone, *bone.children_recursive)}
    others = [
        obj.name
        for obj in (family.relatives([moved[0].id_data]) if moved else [])
        if obj != head and fit_record.is_head(obj) and names & {obj.parent_bone, *obj.vertex_groups.keys()}
    ]
    if not others:
        return ()
    return (f"The bones of this clip also move {describe.listing(others)}. Duplicate a character with its rig.",)


def tidy_keys(objects: list[Object]) -> None:
    """Keep the keys of clips below the artist's."""
    for obj in objects:
        if not keys.why_not_writable(obj):
            keys.sink(obj, clip.key_names(obj))


def _replacing(repeated: list[StoredClip]) -> Change:
    """Remove the clips that a recipe repeats, but for the first, whose place it is to take."""
    first, *others = repeated
    for other in others:
        remove.remove_clip(other)
    return Change(first, name=first.name if first.record.is_named else None)


def _name(recipe: Recipe, request: BakeRequest, change: Change | None) -> str:
    used = {stored.name for stored in clip.stored(clip.holder(request.objects))}
    if change is None:
        return clip.free_name(recipe.source.title, used)
    if change.name == change.clip.name:
        return change.clip.name
    used.discard(change.clip.name)
    if change.name in used:
        raise MienError(f"There is a clip named '{change.name}' already. Choose another name.")
    return clip.free_name(change.name or recipe.source.title, used)


def _place(new: StoredClip, start: int, unstretch: bool) -> None:
    placed = new.strips
    if unstretch:
        for strip in placed:
            changes.change(strip, "scale", 1.0)
    shift = start - new.frames[0]
    if shift:
        # The strip in front goes first, so that none runs into another.
        for strip in reversed(placed) if shift > 0 else placed:
            nla.move(strip, strip.frame_start + shift)


def _rename(new: StoredClip, before: str) -> None:
    for strip in new.strips:
        for named in (strip, nla.track_of(new.strip_owner, strip)):
            if named.name == before:
                changes.change(named, "name", new.name)


def make_clip(
    subject: Character | list[Object],
    recipe: Recipe,
    start: int,
    change: Change | None = None,
    replacing: StoredClip | None = None,
) -> Steps[Clip]:
    """Bake a recipe at `start`: as a new clip, as a `change` to one, or `replacing` one.

    It also replaces those that it repeats.
    """
    checks.frame("the last frame", checks.frame("start", start) + recipe.frames - 1)
    request = BakeRequest(subject, "", range(start, start + recipe.frames), recipe.intensity)
    pose_preview.hide(fit_record.head_of(request.objects[0]))
    others = clip.stored(clip.holder(request.objects))
    replaced = [change.clip] if change else [each for each in others if recipe.source.replaces(each, request.frames)]
    if replacing:
        replaced = [replacing, *(each for each in replaced if each.token != replacing.token)]
    if replaced and not change:
        change = _replacing(replaced)
        recipe = recipe.with_the_notes_of(replaced[0])
    staying = [each for each in others if each.token not in {gone.token for gone in replaced}]
    clashes = recipe.source.clashes(staying, request.frames)
    request = replace(request, name=_name(recipe, request, change))
    if change and not change.rebake:
        remove.check_changeable(change.clip)
        new = change.clip
    else:
        new = yield from _bake(recipe, request, change, staying)
    is_named = new.record.is_named or bool(change and change.is_named)
    new = new.updated(name=request.name, crossfade=recipe.crossfade, is_named=is_named)
    if change:
        _place(new, start, change.unstretch)
        _rename(new, change.clip.name)
    moved = describe.moved_objects(new.head)
    changes.on_success(lambda: tidy_keys(moved))
    changes.on_success(lambda: fades.arrange(new.head))
    result = describe.describe(new, describe.pins(moved))
    return replace(result, warnings=result.warnings + clashes + (() if new.is_on_bones else _export_warnings(moved)))


def _export_warnings(objects: list[Object]) -> tuple[str, ...]:
    return tuple(
        f"'{obj.name}' has a modifier that rebuilds its mesh. Export it with Mien's buttons, "
        "or turn off Apply Modifiers in Blender's, which else drop the keys."
        for obj in objects
        if meshes.active_modifiers(obj) - {"ARMATURE"}
    )
