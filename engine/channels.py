"""Channels: what a clip's action animates. They are the head's keys, and a property of the head for each part's key."""

import zlib
from collections.abc import Collection

from bpy.types import Key

from ..scene import changes, curves, drivers, keys, nla, resting


def add_property(leader: Key, name: str, tag: str) -> str:
    """The data path of a new or existing channel that is no key."""
    title = f"{keys.shortened(name, 50)} {zlib.crc32((tag + name).encode()):08x}"
    if title not in leader:
        changes.assign(leader, title, 0.0)
    return curves.property_path(title)


def for_key(leader: Key, owner: Key, name: str, tag: str) -> str:
    """The data path on `leader` that sets a key of `owner`. A part's key gets its driver here."""
    if owner == leader:
        return curves.path_of(name)
    if tag != drivers.BORROWED:
        link = drivers.Link(owner, name, tag, leader, add_property(leader, name, tag + owner.name))
    elif existing := next((link for link in drivers.links(owner) if link.name == name), None):
        return existing.path
    else:
        link = drivers.Link(owner, name, tag, leader, add_property(leader, name, tag), owner.key_blocks[name].value)
    drivers.add(link)
    return link.path


def hold_borrowed(leader: Key, paths: Collection[str]) -> None:
    """Keep what the artist had set on these channels under the clips that add to them."""
    played, rest = {curve.data_path for curve in nla.curves_of(nla.strips(leader))}, resting.values(leader)
    fresh = {path: rest[name] if (name := curves.name_in(path)) else 0.0 for path in paths if path not in played}
    resting.hold(leader, fresh, curves.GROUP)


def release(leader: Key, paths: Collection[str]) -> None:
    """Put channels at rest, free the artist's keys that follow them, and delete those that are properties."""
    resting.release(leader, paths)
    for link in drivers.followers(leader):
        if link.tag == drivers.BORROWED and link.path in paths:
            drivers.remove(link)
            if (name := curves.name_in(link.path)) and name in leader.key_blocks:
                link.keys.key_blocks[link.name].value += leader.key_blocks[name].value
    for title in filter(None, map(curves.property_in, paths)):
        leader.pop(title, None)


def give_back(leader: Key) -> None:
    """Release the borrowed channels that no clip plays any more."""
    playing = nla.curves_of(strip for strip in nla.strips(leader) if nla.CLIP_TAG in strip.action)
    if spare := {c.data_path for c in resting.held(leader, curves.GROUP)} - {c.data_path for c in playing}:
        release(leader, spare)
