"""Poses that are saved by name, each as a JSON file and a picture, for any character in any file."""

import json
import zlib
from contextlib import suppress
from pathlib import Path

import bpy

from ... import MienError
from ...scene import records
from .. import ADD_ON, checks

_LONGEST_NAME, _LARGEST_BYTES = 60, 100_000


def folder() -> Path:
    """The one in the preferences, or else among Blender's own user files."""
    add_on = bpy.context.preferences.addons.get(ADD_ON)
    chosen = add_on and add_on.preferences and add_on.preferences.poses
    return Path(bpy.path.abspath(chosen) if chosen else bpy.utils.user_resource("DATAFILES", path="mien/poses"))


def checked_name(name: object) -> str:
    text = checks.words("name", name).strip()
    if not 0 < len(text.encode()) <= _LONGEST_NAME or not text.isprintable():
        raise MienError(f"'name' is {checks.shown(name)}. Give the pose a short name, such as 'smirk'.")
    return text


def _read(path: Path) -> records.Record:
    if path.stat().st_size > _LARGEST_BYTES:
        raise ValueError("it is too large")
    record = json.loads(path.read_text("utf-8-sig"))
    if not (
        isinstance(record, dict) and isinstance(record.get("name"), str) and isinstance(record.get("version"), int)
    ):
        raise ValueError("it is not a pose")
    return record | {"name": checked_name(record["name"])}


def listing() -> dict[str, Path]:
    """Files by the name of their pose. One that cannot be read goes by its own name, so that it can be deleted."""
    found = {}
    for path in sorted(folder().glob("*.json")):
        name = path.stem
        with suppress(OSError, ValueError, RecursionError, MienError):
            name = _read(path)["name"]
        found[name] = path
    return dict(sorted(found.items(), key=lambda pair: pair[0].lower()))


def path_of(name: object) -> Path:
    if not (known := listing()):
        raise MienError(f"There are no saved poses in '{folder()}'. Pose a character, and click Save Pose.")
    return known[name if isinstance(name, str) and name in known else checks.one_of("pose", name, known)]


def damaged(path: Path, cause: Exception) -> MienError:
    return MienError(f"The pose '{path}' is damaged: {cause}. Delete it, and save it again.")


def load(path: Path) -> records.Record:
    try:
        record = _read(path)
    except (OSError, ValueError, RecursionError) as error:
        raise damaged(path, error) from None
    if record["version"] > records.VERSION:
        raise MienError(f"The pose '{record['name']}' was saved by a newer Mien. Update Mien to use it.")
    return record


def save(name: str, pose: records.Record, picture: bpy.types.Image) -> Path:
    # The checksum keeps names apart that differ only in case, or in what a file's name cannot hold.
    path = listing().get(name, folder() / f"{bpy.path.clean_name(name)[:40]}-{zlib.crc32(name.encode()):08x}.json")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        picture.save(filepath=str(path.with_suffix(".png")))
        path.with_suffix(".part").write_text(records.dump(pose | {"name": name}), "utf-8")
        path.with_suffix(".part").replace(path)
    except (OSError, RuntimeError) as error:
        raise MienError(f"Cannot write '{path}' ({error}). Choose another Pose Folder in the preferences.") from None
    return path


def delete(name: object) -> None:
    path = path_of(name)
    try:
        path.unlink()
        path.with_suffix(".png").unlink(missing_ok=True)
    except OSError as error:
        raise MienError(f"Cannot delete '{path}' ({error.strerror}). Check its permissions.") from None
