"""Drivers by which a setting of an object adds up channels of several clips, each with a variable of its own.

Blender evaluates them without Python and without Mien.
"""

from contextlib import suppress

import bpy
from bpy.types import ID, FCurve, Object

from . import curves, drivers


def connect(obj: Object, channel: str, tag: str, followed: ID, path: str) -> None:
    """Add the value at a data path of `followed` to a channel of an object."""
    animation = obj.animation_data_create()
    data_path, index = curves.split(channel)
    curve = animation.drivers.find(data_path, index=index or 0) or animation.drivers.new(data_path, index=index or 0)
    curve.keyframe_points.clear()
    curve.driver.type = "SUM"
    drivers.add_variable(curve, tag, followed, path)


def drives(obj: Object, prefix: str) -> bool:
    """Return whether any setting whose data path starts so has a driver."""
    return any(curve.data_path.startswith(prefix) for curve in drivers.curves_of(obj))


def _zero(obj: Object, curve: FCurve) -> None:
    """A setting keeps the last value that its driver gave it."""
    with suppress(ValueError):
        curves.put(obj, curves.value_of(obj, curve)[0], 0)


def disconnect(followed: ID | None, tag: str | None = None) -> list[Object]:
    """Stop following a datablock's clip of this tag, or all of them, and return the objects that did.

    None stands for a datablock that has been deleted.
    """
    changed = []
    for obj in (obj for obj in bpy.data.objects if obj.animation_data and not obj.library):
        for curve in drivers.curves_of(obj):
            unwanted = [each for each in drivers.variables_on(curve, followed) if tag in (None, drivers.tag_of(each))]
            for variable in unwanted:
                curve.driver.variables.remove(variable)
            if unwanted and not curve.driver.variables:
                _zero(obj, curve)
                obj.animation_data.drivers.remove(curve)
            if unwanted:
                changed.append(obj)
    return list(dict.fromkeys(changed))
