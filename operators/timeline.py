"""Clicks and drags on Mien's lanes of the Timeline."""

from typing import Any

import bpy
from bpy.types import Context, Event

from .. import MienError
from .base import why_disabled
from .settings import status
from .timeline_layout import Bar, LaneView, lanes

dragging: list[tuple[int, Bar | None, Bar]] = []
"""While a drag lasts: its lane, the bar that it took, and that bar as it is now."""
_CLICK_PIXELS = 3
_OPENED_PIXELS = 150
_keymap_items: list[tuple[Any, Any]] = []


def _run(name: str, **properties: Any) -> None:
    getattr(bpy.ops.mien, name)("INVOKE_DEFAULT", True, **properties)


def _event_as_it_is(context: Context, bar: Bar) -> dict[str, Any]:
    if bar.kind == "word":
        return {"word": bar.label}
    (clip,) = (row.clip for row in status(context).rows() if row.clip.name == bar.clip)
    return {"left": clip.glances[bar.index].left, "up": clip.glances[bar.index].up}


def _clicked(context: Context, bar: Bar) -> None:
    if bar.kind == "beat":
        context.scene.mien.beat = bar.index
    elif bar.kind == "note":
        _run("adjust", clip=bar.clip, index=bar.index)
    elif bar.kind in ("word", "glance"):
        shown = _event_as_it_is(context, bar)
        _run("change_event", clip=bar.clip, kind=bar.kind, index=bar.index, frames=bar.frames, ask=True, **shown)


def _deleted(context: Context, bar: Bar) -> None:
    if bar.kind == "beat":
        context.scene.mien.beat = bar.index
        _run("remove_beat")
    elif bar.kind == "note":
        _run("change_note", clip=bar.clip, index=bar.index, action="REMOVE")
    else:
        _run("change_event", clip=bar.clip, kind=bar.kind, index=bar.index, remove=True)


def _dropped(bar: Bar) -> None:
    """A bar without an index is new."""
    if bar.kind == "beat":
        _run("move_beat", index=bar.index, frames=bar.frames)
    elif bar.kind == "note" and bar.index < 0:
        _run("adjust", clip=bar.clip, frames=bar.frames)
    elif bar.kind == "note":
        _run("change_note", clip=bar.clip, index=bar.index, action="MOVE", frames=bar.frames)
    else:
        is_new_word = bar.kind == "word" and bar.index < 0
        _run("change_event", clip=bar.clip, kind=bar.kind, index=bar.index, frames=bar.frames, ask=is_new_word)


