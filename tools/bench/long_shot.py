"""16 seconds in eight cross-faded clips, on a character with several parts and ARKit keys."""

import tempfile
import time
from functools import partial
from itertools import cycle
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ... import register, unregister
from ...api import calls as mien
from ...engine import jobs
from .. import studio
from .measuring import playback, timed

_FRAMES = 16 * 24
_OVERLAP = 6
_TURNS = 5


def character() -> Object:
    studio.clear()
    head = mien.add_sample_head()
    mien.add_arkit_keys(head)
    return head


def add_clips(head: Object, count: int, bake: str | None) -> None:
    each = _FRAMES // count
    for index, label in zip(range(count), cycle(("happy", "sad", "angry", "surprise", "disgust", "fear"))):
        mien.generate(
            head, label, start=1 + index * each, frames=each + _OVERLAP, seed=index, bake=bake, crossfade=True
        )
    bpy.context.scene.frame_end = _FRAMES


def longest_stall(steps: jobs.Steps[object]) -> float:
    """Run a job, and return the most seconds for which Blender could not have redrawn."""
    stalls = []
    current = next(steps)
    while True:
        outcome = current.work()
        start = time.perf_counter()
        try:
            current = steps.send(outcome)
        except StopIteration:
            break
        finally:
            stalls.append(time.perf_counter() - start)
    return max(stalls)


def report_export() -> None:
    with tempfile.TemporaryDirectory() as folder, studio.quietly():
        lines = []
        path = Path(folder, "shot.glb")
        for bake in ("compact", "frames"):
            head = character()
            plain = min(timed(partial(bpy.ops.export_scene.gltf, filepath=str(path))) for _ in range(2))
            add_clips(head, 8, bake)
            seconds = timed(partial(mien.export_gltf, head, path))
            stall = longest_stall(mien.export_gltf.steps(head, path))
            lines.append(
                f"glTF export, {bake} bake: {seconds:.1f} s, {seconds / plain:.1f} times a plain export; "
                f"{path.stat().st_size / 1e6:.1f} MB; longest stall {stall:.1f} s"
            )
    print("\n".join(lines))


def report_playback() -> None:
    for count in (0, 8, 30):
        head = character()
        if count:
            add_clips(head, count, "compact")
        turns = []
        for _ in range(_TURNS):
            register()
            playback(2)
            enabled = playback(_FRAMES)
            unregister()
            turns.append((enabled, playback(_FRAMES)))
        enabled, disabled = np.min(turns, axis=0) * 1000 / _FRAMES
        print(f"playback of {count} clips: {enabled:.3f} ms a frame with Mien enabled, {disabled:.3f} ms without")
