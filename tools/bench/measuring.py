"""Time and memory."""

import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import bpy


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def timed(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def playback(frames: int) -> float:
    """Return the seconds that it takes to show each of the scene's first frames."""
    return timed(lambda: [bpy.context.scene.frame_set(frame) for frame in range(1, frames + 1)])
