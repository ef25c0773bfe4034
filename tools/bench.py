"""Measures speed and memory. Each case runs in a process of its own, so that its peak memory is its own."""

import argparse
import os
import platform
import resource
import subprocess
import sys
import tempfile
import threading
import time
import wave
from collections.abc import Callable
from functools import partial
from typing import Any

import bpy
import numpy as np

from .. import api, register
from ..training.paths import DATA, ROOT
from . import studio

_FRAMES = 60


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _timed(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _head(times_ten: bool = False) -> bpy.types.Object:
    """ICT's mean head of 26,719 vertices, or the sample head where that data is absent."""
    if not (DATA / "ict").exists():
        return api.load().add_sample_head()
    with np.load(DATA / "ict" / "ict_facekit.npz") as data:
        mesh = bpy.data.meshes.new("ICT")
        mesh.from_pydata(data["neutral"].tolist(), [], [[v for v in face if v >= 0] for face in data["faces"].tolist()])
    obj = bpy.data.objects.new("ICT", mesh)
    bpy.context.collection.objects.link(obj)
    if times_ten:
        import bmesh

        editable = bmesh.new()
        editable.from_mesh(mesh)
        bmesh.ops.subdivide_edges(editable, edges=editable.edges, cuts=2, use_grid_fill=True)
        editable.to_mesh(mesh)
        editable.free()
    return obj


def _python_loop(head: bpy.types.Object) -> float:
    """Seconds to write 60 keys vertex by vertex, with the positions already at hand."""
    copy = bpy.data.objects.new("loop", head.data.copy())
    points = [tuple(vertex.co) for vertex in head.data.vertices]

    def write() -> None:
        copy.shape_key_add(name="Basis")
        for _ in range(_FRAMES):
            data = copy.shape_key_add(from_mix=False).data
            for index, point in enumerate(points):
                data[index].co = point

    seconds = _timed(write)
    bpy.data.batch_remove([copy, copy.data])
    return seconds


def _median_generate(head: bpy.types.Object, runs: int = 5, **options: Any) -> float:
    mien, seconds = api.load(), []
    for seed in range(runs):
        mien.remove(head)
        seconds.append(_timed(lambda seed=seed: mien.generate(head, seed=seed, **{"expression": "happy", **options})))  # type: ignore[misc]
    return float(np.median(seconds))


def _playback(frames: int = _FRAMES) -> float:
    return frames / _timed(lambda: [bpy.context.scene.frame_set(frame) for frame in range(1, frames + 1)])


def first_click() -> None:
    print(f"enable the add-on: {1000 * _timed(register):.0f} ms, torch imported: {'torch' in sys.modules}")
    head = _head()
    print(f"first click (imports, fit, generate): {_timed(lambda: api.load().generate(head, 'happy')):.1f} s")


def warm_click() -> None:
    """As after the tab has been open for a while. The longest stall is how long another thread had to wait."""
    head, loading, stall = _head(), threading.Thread(target=api.warm_up), 0.0
    loading.start()
    while loading.is_alive():
        stall = max(stall, _timed(lambda: time.sleep(0.001)))
    stall = max(stall, _timed(api.load))
    seconds = _timed(lambda: api.load().generate(head, "happy"))
    print(f"first click after loading in the background: {seconds:.2f} s; longest stall meanwhile {stall:.2f} s")


def crowd() -> None:
    mien, head = api.load(), _head()
    copies = [head, *(bpy.data.objects.new("Copy", head.data.copy()) for _ in range(99))]
    for index, copy in enumerate(copies[1:], 1):
        bpy.context.collection.objects.link(copy)
        copy.location.x = index
    print(f"100 copies, each with its own take: {_timed(lambda: mien.generate(copies, 'happy', bake='compact')):.1f} s")


def _size(times_ten: bool, frames: int) -> None:
    import torch  # noqa: F401  Memory is counted above bpy and torch.

    floor, head, mien = _peak_megabytes(), _head(times_ten), api.load()
    fits = [_timed(lambda: mien.fit(head)) for _ in range(3)]
    seconds = _median_generate(head, frames=frames)
    print(f"{len(head.data.vertices):,} vertices, {frames} frames:")
    print(f"  fit {min(fits):.2f} s (the first {fits[0]:.2f} s)")
    print(f"  generate and bake {seconds:.3f} s, playback {_playback():.0f} frames a second")
    print(f"  peak memory {_peak_megabytes() - floor:.0f} MB above bpy and torch")
    compact = _median_generate(head, 3, frames=frames, bake="compact")
    count = len(head.data.shape_keys.key_blocks) - 1
    print(f"  compact: {compact:.2f} s, {count} keys, playback {_playback():.0f} frames a second")
    mien.remove(head)
    if not times_ten and frames == _FRAMES:
        # Taking turns keeps the ratio fair on a machine whose speed drifts.
        turns = []
        for _ in range(7):
            turns.append((_python_loop(head), _timed(lambda: mien.fit(head)), _median_generate(head)))
            mien.remove(head)
        loop, *others = np.transpose(turns)
        print(f"  writing those keys vertex by vertex: {np.median(loop):.2f} s, the median of 7 turns")
        for name, ratios in zip(("fit", "generate and bake"), loop / others, strict=True):
            print(f"  {name}: {np.median(ratios):.1f} times as fast ({ratios.min():.1f} to {ratios.max():.1f})")


def other_jobs() -> None:
    mien, head = api.load(), _head()
    mien.fit(head)
    for frames in (60, 300, 3000):
        bake = "frames" if frames == _FRAMES else "compact"
        seconds = _median_generate(head, 3, expression=None, text="slightly worried", frames=frames, bake=bake)
        print(f"text, {frames} frames, {bake} bake: {seconds:.2f} s")
    mien.remove(head)
    mien.generate(head, "angry", frames=20, release=False)
    print(f"fill, 60 frames: {_timed(lambda: mien.fill(head, 21, 80)):.2f} s")
    mien.remove(head)
    target = mien.fit(mien.add_sample_head()).head
    target.location.x = 1
    mien.generate(head, "happy", frames=300, bake="compact")
    print(f"transfer, 300 frames: {_timed(lambda: mien.transfer(head, target, (1, 300))):.2f} s")


def posing() -> None:
    """One update of pose mode, with Blender's evaluation of the mesh."""
    mien, head = api.load(), _head()
    corner, size = mien.pose(head, {"happy": 0.3}).landmarks[54], head.dimensions.z / 2000

    def update(**changed: Any) -> None:
        mien.pose(head, adjust=True, **changed)
        bpy.context.view_layer.update()

    sliding = [_timed(partial(update, shapes={"jawOpen": i / 60})) for i in range(60)]
    dragging = [
        _timed(partial(update, landmarks={54: corner + (0, 0, i * size)}, symmetric=True, along=(0, 1, 0)))
        for i in range(60)
    ]
    print(f"pose mode: a slider {1000 * np.median(sliding):.1f} ms, a handle {1000 * np.median(dragging):.1f} ms")


def capture() -> None:
    mien, head, take = api.load(), _head(), DATA / "captures" / "range_of_motion_1.csv"
    if take.exists():
        mien.fit(head)
        seconds = _timed(lambda: mien.import_capture(head, take))
        print(f"135-second capture: {seconds:.2f} s, whole process {_peak_megabytes():.0f} MB")


def speech() -> None:
    """A minute and an hour of one sentence over and over."""
    import aud

    mien, head = api.load(), _head()
    sentence = aud.Sound(str(ROOT / "tests" / "data" / "moons.ogg"))
    rate, samples = int(sentence.specs[0]), (sentence.data()[:, 0].clip(-1, 1) * 32767).astype(np.int16)
    mien.speak(head, ROOT / "tests" / "data" / "moons.ogg")
    with tempfile.TemporaryDirectory() as folder:
        for seconds, options in ((60, {}), (60, {"text": "nervous, then relieved", "head": True}), (3600, {})):
            mien.remove(head)
            path = f"{folder}/speech.wav"
            with wave.open(path, "wb") as file:
                file.setparams((1, 2, rate, 0, "NONE", ""))
                file.writeframes(np.resize(samples, seconds * rate).tobytes())
            took = _timed(partial(mien.speak, head, path, **options))
            count = len(head.data.shape_keys.key_blocks) - 1
            memory = f"whole process {_peak_megabytes():.0f} MB"
            print(f"speech, {seconds} s {options or ''}: {took:.1f} s, {count} keys, {memory}")


CASES: dict[str, Callable[[], None]] = {
    "first": first_click,
    "warm": warm_click,
    "crowd": crowd,
    "main": lambda: _size(False, _FRAMES),
    "vertices": lambda: _size(True, _FRAMES),
    "frames": lambda: _size(False, 10 * _FRAMES),
    "jobs": other_jobs,
    "pose": posing,
    "capture": capture,
    "speech": speech,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="dev.py bench", description=__doc__)
    parser.add_argument("case", nargs="?", choices=CASES, help="run just one")
    case = parser.parse_args().case
    if case:
        bpy.data.batch_remove(list(bpy.data.objects))
        CASES[case]()
        return 0
    print(f"Blender {bpy.app.version_string}, {platform.machine()}, {os.cpu_count()} cores", flush=True)
    return max(subprocess.call([sys.executable, "-P", "-m", __spec__.name, each]) for each in CASES)


if __name__ == "__main__":
    studio.leave(main())
