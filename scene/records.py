"""What Mien stores in a .blend file: versioned JSON in hidden custom properties."""

import json
import re
from typing import Any

import bpy

from ..errors import MienError
from . import changes

VERSION = 1
FIT, FIT_ARRAYS = "_mien_fit", "_mien_fit_arrays"
"""On the head object."""
CLIPS = "_mien_clips"
"""On the shape keys of each object that a clip moves, so that they travel with the mesh."""
Record = dict[str, Any]


def check_not_newer(owner: bpy.types.ID, name: str) -> None:
    version = re.search(r'"version": (\d+)', str(owner.get(name)))
    if version and int(version[1]) > VERSION:
        raise MienError(f"Mien's data on '{owner.name}' was saved by a newer Mien. Update Mien to work on it.")


def load(owner: bpy.types.ID | None, name: str) -> Record | None:
    if owner is None or name not in owner:
        return None
    check_not_newer(owner, name)
    try:
        record = json.loads(owner[name])
        return {**record, "version": int(record["version"])}
    except (TypeError, ValueError, KeyError):
        raise MienError(f"Mien's data on '{owner.name}' is damaged. Delete its custom property '{name}'.") from None


def save(owner: bpy.types.ID, name: str, record: Record | None) -> None:
    changes.assign(owner, name, None if record is None else json.dumps({**record, "version": VERSION}))
