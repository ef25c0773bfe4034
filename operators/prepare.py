"""Buttons that make or prepare a character."""

import warnings
from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object
from mathutils import Euler, Vector

from .. import MienError
from ..api import Steps, labels
from .base import FileOperator, JobOperator, NeedsHead, active, selected, show, subjects
from .settings import field, items


def _step_aside(context: Context, head: Object) -> None:
    """Move a new head along X until it is inside no other mesh, such as the default cube or the head before."""
    others = (obj for obj in context.view_layer.objects if obj.type == "MESH" and head not in (obj, obj.parent))
    boxes = [list(zip(*(obj.matrix_world @ Vector(c) for c in obj.bound_box), strict=True)) for obj in others]
    for box in sorted(boxes, key=lambda box: min(box[0])):
        if all(min(axis) < place < max(axis) for axis, place in zip(box, head.location, strict=True)):
            head.location.x = max(box[0]) + 0.3
    context.view_layer.update()


class MIEN_OT_add_sample_head(JobOperator):
    """Add a head with eyes and teeth, different for each seed"""

    bl_idname, bl_label = "mien.add_sample_head", "Add Sample Head"
    style: EnumProperty(name="Style", description="What kind of head", items=items(labels.STYLE_TIPS))
    seed: field("seed")

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Go to Object Mode")
        return context.mode == "OBJECT"

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.add_sample_head.steps(self.seed, style=self.style)

    def done(self, context: Context, result: Any) -> None:
        show(context, result)
        _step_aside(context, result)

    def reveal(self, context: Context, result: Any) -> None:
        # At life size, the head is a speck in the default view.
        if context.area and context.area.type == "VIEW_3D":
            view = context.area.spaces.active.region_3d
            view.view_location, view.view_distance = result.location + Vector((0.03, 0, -0.03)), 0.55
            view.view_rotation, view.view_perspective = Euler((1.53, 0, 0.2)).to_quaternion(), "PERSP"


class FitOperator(NeedsHead, JobOperator):
    def done(self, context: Context, result: Any) -> None:
        for note in result.notes:
            self.report({"WARNING"}, note)
        self.report({"INFO"}, f"Fitted '{result.head.name}' with {result.confidence:.0%} confidence")


class MIEN_OT_fit(FitOperator):
    """Find the face and its parts. Every other button does this by itself when it must"""

    bl_idname, bl_label = "mien.fit", "Fit"
    reset: BoolProperty(
        name="Reset", description="Forget placed landmarks, chosen roles and the vertex group", options={"SKIP_SAVE"}
    )

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.fit.steps(subjects(context), reset=self.reset)


class MIEN_OT_set_role(FitOperator):
    """Choose how this part moves"""

    bl_idname, bl_label = "mien.set_role", "Set Role"
    part: StringProperty(name="Part", description="A part, an object or a vertex group")
    role: EnumProperty(name="Role", description="How the part moves", items=items(labels.ROLE_TIPS, "As Mien finds it"))

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.fit.steps(active(context), parts={self.part: self.role})


class MIEN_OT_set_eyes(FitOperator):
    """Choose how the eyes blink"""

    bl_idname, bl_label = "mien.set_eyes", "Kind of Eyes"
    kind: EnumProperty(
        name="Kind", description="How the eyes blink", items=items(labels.KIND_TIPS["eyes"], "As Mien finds them")
    )

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.fit.steps(active(context), eyes=self.kind)


class MIEN_OT_set_mouth(FitOperator):
    """Choose how the mouth opens"""

    bl_idname, bl_label = "mien.set_mouth", "Kind of Mouth"
    kind: EnumProperty(
        name="Kind", description="How the mouth opens", items=items(labels.KIND_TIPS["mouth"], "As Mien finds it")
    )

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.fit.steps(active(context), mouth=self.kind)


class CutsACopy(NeedsHead, JobOperator):
    """It hides what its call has copied."""

    call = ""

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        before = {obj.name: obj for obj in context.view_layer.objects}
        made = yield from getattr(mien, self.call).steps(subjects(context))
        for copy in (obj for obj in made.users_scene[0].objects if obj.name not in before):
            if original := before.get(copy.name.rpartition(" Open")[0]):
                original.hide_set(True)
                original.hide_render = True
        return made

    def done(self, context: Context, result: Any) -> None:
        show(context, result)
        self.report({"INFO"}, f"Made '{result.name}', and hid the original")


class MIEN_OT_open_mouth(CutsACopy):
    """Make a copy whose lips are cut apart, with teeth and a tongue behind them. The original is hidden"""

    bl_idname = "mien.open_mouth"
    bl_label = "Open Mouth"
    call = "open_mouth"


class MIEN_OT_add_lids(CutsACopy):
    """Make a copy whose painted eyes lie behind lids that can shut, and whose mouth opens. The original is hidden"""

    bl_idname = "mien.add_lids"
    bl_label = "Add Lids"
    call = "add_lids"


