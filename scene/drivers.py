"""Drivers by which the keys of teeth, eyes and lashes follow channels of the head, and so the head's one strip.

They are sums or simple expressions, which Blender evaluates without Python and without Mien.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import bpy
from bpy.types import ID, DriverVariable, FCurve, Key

from . import changes, curves

_PREFIX = "mien_"
BORROWED = "borrowed"
"""The tag of a driver on one of the artist's keys. Those on a clip's own keys carry its token."""
FOLLOWS = "follows"
"""The tag of a driver by which a part's key follows the head's key of the same name, with or without a clip."""
ARTISTS = (BORROWED, FOLLOWS)
"""The tags of drivers on keys that belong to no clip."""


@dataclass(frozen=True)
class Link:
    """One of Mien's drivers."""

    keys: Key
    name: str
    """Of the driven key."""
    tag: str
    followed: ID | None
    """None once it has been deleted."""
    path: str
    """Of the channel that it follows."""
    rest: float = 0.0
    """The key's value while the channel is 0."""


def _read(keys: Key, curve: FCurve) -> Link | None:
    driver, name = curve.driver, curves.name_in(curve.data_path)
    if name is None or len(driver.variables) != 1 or not driver.variables[0].name.startswith(_PREFIX):
        return None
    variable = driver.variables[0]
    try:
        rest = float(driver.expression.removeprefix(f"{variable.name} + ")) if driver.type == "SCRIPTED" else 0.0
    except ValueError:
        return None
    return Link(keys, name, tag_of(variable), variable.targets[0].id, variable.targets[0].data_path, rest)


def curves_of(keys: ID | None) -> list[FCurve]:
    return list(keys.animation_data.drivers) if keys and keys.animation_data else []


def links(keys: Key | None) -> list[Link]:
    return [link for curve in curves_of(keys) if (link := _read(keys, curve))]


def followers(followed: ID | None) -> list[Link]:
    """Every link in the file that follows a channel of `followed`."""
    found = []
    for keys in bpy.data.shape_keys if followed else ():
        # A crowd has thousands of drivers, so each is only read once it is known to follow it.
        own = (c for c in curves_of(keys) if c.driver.variables and c.driver.variables[0].targets[0].id == followed)
        found += [link for curve in own if (link := _read(keys, curve))]
    return found


def artists(keys: ID) -> set[str]:
    """The keys that the artist's own drivers set."""
    return curves.names_in(curve for curve in curves_of(keys) if _read(keys, curve) is None)


def curve_of(link: Link) -> FCurve | None:
    animation = link.keys.animation_data
    return animation.drivers.find(curves.path_of(link.name)) if animation else None


def add_variable(curve: FCurve, tag: str, followed: ID, path: str) -> DriverVariable:
    """Let a driver read a channel, as 0 once that is gone."""
    variable = curve.driver.variables.new()
    variable.name, target = _PREFIX + tag, variable.targets[0]
    target.id_type, target.use_fallback_value = followed.id_type, True
    target.id, target.data_path = followed, path
    return variable


def tag_of(variable: DriverVariable) -> str:
    return variable.name.removeprefix(_PREFIX)


def add(link: Link) -> None:
    curve = link.keys.animation_data_create().drivers.new(curves.path_of(link.name))
    changes.on_failure(lambda: remove(link))
    curve.keyframe_points.clear()
    variable = add_variable(curve, link.tag, link.followed, link.path)
    if link.rest:
        curve.driver.expression = f"{variable.name} + {link.rest:.9f}"
    curve.driver.type = "SCRIPTED" if link.rest else "SUM"


def remove(link: Link) -> None:
    """Stop driving a key, and leave it at rest."""
    if curve := curve_of(link):
        link.keys.animation_data.drivers.remove(curve)
        curves.tidy(link.keys)
    if block := link.keys.key_blocks.get(link.name):
        block.value = link.rest


def variables_on(curve: FCurve, followed: ID | None) -> list[DriverVariable]:
    """Return Mien's variables of a driver that read a datablock."""
    variables = curve.driver.variables
    return [each for each in variables if each.targets[0].id == followed and each.name.startswith(_PREFIX)]


def _following(followed: ID) -> list[tuple[FCurve, DriverVariable]]:
    """Return all of Mien's variables in the file that read a datablock, on keys and on objects."""
    owners = (owner for owner in (*bpy.data.shape_keys, *bpy.data.objects) if not owner.library)
    return [(curve, each) for owner in owners for curve in curves_of(owner) for each in variables_on(curve, followed)]


def retag(followed: ID, tag: str, new_tag: str) -> None:
    """Hand all that follows one clip of a datablock to another clip."""
    for _, variable in _following(followed):
        if tag_of(variable) == tag:
            changes.change(variable, "name", _PREFIX + new_tag)


def redirect_followers(gone: ID, heir: ID) -> None:
    """Let all that follows the clips of one datablock follow another, but for the first one's own keys."""
    for curve, variable in _following(gone):
        if curve.id_data != gone:
            variable.targets[0].id = heir
            curve.is_valid = curve.driver.is_valid = True


def redirect(owner: ID, replacements: Mapping[ID, ID]) -> None:
    """Let all drivers of a datablock, the artist's too, read the replacements of their targets."""
    for curve in curves_of(owner):
        for target in (target for variable in curve.driver.variables for target in variable.targets):
            if target.id in replacements:
                target.id = replacements[target.id]
                curve.is_valid = curve.driver.is_valid = True
