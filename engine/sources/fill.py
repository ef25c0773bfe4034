"""Generated in-betweens that leave the artist's own frames exactly as they are."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ... import MienError
from ...core.arrays import Array, length
from ...core.motion.generate import fill
from ...core.offsets import in_betweens, mixes
from ...core.transfer import tracking
from ...scene import curves, keys, meshes
from .. import checks
from ..character.bound import BoundCharacter
from ..character.character import Character
from ..character.deformation import Deformation
from ..character.request import BakeRequest
from ..character.tracker import Observer
from ..jobs import Steps, pause, step
from .base import Source, option

_CONTEXT = 8
_UNMOVED = 0.0001


@dataclass(frozen=True)
class _Shown:
    """What a character's keys show on each frame."""

    watched: Array
    """(F, K, 3) for the tracker."""
    offsets: list[Array]
    """(F, n, 3) for each target of the rig."""


def _read(character: Character, observer: Observer, bound: BoundCharacter, frames: range) -> Steps[_Shown]:
    members = [member for member in character.members if member.obj.data.shape_keys]
    rests = [meshes.basis(member.obj) + (0 if member.build is None else member.build) for member in members]
    watched, offsets = [], [np.zeros((len(frames), len(target.indices), 3), np.float32) for target in bound.targets]
    with meshes.visiting_frames() as scene, meshes.probe([member.obj for member in members], deformers=False) as probe:
        for index, frame in enumerate(frames):
            if index % 32 == 0:
                yield from pause(f"Reading frame {index + 1} of {len(frames)}")
            scene.frame_set(frame)
            moved = {
                m.obj: shown[: len(rest)] - rest for m, shown, rest in zip(members, probe.local(), rests, strict=True)
            }
            watched.append(observer.moved_by((member, moved[member.obj]) for member in members))
            for target, own in zip(bound.targets, offsets, strict=True):
                own[index] = moved[target.obj][target.indices] if target.obj in moved else 0
    return _Shown(np.array(watched), offsets)


def _known(character: Character, gap: range, frames: range, posed: Iterable[int] | None, moving: Array) -> Array:
    """(F,) mask: everything around the gap, and the frames in it that the artist posed."""
    known = np.array([frame not in gap for frame in frames])
    if posed is None:
        posed = [frame for member in character.members for frame in curves.keyed_frames(member.obj.data.shape_keys)]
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


@dataclass(frozen=True, kw_only=True)
class Fill(Source):
    """It adds to what the keys show on its frames, so it reads them anew whenever it is baked."""

    kind = "fill"
    is_generated = True
    title = "fill"
    takes_over = False
    keeps_its_draft = False
    seed: int = option(checks.seed, 0)
    known: tuple[int, ...] | None = option(
        lambda name, value: None if value is None else checks.frames(name, value), None
    )

    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        bound, gap = (yield from request.bound()), request.frames
        character, frames = bound.character, range(gap.start - _CONTEXT, gap.stop + _CONTEXT)
        if 48 * len(frames) * sum(len(target.indices) for target in bound.targets) > 2 * keys.MOST_BYTES:
            raise MienError(
                f"Filling {len(gap):,} frames of this mesh at once would run out of memory. Fill a shorter range."
            )
        observer = Observer(character)
        shown = yield from _read(character, observer, bound, frames)
        moving = length(shown.watched - observer.source.points).max(axis=1) > _UNMOVED
        mask, rng = _known(character, gap, frames, self.known, moving), np.random.default_rng(self.seed)
        poses = tracking.landmark_motion(tracking.track(observer.source, shown.watched), 1.0)[1]
        motion = yield from step(
            "Generating the motion", fill.fill, poses, mask, request.rate, rng, character.neutral_landmarks
        )
        corrections = yield from step("Decoding", in_betweens.corrections, bound, motion, shown.offsets, mask)
        added = [each[:, _CONTEXT:-_CONTEXT] * np.float32(request.intensity) for each in corrections]
        return bound.deformation(len(gap), partial(mixes.of_arrays, added))