class MIEN_OT_timeline_drag(bpy.types.Operator):
    """Drag to move or add a note, an event or a beat. Click to change one, and Ctrl-click to delete it"""

    bl_idname, bl_label, bl_options = "mien.timeline_drag", "Drag in Mien's Lanes", {"INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.area and context.area.ui_type == "TIMELINE" and not why_disabled(context))

    def invoke(self, context: Context, event: Event) -> set[str]:
        try:
            every = lanes(context)
        except MienError:
            return {"PASS_THROUGH"}
        self._view = LaneView(context, len(every))
        index = self._view.lane_at(event.mouse_region_y)
        if index is None:
            return {"PASS_THROUGH"}
        self._lane_index = index
        self._pressed = event.mouse_region_x
        self._frame = round(self._view.frame(self._pressed))
        lane = every[index]
        under = self._view.bar_at(lane, self._pressed)
        clips = [bar for each in every for bar in each.bars if bar.kind == "clip" and not bar.is_muted]
        here = [bar for bar in clips if bar.frames[0] <= self._frame <= bar.frames[-1]]
        spoken = {bar.clip for bar in lane.bars} if lane.kind == "word" else set()
        owners = (
            [under]
            if lane.kind == "clip"
            else [bar for bar in here if lane.kind in ("glance", "blink") or bar.clip in spoken]
        )
        self._clip: Any = owners[-1] if owners else None
        self._taken = None if lane.kind == "clip" else under
        if self._taken and event.ctrl:
            _deleted(context, self._taken)
            return {"FINISHED"}
        if not (self._taken or self._clip) or event.ctrl:
            return {"PASS_THROUGH"}
        self._kind = lane.kind
        self._has_moved = False
        self._grip = self._view.grip_at(self._taken, self._pressed) if self._taken else None
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _now(self, event: Event) -> Bar:
        frame = round(self._view.frame(event.mouse_region_x))
        if self._taken:
            return self._taken.dragged(self._grip, frame - self._frame)
        first, last = self._clip.frames
        frames = sorted(min(max(each, first), last) for each in (self._frame, frame))
        if self._kind == "blink":
            frames = [min(max(frame, first), last)] * 2
        return Bar("note" if self._kind == "clip" else self._kind, tuple(frames), clip=self._clip.clip)

    def _released(self, context: Context, now: Bar) -> None:
        if self._has_moved and now != self._taken:
            _dropped(now)
        elif self._taken and not self._has_moved:
            _clicked(context, self._taken)
        elif self._kind == "blink" and not self._taken:
            _dropped(now)

    def modal(self, context: Context, event: Event) -> set[str]:
        self._has_moved |= abs(event.mouse_region_x - self._pressed) > _CLICK_PIXELS * self._view.scale
        now = self._now(event)
        is_released = event.type == "LEFTMOUSE" and event.value == "RELEASE"
        is_over = is_released or event.type in ("ESC", "RIGHTMOUSE")
        dragging[:] = [] if is_over else [(self._lane_index, self._taken, now)]
        context.area.header_text_set(None if is_over else f"{now.kind.title()}: {now.frames[0]} to {now.frames[-1]}")
        for area in context.screen.areas:
            area.tag_redraw()
        if is_released:
            self._released(context, now)
        return {"FINISHED" if is_released else "CANCELLED" if is_over else "RUNNING_MODAL"}

    def cancel(self, _context: Context) -> None:
        dragging.clear()


def _close_the_timeline_under(context: Context, opened: bpy.types.Area) -> None:
    """Scripts cannot drag an edge, so a new Timeline takes the place of the low one."""
    for area in context.screen.areas:
        if area.ui_type == "TIMELINE" and area.x == opened.x and area.y < opened.y and area.height < opened.height:
            with context.temp_override(area=area):
                bpy.ops.screen.area_close()
            return


class MIEN_OT_show_lanes(bpy.types.Operator):
    """Make the Timeline tall enough for the notes, the words and the blinks"""

    bl_idname, bl_label, bl_options = "mien.show_lanes", "Show in Timeline", {"INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.area and context.area.type == "VIEW_3D")

    def execute(self, context: Context) -> set[str]:
        before = list(context.screen.areas)
        height = _OPENED_PIXELS * context.preferences.system.ui_scale
        bpy.ops.screen.area_split(direction="HORIZONTAL", factor=min(height / context.area.height, 0.45))
        for area in (area for area in context.screen.areas if area not in before):
            area.ui_type = "TIMELINE"
            area.spaces.active.show_region_ui = area.spaces.active.show_region_channels = False
            _close_the_timeline_under(context, area)
        return {"FINISHED"}


def has_room(context: Context) -> bool:
    """Return whether the screen has a Timeline that shows the lanes at a readable size."""
    least = 0.9 * _OPENED_PIXELS * context.preferences.system.ui_scale
    return any(area.ui_type == "TIMELINE" and area.height >= least for area in getattr(context.screen, "areas", ()))


def add_keymap() -> None:
    if (config := bpy.context.window_manager.keyconfigs.addon) and not _keymap_items:
        keymap = config.keymaps.new(name="Dopesheet", space_type="DOPESHEET_EDITOR")
        for ctrl in (False, True):
            _keymap_items.append(
                (keymap, keymap.keymap_items.new("mien.timeline_drag", "LEFTMOUSE", "PRESS", ctrl=ctrl))
            )


def remove_keymap() -> None:
    while _keymap_items:
        keymap, item = _keymap_items.pop()
        keymap.keymap_items.remove(item)


CLASSES = (MIEN_OT_timeline_drag, MIEN_OT_show_lanes)
