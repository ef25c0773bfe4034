"""The panel that copies expressions from a face or a file."""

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
        button(layout, "import_capture", settings, ("head",), text="Import Capture…", icon="IMPORT")


CLASSES = (MIEN_PT_copy,)
