"""The one way from a recipe to a clip: for its first bake, a new take, and every edit."""

import io
import uuid
from contextlib import suppress
from dataclasses import dataclass, replace

from bpy.types import Object

from ... import MienError
from ...core import weights
from ...scene import changes, keys, meshes, nla, overrides, records
from .. import checks, sources, writers
from ..character.character import Character
from ..character.request import BakeRequest, Need
from ..clips import clip, describe, fades, fit_record, migrations, pose_preview, remove
from ..clips.clip import Clip, StoredClip
from ..jobs import Steps
from ..sources import Source
from ..writers import Written
from . import strips

_ENOUGH_KEYS = 10


@dataclass(frozen=True)
class Recipe:
    """All that makes a clip, but for its place."""

    source: Source
    frames: int
    intensity: float = 1.0
    bake: str | None = None
    """The name of a writer; None leaves the choice to the source."""
    hold: bool = False
    crossfade: bool = False

    def __post_init__(self) -> None:
        checked = {
            "frames": checks.whole("frames", self.frames, self.source.shortest, checks.MOST_FRAMES),
            "intensity": checks.number("intensity", self.intensity, 0, 3),
            "hold": checks.flag("hold", self.hold),
            "crossfade": checks.flag("crossfade", self.crossfade),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(cls, stored: StoredClip) -> "Recipe":
        record, packed = stored.record, records.load_bytes(stored.home, records.CLIP_ARRAYS + stored.token)
        title = f"The clip '{stored.name}'"
        arrays = (
            weights.read(io.BytesIO(packed), title, "Remove it.")
            if packed
            else weights.Archive({}, title, "Remove it.")
        )
        source = sources.load(record["source"], arrays).restored(stored)
        return cls(source, len(stored.baked_frames), *(record[n] for n in ("intensity", "bake", "hold", "crossfade")))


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


def _set_aside(old: StoredClip) -> None:
    """Silence a clip that is being replaced, and free the names of its keys."""
    remove.check_changeable(old)
    renamed = []
    for obj, names in old.own_keys().items():
        for index, name in enumerate(names):
            block = obj.data.shape_keys.key_blocks[name]
            keys.rename(block, f"{old.token} {index}")
            renamed += [block.name] if obj == old.head else []
    old.record["keys"] = renamed
    old.save()


def _for_a_linked(head: Object, source: Source, request: BakeRequest) -> Steps[tuple[writers.Writer, Written]]:
    """A linked mesh takes no new keys, so the clip goes on whichever it has more of: keys or bones."""
    for name in ("rig", "bones")[:: 1 if len(keys.blocks(head)) >= _ENOUGH_KEYS else -1]:
        writer = writers.named(name)
        with suppress(MienError):
            return writer, (yield from writer.write(source, replace(request, needs=writer.needs)))
    raise MienError(
        keys.why_not_animatable(head)
        or f"'{head.name}' is linked from a library, and has neither keys nor face bones for this. Open "
        f"'{overrides.source_file(head)}', click Add ARKit Keys and save. Or use Object > Relations > Make Local."
    )


def _written(recipe: Recipe, request: BakeRequest, old: StoredClip | None) -> Steps[tuple[writers.Writer, Written]]:
    """The old clip is muted meanwhile, as a source may read what the face shows."""
    writer, head = writers.named(recipe.bake or recipe.source.default_bake(request)), request.objects[0]
    playing = [strip for strip in (old.every_strip if old else []) if not strip.mute]
    try:
        for strip in playing:
            strip.mute = True
        if writer.needs is Need.NEW_KEYS and writer.timed and overrides.is_linked(head):
            return (yield from _for_a_linked(head, recipe.source, request))
        return writer, (yield from writer.write(recipe.source, replace(request, needs=writer.needs)))
    finally:
        for strip in playing:
            strip.mute = False


def _bake(recipe: Recipe, request: BakeRequest, old: StoredClip | None) -> Steps[StoredClip]:
    if old:
        _set_aside(old)
    writer, written = yield from _written(recipe, request, old)
    head = old.head if old else clip.holder([written.head])
    if writer.needs is not Need.BONES:
        overrides.open_keys(fit_record.character_objects([head]) if overrides.is_linked(head) else [])
        nla.check_playable(head)
        nla.leave_tweak_mode(head.data.shape_keys)
        keys.ensure_basis(head)
    for rig in {motion.bone.id_data for motion in written.bones}:
        nla.check_playable(rig)
    first = old.baked_frames[0] if old and old.strips else request.frames[0]
    record = (old.record if old else migrations.DEFAULTS) | {
        "name": request.name,
        "order": old.record["order"] if old else max((c.record["order"] + 1 for c in clip.stored(head)), default=0),
        **{"start": first, "end": first + recipe.frames - 1, "intensity": recipe.intensity, "hold": recipe.hold},
        **{"bake": writer.name, "timed": writer.timed, "borrowed": written.borrowed, "notes": written.notes},
        **{"source": recipe.source.saved(), "understood": recipe.source.understood},
        **{"takes_over": recipe.source.takes_over, "vertices": len(head.data.vertices)},
        "keys": [name for layer in written.layers if layer.obj == head for name in layer.own_keys],
    }
    new = StoredClip(head, uuid.uuid4().hex, record)
    strips.play(new, written, old)
    if arrays := recipe.source.saved_arrays():
        packed = io.BytesIO()
        weights.write(packed, arrays)
        records.save_bytes(new.home, records.CLIP_ARRAYS + new.token, packed.getvalue())
    if old:
        changes.on_success(lambda: remove.erase(old))
    return new


def tidy_keys(objects: list[Object]) -> None:
    """Keep the keys of clips below the artist's."""
    for obj in objects:
        if not keys.why_not_writable(obj):
            keys.sink(obj, clip.key_names(obj))


def _replaced(recipe: Recipe, request: BakeRequest) -> list[StoredClip]:
    return [each for each in clip.stored(clip.holder(request.objects)) if recipe.source.replaces(each, request.frames)]


def _place(new: StoredClip, start: int, unstretch: bool) -> None:
    strips = new.strips
    for strip in strips if unstretch else ():
        changes.change(strip, "scale", 1.0)
    shift = start - new.frames[0]
    for strip in strips[:: -1 if shift > 0 else 1] if shift else ():
        nla.move(strip, strip.frame_start + shift)


def _rename(new: StoredClip, before: str) -> None:
    for strip in new.strips:
        for named in (strip, nla.track_of(new.leader, strip)):
            if named.name == before:
                changes.change(named, "name", new.name)


def make_clip(
    subject: Character | list[Object], recipe: Recipe, start: int, change: Change | None = None
) -> Steps[Clip]:
    """Bake a recipe at `start`: as a new clip, in the place of one that it repeats, or as a `change` to one."""
    checks.frame("the last frame", checks.frame("start", start) + recipe.frames - 1)
    request = BakeRequest(subject, "", range(start, start + recipe.frames), recipe.intensity)
    pose_preview.hide(fit_record.head_of(request.objects[0]))
    if change is None and (repeated := _replaced(recipe, request)):
        change = Change(repeated[0], name=repeated[0].name if repeated[0].record["is_named"] else None)
        for other in repeated[1:]:
            remove.remove_clip(other)
    old, wanted = (change.clip, change.name) if change else (None, None)
    used = {each.name for each in clip.stored(clip.holder(request.objects)) if not old or each.token != old.token}
    if wanted in used:
        raise MienError(f"There is a clip named '{wanted}' already. Choose another name.")
    request = replace(
        request, name=wanted if old and wanted == old.name else clip.free_name(wanted or recipe.source.title, used)
    )
    if change and not change.rebake:
        remove.check_changeable(change.clip)
        new = replace(change.clip, record=change.clip.record | {"name": request.name})
    else:
        new = yield from _bake(recipe, request, old)
    new.record["crossfade"] = recipe.crossfade
    if change:
        new.record["is_named"] |= change.is_named
        _place(new, start, change.unstretch)
        _rename(new, change.clip.name)
    new.save()
    moved = describe.moved_objects(new.head)
    changes.on_success(lambda: tidy_keys(moved))
    changes.on_success(lambda: fades.arrange(new.head))
    result = describe.describe(new, describe.pins(moved))
    return replace(result, warnings=result.warnings + _export_warnings([] if new.is_on_bones else moved))


def _export_warnings(objects: list[Object]) -> tuple[str, ...]:
    return tuple(
        f"'{obj.name}' has a modifier that rebuilds its mesh. "
        "Turn off Apply Modifiers when exporting, or the keys are dropped."
        for obj in objects
        if meshes.active_modifiers(obj) - {"ARMATURE"}
    )
