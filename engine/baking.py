"""The one way from a recipe to a clip: for its first bake, a new take, and every edit."""

import io
import uuid
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Key, Object

from .. import MienError
from ..core import weights
from ..core.arrays import Array
from ..scene import changes, curves, drivers, head_bones, keys, meshes, nla, records, resting
from . import arranging, channels, checks, clip, migrations, playback, removing, sources, writers
from .character import Character
from .clip import Clip, StoredClip
from .jobs import Steps
from .sources import Source
from .stage import Stage
from .writers import Written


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
        record, packed = stored.record, records.load_bytes(stored.keys, records.CLIP_ARRAYS + stored.token)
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
    removing.check_changeable(old)
    renamed = []
    for obj, names in old.own_keys().items():
        for index, name in enumerate(names):
            block = obj.data.shape_keys.key_blocks[name]
            keys.rename(block, f"{old.token} {index}")
            renamed += [block.name] if obj == old.head else []
    old.record["keys"] = renamed
    old.save()


def _connect(leader: Key, written: Written, token: str, first: int, last: float) -> dict[str, Array]:
    """Give each written key its channel. Returns the channels' keyframes, from frame `first` and up to `last`."""
    tag, points = drivers.BORROWED if written.borrowed else token, {}
    for layer in written.layers:
        for name, pairs in layer.curves.items():
            placed = pairs + first * (np.arange(pairs.shape[1]) == 0)
            points[channels.for_key(leader, layer.obj.data.shape_keys, name, tag)] = placed[placed[:, 0] <= last]
        for name, followed in layer.follows.items():
            drivers.add(drivers.Link(layer.obj.data.shape_keys, name, token, leader, curves.path_of(followed)))
    if written.turn:
        paths = [channels.add_property(leader, f"head turn {axis}", token) for axis in "XYZ"]
        head_bones.connect(written.turn.bone, leader, paths, token)
        for path, angles in zip(paths, written.turn.angles.T, strict=True):
            placed = curves.keyframes(first, angles)
            points[path] = placed[placed[:, 0] <= last]
    return points


def _play(new: StoredClip, written: Written, old: StoredClip | None) -> None:
    """Animate what was written: in the strips of the `old` clip, or in a new one."""
    leader, baked, hold = new.keys, new.baked_frames, new.record["hold"]
    bounds = baked[0] - 1, baked[-1] + (not hold)
    points = _connect(leader, written, new.token, baked[0], bounds[1])
    if not new.record["timed"]:
        return
    # Even a clip in which nothing moves has a strip.
    tag = drivers.BORROWED if written.borrowed else new.token
    points = points or {channels.add_property(leader, "nothing", tag): np.array([[baked[0], 0]])}
    if written.borrowed:
        channels.hold_borrowed(leader, points.keys())
    else:
        resting.hold(leader, dict.fromkeys(points, 0.0), new.token)
    action, holder = curves.new_action(new.name, points)
    action[nla.CLIP_TAG], strips = new.token, old.strips if old else []
    action.use_frame_range, action.frame_range = True, bounds
    changes.on_success(lambda: setattr(action, "name", new.name))
    blend = "ADD" if written.borrowed else "REPLACE"
    if old is None or not strips:
        nla.add_strip(nla.new_track(leader, new.name), new.name, action, holder).blend_type = blend
        return
    for strip in strips:
        changes.on_success(lambda name=strip.action.name: nla.discard(name))  # type: ignore[misc]
        nla.switch(strip, action, holder)
        if written.borrowed != old.record["borrowed"]:
            changes.change(strip, "blend_type", blend)
        if (baked, hold) != (old.baked_frames, old.record["hold"]):
            changes.on_failure(lambda s=strip, b=(strip.action_frame_start, strip.action_frame_end): nla.cover(s, *b))  # type: ignore[misc]
            nla.cover(strip, *bounds)


def _written(recipe: Recipe, stage: Stage, old: StoredClip | None) -> Steps[tuple[writers.Writer, Written]]:
    """The old clip is muted meanwhile, as a source may read what the face shows."""
    writer = writers.named(recipe.bake or recipe.source.default_bake(stage))
    playing = [strip for strip in (old.strips if old else []) if not strip.mute]
    try:
        for strip in playing:
            strip.mute = True
        return writer, (yield from writer.write(recipe.source, stage))
    finally:
        for strip in playing:
            strip.mute = False


