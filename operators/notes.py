"""Buttons that give a clip notes, and change its blinks, glances and words."""

from dataclasses import replace
from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, IntVectorProperty, StringProperty
from bpy.types import Context, Event

from .. import MienError
from ..api import Steps, labels
from .base import JobOperator, NeedsHead, active, show
from .settings import field, items, status

_ONCE = {"options": {"SKIP_SAVE"}}
_WITH_THE_MOUTH = ("mouth", "jaw", "face")
_SHAPES = (*labels.EXPRESSIONS, *labels.ARKIT)


def _shape_names(_self: Any, _context: Context, _typed: str) -> tuple[str, ...]:
    return _SHAPES


def _clip(context: Context, name: str, frame: int | None = None) -> Any:
    """Return the clip of a name. Without one, the newest that plays on a frame, or the newest of all."""
    clips = [row.clip for row in status(context).rows() if name in ("", row.clip.name) and not row.is_deleted]
    clips = [clip for clip in clips if name or frame is None or clip.start <= frame <= clip.end]
    if not clips:
        missing = f"named '{name}'" if name else "" if frame is None else f"on frame {frame}"
        raise MienError(f"There is no clip {missing}".strip() + ". Generate one first.")
    return clips[-1]


def _checked_index(index: int, listed: tuple[Any, ...], what: str) -> int:
    if not 0 <= index < len(listed):
        raise MienError(f"The clip has no {what} number {index}. It has {len(listed)}, which count from 0.")
    return index


class MIEN_OT_adjust(NeedsHead, JobOperator):
    """Change one region of this clip on some frames, and keep the rest"""

    bl_idname, bl_label = "mien.adjust", "Note"
    clip: StringProperty(name="Clip", description="Empty for the newest", options={"SKIP_SAVE", "HIDDEN"})
    index: IntProperty(name="Note", default=-1, description="The note to change", options={"SKIP_SAVE", "HIDDEN"})
    region: EnumProperty(
        name="Region", items=items(labels.REGION_TIPS), default="mouth", description="The part of the face to change"
    )
    frames: IntVectorProperty(name="Frames", size=2, description="The first and the last frame of the note", **_ONCE)
    gain: FloatProperty(
        name="Amount", default=1, min=0, max=4, soft_max=2, description="Less below 1, more above it", **_ONCE
    )
    delay: IntProperty(name="Delay", soft_min=-24, soft_max=24, description="Frames later, or earlier", **_ONCE)
    shape: StringProperty(name="Add", description="A shape to add", search=_shape_names, **_ONCE)
    weight: FloatProperty(name="Weight", default=0.5, min=-2, max=2, description="How much of that shape", **_ONCE)
    other_take: BoolProperty(name="Another Take", description="Play this part from another take", **_ONCE)
    seed: field("seed", description="The seed of that take", **_ONCE)

    keep_speech: BoolProperty(
        name="Keep the Speech", description="Change only the feeling, and let the lips speak as they did", **_ONCE
    )

    def _show(self, note: Any) -> None:
        self.region = note.region
        self.gain = 1 if note.gain is None else note.gain
        self.delay = round(note.delay or 0)
        self.shape, self.weight = next(iter((note.shapes or {}).items()), ("", self.weight))
        self.other_take = note.seed is not None
        self.keep_speech = note.keep_speech
        if note.seed is not None:
            self.seed = note.seed % 2**31
        if note.frames:
            self.frames = note.frames

    def invoke(self, context: Context, _event: Event) -> set[str]:
        try:
            clip = _clip(context, self.clip)
        except MienError as error:
            return self._refuse(error)
        if not self.properties.is_property_set("frames"):
            self.frames = clip.start, clip.end
        seeds = [clip.settings.get("seed", 0), *(note.seed or 0 for note in clip.adjustments)]
        self.seed = (max(seeds) + 1) % 2**31
        self.other_take = False
        self.keep_speech = self._is_spoken = clip.settings["kind"] == "speech"
        if 0 <= self.index < len(clip.adjustments):
            self._show(clip.adjustments[self.index])
        return self.open_dialog(context, title=f"Note on '{clip.name}'")

    def draw(self, _context: Context) -> None:
        layout = self.layout
        layout.grid_flow(row_major=True, columns=4, align=True, even_columns=True).prop(self, "region", expand=True)
        layout.row(align=True).prop(self, "frames")
        row = layout.row(align=True)
        row.prop(self, "gain", slider=True)
        row.prop(self, "delay")
        row = layout.row(align=True)
        row.prop(self, "shape", text="", placeholder="add a shape")
        row.prop(self, "weight")
        row = layout.row(align=True)
        row.prop(self, "other_take", toggle=True)
        seed = row.row(align=True)
        seed.active = self.other_take
        seed.prop(self, "seed")
        if getattr(self, "_is_spoken", self.keep_speech):
            row = layout.row()
            row.active = self.region in _WITH_THE_MOUTH
            row.prop(self, "keep_speech")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        clip = _clip(context, self.clip)
        is_set = self.properties.is_property_set
        is_whole = not is_set("frames") or tuple(self.frames) == (clip.start, clip.end)
        has_seed = self.other_take if is_set("other_take") else is_set("seed")
        said: dict[str, Any] = {
            "frames": None if is_whole else tuple(self.frames),
            "gain": None if self.gain == 1 else round(self.gain, 4),
            "delay": self.delay or None,
            "shapes": {self.shape: round(self.weight, 4)} if self.shape else None,
            "seed": self.seed if has_seed else None,
            "keep_speech": self.keep_speech and self.region in _WITH_THE_MOUTH,
        }
        if self.index < 0:
            return mien.adjust.steps(active(context), clip, self.region, **said)
        notes = list(clip.adjustments)
        before = notes[_checked_index(self.index, clip.adjustments, "note")]
        # The dialog shows the first of the shapes that a script may have given.
        said["shapes"] = dict(list((before.shapes or {}).items())[1:]) | (said["shapes"] or {})
        notes[self.index] = replace(before, region=self.region, **said)
        return mien.edit.steps(active(context), clip, adjustments=notes)


