"""The handles of pose mode in the 3D view."""

import bpy
from bpy.types import Context
from mathutils import Matrix

from ..operators.pose_settings import catch_up
from ..operators.settings import labels, status

_FREE, _PINNED, _GAZE = (1.0, 0.6, 0.1), (1.0, 0.15, 0.1), (0.2, 0.65, 1.0)
_registered: list[type] = []


class MIEN_GGT_handles(bpy.types.GizmoGroup):
    bl_label, bl_space_type, bl_region_type = "Mien Handles", "VIEW_3D", "WINDOW"
    bl_options = {"3D", "PERSISTENT", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "OBJECT" and not context.screen.is_animation_playing and status(context).is_posed_by_hand

    def setup(self, _context: Context) -> None:
        for index in labels.HANDLES:
            handle = self.gizmos.new("GIZMO_GT_primitive_3d")
            handle.draw_style, handle.scale_basis = "CIRCLE", 0.1 if index == labels.GAZE else 0.07
            handle.alpha, handle.alpha_highlight, handle.color_highlight = 0.85, 1, (1, 1, 1)
            handle.use_draw_modal = True
            handle.target_set_operator("mien.drag_handle").index = index

    def draw_prepare(self, context: Context) -> None:
        found = status(context)
        # Drawing must not change the scene.
        if found.has_moved() and not bpy.app.timers.is_registered(catch_up):
            bpy.app.timers.register(catch_up, first_interval=0.05)
        facing, posing = context.region_data.view_rotation, found.posing or {}
        for index, handle in zip(labels.HANDLES, self.gizmos, strict=True):
            if place := posing.get("handles", {}).get(str(index)):
                handle.matrix_basis = Matrix.LocRotScale(place, facing, None)
                handle.color = (
                    _GAZE if index == labels.GAZE else _PINNED if str(index) in posing["pose"]["pins"] else _FREE
                )


def show() -> None:
    if not _registered:
        bpy.utils.register_class(MIEN_GGT_handles)
        _registered.append(MIEN_GGT_handles)


def hide() -> None:
    while _registered:
        bpy.utils.unregister_class(_registered.pop())
