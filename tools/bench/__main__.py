"""Measures speed and memory. Each case runs in a process of its own, so that its peak memory is its own."""

import argparse
import os
import platform
import subprocess
import sys
from collections.abc import Callable
from functools import partial

import bpy

from ...training.paths import DATA
from .. import studio
from . import growth, long_shot, long_takes, release

CASES: dict[str, Callable[[], None]] = {
    "release": release.report,
    "export": long_shot.report_export,
    "playback": long_shot.report_playback,
    "growth": growth.report,
    "capture": long_takes.report_capture,
    "speech": long_takes.report_speech,
    "video": partial(long_takes.report_video, 1),
    "long-video": partial(long_takes.report_video, 10),
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="dev.py bench", description=__doc__)
    parser.add_argument("case", nargs="?", choices=CASES, help="run just one")
    case = parser.parse_args().case
    if not DATA.is_dir():
        sys.exit(f"The data is not in '{DATA}'. Set MIEN_DATA to its folder.")
    if case:
        studio.clear()
        CASES[case]()
        return 0
    print(f"Blender {bpy.app.version_string}, {platform.machine()}, {os.cpu_count()} cores", flush=True)
    return max(subprocess.call([sys.executable, "-P", "-m", __package__, each]) for each in CASES)


studio.leave(main())
