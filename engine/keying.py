"""Adds, moves and deletes the key poses of a character's one clip of them."""

from dataclasses import replace

from bpy.types import Object

from .. import MienError
from ..core.pose.pose import Pose
from . import baking, checks, previews, removing
from .baking import Recipe
from .clip import Clip
from .jobs import Steps
from .sources import KeyPoses


def poses_of(head: Object) -> dict[int, Pose]:
    """By their frames in the scene. Those of a clip whose strip was deleted are gone."""
    stored = previews.key_poses(head)
    if stored is None or stored.is_deleted:
        return {}
    source = KeyPoses(poses=stored.record["source"]["poses"])
    return dict(zip(previews.key_frames(stored), map(Pose.loaded, source.poses), strict=True))


def without(head: Object, frame: int) -> tuple[dict[int, Pose], Pose]:
    """The other key poses, and the one on a frame."""
    poses = poses_of(head)
    if frame not in poses:
        have = f"It has them on {', '.join(map(str, poses))}." if poses else "Key one first."
        raise MienError(f"'{head.name}' has no key pose on frame {frame}. {have}")
    return poses, poses.pop(frame)


def bake(head: Object, poses: dict[int, Pose], writer: str | None = None) -> Steps[Clip]:
    """Make the clip pass through these poses. It keeps its settings."""
    stored, frames = previews.key_poses(head), checks.span(min(poses), max(poses))
    if stored is None:
        recipe = Recipe(KeyPoses.of(poses, 0), len(frames), bake=writer, hold=True)
        return (yield from baking.make([head], recipe, frames[0]))
    earlier = Recipe.of(stored)
    # A key a frame is the choice for a short clip only, and this one grows.
    writer = writer or (None if earlier.bake == "frames" else earlier.bake)
    source = KeyPoses.of(poses, stored.record["source"]["seed"])
    recipe = replace(earlier, source=source, frames=len(frames), bake=writer)
    return (yield from baking.make([head], recipe, frames[0], baking.Change(stored, name=stored.name)))


def remove_all(head: Object) -> None:
    previews.hide(head)
    if stored := previews.key_poses(head):
        removing.remove(stored)
