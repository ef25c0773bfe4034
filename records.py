"""What Mien stores in a .blend file: versioned JSON in hidden custom properties."""

import json
import re
from typing import TYPE_CHECKING, Any

from .errors import MienError

if TYPE_CHECKING:
    from bpy.types import ID

VERSION = 1
FIT, FIT_ARRAYS = "_mien_fit", "_mien_fit_arrays"
"""On the head object."""
CLIPS = "_mien_clips"
"""On the shape keys of each object that a clip moves, so that they travel with the mesh."""
Record = dict[str, Any]
_REMEDIES = {FIT: "Click Fit.", CLIPS: f"Delete its custom property '{CLIPS}'; the keys will stay."}


def check_not_newer(owner: "ID", name: str) -> None:
    version = re.search(r'"version": (\d+)', str(owner.get(name)))
    if version and int(version[1]) > VERSION:
        raise MienError(f"Mien's data on '{owner.name}' was saved by a newer Mien. Update Mien to work on it.")


def load(owner: "ID | None", name: str) -> Record | None:
    if owner is None or name not in owner:
        return None
    check_not_newer(owner, name)
    try:
        record = json.loads(owner[name])
        return {**record, "version": int(record["version"])}
    except (TypeError, ValueError, KeyError):
        raise MienError(f"Mien's data on '{owner.name}' is damaged. {_REMEDIES[name]}") from None


def dump(record: Record | None) -> str | None:
    return None if record is None else json.dumps({**record, "version": VERSION})
