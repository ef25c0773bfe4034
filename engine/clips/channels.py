"""Channels: what a clip's action animates. They are the head's keys, and a property of the head for each part's key."""

import zlib
from collections.abc import Collection

from bpy.types import ID, Key

from ...scene import bones, carriers, changes, curves, drivers, head_bones, keys, nla, resting, sums


def add_property(strip_owner: ID, name: str, tag: str) -> str:
    """The data path of a new or existing channel that is no key."""
    title = f"{keys.shortened(name, 50)} {zlib.crc32((tag + name).encode()):08x}"
    if title not in strip_owner:
        changes.assign(strip_owner, title, 0.0)
    return curves.property_path(title)


def for_key(strip_owner: Key, owner: Key, name: str, tag: str) -> str:
    """The data path on `strip_owner` that sets a key of `owner`. A part's key gets its driver here."""
    if owner == strip_owner:
        return curves.path_of(name)
    if tag != drivers.BORROWED:
        link = drivers.Link(owner, name, tag, strip_owner, add_property(strip_owner, name, tag + owner.name))
    elif existing := next((link for link in drivers.links(owner) if link.name == name), None):
        return existing.path
    else:
        link = drivers.Link(
            owner, name, tag, strip_owner, add_property(strip_owner, name, tag), owner.key_blocks[name].value
        )
    drivers.add(link)
    return link.path


def _at_rest(owner: ID, paths: Collection[str]) -> dict[str, float]:
    if not isinstance(owner, Key):
        return {path: float(owner.path_resolve(path)) for path in paths}
    rest = resting.values(owner)
    return {path: rest[name] if (name := curves.name_in(path)) else 0.0 for path in paths}


def hold_borrowed(owner: ID, paths: Collection[str]) -> None:
    """Keep what the artist had set on these channels under the clips that add to them."""
    played = set(map(curves.channel_of, nla.curves_of(nla.strips(owner))))
    resting.hold(owner, _at_rest(owner, [path for path in paths if path not in played]), curves.GROUP)


def release(strip_owner: ID, paths: Collection[str]) -> None:
    """Put channels at rest, free the artist's keys that follow them, and delete those that are properties."""
    resting.release(strip_owner, paths)
    for link in drivers.followers(strip_owner):
        if link.tag == drivers.BORROWED and link.path in paths:
            drivers.remove(link)
            if (name := curves.name_in(link.path)) and name in strip_owner.key_blocks:
                link.keys.key_blocks[link.name].value += strip_owner.key_blocks[name].value
    for title in filter(None, map(curves.property_in, paths)):
        strip_owner.pop(title, None)


def disconnect(strip_owner: ID | None, token: str | None = None) -> None:
    """Free the bones and objects that follow a clip, or any clip of a datablock. None is one that was deleted."""
    for obj in sums.disconnect(strip_owner, token):
        head_bones.drop_unused(obj)
        carriers.drop_unused(obj)
        curves.tidy(obj)


def give_back(owner: ID) -> None:
    """Release the borrowed channels that no clip plays any more."""
    strips = (strip for strip in nla.strips(owner) if nla.CLIP_TAG in strip.action)
    playing = set(map(curves.channel_of, nla.curves_of(strips)))
    if spare := set(map(curves.channel_of, resting.held(owner, curves.GROUP))) - playing:
        release(owner, spare)
    if not isinstance(owner, Key):
        bones.drop_unplayed(owner, playing)
