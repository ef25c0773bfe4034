"""The same work at ten times the size. Memory is the most that Python and numpy hold at once."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import bmesh
import bpy
from bpy.types import Object

from ...api import calls as mien
from .. import studio
from ..evaluate import table
from .measuring import timed

Work = Callable[[], Any]


def _fitted() -> Object:
    head = studio.add_ict_head()
    mien.fit(head)
    return head


def _vertices(times: int) -> Work:
    head = studio.add_ict_head()
    editable = bmesh.new()
    editable.from_mesh(head.data)
    bmesh.ops.subdivide_edges(editable, edges=editable.edges, cuts=round(times**0.5) - 1, use_grid_fill=True)
    editable.to_mesh(head.data)
    editable.free()
    return partial(mien.generate, head, "happy")


def _frames(times: int) -> Work:
    return partial(mien.generate, _fitted(), "happy", frames=60 * times, bake="compact")


def _clips(times: int) -> Work:
    head = _fitted()
    starts = range(1, 1 + 3 * times * 40, 40)
    return lambda: [mien.generate(head, "happy", start=at, frames=46, bake="compact", crossfade=True) for at in starts]


def _notes(times: int) -> Work:
    head = _fitted()
    clip = mien.generate(head, "happy", frames=240, bake="compact")
    notes = [mien.Adjustment("mouth", (first, first + 10), gain=0.5) for first in range(1, 1 + 2 * times * 11, 11)]
    return partial(mien.edit, head, clip, adjustments=notes)


def _parts(times: int) -> Work:
    """Studs on the brow."""
    head = studio.add_ict_head()
    brow = mien.fit(head).landmarks[17:27]
    for index in range(2 * times):
        radius = 0.002 * head.dimensions.z * (1 + index / 10)
        bpy.ops.mesh.primitive_ico_sphere_add(radius=radius, location=brow[index % len(brow)])
        bpy.context.object.parent = head
    return lambda: (mien.fit(head), mien.generate(head, "surprise"))


def _cost(prepare: Callable[[int], Work], times: int) -> tuple[float, float]:
    studio.clear()
    seconds = timed(prepare(times))
    studio.clear()
    work = prepare(times)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def report() -> None:
    mien.generate(_fitted(), "happy")
    rows = {}
    for prepare in (_vertices, _frames, _clips, _notes, _parts):
        (seconds, megabytes), (more_seconds, more_megabytes) = (_cost(prepare, times) for times in (1, 10))
        ratios = (f"{more_seconds / seconds:.1f}", f"{more_megabytes / megabytes:.1f}")
        rows[prepare.__name__[1:]] = [f"{seconds:.2f}", f"{megabytes:.0f}", *ratios]
    table.show("Ten times the", ["Seconds before", "MB before", "Times the time", "Times the memory"], rows)
