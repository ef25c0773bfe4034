"""Buttons that show the landmarks in the viewport, to be clicked or dragged."""

import math
from typing import Any

import bpy
from bpy.types import Context, Event
from bpy_extras import view3d_utils

from .. import MienError, api
from ..api import Steps
from .base import NAVIGATION, subjects
from .prepare import FitOperator

GUIDED_CLICKS = api.labels.GUIDED_CLICKS
_GRAB_PIXELS = 14
_CHAINS = [range(17), range(17, 22), range(22, 27), range(27, 31), range(31, 36)]
_RINGS = [range(36, 42), range(42, 48), range(48, 60), range(60, 68)]
_LINKS = [(a, a + 1) for run in _CHAINS + _RINGS for a in run[:-1]] + [(ring[-1], ring[0]) for ring in _RINGS]
_DOT, _HELD, _LINE, _RIM = (1.0, 0.6, 0.1, 1), (1, 1, 1, 1), (1.0, 0.6, 0.1, 0.45), (0, 0, 0, 0.8)


def _draw(kind: str, positions: list[Any], colour: tuple[float, ...]) -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    gpu.state.blend_set("ALPHA")
    shader.uniform_float("color", colour)
    batch_for_shader(shader, kind, {"pos": positions}).draw(shader)
    gpu.state.blend_set("NONE")


def _discs(centres: list[Any], radius: float) -> list[tuple[float, float]]:
    rim = [(radius * math.cos(i * math.pi / 5), radius * math.sin(i * math.pi / 5)) for i in range(11)]
    return [(x + dx, y + dy) for x, y in centres for i in range(10) for dx, dy in ((0, 0), rim[i], rim[i + 1])]


class LandmarkOperator(FitOperator):
    """First takes clicks in the viewport, then fits like any other job."""

    bl_options = {"UNDO"}
    from_fit = False

    def hint(self) -> str:
        raise NotImplementedError

    def handle(self, event: Event) -> bool:
        """React to an event; True when the landmarks are ready."""
        raise NotImplementedError

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        if not hasattr(self, "_editor"):
            raise MienError("Landmarks are placed in the 3D view. In a script, pass landmarks= to fit().")
        return mien.fit.steps(self._editor.objects, self._editor.points)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        if context.area is None or context.area.type != "VIEW_3D":
            return self.execute(context)
        try:
            self._editor = api.for_buttons().LandmarkEditor(subjects(context), self.from_fit)
        except MienError as error:
            return self._refuse(error)
        self._region = next(region for region in context.area.regions if region.type == "WINDOW")
        self._view, self._mirror = context.area.spaces.active.region_3d, True
        self._held: int | None = None
        self._overlay = bpy.types.SpaceView3D.draw_handler_add(self._draw_overlay, (), "WINDOW", "POST_PIXEL")
        self._show_progress(context, self.hint())
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def on_screen(self) -> dict[int, Any]:
        known = ((index, point) for index, point in enumerate(self._editor.points) if not math.isnan(point[0]))
        shown = {
            index: view3d_utils.location_3d_to_region_2d(self._region, self._view, point) for index, point in known
        }
        return {index: place for index, place in shown.items() if place is not None}

    def pointer(self, event: Event) -> tuple[int, int]:
        return event.mouse_x - self._region.x, event.mouse_y - self._region.y

    def drop(self, index: int, event: Event) -> bool:
        view = self._region, self._view, self.pointer(event)
        return self._editor.drop(
            index, view3d_utils.region_2d_to_origin_3d(*view), view3d_utils.region_2d_to_vector_3d(*view), self._mirror
        )

    def _draw_overlay(self) -> None:
        if bpy.context.region == self._region:
            shown, size = self.on_screen(), bpy.context.preferences.system.ui_scale
            _draw("LINES", [shown[end] for link in _LINKS if set(link) <= shown.keys() for end in link], _LINE)
            _draw("TRIS", _discs(list(shown.values()), 4.2 * size), _RIM)
            _draw("TRIS", _discs(list(shown.values()), 3 * size), _DOT)
            _draw("TRIS", _discs([at for index, at in shown.items() if index == self._held], 4 * size), _HELD)

    def modal(self, context: Context, event: Event) -> set[str]:
        if self._overlay is None:
            return super().modal(context, event)
        if event.type in NAVIGATION:
            return {"PASS_THROUGH"}
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if self.handle(event):
            self.cancel(context)
            self.start_job(context)
        else:
            self._show_progress(context, self.hint())
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        if self._overlay is not None:
            bpy.types.SpaceView3D.draw_handler_remove(self._overlay, "WINDOW")
            self._overlay = None
            self._show_progress(context, None)
        super().cancel(context)


class MIEN_OT_edit_landmarks(LandmarkOperator):
    """Show the landmarks, drag them over the surface, and fit again"""

    bl_idname, bl_label = "mien.edit_landmarks", "Edit Landmarks"
    from_fit = True

    def hint(self) -> str:
        return f"Drag a landmark.   X: symmetry is {'on' if self._mirror else 'off'}   Enter: fit   Esc: cancel"

    def handle(self, event: Event) -> bool:
        if event.type == "LEFTMOUSE":
            distances = {index: math.dist(place, self.pointer(event)) for index, place in self.on_screen().items()}
            near = [
                index for index, distance in distances.items() if distance < _GRAB_PIXELS and event.value == "PRESS"
            ]
            self._held = min(near, key=distances.__getitem__, default=None)
        elif event.type == "MOUSEMOVE" and self._held is not None:
            self.drop(self._held, event)
        elif event.type == "X" and event.value == "PRESS":
            self._mirror = not self._mirror
        return event.type in ("RET", "NUMPAD_ENTER") and event.value == "PRESS"


class MIEN_OT_place_landmarks(LandmarkOperator):
    """Show Mien the face with eight clicks, where it finds none by itself"""

    bl_idname, bl_label = "mien.place_landmarks", "Place Landmarks"

    def _waiting(self) -> list[int]:
        return [index for index in GUIDED_CLICKS if math.isnan(self._editor.points[index, 0])]

    def hint(self) -> str:
        waiting = self._waiting()
        number = len(GUIDED_CLICKS) - len(waiting) + 1
        return f"{number} of 8: click the {GUIDED_CLICKS[waiting[0]]}.   Backspace: back   Esc: cancel"

    def handle(self, event: Event) -> bool:
        placed = list(GUIDED_CLICKS)[: -len(self._waiting())]
        if event.type == "LEFTMOUSE" and event.value == "PRESS":
            self.drop(self._waiting()[0], event)
        elif event.type == "BACK_SPACE" and event.value == "PRESS" and placed:
            self._editor.points[placed[-1]] = math.nan
        return not self._waiting()


CLASSES = (MIEN_OT_edit_landmarks, MIEN_OT_place_landmarks)
