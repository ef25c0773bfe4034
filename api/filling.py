"""`fill`: generated in-betweens that leave the artist's own frames exactly as they are."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, length
from ..core.motion import filling, tracking
from ..errors import MienError
from ..scene import curves, meshes
from ..scene.clips import Clip
from . import baking, checks
from .character import Character
from .deform import Deformation, Rig
from .fitting import Selection, fitted
from .generating import neutral_landmarks
from .jobs import Job, Steps, pause, step
from .watching import Watcher

_CONTEXT = 8
_UNMOVED = 0.0001


@dataclass(frozen=True)
class _Shown:
    """What a character's keys show on each frame."""

    watched: Array
    """(F, K, 3) for the tracker."""
    offsets: list[Array]
    """(F, n, 3) for each target of the rig."""


def _read(found: Character, watcher: Watcher, rig: Rig, frames: range) -> Steps[_Shown]:
    members = [member for member in found.members if member.obj.data.shape_keys]
    rests = [meshes.basis(member.obj) for member in members]
    watched, offsets = [], [np.zeros((len(frames), len(target.indices), 3), np.float32) for target in rig.targets]
    with meshes.visiting_frames() as scene, meshes.probe([member.obj for member in members], deformers=False) as probe:
        for index, frame in enumerate(frames):
            if index % 32 == 0:
                yield from pause(f"Reading frame {index + 1} of {len(frames)}")
            scene.frame_set(frame)
            moved = {
                m.obj: shown[: len(rest)] - rest for m, shown, rest in zip(members, probe.local(), rests, strict=True)
            }
            watched.append(watcher.moved_by((member, moved[member.obj]) for member in members))
            for target, own in zip(rig.targets, offsets, strict=True):
                own[index] = moved[target.obj][target.indices] if target.obj in moved else 0
    return _Shown(np.array(watched), offsets)


def _known(found: Character, gap: range, frames: range, posed: Iterable[int] | None, moving: Array) -> Array:
    """(F,) mask: everything around the gap, and the frames in it that the artist posed."""
    known = np.array([frame not in gap for frame in frames])
    if posed is None:
        posed = [frame for member in found.members for frame in curves.keyed_frames(member.obj.data.shape_keys)]
        # A gap that was given as the last frame of one clip and the first of the next keeps both.
        posed += [
            end
            for end, inward in ((gap[0], 1), (gap[-1], -1))
            if moving[frames.index(end)] and not moving[frames.index(end) + inward]
        ]
    known[[frames.index(frame) for frame in posed if frame in gap]] = True
    if not moving[known].any():
        raise MienError(
            f"Nothing is known around frames {gap[0]} to {gap[-1]}. "
            "Pose a frame with shape keys, or put a clip beside the gap."
        )
    if known.all():
        raise MienError(
            f"Every frame from {gap[0]} to {gap[-1]} is keyed, so there is nothing to fill. Delete some keyframes."
        )
    return known


def _correction(rig: Rig, motion: Array, shown: list[Array], known: Array) -> list[Array]:
    """(n, F, 3) what to add to the shown offsets. Detail that landmarks miss comes from the known frames."""
    result = []
    for made, own in zip(rig.perform(motion).offsets(slice(None)), shown, strict=True):
        missed = own - made.transpose(1, 0, 2)
        result.append((filling.carried_over(missed, known) - missed).transpose(1, 0, 2))
    return result


@Job
def fill(
    obj: Selection, start: int, end: int, *, known: Iterable[int] | None = None, seed: int = 0, bake: str | None = None
) -> Steps[Clip]:
    """Generate frames `start` to `end` so that they lead out of and into what the shape keys show around them.

    `known` lists frames in the range to keep; by default, those that have keyframes.
    """
    gap, seed = checks.span(start, end), checks.seed(seed)
    posed = None if known is None else [checks.frame("known", frame) for frame in known]
    kind, frames = baking.choose(bake, len(gap)), range(gap.start - _CONTEXT, gap.stop + _CONTEXT)
    found = yield from fitted(obj)
    rig, watcher = Rig(found), Watcher(found)
    if 48 * len(frames) * sum(len(target.indices) for target in rig.targets) > 2 * baking.MOST_KEY_BYTES:
        raise MienError(
            f"Filling {len(gap):,} frames of this mesh at once would run out of memory. Fill a shorter range."
        )
    baking.check_room(rig, len(gap), kind)
    shown = yield from _read(found, watcher, rig, frames)
    mask = _known(found, gap, frames, posed, length(shown.watched - watcher.source.points).max(axis=1) > _UNMOVED)
    poses = tracking.landmark_motion(tracking.track(watcher.source, shown.watched), 1.0)[1]
    motion = yield from step(
        "Generating the motion",
        filling.fill,
        poses,
        mask,
        meshes.frame_rate(),
        np.random.default_rng(seed),
        neutral_landmarks(found),
    )
    added = [
        each[:, _CONTEXT:-_CONTEXT]
        for each in (yield from step("Decoding", _correction, rig, motion, shown.offsets, mask))
    ]
    settings = {"kind": "fill", "known": posed, "seed": seed, "bake": kind}
    return (
        yield from baking.bake_clip(
            rig,
            Deformation(len(gap), lambda part: [each[:, part] for each in added]),
            "fill",
            gap.start,
            kind,
            settings,
        )
    )
