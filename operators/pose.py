"""The buttons of pose mode."""

from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Context, Event
from bpy_extras import view3d_utils
from mathutils import Vector

from .. import MienError, api
from ..api import Steps
from .base import FileOperator, JobOperator, NeedsHead, active
from .pose_settings import described
from .settings import any_bake, field, status

_ONCE = {"options": {"SKIP_SAVE"}}
_PRECISE = 0.15


class Poses(NeedsHead):
    bl_options = {"UNDO"}

    def done(self, _context: Context, result: Any) -> None:
        for warning in result.warnings if result else ():
            self.report({"WARNING"}, warning)  # type: ignore[attr-defined]


class MIEN_OT_pose(Poses, JobOperator):
    """Show a pose on the character, with handles and sliders to adjust it. Nothing is baked"""

    bl_idname, bl_label = "mien.pose", "Pose"
    expression: StringProperty(name="Expression", description="The name of an expression to start from", **_ONCE)
    text: field("text", **_ONCE)
    saved: StringProperty(name="Saved Pose", description="The name of a saved pose to start from", **_ONCE)
    reset: BoolProperty(name="Reset", description="Start from the face at rest", **_ONCE)
    preview: BoolProperty(name="Preview", description="Show it alone, without handles or clips", **_ONCE)

    @classmethod
    def description(cls, _context: Context, properties: Any) -> str:
        return "Put the face at rest, and let go of all handles" if properties.reset else str(cls.__doc__)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        start = described(self.expression, self.text) | ({"saved": self.saved} if self.saved else {})
        start = start or ({"shapes": {}} if self.reset else {"adjust": True})
        posed = yield from mien.pose.steps(active(context), **start, preview=self.preview)
        if self.preview:
            context.scene.mien.understood = mien.understand(self.text) if self.text.strip() else ""
        return posed


class MIEN_OT_match_photo(Poses, FileOperator):
    """Pose the face as in a photograph, and give its skin that photograph's wrinkles"""

    bl_idname, bl_label = "mien.match_photo", "Match Photo"
    filepath: StringProperty(name="File", subtype="FILE_PATH", description="A photograph of a person")
    filter_image: BoolProperty(default=True, description="Show pictures", options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, description="Show folders", options={"HIDDEN"})
    expression: BoolProperty(name="Expression", default=True, description="Take the expression, as a pose")
    detail: field("detail", description="Bake the wrinkles and folds to a normal map, on a copy of the material")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.match_photo.steps(active(context), self.filepath, **self.arguments("expression", "detail"))


class MIEN_OT_leave_pose(Poses, JobOperator):
    """Leave pose mode. A pose that has not been keyed or saved is dropped"""

    bl_idname, bl_label = "mien.leave_pose", "Done"

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.pose.steps(active(context))


class MIEN_OT_drag_handle(NeedsHead, bpy.types.Operator):
    """Drag to pose the face, with Shift slowly. Ctrl-click lets a pinned handle go"""

    bl_idname, bl_label, bl_options = "mien.drag_handle", "Drag Handle", {"UNDO", "INTERNAL", "BLOCKING"}
    index: IntProperty(name="Landmark", description="The handle's landmark")

    def _move(self, context: Context, place: Vector | None) -> bool:
        view = context.region_data.view_rotation @ Vector((0, 0, 1))
        options = {"adjust": True, "symmetric": context.scene.mien_pose.symmetric, "along": view}
        try:
            api.for_buttons().pose(active(context), landmarks={self.index: place}, **options)
        except MienError as error:
            self.report({"ERROR"}, str(error))
            return False
        for region in context.area.regions:
            region.tag_redraw()
        return True

    def _under(self, context: Context, event: Event) -> Vector:
        pointer = event.mouse_region_x, event.mouse_region_y
        return view3d_utils.region_2d_to_location_3d(context.region, context.region_data, pointer, self._place)

    def invoke(self, context: Context, event: Event) -> set[str]:
        self._before = status(context).posing
        if not (self._before and context.region_data):
            return {"CANCELLED"}
        if event.ctrl or event.alt:
            return {"FINISHED"} if self._move(context, None) else {"CANCELLED"}
        self._place = Vector(self._before["handles"][str(self.index)])
        self._pointer = self._under(context, event)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        if event.type == "MOUSEMOVE":
            pointer = self._under(context, event)
            self._place += (pointer - self._pointer) * (_PRECISE if event.shift else 1)
            self._pointer = pointer
            return {"RUNNING_MODAL"} if self._move(context, self._place) else {"CANCELLED"}
        if event.type in ("ESC", "RIGHTMOUSE"):
            api.for_buttons().restore_pose(active(context), self._before)
            return {"CANCELLED"}
        return {"FINISHED"} if event.type == "LEFTMOUSE" and event.value == "RELEASE" else {"RUNNING_MODAL"}


