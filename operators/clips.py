"""The buttons of the Clips list."""

from typing import Any

from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event

from .. import MienError
from ..api import Steps, labels
from .base import JobOperator, NeedsHead, active
from .settings import field, items, status

_ONCE = {"options": {"SKIP_SAVE"}}
_EDITABLE = (
    *("name", "start", "frames", "intensity", "strength", "seed"),
    *("expression", "feeling", "text", "transcript", "mix", "exaggeration", "look_at", "bake"),
)
_NO_FEELING = "none"
_FEELINGS = items({_NO_FEELING: "Neutral speech"} | labels.EXPRESSION_TIPS | labels.ACTION_TIPS)
_SWITCHES = ("release", "hold", "crossfade", "blinks", "gaze", "head", "stepped", "mirror", "felt")


class MIEN_OT_edit(NeedsHead, JobOperator):
    """Change this clip in place: its timing, strength, seed, expression or bake"""

    bl_idname, bl_label, bl_options = "mien.edit", "Edit Clip", {"UNDO"}
    clip: StringProperty(name="Clip", description="Empty for the newest", **_ONCE)
    name: StringProperty(name="Name", description="What the clip is called", **_ONCE)
    start: field("start", **_ONCE)
    frames: field("frames", min=1, **_ONCE)
    intensity: field("intensity", **_ONCE)
    seed: field("seed", **_ONCE)
    expression: field("expression", **_ONCE)
    text: field("text", **_ONCE)
    feeling: EnumProperty(name="Expression", items=_FEELINGS, description="What colours the speech", **_ONCE)
    transcript: StringProperty(name="Transcript", description="What is said, in English", **_ONCE)
    mix: field("mix", **_ONCE)
    bake: field("bake", **_ONCE)
    release: field("release", **_ONCE)
    hold: field("hold", **_ONCE)
    crossfade: field("crossfade", **_ONCE)
    blinks: field("blinks", **_ONCE)
    gaze: field("gaze", **_ONCE)
    head: field("head", **_ONCE)
    exaggeration: field("exaggeration", **_ONCE)
    look_at: field("look_at", **_ONCE)
    strength: field("strength", **_ONCE)
    stepped: field("stepped", **_ONCE)
    mirror: field("mirror", **_ONCE)
    felt: field("felt", **_ONCE)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        try:
            listed = [row.clip for row in status(context).rows() if self.clip in ("", row.clip.name)]
        except MienError as error:
            return self._refuse(error)
        if not listed:
            return self.execute(context)
        clip = listed[-1]
        shown = {"name": clip.name, "start": clip.start, "frames": clip.end - clip.start + 1}
        values = {**clip.settings, **shown}
        if values["kind"] == "speech":
            values["feeling"] = values.pop("expression") or _NO_FEELING
            values.setdefault("transcript", "")
        self._offered = [name for name in (*_EDITABLE, *_SWITCHES) if name in values]
        self._offered += ["expression", "text"] * ("release" in clip.settings)
        for name, value in values.items():
            # A pose has no bake, a pack may be gone, and a script's seed can be too large for a field.
            try:
                setattr(self, name, value) if name in self._offered else None
            except (TypeError, ValueError):
                continue
        self._before = {name: getattr(self, name) for name in self._offered}
        return self.open_dialog(context, title=f"Edit '{clip.name}'")

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in (name for name in _EDITABLE if name in self._offered):
            row = layout.row()
            row.active = name not in ("expression", "feeling") or not self.text.strip()
            if name == "look_at":
                row.prop_search(self, name, context.scene, "objects")
            else:
                row.prop(self, name, **({"placeholder": "or in words"} if name == "text" else {}))
        grid = layout.grid_flow(row_major=True, columns=3, align=True, even_columns=True)
        grid.use_property_split = False
        for name in (name for name in _SWITCHES if name in self._offered):
            grid.prop(self, name, toggle=True)

    def _asked(self) -> dict[str, Any]:
        """What a script has set, or what the artist has changed in the dialog."""
        if not hasattr(self, "_before"):
            given = (name for name in (*_EDITABLE, *_SWITCHES) if self.properties.is_property_set(name))
            return {name: getattr(self, name) for name in given if name != "feeling"}
        asked = {name: getattr(self, name) for name in self._before if getattr(self, name) != self._before[name]}
        if "feeling" in self._before:
            return self._of_speech(asked)
        if "text" in asked and not self.text.strip():
            return asked | {"text": None, "expression": self.expression}
        if "release" in asked:
            asked.setdefault("hold", not self.release)
        return asked | ({"expression": None} if "text" in asked else {})

    def _of_speech(self, asked: dict[str, Any]) -> dict[str, Any]:
        """A text goes before an expression, as the dialog shows, and the sound moves with its clip."""
        if asked.pop("feeling", None) or "text" in asked:
            expression = "" if self.feeling == _NO_FEELING else self.feeling
            asked |= {"text": self.text.strip(), "expression": "" if self.text.strip() else expression}
        return asked | {"move_sound": True}

    def execute(self, context: Context) -> set[str]:
        self.is_clicked = hasattr(self, "_before")
        return super().execute(context)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.edit.steps(active(context), self.clip or None, **self._asked())


class MIEN_OT_new_take(NeedsHead, JobOperator):
    """Replace this clip with another take of the same settings"""

    bl_idname, bl_label = "mien.new_take", "New Take"
    clip: StringProperty(name="Clip", description="Empty for the newest", **_ONCE)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.new_take.steps(active(context), self.clip or None)


class MIEN_OT_remove(NeedsHead, JobOperator):
    """Delete the clip with its keys and its animation"""

    bl_idname, bl_label = "mien.remove", "Remove Clip"
    clip: StringProperty(name="Clip", description="Empty for all clips", **_ONCE)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.remove.steps(active(context), self.clip or None)

    def done(self, context: Context, result: Any) -> None:
        self.report({"INFO"}, f"Removed '{self.clip}'" if self.clip else "Removed all clips")


CLASSES = (MIEN_OT_edit, MIEN_OT_new_take, MIEN_OT_remove)
