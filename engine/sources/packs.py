"""Which generator knows a label: a studio's model pack, or the shipped one."""

from collections.abc import Sequence

import bpy

from ...core.motion.models.deferred import packs
from ...core.names.labels import EXPRESSIONS
from .. import ADD_ON, checks


def chosen() -> str:
    """The path of the model pack picked in the preferences, or ""."""
    add_on = bpy.context.preferences.addons.get(ADD_ON)
    return (
        bpy.path.abspath(add_on.preferences.pack) if add_on and add_on.preferences and add_on.preferences.pack else ""
    )


def label(name: object, pack: str, also: Sequence[str] = ()) -> tuple[str, str]:
    """The label as its model spells it, and the pack that has it: the given one before the shipped model.

    The names in `also` are accepted too.
    """
    own = packs.labels(pack) if pack else ()
    spelled = checks.one_of("expression", name, list(dict.fromkeys([*EXPRESSIONS, *own, *also])))
    return spelled, pack if spelled in own else ""
