"""Adds, moves and deletes the key poses of a character's one clip of them."""

from dataclasses import replace

from bpy.types import Object

from ... import MienError
from ...core.pose.pose import Pose
from .. import checks
from ..clips import pose_preview, remove
from ..clips.clip import Clip
from ..jobs import Steps
from ..sources import KeyPoses
from .bake import Change, Recipe, make_clip


def poses_of(head: Object) -> dict[int, Pose]:
    """By their frames in the scene. Those of a clip whose strip was deleted are gone."""
    stored = pose_preview.key_poses(head)
    if stored is None or stored.is_deleted:
        return {}
    source = KeyPoses(poses=stored.record.source["poses"])
    return dict(zip(pose_preview.key_frames(stored), map(Pose.loaded, source.poses), strict=True))


def without(head: Object, frame: int) -> tuple[dict[int, Pose], Pose]:
    """The other key poses, and the one on a frame."""
    poses = poses_of(head)
    if frame not in poses:
        have = f"It has them on {', '.join(map(str, poses))}." if poses else "Key one first."
        raise MienError(f"'{head.name}' has no key pose on frame {frame}. {have}")
    return poses, poses.pop(frame)


def bake(head: Object, poses: dict[int, Pose], writer: str | None = None) -> Steps[Clip]:
    """Make the clip pass through these poses. It keeps its settings."""
    stored, frames = pose_preview.key_poses(head), checks.span(min(poses), max(poses))
    if stored is None:
        recipe = Recipe(KeyPoses.of(poses, 0), len(frames), bake=writer, hold=True)
        return (yield from make_clip([head], recipe, frames[0]))
    earlier = Recipe.of(stored)
    # A key a frame is the choice for a short clip only, and this one grows.
    writer = writer or (None if earlier.bake == "frames" else earlier.bake)
    source = KeyPoses.of(poses, stored.record.source["seed"])
    recipe = replace(earlier.remade(source, len(frames), earlier.intensity), bake=writer)
    return (yield from make_clip([head], recipe, frames[0], Change(stored, name=stored.name)))


def remove_all(head: Object) -> None:
    pose_preview.hide(head)
    if stored := pose_preview.key_poses(head):
        remove.remove_clip(stored)