class OnAFrame(NeedsHead):
    bl_options = {"UNDO"}
    frame: IntProperty(name="Frame", description="The key pose's frame; by default the current one", **_ONCE)

    def at(self, context: Context) -> int:
        return self.frame if self.properties.is_property_set("frame") else context.scene.frame_current  # type: ignore[attr-defined]


class MIEN_OT_key_pose(OnAFrame, JobOperator):
    """Store the pose on this frame. Mien generates the motion between key poses"""

    bl_idname, bl_label = "mien.key_pose", "Key Pose"
    bake: any_bake()
    lead_in: IntProperty(name="Lead-In", min=0, description="Frames in which a first key pose rises from rest", **_ONCE)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.key_pose.steps(active(context), self.at(context), **self.arguments("bake", "lead_in"))


class MIEN_OT_move_key_pose(OnAFrame, JobOperator):
    """Move this key pose to the current frame"""

    bl_idname, bl_label = "mien.move_key_pose", "Move Key Pose Here"
    to: IntProperty(name="To", description="Its new frame; by default the current one", **_ONCE)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        place = self.to if self.properties.is_property_set("to") else context.scene.frame_current
        return mien.move_key_pose.steps(active(context), self.at(context), place)


class MIEN_OT_delete_key_pose(OnAFrame, JobOperator):
    """Delete this key pose"""

    bl_idname, bl_label = "mien.delete_key_pose", "Delete Key Pose"

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.delete_key_pose.steps(active(context), self.at(context))

    def done(self, context: Context, result: Any) -> None:
        super().done(context, [result] if result else [])


class MIEN_OT_go_to_key_pose(OnAFrame, bpy.types.Operator):
    """Go to this key pose, to see it or to change it"""

    bl_idname, bl_label, bl_options = "mien.go_to_key_pose", "Go to Key Pose", {"UNDO", "INTERNAL"}

    def execute(self, context: Context) -> set[str]:
        context.scene.frame_set(self.at(context))
        api.for_buttons().restore_pose(active(context), None)
        return {"FINISHED"}


class AsksForName(NeedsHead):
    name: StringProperty(name="Name", description="What the pose is called")

    def invoke(self, context: Context, _event: Event) -> set[str]:
        return self.open_dialog(context)  # type: ignore[attr-defined]

    def draw(self, _context: Context) -> None:
        self.layout.activate_init = True  # type: ignore[attr-defined]
        self.layout.prop(self, "name")  # type: ignore[attr-defined]


class MIEN_OT_save_pose(AsksForName, JobOperator):
    """Save the pose by name, for any character in any file"""

    bl_idname, bl_label, bl_options = "mien.save_pose", "Save Pose", set[str]()

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.save_pose.steps(active(context), self.name)

    def done(self, context: Context, result: Any) -> None:
        self.report({"INFO"}, f"Saved '{self.name}' in {result.parent}")


class MIEN_OT_pose_to_key(AsksForName, JobOperator):
    """Make the pose a shape key of your own"""

    bl_idname, bl_label, bl_options = "mien.pose_to_key", "Make Shape Key", {"UNDO"}
    overwrite: field("overwrite")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.pose_to_key.steps(active(context), self.name, overwrite=self.overwrite)

    def done(self, context: Context, result: Any) -> None:
        self.report({"INFO"}, f"Added the shape key '{result}'")


class MIEN_OT_delete_saved_pose(JobOperator):
    """Delete this saved pose from the disk"""

    bl_idname, bl_label, bl_options = "mien.delete_saved_pose", "Delete Saved Pose", {"INTERNAL"}
    name: StringProperty(name="Name", description="What the pose is called")

    def invoke(self, context: Context, event: Event) -> set[str]:
        return context.window_manager.invoke_confirm(
            self, event, message=f"Delete '{self.name}'? This cannot be undone."
        )

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.delete_saved_pose.steps(self.name)

    def done(self, context: Context, result: Any) -> None:
        self.report({"INFO"}, f"Deleted '{self.name}'")


CLASSES = (
    MIEN_OT_match_photo,
    *(MIEN_OT_pose, MIEN_OT_leave_pose, MIEN_OT_drag_handle, MIEN_OT_key_pose, MIEN_OT_move_key_pose),
    *(
        MIEN_OT_delete_key_pose,
        MIEN_OT_go_to_key_pose,
        MIEN_OT_save_pose,
        MIEN_OT_pose_to_key,
        MIEN_OT_delete_saved_pose,
    ),
)
