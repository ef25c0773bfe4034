"""A fitted character: its objects and their binding, as stored on the head."""

import io
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from bpy.types import Object
from scipy import sparse

from .. import records
from ..core import landmarks as lm
from ..core import template, weights
from ..core.arrays import Array
from ..core.fit.binding import VIRTUAL, Binding
from ..core.geometry.surface import Anchors
from ..errors import MienError
from ..scene import changes, family, meshes

_FIELDS = {"template": int, "confidence": float, "mouth_opens": bool, "notes": list, "parts": dict, "vertex_group": str}


@cache
def _template_stamp() -> int:
    """A binding only means something for the template that it was made with."""
    return zlib.crc32(template.load().nodes.tobytes(), VIRTUAL)


@dataclass(frozen=True)
class Member:
    """One object of a character."""

    obj: Object
    vertices: slice
    """Its place among the character's vertices, with any mirrored half."""
    to_face: Array
    """(4, 4) from its local space into the template's frame."""


@dataclass(frozen=True)
class Character:
    head: Object
    members: list[Member]
    record: records.Record
    arrays: weights.Archive

    @cached_property
    def binding(self) -> Binding:
        shape = self.members[-1].vertices.stop, len(template.load().nodes) + VIRTUAL
        matrix = sparse.csr_matrix((self.arrays["data"], self.arrays["indices"], self.arrays["indptr"]), shape)
        matrix.check_format()
        return Binding(matrix, self.arrays["scale"], self.record["mouth_opens"])

    @property
    def anchors(self) -> Anchors:
        """Where each template vertex lies among the character's vertices."""
        return Anchors(self.arrays["corners"], self.arrays["shares"])

    @property
    def head_member(self) -> Member:
        return next(member for member in self.members if member.obj == self.head)

    def landmarks(self) -> Array:
        """(68, 3) in world space, as the character is shown."""
        marks = self.anchors[template.load().landmarks[: lm.PUBLIC]]
        points = np.zeros((self.members[-1].vertices.stop, 3))
        used = [
            m for m in self.members if ((marks.corners >= m.vertices.start) & (marks.corners < m.vertices.stop)).any()
        ]
        with meshes.probe([member.obj for member in used]) as probe:
            for member, shown in zip(used, probe.world(), strict=True):
                points[member.vertices] = shown
        return marks.on(points)


def store(head: Object, objects: list[Object], record: records.Record, arrays: dict[str, Array]) -> None:
    entries = [
        family.describe(obj, head) | {"vertices": len(obj.data.vertices), "mesh": meshes.fingerprint(obj)}
        for obj in objects
    ]
    packed = io.BytesIO()
    weights.write(packed, arrays, compress=False)
    changes.assign(head, records.FIT, records.dump(record | {"members": entries, "template": _template_stamp()}))
    changes.assign(head, records.FIT_ARRAYS, packed.getvalue())


def stored_arrays(head: Object) -> weights.Archive:
    packed = head.get(records.FIT_ARRAYS)
    return weights.read(
        io.BytesIO(packed if isinstance(packed, bytes) else b""), f"The fit of '{head.name}'", "Click Fit."
    )


def members_of(head: Object, record: records.Record, unchanged: bool = True) -> list[Object | None]:
    """The objects that a fit was made for, None for those that are gone or, if `unchanged`, were edited."""
    found: list[Object | None] = []
    for entry in record["members"]:

        def matches(obj: Object, entry: family.Entry = entry) -> bool:
            same = len(obj.data.vertices) == entry["vertices"] and meshes.fingerprint(obj) == entry["mesh"]
            return same or (not unchanged and (obj == head or obj.name == entry["name"]))

        found.append(family.recognize(entry, head, matches, found))
    return found


def head_of(obj: Object) -> Object | None:
    """The fitted head that this object is, or is a part of."""
    if records.FIT in obj:
        return obj
    for head in (each for each in family.scene_meshes() if records.FIT in each):
        # A fit that cannot be read owns nothing, and is reported when its own head is used.
        with suppress(MienError):
            if obj in members_of(head, stored_record(head), unchanged=False):
                return head
    return None


def stored_record(head: Object) -> records.Record:
    record = records.load(head, records.FIT) or {}
    entries = record.get("members")
    complete = all(isinstance(record.get(name), kind) for name, kind in _FIELDS.items())
    fields = {"name", "head", "place", "vertices", "mesh"}
    if not (
        complete and isinstance(entries, list) and all(isinstance(e, dict) and fields <= e.keys() for e in entries)
    ):
        raise MienError(f"The fit of '{head.name}' is damaged. Click Fit.")
    return record


def load(head: Object) -> Character | None:
    """The stored fit, or None if a mesh has changed since."""
    meshes.check_readable(head)
    record = stored_record(head)
    objects = members_of(head, record)
    if None in objects or record["template"] != _template_stamp():
        return None
    arrays = stored_arrays(head)
    starts = arrays["starts"].tolist()
    members = [Member(obj, slice(*starts[i : i + 2]), arrays["to_face"][i]) for i, obj in enumerate(objects)]
    return Character(head, members, record, arrays)
