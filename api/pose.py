"""`pose`, `key_pose` and what goes with them: a face that is posed by hand."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from numpy.typing import ArrayLike

from .. import MienError
from ..engine import checks, fits, keying, named_keys, portraits, pose_library, posing, previews, writers
from ..engine.checks import Selection
from ..engine.clip import Clip
from ..engine.fitting import fitted
from ..engine.jobs import Job, Steps, pause
from ..engine.posing import Pose, Posed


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
) -> Steps[Posed | None]:
    """Show a pose in the place of the last one, with nothing baked. With no pose at all, leave pose mode.

    `shapes` are weights of expressions and of ARKit's shapes. `text` describes a pose, and `saved` names one.
    `landmarks` pins {index: world position}, and the face follows; index 90 is a point for the eyes to look at.
    With `adjust`, all that is not named stays, and a landmark at None is let go. `symmetric` moves twins alike.
    With `along`, a direction in the world such as the view's, the face chooses how far that way the landmarks lie.
    """
    weights, places = posing.checked_shapes({} if shapes is None else shapes), posing.checked_places(landmarks)
    adjust, symmetric = checks.flag("adjust", adjust), checks.flag("symmetric", symmetric)
    ray = posing.checked_places({0: along})[0]
    if not adjust and all(each is None for each in (shapes, landmarks, text, saved)):
        if head := fits.head_of(checks.selection(obj)[0]):
            previews.end(head)
        posing.forget()
        return None
    session = yield from posing.session(obj)
    wanted = posing.saved(saved) if saved is not None else session.current() if adjust else Pose()
    wanted = replace(
        wanted,
        shapes={name: weight for name, weight in {**wanted.shapes, **weights}.items() if weight},
        text=wanted.text if text is None else checks.words("text", text).strip(),
    )
    session.take_over()
    return session.show(session.pinned(wanted, places, symmetric, ray), places if ray is None else {})


@Job
def key_pose(obj: Selection, frame: int | None = None, *, bake: str | None = None) -> Steps[Clip]:
    """Store the last pose on a frame, by default the current one. The clip passes through every key pose exactly.

    A key pose on that frame is replaced. The last one holds until another clip takes over.
    """
    at, writer = (
        checks.frame("frame", bpy.context.scene.frame_current if frame is None else frame),
        writers.choice(bake),
    )
    session = yield from posing.session(obj)
    return (yield from keying.bake(session.head, keying.poses_of(session.head) | {at: session.last}, writer))


@Job
def move_key_pose(obj: Selection, frame: int, to: int) -> Steps[Clip]:
    """Move the key pose on `frame` to another frame that has none."""
    head, place = (yield from fitted(obj)).head, checks.frame("to", to)
    others, moved = keying.without(head, checks.frame("frame", frame))
    if place in others:
        raise MienError(f"There is a key pose on frame {place} already. Delete it, or choose another frame.")
    return (yield from keying.bake(head, others | {place: moved}))


@Job
def delete_key_pose(obj: Selection, frame: int | None = None) -> Steps[Clip | None]:
    """Delete the key pose on a frame, by default the current one. With the last of them, the clip goes."""
    head = (yield from fitted(obj)).head
    others, _ = keying.without(head, checks.frame("frame", bpy.context.scene.frame_current if frame is None else frame))
    if not others:
        keying.remove_all(head)
    return (yield from keying.bake(head, others)) if others else None


@Job
def pose_to_key(obj: Selection, name: str, *, overwrite: bool = False) -> Steps[str]:
    """Make the last pose a shape key of the artist's own, at 0. The keys of teeth and eyes follow the head's."""
    title, session = pose_library.checked_name(name), (yield from posing.session(obj))
    offsets = session.poser.offsets(session.poser.solve(session.required()))
    named_keys.put_one(session.rig, title, offsets, checks.flag("overwrite", overwrite))
    return title


@Job
def save_pose(obj: Selection, name: str) -> Steps[Path]:
    """Save the last pose with a picture, for any character in any file, and return its file. A namesake is replaced."""
    title, session = pose_library.checked_name(name), (yield from posing.session(obj))
    wanted = session.required()
    session.take_over()
    session.show(wanted)
    with portraits.portrait(session.found, np.linalg.inv(session.placement().to_world)) as picture:
        return pose_library.save(title, wanted.showing(session.poser.solve(wanted).portable()).saved(), picture)


def saved_poses() -> list[str]:
    """The names that `pose(saved=)` takes."""
    return list(pose_library.listing())


@Job
def delete_saved_pose(name: str) -> Steps[None]:
    """Delete a saved pose and its picture from the disk."""
    yield from pause("Deleting")
    pose_library.delete(name)
