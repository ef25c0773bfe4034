"""The button for lip sync."""

from typing import Any

from bpy.props import StringProperty
from bpy.types import Context

from ..api import Steps
from .base import JobOperator, NeedsHead, subjects
from .settings import SPEECH, SpeechOptions, any_bake, field


class MIEN_OT_speak(NeedsHead, SpeechOptions, JobOperator):
    """Make the active character speak a recording, and put its sound on the timeline"""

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

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        place = {} if self.strip else {"start": self.start}
        options = self.arguments(*SPEECH, "seed", "head", "look_at", "bake") | {"text": self.text.strip() or None}
        return mien.speak.steps(subjects(context), self.strip or self.filepath, add_sound=True, **place, **options)


CLASSES = (MIEN_OT_speak,)
