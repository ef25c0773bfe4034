"""Times one piece of work with the Mien in a given folder, and prints the seconds.

It is run as a file and uses only released calls, so that it can time an earlier release too.
"""

import importlib.util
import os
import sys
import tempfile
import time
import wave
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np

_TURNS = 2


def _timed(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _linked(points: Any, faces: Any) -> bpy.types.Object:
    mesh = bpy.data.meshes.new("Head")
    mesh.from_pydata(points.tolist(), [], [[corner for corner in face if corner >= 0] for face in faces.tolist()])
    obj = bpy.data.objects.new("Head", mesh)
    bpy.context.collection.objects.link(obj)
    return obj


def first_click(mien: Any, head: bpy.types.Object) -> float:
    return _timed(lambda: mien.generate(head, "happy"))


def fit(mien: Any, head: bpy.types.Object) -> float:
    mien.fit(head)
    return min(_timed(partial(mien.fit, head)) for _ in range(_TURNS))


def generate(mien: Any, head: bpy.types.Object) -> float:
    seconds = []
    for seed in range(6):
        seconds.append(_timed(partial(mien.generate, head, "happy", frames=60, seed=seed)))
        mien.remove(head)
    return float(np.median(seconds[1:]))


def pose(mien: Any, head: bpy.types.Object) -> float:
    def update(weight: float) -> None:
        mien.pose(head, {"jawOpen": weight}, adjust=True)
        bpy.context.view_layer.update()

    mien.pose(head, {"happy": 0.3})
    return float(np.median([_timed(partial(update, weight)) for weight in np.linspace(0, 1, 60)]))


def speech(mien: Any, head: bpy.types.Object) -> float:
    import aud

    path = Path(__file__).parents[2] / "tests" / "data" / "moons.ogg"
    sentence = aud.Sound(str(path))
    rate = int(sentence.specs[0])
    mien.speak(head, path)
    mien.remove(head)
    with tempfile.TemporaryDirectory() as folder:
        with wave.open(f"{folder}/minute.wav", "wb") as file:
            file.setparams((1, 2, rate, 0, "NONE", ""))
            file.writeframes(
                (np.resize(sentence.data()[:, 0].clip(-1, 1), 60 * rate) * 32767).astype(np.int16).tobytes()
            )
        return _timed(partial(mien.speak, head, f"{folder}/minute.wav"))


def no_face(mien: Any, head: bpy.types.Object) -> float:
    """A lumpy rock with as many vertices as the head."""
    mien.fit(head)
    bpy.ops.mesh.primitive_uv_sphere_add(segments=232, ring_count=116, location=(5, 0, 0))
    rock = bpy.context.object
    points = np.array([vertex.co for vertex in rock.data.vertices])
    lumps = np.sin(points @ np.random.default_rng(0).normal(0, 4, (3, 12))).mean(axis=1, keepdims=True)
    rock.data.vertices.foreach_set("co", (points * (1 + 0.4 * lumps)).ravel())
    start = time.perf_counter()
    try:
        mien.fit(rock)
    except mien.MienError:
        return time.perf_counter() - start
    raise RuntimeError("A face was found on the rock.")


WORK = {each.__name__: each for each in (fit, generate, first_click, pose, speech, no_face)}

if __name__ == "__main__":
    root, ict, name = sys.argv[1:]
    spec = importlib.util.spec_from_file_location("mien", Path(root, "__init__.py"))
    assert spec
    assert spec.loader
    sys.modules["mien"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["mien"])
    bpy.data.batch_remove(list(bpy.data.objects))
    with np.load(ict) as data:
        print("seconds", WORK[name](sys.modules["mien"], _linked(data["neutral"], data["faces"])), flush=True)
    # The bpy module can deadlock while it shuts down.
    os._exit(0)
