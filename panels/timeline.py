"""Draws the active character's clips along the bottom of the Timeline and the Dope Sheet."""

from contextlib import suppress

import blf
import bpy

from .. import MienError
from ..operators.settings import Row, status

_PLAYING, _MUTED, _TEXT = (0.85, 0.5, 0.12, 0.45), (0.5, 0.5, 0.5, 0.4), (1, 1, 1, 1)
_KEY_POSE = (1.0, 0.85, 0.3, 1)
_LANE_PIXELS, _MARGIN_PIXELS, _MARKER_PIXELS, _FONT_POINTS = 15, 14, 30, 10
_handles: list[object] = []


def lanes(rows: list[Row]) -> list[tuple[int, Row]]:
    """Each clip that has a place in time, in the lowest lane in which it meets no other."""
    ends: list[int] = []
    placed = []
    for row in sorted((row for row in rows if row.is_timed and not row.is_deleted), key=lambda row: row.clip.start):
        lane = next((index for index, end in enumerate(ends) if end <= row.clip.start), len(ends))
        ends[lane : lane + 1] = [row.clip.end]
        placed.append((lane, row))
    return placed


def _bar(left: float, right: float, bottom: float, top: float, colour: tuple[float, ...]) -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    shader, corners = gpu.shader.from_builtin("UNIFORM_COLOR"), [(x, y) for x in (left, right) for y in (bottom, top)]
    gpu.state.blend_set("ALPHA")
    shader.uniform_float("color", colour)
    batch_for_shader(shader, "TRI_STRIP", {"pos": corners}).draw(shader)
    gpu.state.blend_set("NONE")


def _draw() -> None:
    context = bpy.context
    size, view = context.preferences.system.ui_scale, context.region.view2d
    floor = _MARGIN_PIXELS + _MARKER_PIXELS * bool(context.scene.timeline_markers)
    blf.size(0, _FONT_POINTS * size)
    with suppress(MienError):
        for lane, row in lanes(status(context).rows()):
            left, right = (view.view_to_region(frame, 0, clip=False)[0] for frame in (row.clip.start, row.clip.end))
            bottom = (floor + lane * _LANE_PIXELS) * size
            _bar(
                left,
                max(right, left + 2),
                bottom,
                bottom + (_LANE_PIXELS - 1) * size,
                _MUTED if row.is_muted else _PLAYING,
            )
            if row.clip.settings["kind"] == "key poses":
                for x in (view.view_to_region(frame, 0, clip=False)[0] for frame in status(context).key_frames()):
                    _bar(x - 2 * size, x + 2 * size, bottom, bottom + (_LANE_PIXELS - 1) * size, _KEY_POSE)
            name, begin = row.clip.name, max(left, 0) + 4 * size
            while name and blf.dimensions(0, name)[0] > right - begin:
                name = name[:-1]
            blf.color(0, *_TEXT)
            blf.position(0, begin, bottom + 4 * size, 0)
            blf.draw(0, name)


def show() -> None:
    if not _handles:
        _handles.append(bpy.types.SpaceDopeSheetEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def hide() -> None:
    while _handles:
        bpy.types.SpaceDopeSheetEditor.draw_handler_remove(_handles.pop(), "WINDOW")
