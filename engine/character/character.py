"""A fitted character: its objects and their binding, as stored on the head."""

import io
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import pairwise

import numpy as np
from bpy.types import Object
from scipy import sparse

from ... import MienError
from ...core import weights
from ...core.arrays import Array
from ...core.fit.bind.binding import VIRTUAL, Binding
from ...core.geometry.align import similarity, transform
from ...core.geometry.surface import Anchors
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...scene import family, meshes, records
from ..clips import fit_record
from . import body_keys

_STAMP_SEED = 21


@cache
def _template_stamp() -> int:
    """A binding only means something for the template that it was made with."""
    return zlib.crc32(load_template().nodes.tobytes(), _STAMP_SEED)


@dataclass(frozen=True)
class Member:
    """One object of a character."""

    obj: Object
    vertices: slice
    """Its place among the character's vertices, with any mirrored half."""
    to_face: Array
    """(4, 4) from its local space into the template's frame."""
    build: Array | None
    """(N, 3) what keys that set its build add to its Basis."""

    def rest(self) -> Array:
        """Its local positions as they were fitted, with any mirrored half."""
        return meshes.whole(self.obj, self.build)[0]


@dataclass(frozen=True)
class Character:
    head: Object
    members: list[Member]
    record: records.Record
    arrays: weights.Archive
    posing: set[str]
    """The keys that are on and could be taken for its build, but are expressions."""
    newcomers: tuple[Object, ...] = ()
    """The parts that it has just been fitted again for."""

    @cached_property
    def binding(self) -> Binding:
        shape = self.members[-1].vertices.stop, len(load_template().nodes) + VIRTUAL
        matrix = sparse.csr_matrix((self.arrays["data"], self.arrays["indices"], self.arrays["indptr"]), shape)
        matrix.check_format()
        return Binding(matrix, self.arrays["scale"], self.record["mouth_opens"])

    @property
    def anchors(self) -> Anchors:
        """Where each template vertex lies among the character's vertices."""
        return Anchors(self.arrays["corners"], self.arrays["shares"])

    @property
    def neutral_landmarks(self) -> Array:
        """(68, 3) in the template's frame."""
        return self.arrays["laid"][load_template().landmark_nodes[: lm.PUBLIC]]

    @property
    def doubts(self) -> tuple[str, ...]:
        """The notes that every clip should repeat."""
        return tuple(
            note
            for note in self.record["notes"]
            if note in self.record.get("faults", ()) or note.startswith("Low confidence")
        )

    @property
    def head_member(self) -> Member:
        return next(member for member in self.members if member.obj == self.head)

    def landmarks(self) -> Array:
        """(68, 3) in world space, as the character is shown."""
        return self.shown(load_template().landmark_nodes[: lm.PUBLIC])

    def world_to_face(self) -> Array:
        """Return the (4, 4) matrix into the template's frame, as it is placed and posed."""
        if meshes.active_modifiers(self.head) & meshes.ANIMATING:
            return similarity(self.landmarks(), self.neutral_landmarks)
        return self.head_member.to_face @ np.array(self.head.matrix_world.inverted_safe())

    def shown(self, vertices: Array) -> Array:
        """(K, 3) the same for any vertices of the template."""
        landmarks = self.anchors[vertices]
        points = np.zeros((self.members[-1].vertices.stop, 3))
        used = [
            m
            for m in self.members
            if ((landmarks.corners >= m.vertices.start) & (landmarks.corners < m.vertices.stop)).any()
        ]
        with meshes.probe([member.obj for member in used]) as probe:
            for member, shown in zip(used, probe.world(), strict=True):
                points[member.vertices] = shown
        return landmarks.on(points)


def store_character(head: Object, objects: list[Object], record: records.Record, arrays: dict[str, Array]) -> None:
    entries = [
        family.describe(obj, head) | {"vertices": len(obj.data.vertices), "mesh": meshes.fingerprint(obj)}
        for obj in objects
    ]
    packed = io.BytesIO()
    weights.write(packed, arrays, compress=False)
    records.save(
        head,
        records.FIT,
        record | {"members": entries, "template": _template_stamp(), "is_negative": head.matrix_world.is_negative},
    )
    records.save_bytes(head, records.FIT_ARRAYS, packed.getvalue())
    for piece in (obj for obj in objects if obj != head and obj.get(records.FIT)):
        records.save(piece, records.FIT, None)
        records.save_bytes(piece, records.FIT_ARRAYS, b"")


@lru_cache(maxsize=1)
def _unpacked(stored: str | bytes) -> Mapping[str, Array]:
    """The next click, and the next copy in a crowd, ask for the same again."""
    arrays = weights.read(io.BytesIO(records.decoded(stored)), "The fit", "Click Fit.")
    for array in arrays.values():
        array.flags.writeable = False
    return arrays


def stored_arrays(head: Object) -> weights.Archive:
    """They are read-only."""
    title, stored = f"The fit of '{head.name}'", head.get(records.FIT_ARRAYS)
    try:
        return weights.Archive(_unpacked(stored if isinstance(stored, str | bytes) else b""), title, "Click Fit.")
    except MienError:
        # Read again for an error that names the head.
        return weights.read(io.BytesIO(records.decoded(stored)), title, "Click Fit.")


def _posing(objects: list[Object], arrays: weights.Archive) -> set[str]:
    if not any(map(body_keys.candidates, objects)):
        return set()
    starts, to_face = arrays["starts"], arrays["to_face"]
    if "skull" in arrays:
        skull = arrays["skull"]
        skulls = [skull[(skull >= start) & (skull < stop)] - start for start, stop in pairwise(starts)]
    else:
        skulls = [body_keys.skull_of(transform(m, meshes.basis(obj))) for obj, m in zip(objects, to_face, strict=True)]
    return body_keys.expressions(objects, skulls, list(to_face))


def was_mirrored(head: Object, record: records.Record, arrays: weights.Archive) -> bool:
    """Return whether a head has been scaled by -1 since its fit, which exchanges its left and right."""
    if "is_negative" in record:
        return head.matrix_world.is_negative != record["is_negative"]
    index = next(index for index, entry in enumerate(record["members"]) if entry["name"] == entry["head"])
    return head.matrix_world.is_negative != (np.linalg.det(arrays["to_face"][index]) < 0)


def load_character(head: Object, fresh: bool = False) -> Character | None:
    """The stored fit, or None if a mesh or its build has changed since. A `fresh` one has just been made."""
    meshes.check_readable(head)
    record = fit_record.stored_record(head)
    objects = fit_record.members_of(head, record)
    if None in objects or record["template"] != _template_stamp():
        return None
    arrays = stored_arrays(head)
    starts, posing = arrays["starts"].tolist(), _posing(objects, arrays)
    builds = [body_keys.offsets(obj, posing) for obj in objects]
    has_changed = body_keys.checksum(builds) != record.get("build", 0) or was_mirrored(head, record, arrays)
    if has_changed and not fresh:
        return None
    members = [Member(obj, slice(*starts[i : i + 2]), arrays["to_face"][i], builds[i]) for i, obj in enumerate(objects)]
    return Character(head, members, record, arrays, posing)
