"""Names for a character's parts, and the artist's overrides of their roles and kinds."""

from collections.abc import Mapping

import numpy as np
from bpy.types import Object

from ... import MienError
from ...core.arrays import Array
from ...core.fit.anatomy.anatomy import AUTOMATIC
from ...core.names.labels import KIND_TIPS, ROLES
from ...scene import meshes
from .. import checks
from ..clips import fit_record
from .character import stored_arrays


def _pieces(obj: Object, found: Array) -> dict[str, Array]:
    """Vertex masks by part name. Names come from the roles that were found, so an override does not rename a part."""
    kinds = np.unique(found)
    return {
        obj.name if len(kinds) == 1 else f"{obj.name}: {ROLES[kind].replace('_', ' ')}": found == kind for kind in kinds
    }


def listing(objects: list[Object], starts: Array, found: Array, roles: Array) -> dict[str, str]:
    """Role by part name."""
    result = {}
    for obj, start, stop in zip(objects, starts, starts[1:], strict=False):
        for name, mask in _pieces(obj, found[start:stop]).items():
            result[name] = ROLES[np.bincount(roles[start:stop][mask]).argmax()]
    return result


class Choices:
    """The roles and kinds that the artist asks for now, on top of those stored with the fit of `head`."""

    def __init__(
        self, asked: Mapping[str, str], kinds: Mapping[str, str | None] | None = None, head: Object | None = None
    ) -> None:
        if not isinstance(asked, Mapping):
            raise MienError(
                f"'parts' is {checks.shown(asked)}. Give a dict of roles by part, such as {{'Hair': 'still'}}."
            )
        self._asked = {
            getattr(name, "name", name): checks.one_of("role", role, (*ROLES, "auto")) for name, role in asked.items()
        }
        self.kinds: dict[str, str | None] = dict.fromkeys(KIND_TIPS)
        """Of the eyes and the mouth; None leaves it to Mien."""
        self.kinds |= fit_record.stored_record(head).get("chosen_kinds", {}) if head else {}
        for feature, kind in (kinds or {}).items():
            if kind is not None:
                name = checks.one_of(f"kind of {feature}", kind, (*KIND_TIPS[feature], "auto"))
                self.kinds[feature] = None if name == "auto" else name
        self._earlier: dict[Object, tuple[Array, Array]] = {}
        if head is not None:
            arrays = stored_arrays(head)
            objects = fit_record.members_of(head, fit_record.stored_record(head), unchanged=False)
            for obj, start, stop in zip(objects, arrays["starts"], arrays["starts"][1:], strict=False):
                self._earlier[obj] = arrays["found_roles"][start:stop], arrays["overrides"][start:stop]

    def per_vertex(self, objects: list[Object], starts: Array) -> Array:
        """(N,) a role's number, or AUTOMATIC."""
        result = np.full(starts[-1], AUTOMATIC, np.int8)
        targets: dict[str, list[tuple[Array, Array]]] = {}
        for obj, own in zip(objects, np.split(result, starts[1:-1]), strict=True):
            found, chosen = self._earlier.get(obj, (own[:0], own[:0]))
            masks = _pieces(obj, found) if len(found) == len(own) else {}
            # After an edit that changed the vertex count, only a choice for the whole object still means something.
            if len(chosen) == len(own) or len(np.unique(chosen)) == 1:
                own[:] = np.resize(chosen, len(own))
            for group in (group.name for group in obj.vertex_groups if group.name in self._asked):
                masks[group] = np.resize(meshes.group_weights(obj, group) > 0.5, len(own))
            for name, mask in (masks | {obj.name: np.ones(len(own), bool)}).items():
                targets.setdefault(name, []).append((own, mask))
        for name, role in self._asked.items():
            for own, mask in targets[name if name in targets else checks.one_of("part", name, targets)]:
                own[mask] = AUTOMATIC if role == "auto" else ROLES.index(role)
        return result
