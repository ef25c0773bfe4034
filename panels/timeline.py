"""Draws the active character's clips, beats, notes, words, glances and blinks along the bottom of the Timeline."""

from contextlib import suppress

import blf
import bpy

from .. import MienError
from ..operators.settings import status
from ..operators.timeline import dragging
from ..operators.timeline_layout import Bar, Lane, LaneView, lanes

_COLOURS = {
    "clip": (0.85, 0.5, 0.12, 0.55),
    "beat": (0.6, 0.35, 0.8, 0.65),
    "note": (0.2, 0.65, 0.35, 0.65),
    "word": (0.4, 0.45, 0.55, 0.8),
    "glance": (0.2, 0.5, 0.85, 0.55),
    "blink": (0.75, 0.9, 1.0, 1.0),
}
_MUTED, _LANE, _KEY_POSE = (0.5, 0.5, 0.5, 0.4), (0, 0, 0, 0.22), (1.0, 0.85, 0.3, 1)
_TEXT, _HINT = (1, 1, 1, 1), (1, 1, 1, 0.35)
_HINTS = {
    "clip": "drag along a clip for a note",
    "beat": "drag a beat or its corners",
    "note": "Ctrl-click deletes",
    "word": "click a word to respell it",
    "glance": "drag for a glance",
    "blink": "click for a blink",
}
_FONT_POINTS, _LEAST_TEXT_PIXELS = 10, 11
_handles: list[object] = []


def _fill(corners: list[tuple[float, float]], colour: tuple[float, ...]) -> None:
    """`corners` are the bottom and the top one on the left, then those on the right."""
    import gpu
    from gpu_extras.batch import batch_for_shader

    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    gpu.state.blend_set("ALPHA")
    shader.uniform_float("color", colour)
    batch_for_shader(shader, "TRI_STRIP", {"pos": corners}).draw(shader)
    gpu.state.blend_set("NONE")


def _box(left: float, right: float, bottom: float, top: float, colour: tuple[float, ...]) -> None:
    _fill([(x, y) for x in (left, right) for y in (bottom, top)], colour)


def _write(view: LaneView, text: str, left: float, right: float, bottom: float, colour: tuple[float, ...]) -> None:
    """As much of the text as fits."""
    while text and blf.dimensions(0, text)[0] > right - left:
        text = text[:-1]
    if view.height >= _LEAST_TEXT_PIXELS * view.scale:
        blf.color(0, *colour)
        blf.position(0, left, bottom + view.height / 2 - 4 * view.scale, 0)
        blf.draw(0, text)


def _draw_bar(view: LaneView, bar: Bar, bottom: float) -> None:
    left, right = view.span(bar)
    if right < 0 or left > bpy.context.region.width:
        return
    top = bottom + view.height - 1
    colour = _MUTED if bar.is_muted else _COLOURS[bar.kind]
    if bar.kind == "beat":
        apex, offset = map(view.x, bar.frames[1:3])
        _box(left, right - 1, bottom, top, (*colour[:3], 0.2))
        _fill([(left, bottom), (apex, top), (right, bottom), (offset, top)], colour)
        left = apex
    else:
        _box(left, right - 1, bottom, top, colour)
    _write(view, bar.label, max(left, 0) + 3 * view.scale, right, bottom, _TEXT)


def _draw_lane(view: LaneView, lane: Lane, index: int) -> None:
    width = bpy.context.region.width
    bottom = view.floor + index * view.height
    _box(0, width, bottom, bottom + view.height - 1, _LANE)
    bars = list(lane.bars)
    for dragged_lane, taken, now in dragging:
        if dragged_lane == index:
            bars = [*(bar for bar in bars if bar != taken), now]
    hint_left = width - blf.dimensions(0, _HINTS[lane.kind])[0] - 16 * view.scale
    if all(view.span(bar)[1] < hint_left or view.span(bar)[0] > width for bar in bars):
        _write(view, _HINTS[lane.kind], hint_left, width, bottom, _HINT)
    for bar in bars:
        _draw_bar(view, bar, bottom)
        if bar.kind == "clip" and bar.clip == status(bpy.context).key_poses_name():
            for x in map(view.x, status(bpy.context).key_frames()):
                _box(x - 2 * view.scale, x + 2 * view.scale, bottom, bottom + view.height - 1, _KEY_POSE)


def _draw() -> None:
    context = bpy.context
    with suppress(MienError):
        every = lanes(context)
        if context.area.ui_type != "TIMELINE":
            # The Dope Sheet needs its room for keyframes.
            every = [lane for lane in every if lane.kind == "clip"]
        view = LaneView(context, len(every))
        blf.size(0, _FONT_POINTS * view.scale)
        for index, lane in enumerate(every):
            _draw_lane(view, lane, index)


def show() -> None:
    if not _handles:
        _handles.append(bpy.types.SpaceDopeSheetEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def hide() -> None:
    while _handles:
        bpy.types.SpaceDopeSheetEditor.draw_handler_remove(_handles.pop(), "WINDOW")
