"""Checks on arguments, worded for the artist."""

import difflib
import os
from collections.abc import Collection, Iterable
from numbers import Real
from pathlib import Path

import bpy

from .. import MienError
from ..scene import family

Selection = family.Selection
selection = family.chosen
MOST_FRAMES = 250_000
LAST_FRAME = 1_000_000


def shown(value: object) -> str:
    """A value as an error quotes it."""
    text = "a huge number" if isinstance(value, int) and value.bit_length() > 200 else repr(value)
    return text if len(text) < 60 else f"{text[:57]}..."


def flag(name: str, value: object) -> bool:
    try:
        return bool(value)
    except ValueError:
        raise MienError(f"'{name}' is {shown(value)}. Use True or False.") from None


def words(name: str, value: object) -> str:
    if not isinstance(value, str) or "\0" in value or value.encode(errors="replace").decode() != value:
        raise MienError(f"'{name}' is {shown(value)}. Use plain text.")
    return value


def object_name(name: str, value: object) -> str:
    """Of an object that is given itself or by name; empty for none."""
    try:
        if value is None or isinstance(value, str | bpy.types.Object):
            return words(name, getattr(value, "name", value) or "")
    except ReferenceError:
        raise MienError(f"The object for '{name}' has been deleted. Choose another.") from None
    raise MienError(f"'{name}' is {shown(value)}. Pass an object from bpy.data.objects, such as a camera or an empty.")


def alive(image: bpy.types.Image) -> bpy.types.Image:
    try:
        image.name  # noqa: B018 - it fails on what has been deleted
    except ReferenceError:
        raise MienError("The image has been deleted. Choose another.") from None
    return image


def path(name: str, value: object) -> Path:
    """A file or folder, which may be given relative to the .blend file."""
    text = os.fspath(value) if isinstance(value, str | os.PathLike) else ""
    if not text:
        raise MienError(f"No {name} was given. Choose one.")
    return Path(bpy.path.abspath(words(name, text)))


def new_file(value: object, *suffixes: str) -> Path:
    """A file to write, with the first of the `suffixes` if it has none of them."""
    file = path("file", value)
    if os.fspath(value).endswith(("/", os.sep)) or file.name.strip().lower() in ("", "..", *suffixes):  # type: ignore[call-overload]
        raise MienError(f"The file has no name. Type one, such as character{suffixes[0]}.")
    file = file if file.suffix.lower() in suffixes else file.with_name(file.name + suffixes[0])
    if not os.path.isdir(file.parent):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        raise MienError(f"Cannot write '{file}': its folder does not exist. Choose another place.")
    return file


def number(name: str, value: object, low: float, high: float) -> float:
    if not isinstance(value, Real) or not low <= value <= high:  # type: ignore[operator]
        raise MienError(f"'{name}' is {shown(value)}. Use a number from {low:,} to {high:,}.")
    return float(value)


def whole(name: str, value: object, low: int, high: int) -> int:
    if not number(name, value, low, high).is_integer():
        raise MienError(f"'{name}' is {value!r}. Use a whole number.")
    return int(value)  # type: ignore[call-overload]


def frame(name: str, value: object) -> int:
    return whole(name, value, -LAST_FRAME, LAST_FRAME)


def frames(name: str, value: object) -> tuple[int, ...]:
    if not isinstance(value, Iterable):
        raise MienError(f"'{name}' is {shown(value)}. Give a list of frames, such as [10, 25].")
    return tuple(frame(name, each) for each in value)


def seed(name: str, value: object) -> int:
    return whole(name, value, -(2**63), 2**63) % 2**63


def span(start: object, end: object) -> range:
    """The frames from `start` to `end`, both included."""
    found = range(frame("start", start), frame("end", end) + 1)
    if not found:
        raise MienError(f"The frame range {start} to {end} is empty. Put the end at or after the start.")
    if len(found) > MOST_FRAMES:
        raise MienError(f"The range holds {len(found):,} frames. Work on at most {MOST_FRAMES:,} at a time.")
    return found


def one_of(kind: str, value: object, known: Collection[str]) -> str:
    """`value` as it is spelled in `known`; case, spaces and hyphens do not matter."""
    plain = {name.lower().replace(" ", "_").replace("-", "_"): name for name in known}
    spelled = (value if isinstance(value, str) else shown(value)).strip().lower().replace(" ", "_").replace("-", "_")
    if spelled in plain:
        return plain[spelled]
    close = difflib.get_close_matches(spelled, plain, 1)
    hint = f" Did you mean '{plain[close[0]]}'?" if close else ""
    raise MienError(f"Unknown {kind} {shown(value)}.{hint} Choose from: {', '.join(known)}.")
