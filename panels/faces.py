"""The panel that makes keys and faces."""

import bpy
from bpy.types import Context

from .common import Sidebar, button


class MIEN_PT_faces(Sidebar, bpy.types.Panel):
    bl_label, bl_options = "Keys and Faces", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien
        row = layout.split(factor=0.72, align=True)
        button(row, "add_arkit_keys", settings, ("overwrite",), icon="SHAPEKEY_DATA")
        button(row, "add_arkit_keys", settings, ("overwrite",), text="VRM").vrm = True
        column = layout.column(align=True)
        column.prop(settings, "hint", text="", placeholder="what it is doing (optional)")
        button(column, "neutralize", settings, ("hint",), icon="USER").method = settings.neutralize_method
        button(layout, "vary_face", icon="COMMUNITY").method = settings.variation_method
        row = layout.row(align=True)
        button(row, "register_scans", icon="OUTLINER_OB_POINTCLOUD")
        button(row, "register_scans", text="", icon="FILE_FOLDER").browse = True


CLASSES = (MIEN_PT_faces,)
