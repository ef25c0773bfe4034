"""Poses a character by hand, quickly enough to follow the mouse."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import bpy
import numpy as np
from bpy.types import Object
from numpy.typing import ArrayLike

from ... import MienError
from ...core.arrays import Array, length, unit
from ...core.geometry.align import robust_affine, transform
from ...core.names import labels
from ...core.pose.pose import SHAPES, Pose, gaze_point
from ...core.pose.poser import Poser, Solved
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...core.text import prompt
from ...scene import family, keys, meshes, records
from ...scene.family import Selection
from .. import checks
from ..character.bound import BoundCharacter
from ..character.character import Character
from ..character.fit import fitted
from ..clips import describe, pose_preview
from ..jobs import Job, Steps
from . import library

__all__ = ["Pose", "Posed"]
_FARTHEST_METRES = 0.045
_MISSED_METRES = 0.0015


@dataclass(frozen=True)
class Posed:
    """The pose that a character shows."""

    head: Object
    shapes: dict[str, float]
    text: str
    pinned: tuple[int, ...]
    landmarks: Array = field(repr=False)
    """(68, 3) in world space."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Placement:
    stamp: int | None
    to_world: Array
    """(4, 4) from the template's frame, as the skull is posed."""
    unposed: Array
    """(86, 3) the landmarks in the world, as all else shows them."""


def poser_for(bound: BoundCharacter) -> Poser:
    character = bound.character
    anchors = character.anchors[load_template().landmark_nodes[: lm.ON_SKIN]]
    return Poser(bound, anchors.matrix(character.members[-1].vertices.stop))


class Session:
    """All that one update of a character's pose would otherwise have to read again."""

    def __init__(self, character: Character) -> None:
        self.character, self.head, self.bound = character, character.head, BoundCharacter(character)
        self.poser, self._rests = poser_for(self.bound), [meshes.basis(target.obj) for target in self.bound.targets]
        self._identity, self._placement = self._identify(), _Placement(None, np.eye(4), np.zeros(0))

    def _identify(self) -> list[object]:
        objects = [target.obj for target in self.bound.targets]
        return [
            self.head[records.FIT],
            self.head.matrix_world.is_negative,
            *((o.as_pointer(), meshes.fingerprint(o), keys.why_not_writable(o)) for o in objects),
        ]

    def serves(self, objects: list[Object]) -> bool:
        with suppress(ReferenceError, KeyError):
            is_asked = objects[0] in (member.obj for member in self.character.members)
            return is_asked and records.POSE in self.head and self._identity == self._identify()
        return False

    @cached_property
    def _is_mirrored(self) -> bool:
        return "MIRROR" in meshes.active_modifiers(self.head)

    @property
    def last(self) -> Pose:
        record = pose_preview.state(self.head)
        return Pose.loaded(record["pose"]) if record else Pose()

    def current(self) -> Pose:
        """What the face shows: the pose, or while none is shown that of the key poses on this frame."""
        record = pose_preview.state(self.head)
        return self.last if record and record["is_shown"] else self.keyed(bpy.context.scene.frame_current) or self.last

    def required(self) -> Pose:
        if (pose := self.current()) == Pose():
            raise MienError(f"'{self.head.name}' has no pose. Pose it first.")
        return pose

    def placement(self) -> _Placement:
        record, stamp = pose_preview.state(self.head), pose_preview.stamp(self.head)
        if self._placement.stamp != stamp or not (record and record["stamp"]):
            head, shown = load_template(), self.character.shown(np.arange(len(load_template().points)))
            to_world = np.array(self.head.matrix_world) @ np.linalg.inv(self.character.head_member.to_face)
            if meshes.active_modifiers(self.head) & meshes.DEFORMING:
                steady = np.flatnonzero(head.outer & (head.points[:, 2] > -0.035))[::5]
                to_world = robust_affine(self.character.arrays["rest"][steady], shown[steady])
            added = self.poser.solve(self.last).landmarks if record and record["is_shown"] else np.zeros(3)
            self._placement = _Placement(
                stamp, to_world, shown[head.landmark_nodes[: lm.ON_SKIN]] - added @ to_world[:3, :3].T
            )
        return self._placement

    def take_over(self) -> None:
        """Silence the key poses, so that landmarks are placed on the face without them."""
        record = pose_preview.state(self.head) or {"pose": Pose().saved(), "is_shown": False, "has_silenced": False}
        if not record["is_shown"]:
            silenced = pose_preview.silence(self.head, True) or record["has_silenced"]
            records.save(self.head, records.POSE, record | {"has_silenced": silenced, "stamp": None})
            bpy.context.view_layer.update()

    def pinned(self, pose: Pose, places: Mapping[int, Array | None], symmetric: bool, along: Array | None) -> Pose:
        """With landmarks pinned at (3,) world positions, or let go for None. They may slide `along` a direction."""
        placement, pins, rays = self.placement(), dict(pose.pins), dict[int, Array]()
        to_face = np.linalg.inv(placement.to_world)
        for index, place in places.items():
            if index == labels.GAZE:
                pose = pose.looking_at(np.array([0, -1, 0]) if place is None else transform(to_face, place))
                continue
            twins = (
                {index, int(lm.MIRROR[index])} - (places.keys() - {index})
                if symmetric or self._is_mirrored
                else {index}
            )
            pins = {each: offset for each, offset in pins.items() if each not in twins}
            if place is not None:
                offset = to_face[:3, :3] @ (place - placement.unposed[index])
                offset *= min(1, _FARTHEST_METRES / max(float(length(offset)), 1e-12))
                offset[0] *= not (symmetric and lm.MIRROR[index] == index)
                pins |= {
                    each: tuple((offset * (1 if each == index else lm.FLIP_X)).round(7).tolist()) for each in twins
                }
                if along is not None:
                    rays |= {
                        each: unit(to_face[:3, :3] @ along) * (1 if each == index else lm.FLIP_X) for each in twins
                    }
        return self.poser.settled(replace(pose, pins=pins), rays) if rays else replace(pose, pins=pins)

    def _record(self, pose: Pose, solved: Solved, is_shown: bool) -> Array:
        """Store the pose with the places of its handles, and return the (86, 3) landmarks in the world."""
        placement, record = self.placement(), pose_preview.state(self.head) or {"has_silenced": False}
        landmarks = placement.unposed + is_shown * solved.landmarks @ placement.to_world[:3, :3].T
        gaze = transform(placement.to_world, gaze_point(solved.motion))
        handles = {index: (gaze if index == labels.GAZE else landmarks[index]).tolist() for index in labels.HANDLES}
        facts = {"pose": pose.saved(), "is_shown": is_shown, "handles": handles, "stamp": placement.stamp}
        records.save(self.head, records.POSE, record | facts)
        pose_preview.watch("pose")
        return landmarks

    def show(self, pose: Pose, asked: Mapping[int, Array | None] | None = None) -> Posed:
        """`asked` are the world positions that the artist has just given."""
        solved = self.poser.solve(pose)
        landmarks = self._record(pose, solved, True)
        for target, rest, offsets in zip(self.bound.targets, self._rests, self.poser.offsets(solved), strict=True):
            pose_preview.put(target.obj, rest, target.indices, offsets[:, 0])
        size = length(self.placement().to_world[:3, 0])
        missed = [
            str(index)
            for index, place in (asked or {}).items()
            if place is not None and index < lm.ON_SKIN and length(landmarks[index] - place) > _MISSED_METRES * size
        ]
        warnings = [
            *self.bound.notes,
            *describe.pins([self.head]),
            *(prompt.understand(pose.text).doubts if pose.text else ()),
        ]
        warnings += [f"Landmark {', '.join(missed)} cannot go that far. Pin it nearer to the face."] * bool(missed)
        return Posed(self.head, dict(pose.shapes), pose.text, tuple(pose.pins), landmarks[: lm.PUBLIC], tuple(warnings))

    def keyed(self, frame: int) -> Pose | None:
        """The key pose on a frame, or between two their mixture; None where no key pose shows."""
        stored = pose_preview.key_poses(self.head)
        if stored is None or stored.is_deleted or frame < stored.frames[0]:
            return None
        frames, poses = pose_preview.key_frames(stored), stored.record.source["poses"]
        index, share = divmod(float(np.interp(frame, frames, range(len(frames)))), 1)
        before, *after = map(Pose.loaded, poses[int(index) : int(index) + 1 + bool(share)])
        if not after:
            return before
        pair = ((before, 1 - share), (after[0], share))
        shapes = {n: sum(p.shapes.get(n, 0) * w for p, w in pair) for n in {**before.shapes, **after[0].shapes}}
        return Pose(shapes).showing(np.sum([self.poser.solve(p).portable() * w for p, w in pair], axis=0))

    def catch_up(self) -> None:
        """Put the handles and the sliders where the face now is."""
        if record := pose_preview.state(self.head):
            pose = self.current()
            self._record(pose, self.poser.solve(pose), record["is_shown"])


