"""A recorded performance, kept as ARKit weights so that its file is not needed again."""

import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from bpy.types import Object
from scipy.ndimage import gaussian_filter1d

from ... import MienError
from ...core.arrays import Array, length
from ...core.capture import recording
from ...core.capture.files import read_capture
from ...core.capture.mended_weights import changes_by_area, weight_changes
from ...core.decode.shapes import limit_lids
from ...core.fit.bind.mended import area_shares
from ...core.geometry.align import transform
from ...core.motion import timing
from ...core.motion.draft import Draft
from ...core.motion.mending import Mending
from ...core.names import arkit, arkit_aliases
from ...core.offsets.mixes import Mix
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...scene import head_bones, keys, meshes
from .. import checks
from ..bones import head_turn
from ..character.bound import BoundCharacter
from ..character.deformation import Deformation, KeyMotion
from ..character.request import BakeRequest
from ..clips import fit_record, usable_keys
from ..clips.clip import StoredClip
from ..jobs import Steps, step
from .base import Source, covers, option

_ENOUGH_OWN_KEYS, _LEAST_OWN_KEYS = 0.5, 0.15
"""Shares of a take's shapes: for the rig bake to be the default, and for it to go by names and not by shapes."""
_JAW = arkit.INDEX["jawOpen"]
_AREAS = ("brows", "eyes", "mouth")
_FAINT_WEIGHT = 0.002
_MISSED_WEIGHT = 0.2
"""A shape that is dropped is worth a warning if the take has this much of it."""


def _pulls_the_other_way(obj: Object, own: dict[int, str]) -> bool:
    """Some rigs copy Live Link Face, in whose files MouthLeft moves the mouth toward the Right keys' side."""
    names = [own.get(arkit.INDEX[name]) for name in ("mouthLeft", "mouthSmileLeft", "mouthSmileRight")]
    if None in names:
        return False
    pull, *smiles = (keys.offsets_of(obj, obj.data.shape_keys.key_blocks[name]) for name in names)
    left, right = (length(each) @ meshes.basis(obj) / max(length(each).sum(), 1e-20) for each in smiles)
    return bool(pull.sum(axis=0) @ (left - right) < 0)


def _has_its_sides_exchanged(obj: Object, own: dict[int, str]) -> bool:
    """Return whether a character's Left keys act on its right, as they do once it has been scaled by -1."""
    names = [own.get(arkit.INDEX[name]) for name in ("eyeBlinkLeft", "eyeBlinkRight", "jawOpen")]
    if None in names or not obj.matrix_world.is_negative:
        return False
    points = transform(np.array(obj.matrix_world), meshes.basis(obj))
    moves = (length(keys.offsets_of(obj, obj.data.shape_keys.key_blocks[name])) for name in names)
    left, right, chin = (move @ points / max(move.sum(), 1e-20) for move in moves)
    skull = points[length(points - (left + right) / 2) < 3 * length(left - right)].mean(axis=0)
    backwards = np.cross((left + right) / 2 - chin, left - right)
    return bool(backwards @ (skull - (left + right) / 2) < 0)


def _has_a_faint_jaw(obj: Object, own: dict[int, str]) -> bool:
    """A jaw opens several times as far as a lid falls."""
    names = own.get(_JAW), own.get(arkit.BLINKS[0])
    if None in names:
        return False
    jaw, blink = (length(keys.offsets_of(obj, obj.data.shape_keys.key_blocks[name])).max() for name in names)
    return bool(jaw < blink / 3)


