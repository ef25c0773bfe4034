"""Plays exported files with the readers that games use: three.js after Khronos's validator, and ufbx."""

import json
import shutil
import subprocess
import sys

import bpy
import numpy as np
import pytest
from helpers import ROOT, shown
from scipy.spatial import cKDTree

READERS = ROOT / "tests" / "readers"
needs_readers = pytest.mark.skipif(
    not (shutil.which("node") and (READERS / "node_modules").is_dir()), reason="needs Node.js for three.js"
)


def in_a_game(path, animation, seconds):
    """For each time, the world positions by object name, in Blender's axes."""
    player = [sys.executable, READERS / "play_fbx.py"] if path.suffix == ".fbx" else ["node", READERS / "play_gltf.js"]
    result = subprocess.run([*player, path, animation, *map(str, seconds)], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    report = json.loads(result.stdout)
    assert report["errors"] == []
    return [
        {name: np.array(points)[:, [0, 2, 1]] * (1, -1, 1) for name, points in frame.items()}
        for frame in report["frames"]
    ]


def gap(one, other):
    """Exporters reorder and split vertices, so each is compared with its nearest, both ways."""
    return max(cKDTree(one).query(other)[0].max(), cKDTree(other).query(one)[0].max())


def gap_to_blender(path, animation, frames, start=1):
    """The largest distance between what a file and the scene show. Both must show the same meshes."""
    render = bpy.context.scene.render
    seconds = [(frame - start) * render.fps_base / render.fps for frame in frames]
    gaps = []
    for frame, meshes in zip(frames, in_a_game(path, animation, seconds), strict=True):
        visible = [obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj.visible_get()]
        assert sorted(meshes) == sorted(obj.name for obj in visible)
        gaps += [gap(meshes[obj.name], shown(obj, frame)) for obj in visible]
    return max(gaps)
