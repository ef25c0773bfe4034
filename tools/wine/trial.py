"""Runs under Wine: installs a zip as Blender does, and checks that each job moves the face."""

import ctypes
import os
import signal
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy
import numpy as np

_MOVED_METRES = 0.003


def _say(text: str) -> None:
    print(f"Mien: {text}", flush=True)


def _runtime_path() -> str:
    """Load the C++ runtime before any add-on can bring another, as Blender does."""
    windows: Any = ctypes
    path = ctypes.create_unicode_buffer(1000)
    windows.windll.kernel32.GetModuleFileNameW(ctypes.c_void_p(ctypes.CDLL("msvcp140.dll")._handle), path, len(path))
    return path.value


def _check_that_it_moves(head: bpy.types.Object, clip: Any) -> None:
    shown = []
    for frame in range(clip.start, clip.end, 4):
        bpy.context.scene.frame_set(frame)
        vertices = head.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices
        shown.append(np.zeros(3 * len(vertices), np.float32))
        vertices.foreach_get("co", shown[-1])
    metres = np.ptp(shown, axis=0).max()
    assert metres > _MOVED_METRES, clip
    _say(f"'{clip.name}' moves the face by {1000 * metres:.0f} mm")


def _check_that_it_survives_its_worker(mien: Any, head: bpy.types.Object) -> None:
    runner = mien.api.runner
    running = runner.Runner(mien.api.jobs.step("Waiting", time.sleep, 3600))
    running.go_on(1)
    os.kill(runner.worker.pid, signal.SIGTERM)
    try:
        running.finish()
    except mien.MienError as error:
        _say(f"a killed worker says: {error}")
    else:
        raise AssertionError("A killed worker went unnoticed.")
    _check_that_it_moves(head, runner.Runner(mien.generate.steps(head, "surprise", start=401)).finish())


def main(zip_path: str, home: Path) -> None:
    _say(f"Blender {bpy.app.version_string} on {sys.platform}, with {_runtime_path()}")
    bpy.ops.extensions.package_install_files(filepath=zip_path, repo="user_default", enable_on_install=True)
    mien = import_module("bl_ext.user_default.mien")
    bpy.data.batch_remove(list(bpy.data.objects))
    head = mien.add_sample_head()
    _say(f"torch is {sys.modules['torch'].__file__}")
    _check_that_it_moves(head, mien.generate(head, text="very happy"))
    clicked = mien.api.runner.Runner
    _check_that_it_moves(head, clicked(mien.speak.steps(head, home / "moons.ogg", start=101)).finish())
    _check_that_it_moves(head, clicked(mien.capture.steps(head, home / "film.mp4", start=201)).finish())
    _check_that_it_survives_its_worker(mien, head)
    for export, name in ((mien.export_gltf, "tête.glb"), (mien.export_fbx, "tête.fbx")):
        assert len(export(head, home / name)) == len(mien.clips(head))
        _say(f"{name} has {(home / name).stat().st_size / 1e6:.1f} MB")
    bpy.ops.preferences.addon_disable(module=mien.__name__)
    assert mien.api.runner.worker.pid is None
    _say("All passed")


if __name__ == "__main__":
    try:
        main(sys.argv[1], Path(sys.argv[2]))
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
    # The bpy module can deadlock while it shuts down.
    sys.stderr.flush()
    os._exit(0)
