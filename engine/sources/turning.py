"""The turn of the head on a clip that lies on others."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.offsets.turned import TurnedLayer
from ..bones import head_turn
from ..character.deformation import Deformation
from ..character.request import BakeRequest
from ..jobs import Steps


def turned(face: Deformation, turn: Array, request: BakeRequest) -> Steps[Deformation]:
    """Return a deformation with an (F, 3) turn.

    Keys add up, and turns do not: a smile would not turn with another clip's head. So where the turn goes into keys,
    a clip carries the difference between the turned face with it and without it.
    """
    layering = request.mending.layering if request.mending else None
    if not (turn.any() or (layering and layering.turn_without_it.any())):
        return face
    character = yield from request.character()
    head = head_turn.Head(character)
    if not (layering and request.adds_keys) or head.bone:
        return head_turn.turned(face, character, turn, request.adds_keys)
    bound = yield from request.bound()
    if [len(target.indices) for target in face.targets] != [len(target.indices) for target in bound.targets]:
        return head_turn.turned(face, character, turn, request.adds_keys)

    is_layered = layering.scale > 0
    influence = (1 / np.where(is_layered, layering.scale, 1)).astype(np.float32)[:, None]
    under_landmarks = layering.without_it * is_layered[:, None, None]
    under_turn = layering.turn_without_it * is_layered[:, None]
    with_it = head.riding(face, under_turn + influence * turn)
    without_it = head.riding(face, under_turn)
    layer = TurnedLayer(face.offsets, bound, under_landmarks, influence, with_it.riders, without_it.riders)
    return replace(head.into_keys(face, turn), offsets=layer)