_sessions: list[Session] = []


def open_session(selection: Selection) -> Steps[Session]:
    objects = family.chosen(selection)
    if not (_sessions and _sessions[0].serves(objects)):
        _sessions[:] = [Session((yield from fitted(objects)))]
    return _sessions[0]


def close_session() -> None:
    _sessions.clear()


@Job
def follow_pose(obj: Selection) -> Steps[None]:
    """For the handles, after the frame has changed or the head has moved."""
    (yield from open_session(obj)).catch_up()


@Job
def restore_pose(obj: Selection, earlier: records.Record | None) -> Steps[None]:
    """Go back to an earlier `previews.state`, or with None to what the clips show."""
    own = yield from open_session(obj)
    if earlier:
        own.show(Pose.loaded(earlier["pose"]))
    if not (earlier and earlier["is_shown"]):
        pose_preview.hide(own.head)


def saved_pose(name: object) -> Pose:
    path = library.path_of(name)
    try:
        return replace(Pose.loaded(library.load(path)), pins={})
    except ValueError as error:
        raise library.damaged(path, error) from None


def checked_shapes(given: object) -> dict[str, float]:
    """From a name, or weights by name."""
    shapes = {given: 1} if isinstance(given, str) else given
    if not isinstance(shapes, Mapping):
        raise MienError(
            f"'shapes' is {checks.shown(given)}. Give weights by name, such as {{'happy': 0.5, 'jawOpen': 1}}."
        )
    return {
        name if name in SHAPES else checks.one_of("shape", name, SHAPES): checks.number(str(name), weight, -1, 3)
        for name, weight in shapes.items()
    }


def checked_places(given: Mapping[int, ArrayLike | None] | None) -> dict[int, Array | None]:
    unreadable = MienError("Cannot read the landmarks. Pass a dict of {index: (x, y, z)}, with finite world positions.")
    try:
        places = {
            i: None if p is None else np.array(p, float).reshape(3) for i, p in ({} if given is None else given).items()
        }
    except (TypeError, ValueError, AttributeError, OverflowError):
        raise unreadable from None
    if not all(place is None or (np.abs(place) < 1e12).all() for place in places.values()):
        raise unreadable
    return {
        i if i == labels.GAZE else checks.whole("landmark index", i, 0, lm.ON_SKIN - 1): p for i, p in places.items()
    }
