"""`clips` and `status`: what a character has. They need neither torch nor scipy, so the sidebar can ask at any time."""

from bpy.types import Object

from ..engine import checks, handlers, status
from ..engine.checks import Selection
from ..engine.clips import clip, describe
from ..engine.clips.clip import Clip
from ..engine.pose.library import folder as pose_folder
from ..engine.pose.library import listing as pose_files
from ..engine.status import Row, Status, sound_strip_names, video_strip_names

__all__ = ["Row", "Status", "clips", "pose_files", "pose_folder", "sound_strip_names", "status_of", "video_strip_names"]


def clips(obj: Selection) -> list[Clip]:
    """The clips on a character, oldest first, each with whatever keeps it from playing now."""
    handlers.before_a_call()
    return describe.described([each for each in clip.stored(clip.holder(checks.selection(obj))) if not each.is_deleted])


def status_of(obj: Object | None) -> Status:
    """An object's character as it is stored. It changes nothing, raises nothing, and is quick enough for drawing."""
    return status.of(obj)
