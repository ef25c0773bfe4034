"""What Mien stores in a .blend file: versioned JSON, and bytes as text, in hidden custom properties."""

import base64
import binascii
import json
import re
from typing import Any

from bpy.types import ID

from .. import MienError
from . import changes

VERSION = 3
FIT, FIT_ARRAYS = "_mien_fit", "_mien_fit_arrays"
"""On the head object."""
CLIP, CLIP_ARRAYS = "_mien_clip_", "_mien_arrays_"
"""Followed by the clip's token. They are on the head's shape keys, so that they travel with the mesh, but those of a
clip on bones are on the head object."""
CLIP_TARGET = "_mien_target_"
"""Beside them, followed by the token: the object that a clip looks at."""
CLIP_DRAFT = "_mien_draft_"
"""The same for its motion on the landmarks, before any note."""
CLIP_KEPT = "_mien_kept_"
"""The same for the motion that a released clip had."""
OF_A_CLIP = (CLIP, CLIP_ARRAYS, CLIP_TARGET, CLIP_DRAFT, CLIP_KEPT)
CLIPS = "_mien_clips"
"""Beside them: the version alone, which is where an older Mien looks for it."""
POSE = "_mien_pose"
"""On the head object, while it is being posed."""
FIXING = "_mien_fixing"
"""On each object of a character while a shape is sculpted: that shape, and the key that was shown before."""
KEY_USES = "_mien_key_uses"
"""On the head object: the keys that the artist has assigned to shapes, or refused."""
COPY = "_mien_copy"
"""On the objects that Mien has copied together, such as a neutralized head and its teeth: a token that they share."""
COPIED_HEAD = "_mien_copied_head"
"""On the head among them, which is a character of its own before it has a fit."""
Record = dict[str, Any]


def version(owner: ID, name: str) -> int | None:
    found = re.search(r'"version": (\d+)', str(owner.get(name)))
    return int(found[1]) if found else None


def check_not_newer(owner: ID, name: str) -> None:
    if (version(owner, name) or 0) > VERSION:
        raise MienError(f"Mien's data on '{owner.name}' was saved by a newer Mien. Update Mien to work on it.")


def damaged(owner: ID, name: str) -> MienError:
    remedy = "Click Fit." if name == FIT else f"Delete its custom property '{name}'; the keys will stay."
    return MienError(f"Mien's data on '{owner.name}' is damaged. {remedy}")


def load(owner: ID | None, name: str) -> Record | None:
    if owner is None or name not in owner:
        return None
    check_not_newer(owner, name)
    try:
        record = json.loads(owner[name])
        return {**record, "version": int(record["version"])}
    except (TypeError, ValueError, KeyError):
        raise damaged(owner, name) from None


def dump(record: Record, version: int = VERSION) -> str:
    return json.dumps({**record, "version": version})


def save(owner: ID, name: str, record: Record | None) -> None:
    changes.assign(owner, name, None if record is None else dump(record))


def decoded(stored: Any) -> bytes:
    """The bytes in a property's value; empty if they are unreadable."""
    try:
        return stored if isinstance(stored, bytes) else base64.b64decode(stored, validate=True)
    except (binascii.Error, TypeError, ValueError):
        return b""


def load_bytes(owner: ID, name: str) -> bytes:
    return decoded(owner.get(name, b""))


def save_bytes(owner: ID, name: str, data: bytes) -> None:
    # A property that holds NUL bytes aborts Blender's Alembic exporter.
    changes.assign(owner, name, base64.b64encode(data).decode() if data else None)
