"""The panel of pose mode."""

import bpy
from bpy.types import Context, UILayout

from ..operators.pose_settings import SLIDERS, complaint, saved_items
from ..operators.settings import status
from .common import Sidebar, button, wrapped

_LEAD_IN_SECONDS = 0.5


def _draw_key_poses(layout: UILayout, frames: list[int], now: int) -> None:
    column = layout.column(align=True)
    for frame in frames:
        row = column.row(align=True)
        button(row, "go_to_key_pose", text=f"Frame {frame}", icon="KEYFRAME_HLT", depress=frame == now).frame = frame
        moving = row.row(align=True)
        moving.enabled = now not in frames
        button(moving, "move_key_pose", text="", icon="ARROW_LEFTRIGHT").frame = frame
        button(row, "delete_key_pose", text="", icon="X").frame = frame


class MIEN_PT_pose(Sidebar, bpy.types.Panel):
    bl_label, bl_options = "Pose by Hand", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings, found = self.layout, context.scene.mien_pose, status(context)
        button(layout, "add_controls", icon="ARMATURE_DATA")
        button(layout, "match_photo", text="Match Photo…", icon="IMAGE_DATA")
        if not found.is_posed_by_hand:
            button(layout, "pose", text="Start Posing", icon="POSE_HLT")
            return
        row = layout.row(align=True)
        row.prop(settings, "symmetric", toggle=True)
        button(row, "pose", text="Reset").reset = True
        button(row, "leave_pose")
        column = layout.column(align=True)
        column.prop(settings, "group", text="")
        for name in SLIDERS[settings.group]:
            column.prop(settings, name)
        if complaint[0]:
            wrapped(layout, complaint[0], "ERROR")
        row = layout.row()
        row.scale_y, bake = 1.4, context.scene.mien.bake
        key = button(row, "key_pose", icon="KEY_HLT")
        key.bake = "auto" if bake == "frames" else bake
        key.lead_in = round(_LEAD_IN_SECONDS * context.scene.render.fps / context.scene.render.fps_base)
        _draw_key_poses(layout, found.key_frames(), context.scene.frame_current)
        row = layout.row(align=True)
        button(row, "save_pose", text="Save…", icon="FILE_TICK")
        button(row, "pose_to_key", context.scene.mien, ("overwrite",), text="Shape Key…", icon="SHAPEKEY_DATA")
        if saved_items():
            column = layout.column(align=True)
            column.template_icon_view(settings, "saved", show_labels=True, scale=4, scale_popup=4.5)
            row = column.row(align=True)
            button(row, "pose", text=settings.saved, icon="PASTEDOWN").saved = settings.saved
            button(row, "delete_saved_pose", text="", icon="TRASH").name = settings.saved


CLASSES = (MIEN_PT_pose,)