class MIEN_OT_change_note(NeedsHead, JobOperator):
    """Mute, move or remove a note"""

    bl_idname, bl_label, bl_options = "mien.change_note", "Change Note", {"UNDO"}
    clip: StringProperty(name="Clip", description="Empty for the newest", **_ONCE)
    index: IntProperty(name="Note", description="Its place in the clip's list", **_ONCE)
    action: EnumProperty(
        name="Action",
        description="What to do with it",
        items=[
            ("MUTE", "Mute", "Turn this note off or on"),
            ("REMOVE", "Remove", "Remove this note"),
            ("MOVE", "Move", ""),
        ],
    )
    frames: IntVectorProperty(name="Frames", size=2, description="Where it is to move", **_ONCE)

    @classmethod
    def description(cls, _context: Context, properties: Any) -> str:
        return "Remove this note" if properties.action == "REMOVE" else "Turn this note off or on"

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        clip = _clip(context, self.clip)
        notes = list(clip.adjustments)
        note = notes.pop(_checked_index(self.index, clip.adjustments, "note"))
        if self.action == "MUTE":
            notes.insert(self.index, replace(note, muted=not note.muted))
        elif self.action == "MOVE":
            notes.insert(self.index, replace(note, frames=tuple(self.frames)))
        return mien.edit.steps(active(context), clip, adjustments=notes)


class MIEN_OT_change_event(NeedsHead, JobOperator):
    """Add, move or remove a blink, a glance or a word"""

    bl_idname, bl_label, bl_options = "mien.change_event", "Change Event", {"UNDO"}
    clip: StringProperty(name="Clip", description="Empty for the newest on those frames", **_ONCE)
    kind: EnumProperty(
        name="Kind", description="What it is", items=[(name, name.title(), "") for name in ("blink", "glance", "word")]
    )
    index: IntProperty(name="Event", default=-1, description="Its place in the clip's list; -1 adds one", **_ONCE)
    frames: IntVectorProperty(name="Frames", size=2, description="Its first and last; by default the playhead", **_ONCE)
    remove: BoolProperty(name="Remove", description="Remove it", **_ONCE)
    ask: BoolProperty(name="Ask", description="Show a dialog first", **_ONCE)
    word: StringProperty(name="Word", description="What is said on these frames, in English", **_ONCE)
    left: FloatProperty(name="Left", default=0.3, min=-0.7, max=0.7, description="To the face's own left", **_ONCE)
    up: FloatProperty(name="Up", default=-0.15, min=-0.7, max=0.7, description="Upwards", **_ONCE)

    @classmethod
    def description(cls, _context: Context, properties: Any) -> str:
        return f"Add a {properties.kind} at the playhead. Drag it in the Timeline to move it"

    def invoke(self, context: Context, _event: Event) -> set[str]:
        return self.open_dialog(context, title=self.kind.title()) if self.ask else self.begin(context)

    def draw(self, _context: Context) -> None:
        if self.kind == "word":
            self.layout.activate_init = True
            self.layout.prop(self, "word", text="")
        else:
            self.layout.prop(self, "left", slider=True)
            self.layout.prop(self, "up", slider=True)

    def _event(self, mien: Any, before: Any, first: int, last: int) -> Any:
        if self.kind == "blink":
            return first
        event = before or (
            mien.Word(self.word, first, last) if self.kind == "word" else mien.Glance(first, last, self.left, self.up)
        )
        given = {name: getattr(self, name) for name in event._fields if name in ("word", "left", "up")}
        given = {name: value for name, value in given.items() if self.properties.is_property_set(name)}
        return event._replace(first=first, last=last, **given)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        scene, field_name = context.scene, f"{self.kind}s"
        has_frames = self.properties.is_property_set("frames")
        first = self.frames[0] if has_frames else scene.frame_current
        clip = _clip(context, self.clip, first)
        last = (
            self.frames[1] if has_frames else min(first + round(scene.render.fps / scene.render.fps_base), clip.end - 2)
        )
        if self.index < 0:
            # A released clip lists its own events only once it has been given notes.
            clip = yield from mien.edit.steps(active(context), clip, adjustments=clip.adjustments)
        events = list(getattr(clip, field_name))
        before = None if self.index < 0 else events.pop(_checked_index(self.index, tuple(events), self.kind))
        if not self.remove:
            events.append(self._event(mien, before, first, max(first, last)))
        return (yield from mien.edit.steps(active(context), clip, **{field_name: events}))


class MIEN_OT_add_controls(NeedsHead, JobOperator):
    """Add an armature of face controls, to pose and key by hand or to bake clips on"""

    bl_idname, bl_label = "mien.add_controls", "Add Controls"

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.add_controls.steps(active(context))

    def done(self, context: Context, result: Any) -> None:
        self.report({"INFO"}, f"'{result.name}' has the controls. Pose them in Pose Mode")

    def reveal(self, context: Context, result: Any) -> None:
        if context.mode == "OBJECT":
            show(context, result)


CLASSES = (MIEN_OT_adjust, MIEN_OT_change_note, MIEN_OT_change_event, MIEN_OT_add_controls)