def _bake(recipe: Recipe, stage: Stage, old: StoredClip | None) -> Steps[StoredClip]:
    if old:
        _set_aside(old)
    writer, written = yield from _written(recipe, stage, old)
    head = old.head if old else clip.holder([written.head])
    nla.check_playable(head)
    nla.leave_tweak_mode(head.data.shape_keys)
    keys.ensure_basis(head)
    first = old.baked_frames[0] if old and old.strips else stage.frames[0]
    record = (old.record if old else migrations.DEFAULTS) | {
        "name": stage.name,
        "order": old.record["order"] if old else max((c.record["order"] + 1 for c in clip.stored(head)), default=0),
        **{"start": first, "end": first + recipe.frames - 1, "intensity": recipe.intensity, "hold": recipe.hold},
        **{"bake": writer.name, "timed": writer.timed, "borrowed": written.borrowed, "notes": written.notes},
        **{"source": recipe.source.saved(), "understood": recipe.source.understood},
        **{"takes_over": recipe.source.takes_over, "vertices": len(head.data.vertices)},
        "keys": [name for layer in written.layers if layer.obj == head for name in layer.own_keys],
    }
    new = StoredClip(head, uuid.uuid4().hex, record)
    _play(new, written, old)
    if arrays := recipe.source.saved_arrays():
        packed = io.BytesIO()
        weights.write(packed, arrays)
        records.save_bytes(new.keys, records.CLIP_ARRAYS + new.token, packed.getvalue())
    if old:
        changes.on_success(lambda: removing.erase(old))
    return new


def tidy_keys(objects: list[Object]) -> None:
    """Keep the keys of clips below the artist's."""
    for obj in objects:
        if not keys.why_not_writable(obj):
            keys.sink(obj, clip.key_names(obj))


def _replaced(recipe: Recipe, stage: Stage) -> list[StoredClip]:
    return [each for each in clip.stored(clip.holder(stage.objects)) if recipe.source.replaces(each, stage.frames)]


def _place(new: StoredClip, start: int, unstretch: bool) -> None:
    strips = new.strips
    for strip in strips if unstretch else ():
        changes.change(strip, "scale", 1.0)
    shift = start - new.frames[0]
    for strip in strips[:: -1 if shift > 0 else 1] if shift else ():
        nla.move(strip, strip.frame_start + shift)


def _rename(new: StoredClip, before: str) -> None:
    for strip in new.strips:
        for named in (strip, nla.track_of(new.keys, strip)):
            if named.name == before:
                changes.change(named, "name", new.name)


def make(subject: Character | list[Object], recipe: Recipe, start: int, change: Change | None = None) -> Steps[Clip]:
    """Bake a recipe at `start`: as a new clip, in the place of one that it repeats, or as a `change` to one."""
    checks.frame("the last frame", checks.frame("start", start) + recipe.frames - 1)
    stage = Stage(subject, "", range(start, start + recipe.frames), recipe.intensity)
    if change is None and (repeated := _replaced(recipe, stage)):
        change = Change(repeated[0], name=repeated[0].name if repeated[0].record["is_named"] else None)
        for other in repeated[1:]:
            removing.remove(other)
    old, wanted = (change.clip, change.name) if change else (None, None)
    used = {each.name for each in clip.stored(clip.holder(stage.objects)) if not old or each.token != old.token}
    if wanted in used:
        raise MienError(f"There is a clip named '{wanted}' already. Choose another name.")
    stage = replace(
        stage, name=wanted if old and wanted == old.name else clip.free_name(wanted or recipe.source.title, used)
    )
    if change and not change.rebake:
        removing.check_changeable(change.clip)
        new = replace(change.clip, record=change.clip.record | {"name": stage.name})
    else:
        new = yield from _bake(recipe, stage, old)
    new.record["crossfade"] = recipe.crossfade
    if change:
        new.record["is_named"] |= change.is_named
        _place(new, start, change.unstretch)
        _rename(new, change.clip.name)
    new.save()
    moved = playback.moved_objects(new.head)
    changes.on_success(lambda: tidy_keys(moved))
    changes.on_success(lambda: arranging.arrange(new.head))
    result = playback.describe(new, playback.pins(moved))
    return replace(result, warnings=result.warnings + _export_warnings(moved))


def _export_warnings(objects: list[Object]) -> tuple[str, ...]:
    return tuple(
        f"'{obj.name}' has a modifier that rebuilds its mesh. "
        "Turn off Apply Modifiers when exporting, or the keys are dropped."
        for obj in objects
        if meshes.active_modifiers(obj) - {"ARMATURE"}
    )
