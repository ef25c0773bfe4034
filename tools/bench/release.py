"""Runs the last release beside today's code. They take turns, so the ratios hold on a machine whose speed drifts."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np

from ...training.paths import DATA, ROOT
from ..evaluate import table
from . import raced

RELEASE = "81f45c2"
_TURNS = 2


def _released_tree() -> Path:
    folder = ROOT / "build" / RELEASE
    if not folder.is_dir():
        packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
    return folder


def _seconds(tree: Path, name: str) -> float:
    command = [sys.executable, "-P", raced.__file__, str(tree), str(DATA / "ict" / "ict_facekit.npz"), name]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return float(printed.rpartition("seconds ")[2].split()[0])


def report() -> None:
    rows = {}
    for name in raced.WORK:
        before, now = np.transpose([[_seconds(tree, name) for tree in (_released_tree(), ROOT)] for _ in range(_TURNS)])
        rows[name] = [f"{np.median(before):.3g}", f"{np.median(now):.3g}", f"{np.median(before / now):.2f}"]
    table.show("Work", [f"{RELEASE}, s", "Now, s", "Times as fast"], rows)
