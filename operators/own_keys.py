"""The buttons that say which of the artist's keys are used."""

from typing import Any

from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event

from ..api import Steps, labels
from .base import JobOperator, NeedsHead, active
from .fixes import Remakes
from .settings import status

REFUSED = "none"
LEFT_TO_MIEN = "auto"
_SHAPES = [
    (LEFT_TO_MIEN, "Automatic", "Mien decides by its name and by what it does"),
    (REFUSED, "Nothing", "Mien's own shape is used"),
    *((name, name, "") for name in labels.KEYABLE),
]


class MIEN_OT_own_keys(NeedsHead, JobOperator):
    """List which of this character's keys are used in the place of Mien's shapes"""

    bl_idname = "mien.own_keys"
    bl_label = "List the Keys"

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.own_keys.steps(active(context))


class MIEN_OT_use_key(NeedsHead, Remakes, JobOperator):
    """Say which shape one of your keys stands for, and remake the clips"""

    bl_idname = "mien.use_key"
    bl_label = "Use Key"
    key: StringProperty(
        name="Key",
        description="One of the character's keys",
        search=lambda _self, context, _text: status(context).key_names(),
        options={"SKIP_SAVE"},
    )
    shape: EnumProperty(name="For", items=_SHAPES, description="The shape that it stands for", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: Context, properties: Any) -> str:
        if not properties.is_property_set("shape"):
            return str(cls.__doc__)
        return "Use Mien's shape in the place of this key" if properties.shape == REFUSED else "Leave this key to Mien"

    def invoke(self, context: Context, _event: Event) -> set[str]:
        if self.properties.is_property_set("shape"):
            return self.begin(context)
        return self.open_dialog(context)

    def job(self, context: Context, mien: Any) -> Steps[Any]:
        return mien.use_key.steps(active(context), self.key, None if self.shape == REFUSED else self.shape)


CLASSES = (MIEN_OT_own_keys, MIEN_OT_use_key)
