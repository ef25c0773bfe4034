"""The button for lip sync."""

from pathlib import Path
from typing import Any

from bpy.props import StringProperty
from bpy.types import Context

from ..api import Steps
from .again import changed_since_the_last_click
from .base import JobOperator, NeedsHead, subjects
from .settings import SPEECH, SpeechOptions, any_bake, field, status

_KEPT = ("expression", "intensity", "blinks", "gaze")
"""What a clip may have, and the sidebar does not show."""


class MIEN_OT_speak(NeedsHead, SpeechOptions, JobOperator):
    """Make the active character speak a recording, and put its sound on the timeline.
    Another click changes that clip, and keeps its take and its notes"""

    bl_idname, bl_label = "mien.speak", "Speak"
    filepath: field("sound", options={"SKIP_SAVE"})
    strip: StringProperty(
        name="Strip", description="The name of a sound strip, used in place of a file", options={"SKIP_SAVE"}
    )
    text: field("feeling")
    start: field("start", description="The frame at which a file's sound starts")
    seed: field("seed")
    head: field("head")
    look_at: field("look_at")
    bake: any_bake()
    again: field("again")

    def _spoken_before(self, context: Context) -> Any:
        """Return the clip that speaks this strip or this file, or None."""
        field_name, wanted = ("strip", self.strip) if self.strip else ("sound", Path(self.filepath).stem)
        clips = [row.clip for row in status(context).rows() if row.clip.settings["kind"] == "speech"]
        return next((clip for clip in reversed(clips) if clip.settings.get(field_name) == wanted), None)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        options = self.arguments(*SPEECH, "seed", "head", "look_at", "bake") | {"text": self.text.strip() or None}
        options |= {} if self.strip else {"start": self.start}
        audio = self.strip or self.filepath
        changed = changed_since_the_last_click(context, f"speak {audio}", options) if self.again else {}
        if self.again and (clip := self._spoken_before(context)):
            now = {**clip.settings, "start": clip.start}
            kept = {name: now[name] for name in (*options, *_KEPT) if name in now}
            options |= kept | changed | {"replacing": clip}
            if options["text"]:
                options["expression"] = None
        return mien.speak.steps(subjects(context), audio, add_sound=True, **options)


CLASSES = (MIEN_OT_speak,)