@dataclass(frozen=True, kw_only=True)
class Capture(Source):
    """`arrays["weights"]` is (F, 52), at the frame rate of the scene that it was imported into.

    `arrays["turn"]` is (F, 3), if the file had the head's.
    """

    kind = "capture"
    file: str = option(checks.words, editable=False)
    stamp: int = option(checks.seed, editable=False)
    """Tells one recording from another."""
    notes: tuple[str, ...] = option(lambda _, value: tuple(value), (), editable=False)
    neutral_frame: int | None = option(lambda name, value: None if value is None else checks.frame(name, value), None)
    mirror: bool = option(checks.flag, False)
    head: bool = option(checks.flag, False)
    smoothing: float = option(lambda name, value: checks.number(name, value, 0, 100), 0.0)

    @classmethod
    def imported(cls, path: Path) -> Steps["Capture"]:
        take = yield from step("Reading the capture", read_capture, path)
        rate = meshes.frame_rate()
        if take.frame_count(rate) > checks.MOST_FRAMES:
            raise MienError(
                f"'{path.name}' lasts {take.times[-1] / 60:,.0f} minutes, over {checks.MOST_FRAMES:,} frames. "
                "Split it, or check its times."
            )
        notes, stamp = tuple(f"'{path.name}' {doubt}" for doubt in take.doubts()), zlib.crc32(take.weights.tobytes())
        turn = {} if take.turn is None else {"turn": take.resampled(rate, take.turn)}
        return cls(file=path.stem, stamp=stamp, notes=notes, arrays={"weights": take.resampled(rate)} | turn)

    @property
    def title(self) -> str:
        return self.file

    @property
    def _doubts(self) -> tuple[str, ...]:
        if self.head and "turn" not in self.arrays:
            return (*self.notes, f"'{self.file}' holds no turns of the head, so the head stays still.")
        return self.notes

    def _from_rest(self) -> Array:
        weights = self.arrays["weights"]
        if self.neutral_frame is None:
            return weights
        return recording.calibrated(
            weights, weights[checks.whole("neutral_frame", self.neutral_frame, 1, len(weights)) - 1]
        )

    def _turn_from_rest(self) -> Array:
        turn = self.arrays["turn"]
        return turn if self.neutral_frame is None else turn - turn[self.neutral_frame - 1]

    def _weights(self, request: BakeRequest) -> Array:
        weights = self._from_rest()
        weights = recording.smoothed(weights, self.smoothing) if self.smoothing > 0.01 else weights
        weights = weights if len(weights) == len(request.frames) else timing.resample(weights, len(request.frames))
        scaled = (recording.mirrored(weights) if self.mirror else weights) * np.float32(request.intensity)
        # However strong the take, lids stop where they meet.
        scaled[:, arkit.BLINKS] = scaled[:, arkit.BLINKS].clip(None, max(1, weights[:, arkit.BLINKS].max()))
        return scaled

    def turn(self, request: BakeRequest) -> Array:
        """(F, 3), zero unless the head is wanted and was recorded."""
        if not (self.head and "turn" in self.arrays):
            return np.zeros((len(request.frames), 3))
        turn = self._turn_from_rest()
        turn = gaussian_filter1d(turn, self.smoothing, axis=0, mode="nearest") if self.smoothing > 0.01 else turn
        return timing.resample(turn, len(request.frames)) * (-lm.FLIP_X if self.mirror else 1)

    def perform(self, request: BakeRequest) -> Steps[Deformation]:
        weights, bound = self._weights(request), (yield from request.bound())
        mixes = [Mix(arkit.NAMES, shapes, weights) for shapes in (yield from step("Shaping the keys", bound.arkit))]
        return replace(
            Deformation.mixed(bound.head, bound.targets, len(weights), mixes, bound.notes + self._doubts),
            character=bound.character,
        )

    def mended(self, face: Deformation, bound: BoundCharacter, mending: Mending) -> Deformation:
        """Each shape that changes gets a second key, which acts in one area alone."""
        recorded = face.mixes or []
        changes = changes_by_area(recorded[0].weights, mending)
        mixes = []
        for mix, rows in zip(recorded, bound.object_rows, strict=True):
            names, shapes, weights = list(mix.names), [mix.shapes], [mix.weights]
            for title, shares, change in zip(_AREAS, area_shares(rows).T, changes, strict=True):
                if len(used := np.flatnonzero(np.abs(change).max(axis=0) > _FAINT_WEIGHT)) and shares.any():
                    names += [f"{arkit.NAMES[index]} {title}" for index in used]
                    shapes.append(mix.shapes[:, used] * shares[:, None, None])
                    weights.append(change[:, used].astype(np.float32))
            mixes.append(Mix(names, np.concatenate(shapes, axis=1), np.hstack(weights)))
        return face.with_mixes(mixes)

    def draft(self, request: BakeRequest) -> Steps[Draft]:
        landmarks = yield from step("Reading the take", np.tensordot, self._weights(request), load_template().arkit, 1)
        return Draft.measured(landmarks, self.turn(request), request.rate)

    def on_own_keys(self, request: BakeRequest) -> Steps[KeyMotion | None]:
        motion = self._by_name(request, _LEAST_OWN_KEYS)
        turn = request.mending.turn if request.mending else self.turn(request)
        if motion is None or not turn.any():
            return motion
        character = yield from request.character()
        still = head_turn.turned(Deformation.mixed(character.head, [], len(turn), []), character, turn, adds_keys=False)
        return replace(motion, notes=motion.notes + still.notes, turn=still.turn)

    def _by_name(self, request: BakeRequest, enough: float) -> KeyMotion | None:
        """On keys that are named after its shapes, if they play `enough` of those that the take uses."""
        objects = [obj for obj in fit_record.character_objects(request.objects) if not keys.why_not_animatable(obj)]
        counts = {obj: len(arkit_aliases.shapes_of([b.name for b in usable_keys.artists_keys(obj)])) for obj in objects}
        if not any(counts.values()):
            return None
        richest = max(counts, key=counts.__getitem__)
        head = found if (found := fit_record.head_of(richest)) and found in objects else richest
        own = {obj: arkit_aliases.shapes_of([b.name for b in usable_keys.available(obj, head)]) for obj in objects}
        masked, weights = usable_keys.masked(objects, head), self._weights(request)
        if mending := request.mending:
            weights = weights + weight_changes(mending.landmarks - limit_lids(mending.draft.landmarks))
        by_shape = {shapes[0]: name for name, shapes in own[richest].items() if len(shapes) == 1}
        if _has_its_sides_exchanged(richest, by_shape):
            weights = recording.mirrored(weights)
        if _pulls_the_other_way(richest, by_shape):
            weights = recording.sideways_swapped(weights)
        blocked = {
            i: name for names in own.values() for name, shapes in names.items() for i in shapes if name in masked
        }
        used, had = (
            set(np.flatnonzero(weights.any(axis=0))),
            {i for names in own.values() for s in names.values() for i in s},
        )
        if len(used & had - blocked.keys()) < enough * len(used):
            return None
        notes = self._doubts + usable_keys.masking_note({blocked[index] for index in used & blocked.keys()})
        if lacking := [arkit.NAMES[index] for index in used - had - {_JAW} if weights[:, index].max() > _MISSED_WEIGHT]:
            notes += (
                f"'{head.name}' has no key for {', '.join(sorted(lacking))}. Add ARKit Keys, or use the compact bake.",
            )
        is_shut = weights[:, _JAW].max() > _MISSED_WEIGHT and (_JAW not in had or _has_a_faint_jaw(richest, by_shape))
        shut = f"'{head.name}' has no key for jawOpen that opens the jaw, nor a bone named jaw. Use the compact bake."
        moved = {
            obj: {name: weights[:, shapes].mean(axis=1) for name, shapes in names.items() if name not in masked}
            for obj, names in own.items()
        }
        return KeyMotion(head, moved, notes, jaw=weights[:, _JAW], jaw_notes=(shut,) * bool(is_shut))

    def default_bake(self, request: BakeRequest) -> str:
        needs_keys = self.turn(request).any() and not any(map(head_bones.rig_of, request.objects))
        return "rig" if self._by_name(request, _ENOUGH_OWN_KEYS) and not needs_keys else "compact"

    def replaces(self, other: StoredClip, frames: range) -> bool:
        return other.record.source.get("stamp") == self.stamp and covers(frames, other)
