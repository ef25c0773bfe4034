"""The panel that chooses bakes, models and methods."""

import bpy
from bpy.types import Context

from .common import Sidebar


class MIEN_PT_advanced(Sidebar, bpy.types.Panel):
    bl_label, bl_options = "Advanced", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        for name in (
            "bake",
            "model",
            "crossfade",
            "mirror",
            "felt",
            "overwrite",
            "detail",
            "transfer_method",
            "neutralize_method",
            "variation_method",
        ):
            self.layout.prop(context.scene.mien, name)


CLASSES = (MIEN_PT_advanced,)
