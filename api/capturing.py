"""`import_capture`: a recorded performance onto a character."""

import os
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ..core import arkit
from ..core.arrays import Array
from ..core.capture import recording
from ..core.capture.files import read_capture
from ..errors import MienError
from ..labels import BAKE_TIPS
from ..scene import curves, family, keys, meshes
from ..scene.clips import Clip, Layer
from . import baking, character, checks
from .deform import Deformation, Rig
from .fitting import Selection, fitted
from .jobs import Job, Steps, step

_ENOUGH_OWN_KEYS = 0.5


def _weights(path: Path, rate: float, neutral_frame: int | None, mirror: bool, smoothing: float) -> Array:
    take = read_capture(path)
    if take.frame_count(rate) > checks.MOST_FRAMES:
        raise MienError(
            f"'{path.name}' lasts {take.times[-1] / 60:,.0f} minutes, over {checks.MOST_FRAMES:,} frames. "
            "Split it, or check its times."
        )
    weights = take.resampled(rate)
    if neutral_frame is not None:
        weights = recording.calibrated(
            weights, weights[checks.whole("neutral_frame", neutral_frame, 1, len(weights)) - 1]
        )
    weights = recording.smoothed(weights, smoothing) if smoothing > 0.01 else weights
    return recording.mirrored(weights) if mirror else weights


def _own_keys(selected: list[Object]) -> dict[Object, dict[int, str]]:
    """For each object of the character, the names of its free keys by ARKit index."""
    head = character.head_of(selected[0])
    members = character.members_of(head, character.stored_record(head), unchanged=False) if head else []
    objects = dict.fromkeys([*selected, *(filter(None, members) if head else family.relatives(selected))])
    found = {
        obj: {arkit.recognize(b.name): b.name for b in baking.free_keys(obj)[::-1]}
        for obj in objects
        if not keys.why_not_writable(obj)
    }
    return {
        obj: own for obj, names in found.items() if (own := {i: name for i, name in names.items() if i is not None})
    }


def _onto_own_keys(own: dict[Object, dict[int, str]], weights: Array, name: str, start: int) -> Clip:
    head = max(own, key=lambda obj: len(own[obj]))
    head = character.head_of(head) or head
    clip, layers = baking.named(head, name, start, len(weights)), []
    for obj, names in own.items():
        curves.check_playable(obj)
        points = {
            key: curves.keyframes(start, weights[:, index]) for index, key in names.items() if weights[:, index].any()
        }
        layers += [Layer(obj, [], points)] if points else []
    return baking.finish(head, clip, layers, {"kind": "capture"})


@Job
def import_capture(
    obj: Selection,
    path: str | os.PathLike[str],
    *,
    start: int = 1,
    neutral_frame: int | None = None,
    mirror: bool = False,
    smoothing: float = 0.0,
    bake: str | None = None,
) -> Steps[Clip]:
    """Bake a Live Link Face CSV, an Audio2Face CSV or MediaPipe JSON at the scene's frame rate.

    By default a character's own ARKit keys are animated if it has them; else the clip gets a key for each shape.
    `neutral_frame` counts from 1 at the clip's first frame. `smoothing` is in frames.
    """
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise MienError("No capture file was given. Choose a CSV or JSON take.")
    file, start, selected = Path(bpy.path.abspath(os.fspath(path))), checks.frame("start", start), family.chosen(obj)
    bake, blur = bake and checks.one_of("bake", bake, BAKE_TIPS), checks.number("smoothing", smoothing, 0, 100)
    weights = yield from step("Reading the capture", _weights, file, meshes.frame_rate(), neutral_frame, mirror, blur)
    used, own = np.flatnonzero(weights.any(axis=0)), _own_keys(selected)
    if (
        own
        and bake in (None, "rig")
        and np.isin(used, [i for names in own.values() for i in names]).sum() >= _ENOUGH_OWN_KEYS * len(used)
    ):
        return _onto_own_keys(own, weights, file.stem, start)

    rig = Rig((yield from fitted(selected)))
    shapes = yield from step("Shaping the keys", rig.arkit)
    if bake in ("frames", "rig"):
        mixed = Deformation(len(weights), lambda frames: [weights[frames] @ each for each in shapes])
        return (yield from baking.bake_clip(rig, mixed, file.stem, start, bake, {"kind": "capture"}))
    baking.check_room(rig, len(weights), "compact")
    clip, layers = baking.named(rig.head, file.stem, start, len(weights)), []
    for target, offsets in zip(rig.targets, shapes, strict=True):
        moving = [index for index in used if baking.moves(target, offsets[:, index])]
        layers += baking.weighted_layer(
            target, clip, [arkit.NAMES[i] for i in moving], offsets[:, moving], weights[:, moving]
        )
    return baking.finish(rig.head, clip, layers, {"kind": "capture"}, rig.notes)
