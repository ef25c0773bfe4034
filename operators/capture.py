"""The button that takes a performance from a video."""

from typing import Any

import bpy
from bpy.props import StringProperty
from bpy.types import Context

from .. import MienError
from ..api import Steps
from .base import JobOperator, NeedsHead, subjects
from .settings import FILMED, VideoOptions, any_bake, field


class MIEN_OT_capture(NeedsHead, VideoOptions, JobOperator):
    """Make the active character do what a person does in a video, and put its sound on the timeline"""

    bl_idname, bl_label = "mien.capture", "Capture"
    filepath: field("video", options={"SKIP_SAVE"})
    strip: StringProperty(
        name="Strip", description="The name of a movie or image strip, used in place of a file", options={"SKIP_SAVE"}
    )
    movie_clip: StringProperty(
        name="Movie Clip", description="The name of a Movie Clip, used in place of a file", options={"SKIP_SAVE"}
    )
    start: field("start", description="The frame at which a file starts")
    bake: any_bake()

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        options = {name.removeprefix("video_"): value for name, value in self.arguments(*FILMED, "bake").items()}
        options |= {"neutral_frame": self.neutral_frame or None, "face": self.face - 1 if self.face else None}
        if self.movie_clip and self.movie_clip not in bpy.data.movieclips:
            raise MienError(f"This file has no Movie Clip '{self.movie_clip}'. Choose another.")
        video = bpy.data.movieclips[self.movie_clip] if self.movie_clip else self.strip or self.filepath
        start = None if self.strip or self.movie_clip else self.start
        return mien.capture.steps(subjects(context), video, start=start, **options)


CLASSES = (MIEN_OT_capture,)
