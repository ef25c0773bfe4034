"""Channels: what a clip's action animates. They are the head's keys, and a property of the head for each part's key."""

import zlib
from collections.abc import Collection

from bpy.types import ID, Key

from ...scene import bones, changes, curves, drivers, keys, nla, resting


def add_property(leader: ID, name: str, tag: str) -> str:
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


def _at_rest(owner: ID, paths: Collection[str]) -> dict[str, float]:
    if not isinstance(owner, Key):
        return {path: float(owner.path_resolve(path)) for path in paths}
    rest = resting.values(owner)
    return {path: rest[name] if (name := curves.name_in(path)) else 0.0 for path in paths}


def hold_borrowed(owner: ID, paths: Collection[str]) -> None:
    """Keep what the artist had set on these channels under the clips that add to them."""
    played = set(map(curves.channel_of, nla.curves_of(nla.strips(owner))))
    resting.hold(owner, _at_rest(owner, [path for path in paths if path not in played]), curves.GROUP)


def release(leader: ID, paths: Collection[str]) -> None:
    """Put channels at rest, free the artist's keys that follow them, and delete those that are properties."""
    resting.release(leader, paths)
    for link in drivers.followers(leader):
        if link.tag == drivers.BORROWED and link.path in paths:
            drivers.remove(link)
            if (name := curves.name_in(link.path)) and name in leader.key_blocks:
                link.keys.key_blocks[link.name].value += leader.key_blocks[name].value
    for title in filter(None, map(curves.property_in, paths)):
        leader.pop(title, None)


def give_back(owner: ID) -> None:
    """Release the borrowed channels that no clip plays any more."""
    strips = (strip for strip in nla.strips(owner) if nla.CLIP_TAG in strip.action)
    playing = set(map(curves.channel_of, nla.curves_of(strips)))
    if spare := set(map(curves.channel_of, resting.held(owner, curves.GROUP))) - playing:
        release(owner, spare)
    if not isinstance(owner, Key):
        bones.drop_unplayed(owner, playing)