class MIEN_OT_limit(FitOperator):
    """Let a vertex group limit where new clips and keys act"""

    bl_idname, bl_label = "mien.limit", "Limit to Vertex Group"
    vertex_group: StringProperty(name="Vertex Group", description="Empty for no limit")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.fit.steps(active(context), vertex_group=self.vertex_group)


class MIEN_OT_add_arkit_keys(NeedsHead, JobOperator):
    """Give the head and its parts Apple's 52 shape keys"""

    bl_idname, bl_label = "mien.add_arkit_keys", "Add ARKit Keys"
    overwrite: field("overwrite")
    vrm: BoolProperty(name="VRM", description="Add the 17 expressions of VRM instead", options={"SKIP_SAVE"})

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.add_arkit_keys.steps(subjects(context), overwrite=self.overwrite, vrm=self.vrm)

    def done(self, context: Context, result: Any) -> None:
        nothing = "It has all of these keys already. Turn on Overwrite Keys to replace them"
        self.report({"INFO"}, f"Wrote {len(result)} keys, and kept those that were there" if result else nothing)


class MIEN_OT_neutralize(NeedsHead, JobOperator):
    """Make a copy of this face without its expression"""

    bl_idname, bl_label = "mien.neutralize", "Neutralize"
    keep_expression: BoolProperty(
        name="Keep Expression as a Key", default=True, description="Add a key that restores the original"
    )
    hint: field("hint")
    brows: field("amount", name="Brows")
    eyes: field("amount", name="Eyes")
    mouth: field("amount", name="Mouth")
    same_person: BoolProperty(
        name="Use Other Selected Scans",
        description="The other selected meshes show the same person, and sharpen the result",
    )
    method: field("neutralize_method", name="Method")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        before = set(context.scene.objects)
        chosen, options = (
            subjects(context),
            self.arguments("keep_expression", "method", "hint", "brows", "eyes", "mouth"),
        )
        own, others = (chosen[:1], chosen[1:]) if self.same_person else (chosen, [])
        made = yield from mien.neutralize.steps(own, others=others, **options)
        mien.stand_aside([obj for obj in made.users_scene[0].objects if obj not in before])
        return made

    def done(self, context: Context, result: Any) -> None:
        show(context, result)
        self.report({"INFO"}, f"Made '{result.name}', beside the original")
        if doubt := result.get("mien_warning"):
            self.report({"WARNING"}, doubt)


class MIEN_OT_vary_face(NeedsHead, JobOperator):
    """Copy this character with other faces, for a crowd. Its keys keep working"""

    bl_idname, bl_label = "mien.vary_face", "Vary Face"
    count: IntProperty(name="Count", default=1, min=1, max=200, soft_max=20, description="How many copies to make")
    amount: FloatProperty(
        name="Amount", default=1, min=0, max=3, description="1 is as different as two real people are"
    )
    seed: field("seed", options={"SKIP_SAVE"})
    method: field("variation_method", name="Method")

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        if not self.properties.is_property_set("seed"):
            self.seed = sum(" Varied" in obj.name for obj in context.scene.objects)
        return mien.vary_face.steps(subjects(context), self.seed, **self.arguments("count", "amount", "method"))

    def done(self, context: Context, result: Any) -> None:
        self.report({"INFO"}, f"Made {', '.join(head.name for head in result)}")


class MIEN_OT_register_scans(FileOperator):
    """Turn raw scans, the selected objects or a folder of OBJ or PLY files, into one animated mesh"""

    bl_idname, bl_label = "mien.register_scans", "Register Scans"
    directory: StringProperty(
        name="Folder", subtype="DIR_PATH", description="Empty for the selected objects", options={"SKIP_SAVE"}
    )
    browse: BoolProperty(name="Browse", description="Ask for a folder", options={"HIDDEN", "SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> set[str]:
        return super().invoke(context, event) if self.browse else self.begin(context)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        meshes = sorted(
            (obj for obj in selected(context) if obj.type == "MESH"), key=lambda obj: mien.natural_order(obj.name)
        )
        if not (self.directory or meshes):
            raise MienError("No scans are selected. Select them, or choose a folder.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Found no face")
            return (yield from mien.register_scans.steps(self.directory or meshes))

    def done(self, context: Context, result: Any) -> None:
        show(context, result)
        if failed := result["mien_failed_scans"].splitlines():
            self.report({"WARNING"}, f"Found no face in {', '.join(failed)}, so those frames are interpolated")


CLASSES = (
    MIEN_OT_add_sample_head,
    MIEN_OT_fit,
    MIEN_OT_set_role,
    MIEN_OT_set_eyes,
    MIEN_OT_set_mouth,
    MIEN_OT_open_mouth,
    MIEN_OT_add_lids,
    MIEN_OT_limit,
    MIEN_OT_add_arkit_keys,
    MIEN_OT_neutralize,
    MIEN_OT_vary_face,
    MIEN_OT_register_scans,
)
