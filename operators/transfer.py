"""Buttons that copy expressions from another face or from a file."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Object

from .. import MienError
from ..api import Steps
from .base import FileOperator, JobOperator, NeedsHead, active, subjects
from .settings import any_bake, field


class FromSource(NeedsHead):
    source: StringProperty(
        name="Source",
        description="The face to copy from. Empty for the sidebar's, or the other selected one",
        options={"SKIP_SAVE"},
    )
    detail: field("detail")
    method: field("transfer_method", name="Method")

    def source_object(self, context: Context) -> Object:
        found = (
            bpy.data.objects.get(self.source)
            if self.source
            else context.scene.mien.source or next(iter(subjects(context)[1:]), None)
        )
        if found is None:
            raise MienError("There is no source. Choose one in the sidebar, or select it before the target.")
        return found


class MIEN_OT_transfer(FromSource, JobOperator):
    """Copy the source's expression to the active head: the pose as shown, or a range of frames"""

    bl_idname, bl_label = "mien.transfer", "Transfer"
    animation: BoolProperty(name="Animation", description="Copy a range of frames instead of the pose as shown")
    start: field("start")
    end: field("end")
    strength: field("intensity", name="Strength")
    bake: any_bake()

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        frames = (self.start, self.end) if self.animation else None
        return mien.transfer.steps(
            self.source_object(context),
            active(context),
            frames,
            **self.arguments("strength", "detail", "method", "bake"),
        )


class MIEN_OT_transfer_keys(FromSource, JobOperator):
    """Copy the source's shape keys, with their ranges and animation, to the active head and its parts"""

    bl_idname, bl_label = "mien.transfer_keys", "Transfer Keys"
    names: StringProperty(
        name="Keys", description="Names with commas between them. Empty for all", options={"SKIP_SAVE"}
    )
    animation: BoolProperty(name="Animation", default=True, description="Copy the keys' animation too")
    overwrite: field("overwrite")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        names = [name.strip() for name in self.names.split(",") if name.strip()] or None
        return mien.transfer_keys.steps(
            self.source_object(context),
            active(context),
            names,
            **self.arguments("animation", "overwrite", "detail", "method"),
        )

    def done(self, context: Context, result: Any) -> None:
        self.report({"INFO"}, f"Wrote {len(result)} keys")


class MIEN_OT_import_capture(NeedsHead, FileOperator):
    """Play a Live Link Face, Face Cap, Audio2Face or MediaPipe recording on the active head"""

    bl_idname, bl_label = "mien.import_capture", "Import Capture"
    filepath: StringProperty(name="File", subtype="FILE_PATH", description="The recording")
    filter_glob: StringProperty(
        default="*.csv;*.json;*.jsonl;*.txt;*.tsv", description="Which files to show", options={"HIDDEN"}
    )
    start: field("start")
    neutral_frame: IntProperty(
        name="Neutral Frame", min=0, description="Count this frame of the take as the face at rest. 0 for none"
    )
    mirror: field("mirror")
    smoothing: FloatProperty(
        name="Smoothing", min=0, max=100, soft_max=4, description="Blur over about this many frames; blinks stay sharp"
    )
    head: field("head", description="Keep the turns of the head, if the file has them")
    bake: any_bake()

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        options = self.arguments("start", "mirror", "smoothing", "head", "bake")
        return mien.import_capture.steps(
            subjects(context), self.filepath, neutral_frame=self.neutral_frame or None, **options
        )


CLASSES = (MIEN_OT_transfer, MIEN_OT_transfer_keys, MIEN_OT_import_capture)
