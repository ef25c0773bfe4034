"""Buttons that write a character to a file."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event

from ..api import Steps
from .base import FileOperator, NeedsHead, active, subjects


class Exports(NeedsHead):
    bl_options = {"REGISTER"}
    suffixes = tuple[str, ...]()
    filepath: StringProperty(name="File", subtype="FILE_PATH", description="The file to write")
    check_existing: BoolProperty(default=True, description="Warn before overwriting a file", options={"HIDDEN"})
    timeline: BoolProperty(
        name="The Whole Shot",
        description="Write one animation of all that the scene shows, and not each clip by itself",
    )

    def invoke(self, context: Context, event: Event) -> set[str]:
        self.filepath = self.filepath or bpy.path.clean_name(active(context).name) + self.suffixes[0]  # type: ignore[union-attr]
        return super().invoke(context, event)  # type: ignore[misc]

    def check(self, _context: Context) -> bool:
        """Blender calls this as the name is typed, so that its warning about overwriting sees the whole name."""
        lacks_suffix = bool(bpy.path.basename(self.filepath)) and not self.filepath.lower().endswith(self.suffixes)
        self.filepath += self.suffixes[0] * lacks_suffix
        return lacks_suffix

    def done(self, context: Context, result: Any) -> None:
        for warning in result.warnings:
            self.report({"WARNING"}, warning)  # type: ignore[attr-defined]
        self.report({"INFO"}, f"Exported {', '.join(result)}")  # type: ignore[attr-defined]


class MIEN_OT_export_gltf(Exports, FileOperator):
    """Write this character to a small glTF file: the whole shot, or each clip as an animation"""

    bl_idname, bl_label, suffixes = "mien.export_gltf", "Export glTF", (".glb", ".gltf")
    filter_glob: StringProperty(default="*.glb;*.gltf", description="Which files to show", options={"HIDDEN"})

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.export_gltf.steps(subjects(context), self.filepath, timeline=self.timeline)


class MIEN_OT_export_fbx(Exports, FileOperator):
    """Write this character to an FBX file: the whole shot, or each clip as a take"""

    bl_idname, bl_label, suffixes = "mien.export_fbx", "Export FBX", (".fbx",)
    filter_glob: StringProperty(default="*.fbx", description="Which files to show", options={"HIDDEN"})

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.export_fbx.steps(subjects(context), self.filepath, timeline=self.timeline)


CLASSES = (MIEN_OT_export_gltf, MIEN_OT_export_fbx)
