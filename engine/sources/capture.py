"""A recorded performance, kept as ARKit weights so that its file is not needed again."""

import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from bpy.types import Object
from scipy.ndimage import gaussian_filter1d

from ... import MienError
from ...core import arkit
from ...core import landmarks as lm
from ...core.arrays import Array, length
from ...core.capture import recording
from ...core.capture.files import read_capture
from ...core.motion import timing
from ...scene import head_bones, keys, meshes
from .. import borrowing, checks, fits, playback, turning
from ..clip import StoredClip
from ..deformation import Deformation, KeyMotion, Mix
from ..jobs import Steps, step
from ..stage import Stage
from .base import Source, covers, option

_ENOUGH_OWN_KEYS = 0.5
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
        return step("Reading the capture", cls._read, path, meshes.frame_rate())

    @classmethod
    def _read(cls, path: Path, rate: float) -> "Capture":
        take = read_capture(path)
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

    def _weights(self, stage: Stage) -> Array:
        weights = self.arrays["weights"]
        if self.neutral_frame is not None:
            neutral = checks.whole("neutral_frame", self.neutral_frame, 1, len(weights))
            weights = recording.calibrated(weights, weights[neutral - 1])
        weights = recording.smoothed(weights, self.smoothing) if self.smoothing > 0.01 else weights
        weights = weights if len(weights) == len(stage.frames) else timing.resample(weights, len(stage.frames))
        scaled = (recording.mirrored(weights) if self.mirror else weights) * np.float32(stage.intensity)
        # However strong the take, lids stop where they meet.
        scaled[:, arkit.BLINKS] = scaled[:, arkit.BLINKS].clip(None, max(1, weights[:, arkit.BLINKS].max()))
        return scaled

    def _turn(self, stage: Stage) -> Array:
        """(F, 3), zero unless the head is wanted and was recorded."""
        if not (self.head and "turn" in self.arrays):
            return np.zeros((len(stage.frames), 3))
        turn = self.arrays["turn"]
        turn = turn if self.neutral_frame is None else turn - turn[self.neutral_frame - 1]
        turn = gaussian_filter1d(turn, self.smoothing, axis=0, mode="nearest") if self.smoothing > 0.01 else turn
        return timing.resample(turn, len(stage.frames)) * (-lm.FLIP_X if self.mirror else 1)

    def perform(self, stage: Stage) -> Steps[Deformation]:
        weights, rig = self._weights(stage), (yield from stage.rig())
        mixes = [Mix(arkit.NAMES, shapes, weights) for shapes in (yield from step("Shaping the keys", rig.arkit))]
        face = Deformation.mixed(rig.head, rig.targets, len(weights), mixes, rig.notes + self.notes)
        return turning.turned(face, rig.character, self._turn(stage), stage.adds_keys)

    def on_own_keys(self, stage: Stage) -> Steps[KeyMotion | None]:
        motion, turn = self._by_name(stage), self._turn(stage)
        if motion is None or not turn.any():
            return motion
        found = yield from stage.character()
        still = turning.turned(Deformation(found.head, [], len(turn), lambda _: []), found, turn, adds_keys=False)
        return replace(motion, notes=motion.notes + still.notes, turn=still.turn)

    def _by_name(self, stage: Stage) -> KeyMotion | None:
        objects = [obj for obj in fits.character_objects(stage.objects) if not keys.why_not_writable(obj)]
        counts = {obj: len({arkit.recognize(b.name) for b in borrowing.artists_keys(obj)} - {None}) for obj in objects}
        if not any(counts.values()):
            return None
        richest = max(counts, key=counts.__getitem__)
        head = found if (found := fits.head_of(richest)) and found in objects else richest
        named = {
            obj: {arkit.recognize(b.name): b.name for b in borrowing.available(obj, head)[::-1]} for obj in objects
        }
        own = {obj: {i: name for i, name in names.items() if i is not None} for obj, names in named.items()}
        masked, weights = borrowing.masked(objects, head), self._weights(stage)
        if _pulls_the_other_way(richest, own[richest]):
            weights = recording.sideways_swapped(weights)
        blocked = {index: name for names in own.values() for index, name in names.items() if name in masked}
        used, had = set(np.flatnonzero(weights.any(axis=0))), {index for names in own.values() for index in names}
        if len(used & had - blocked.keys()) < _ENOUGH_OWN_KEYS * len(used):
            return None
        notes = self.notes + borrowing.masking_note([blocked[index] for index in used & blocked.keys()])
        if lacking := [arkit.NAMES[index] for index in used - had if weights[:, index].max() > _MISSED_WEIGHT]:
            notes += (
                f"'{head.name}' has no key for {playback.listing(lacking)}. Add ARKit Keys, or use the compact bake.",
            )
        moved = {
            obj: {name: weights[:, i] for i, name in names.items() if i not in blocked} for obj, names in own.items()
        }
        return KeyMotion(head, moved, notes)

    def default_bake(self, stage: Stage) -> str:
        needs_keys = self._turn(stage).any() and not any(map(head_bones.rig_of, stage.objects))
        return "rig" if self._by_name(stage) and not needs_keys else "compact"

    def replaces(self, other: StoredClip, frames: range) -> bool:
        return other.record["source"].get("stamp") == self.stamp and covers(frames, other)
