"""An object as a game takes it: one mesh with its modifiers applied, and morph targets that simply add up."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Mesh, Object

from ...core.arrays import Array
from ...core.curves.compact import Compactor
from ...scene import changes, flattening, keys, meshes
from ..jobs import Steps, pause
from . import merge_keys, recording
from .animations import Player
from .merge_keys import Morphs
from .recording import REST_ROW, Recorded

_LINEAR = frozenset({"SUBSURF", "MIRROR", "TRIANGULATE", "EDGE_SPLIT", "MASK", "WEIGHTED_NORMAL", "NORMAL_EDIT"})
"""Modifiers that make of a sum of keys the sum of what they make of each."""
_REMAINDER_METRES = 0.0003
"""By how much morph targets may miss what other modifiers show, before more are added."""
_FRAMES_AT_ONCE = 32
_UNMOVED_METRES = 1e-6


@dataclass(frozen=True)
class GameMesh:
    mesh: Mesh
    """A temporary one, with no keys."""
    basis: Array
    """(N, 3)"""
    morphs: list[Morphs]

    def shown(self, rows: Sequence[int]) -> Array:
        """Return (N, F, 3) local positions on some recorded rows."""
        points = np.repeat(self.basis[:, None], len(rows), axis=1)
        for morphs in self.morphs:
            if (values := morphs.values[rows].astype(np.float32)).any():
                points[morphs.indices] += values @ morphs.offsets
        return points


def _sparse(morphs: Morphs, offsets: Array, metres: float) -> Morphs:
    """Return the same morphs with other (N, K, 3) offsets."""
    indices = np.flatnonzero(np.abs(offsets).max(axis=(1, 2), initial=0) * metres > _UNMOVED_METRES)
    return replace(morphs, indices=indices, offsets=offsets[indices].astype(np.float32))


def _through_modifiers(obj: Object, plain: GameMesh, metres: float) -> Steps[GameMesh]:
    rest = plain.shown([REST_ROW])[:, 0]
    flattener = flattening.Flattener(obj, rest)
    flattened = []
    for morphs in plain.morphs:
        shapes = []
        for index, name in enumerate(morphs.names):
            yield from pause(f"Applying the modifiers of {obj.name} to {name}")
            # A key that is on at rest is measured by turning it off.
            sign = -1 if morphs.values[REST_ROW, index] > 0.5 else 1
            offsets = np.zeros_like(rest)
            offsets[morphs.indices] = sign * morphs.offsets[:, index]
            shape = flattener.evaluated(offsets)
            shapes.append(sign * (flattener.carried(offsets) if shape is None else shape))
        flattened += [_sparse(morphs, np.stack(shapes, axis=1), metres)] if shapes else []
    at_rest = GameMesh(flattener.mesh, meshes.positions(flattener.mesh), flattened)
    return replace(at_rest, basis=2 * at_rest.basis - at_rest.shown([REST_ROW])[:, 0])


def build(obj: Object, clips: Mapping[str, list[str]], recorded: Recorded, metres: float) -> Steps[GameMesh | None]:
    """Return None for an object without faces. The scene must be at rest.

    `clips` lists the keys of each clip by its name, and `metres` is the length of a local unit at life size.
    """
    if obj.type != "MESH":
        mesh = flattening.shown_mesh(obj) if obj.type != "CURVES" else None
        return GameMesh(mesh, meshes.positions(mesh), []) if mesh and mesh.polygons else None
    yield from pause(f"Merging the keys of {obj.name}")
    morphs = merge_keys.morphs_of(obj, clips, recorded.key_values[obj]) if obj in recorded.key_values else []
    plain = GameMesh(obj.data, meshes.basis(obj), morphs)
    if flattening.shaping(obj):
        return (yield from _through_modifiers(obj, plain, metres))
    stand_in = changes.created(obj.copy())
    stand_in.data = changes.temporary(obj.data.copy())
    keys.clear(stand_in)
    return replace(plain, mesh=stand_in.data)


def has_a_remainder(obj: Object) -> bool:
    """Return whether an object may show more than its keys say, as under a lattice or bound to another's skin."""
    has_absolute_keys = obj.type == "MESH" and keys.blocks(obj) and not recording.relative_keys(obj)
    return bool(has_absolute_keys) or any(modifier.type not in _LINEAR for modifier in flattening.shaping(obj))


class _Remainder:
    """Gathers what one object shows beyond its morph targets."""

    def __init__(self, obj: Object, game_mesh: GameMesh, metres: float) -> None:
        self._game_mesh = game_mesh
        self._stand_in = flattening.unskinned(obj)
        self._metres = metres
        self._compactor = Compactor(len(game_mesh.basis), metres, _REMAINDER_METRES)
        self._waiting: list[Array] = []

    def look(self, row: int) -> None:
        shown = flattening.shown_points(self._stand_in)
        played = self._game_mesh.shown([row])[:, 0]
        self._waiting.append(shown - played if shown.shape == played.shape else np.zeros_like(played))
        if len(self._waiting) == _FRAMES_AT_ONCE:
            self._take_in()

    def _take_in(self) -> None:
        if self._waiting:
            self._compactor.add(np.stack(self._waiting, axis=1))
            self._waiting = []

    def added(self) -> GameMesh:
        """Return the game mesh with more morph targets that show it, once every row has been looked at."""
        self._take_in()
        offsets, values = self._compactor.result()
        morphs = _sparse(Morphs.numbered("Mien modifiers", np.zeros(0), offsets, values), offsets, self._metres)
        return replace(self._game_mesh, morphs=[*self._game_mesh.morphs, morphs])


def with_remainders(
    game_meshes: Mapping[Object, GameMesh], player: Player, recorded: Recorded, metres: Mapping[Object, float]
) -> Steps[dict[Object, GameMesh]]:
    """Return the game meshes with morph targets for whatever else their objects show."""
    if not any(map(has_a_remainder, game_meshes)):
        return dict(game_meshes)
    rest = recording.at_rest(recorded.animations)
    with changes.trial():
        remainders = {
            obj: _Remainder(obj, game_meshes[obj], metres[obj]) for obj in game_meshes if has_a_remainder(obj)
        }
        for animation, rows in [(rest, slice(REST_ROW, None)), *recorded.rows()]:
            with closing(recording.visit(player, rest, animation, animation.frames)) as frames:
                for row, frame in enumerate(frames, rows.start):
                    for remainder in remainders.values():
                        remainder.look(row)
                    yield from pause(f"Reading the modifiers in {animation.name}, frame {frame}")
        return {**game_meshes, **{obj: remainder.added() for obj, remainder in remainders.items()}}
