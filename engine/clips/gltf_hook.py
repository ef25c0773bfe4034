"""Blender's glTF exporter does not follow drivers. While it runs, each part plays the clips in strips of its own."""

from collections import defaultdict
from contextlib import ExitStack, suppress

import bpy
from bpy.types import Key, NlaStrip

from ...scene import changes, compat, copying, curves, drivers, nla
from . import clip

_unfolded = ExitStack()


def _lend(strip_owner: Key, strip: NlaStrip, part: Key, links: list[drivers.Link]) -> None:
    played = {curve.data_path: curve for curve in nla.curves_of([strip])}
    wanted = {curves.path_of(link.name): played[link.path] for link in links if link.path in played}
    if not wanted:
        return
    # In the clip's own action and under its track's name, so that the exporter makes one animation of them all.
    points = {path: curves.points_of(curve) for path, curve in wanted.items()}
    action, channels = curves.new_action(strip.action.name, points, strip.action)
    _unfolded.callback(compat.drop_channels, action, channels)
    for path, curve in wanted.items():
        copying.copy_points(curve, channels.fcurves.find(path))
    track = nla.new_track(part, nla.track_of(strip_owner, strip).name)
    _unfolded.callback(nla.remove_track, part, track)
    twin = nla.add_strip(track, strip.name, action, channels)
    nla.copy_settings(strip, twin)
    track.mute = nla.track_of(strip_owner, strip).mute


def unfold() -> None:
    fold()
    # Mien's own export has prepared copies.
    if changes.is_running():
        return
    for strip_owner in [each for each in bpy.data.shape_keys if not each.library and clip.tokens(each)]:
        strips = [strip for strip in nla.strips(strip_owner) if nla.CLIP_TAG in strip.action]
        played = {curve.data_path for curve in nla.curves_of(strips)}
        by_part = defaultdict(list)
        for link in drivers.followers(strip_owner):
            if link.path in played and link.keys != strip_owner:
                by_part[link.keys].append(link)
        for part, links in by_part.items():
            for link in links:
                _unfolded.callback(drivers.add, link)
                drivers.remove(link)
            for strip in strips:
                _lend(strip_owner, strip, part, links)
    # An export that fails never calls back.
    if not bpy.app.background:
        bpy.app.timers.register(fold)


def fold() -> None:
    with suppress(ReferenceError):
        _unfolded.close()


def forget() -> None:
    """Another file is being opened."""
    _unfolded.pop_all()
