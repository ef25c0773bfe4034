"""Which of the artist's own keys a clip may animate."""

from collections.abc import Collection

from bpy.types import Object, ShapeKey

from ...scene import curves, drivers, keys, nla
from . import clip, describe


def artists_keys(obj: Object) -> list[ShapeKey]:
    """Those that can show: not muted, and not made for a clip."""
    taken = clip.key_names(obj)
    return [block for block in keys.blocks(obj) if not block.mute and block.name not in taken]


def available(obj: Object, head: Object) -> list[ShapeKey]:
    """The same without a part's keys that the artist has made follow something already."""
    driven = drivers.artists(obj.data.shape_keys) if obj != head and obj.data.shape_keys else set()
    return [block for block in artists_keys(obj) if block.name not in driven]


def masked(objects: Collection[Object], head: Object) -> set[str]:
    """Keys that the artist animates on any of the objects. A clip leaves them on all, lest the teeth move alone."""
    names = set()
    for obj in (obj for obj in objects if obj.data.shape_keys):
        shape_keys = obj.data.shape_keys
        if obj == head:
            names |= curves.keyed(shape_keys) | drivers.artists(shape_keys)
        else:
            # A part follows by drivers, which would override any animation of its own.
            names |= curves.names_in([*curves.active(shape_keys), *nla.curves_of(nla.strips(shape_keys))])
    return names


def masking_note(names: Collection[str]) -> tuple[str, ...]:
    note = (
        f"Left out {describe.listing(names)}, which your own keyframes or drivers set. "
        "Push the head's action down in the NLA Editor and bake again, or choose another bake."
    )
    return (note,) if names else ()
