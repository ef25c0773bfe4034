"""`pose`, `key_pose` and what goes with them: a face that is posed by hand."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from numpy.typing import ArrayLike

from .. import MienError
from ..engine import checks, writers
from ..engine.bake import key_poses, named_keys
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.clips import fit_record, pose_preview
from ..engine.clips.clip import Clip
from ..engine.jobs import Job, Steps, pause
from ..engine.pose import library, thumbnail
from ..engine.pose.session import Pose, Posed, checked_places, checked_shapes, close_session, open_session, saved_pose


@Job
def pose(
    obj: Selection,
    shapes: Mapping[str, float] | str | None = None,
    *,
    landmarks: Mapping[int, ArrayLike | None] | None = None,
    text: str | None = None,
    saved: str | None = None,
    adjust: bool = False,
    symmetric: bool = False,
    along: ArrayLike | None = None,
    preview: bool = False,
) -> Steps[Posed | None]:
    """Show a pose in the place of the last one, with nothing baked. With no pose at all, leave pose mode.

    `shapes` are weights of expressions and of ARKit's shapes. `text` describes a pose, and `saved` names one.
    `landmarks` pins {index: world position}, and the face follows; index 90 is a point for the eyes to look at.
    With `adjust`, all that is not named stays, and a landmark at None is let go. `symmetric` moves twins alike.
    With `along`, a direction in the world such as the view's, the face chooses how far that way the landmarks lie.
    A `preview` shows alone, with the clips silent and no handles, and ends when a clip is baked.
    """
    weights, places = checked_shapes({} if shapes is None else shapes), checked_places(landmarks)
    adjust, symmetric = checks.flag("adjust", adjust), checks.flag("symmetric", symmetric)
    ray = checked_places({0: along})[0]
    if not adjust and all(each is None for each in (shapes, landmarks, text, saved)):
        if head := fit_record.head_of(checks.selection(obj)[0]):
            pose_preview.end(head)
        close_session()
        return None
    session = yield from open_session(obj)
    wanted = saved_pose(saved) if saved is not None else session.current() if adjust else Pose()
    wanted = replace(
        wanted,
        shapes={name: weight for name, weight in {**wanted.shapes, **weights}.items() if weight},
        text=wanted.text if text is None else checks.words("text", text).strip(),
    )
    session.take_over()
    pose_preview.set_alone(session.head, checks.flag("preview", preview))
    return session.show(session.pinned(wanted, places, symmetric, ray), places if ray is None else {})


@Job
def key_pose(obj: Selection, frame: int | None = None, *, bake: str | None = None, lead_in: int = 0) -> Steps[Clip]:
    """Store the last pose on a frame, by default the current one. The clip passes through every key pose exactly.

    A key pose on that frame is replaced. The last one holds until another clip takes over.
    With `lead_in`, a first key pose gets one at rest that many frames before it, but not before the scene's start.
    """
    at, writer = (
        checks.frame("frame", bpy.context.scene.frame_current if frame is None else frame),
        writers.choice(bake),
    )
    session = yield from open_session(obj)
    poses = key_poses.poses_of(session.head)
    rest = max(at - checks.whole("lead_in", lead_in, 0, checks.MOST_FRAMES), bpy.context.scene.frame_start)
    if not poses and rest < at:
        poses = {rest: Pose()}
    return (yield from key_poses.bake(session.head, poses | {at: session.last}, writer))


@Job
def move_key_pose(obj: Selection, frame: int, to: int) -> Steps[Clip]:
    """Move the key pose on `frame` to another frame that has none."""
    head, place = (yield from fitted(obj)).head, checks.frame("to", to)
    others, moved = key_poses.without(head, checks.frame("frame", frame))
    if place in others:
        raise MienError(f"There is a key pose on frame {place} already. Delete it, or choose another frame.")
    return (yield from key_poses.bake(head, others | {place: moved}))


@Job
def delete_key_pose(obj: Selection, frame: int | None = None) -> Steps[Clip | None]:
    """Delete the key pose on a frame, by default the current one. With the last of them, the clip goes."""
    head = (yield from fitted(obj)).head
    others, _ = key_poses.without(
        head, checks.frame("frame", bpy.context.scene.frame_current if frame is None else frame)
    )
    if not others:
        key_poses.remove_all(head)
    return (yield from key_poses.bake(head, others)) if others else None


@Job
def pose_to_key(obj: Selection, name: str, *, overwrite: bool = False) -> Steps[str]:
    """Make the last pose a shape key of the artist's own, at 0. The keys of teeth and eyes follow the head's."""
    title, session = library.checked_name(name), (yield from open_session(obj))
    offsets = session.poser.offsets(session.poser.solve(session.required()))
    named_keys.put_one(session.bound, title, offsets, checks.flag("overwrite", overwrite))
    return title


@Job
def save_pose(obj: Selection, name: str) -> Steps[Path]:
    """Save the last pose with a picture, for any character in any file, and return its file. A namesake is replaced."""
    title, session = library.checked_name(name), (yield from open_session(obj))
    wanted = session.required()
    session.take_over()
    session.show(wanted)
    with thumbnail.portrait(session.character, np.linalg.inv(session.placement().to_world)) as picture:
        return library.save(title, wanted.showing(session.poser.solve(wanted).portable()).saved(), picture)


def saved_poses() -> list[str]:
    """The names that `pose(saved=)` takes."""
    return list(library.listing())


@Job
def delete_saved_pose(name: str) -> Steps[None]:
    """Delete a saved pose and its picture from the disk."""
    yield from pause("Deleting")
    library.delete(name)
