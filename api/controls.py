"""`add_controls`: an armature of face controls."""

from bpy.types import Object

from ..engine.bones.controls import with_controls
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.jobs import Job, Steps


@Job
def add_controls(obj: Selection) -> Steps[Object]:
    """Return an armature whose bones lie on the face, follow the head, and drive its shapes without Mien.

    A character that has one keeps it. `bake="controls"` writes clips on it, and your own keyframes add to them.
    """
    return (yield from with_controls((yield from fitted(obj))))
