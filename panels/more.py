"""The panels that copy expressions, make faces and keys, and choose methods."""

import bpy
from bpy.types import Context

from .common import Sidebar, button, wrapped


class MIEN_PT_copy(Sidebar, bpy.types.Panel):
    bl_label, bl_options = "Copy Expressions", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien
        layout.prop(settings, "source")
        if settings.source is None:
            wrapped(layout, "Choose the face to copy from.", "INFO")
        column = layout.column(align=True)
        column.enabled = settings.source is not None
        pose = button(column, "transfer", settings, ("detail",), text="Transfer Pose", icon="PASTEDOWN")
        keys = button(column, "transfer_keys", settings, ("detail", "overwrite"), icon="SHAPEKEY_DATA")
        column.separator()
        row = column.row(align=True)
        row.prop(settings, "source_start")
        row.prop(settings, "source_end")
        motion = button(column, "transfer", settings, ("detail",), text="Transfer Animation", icon="ANIM")
        pose.animation = False
        motion.animation = True
        motion.start = settings.source_start
        motion.end = settings.source_end
        pose.method = keys.method = motion.method = settings.transfer_method
        button(layout, "import_capture", text="Import Capture…", icon="IMPORT")


class MIEN_PT_faces(Sidebar, bpy.types.Panel):
    bl_label, bl_options = "Keys and Faces", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien
        button(layout, "add_arkit_keys", settings, ("overwrite",), icon="SHAPEKEY_DATA")
        button(layout, "neutralize", icon="USER").method = settings.neutralize_method
        button(layout, "vary_face", settings, ("seed",), icon="COMMUNITY").method = settings.variation_method
        row = layout.row(align=True)
        button(row, "register_scans", icon="OUTLINER_OB_POINTCLOUD")
        button(row, "register_scans", text="", icon="FILE_FOLDER").browse = True


class MIEN_PT_advanced(Sidebar, bpy.types.Panel):
    bl_label, bl_options = "Advanced", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        for name in (
            "bake",
            "model",
            "mirror",
            "overwrite",
            "detail",
            "transfer_method",
            "neutralize_method",
            "variation_method",
        ):
            self.layout.prop(context.scene.mien, name)


CLASSES = (MIEN_PT_copy, MIEN_PT_faces, MIEN_PT_advanced)
