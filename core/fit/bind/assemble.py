"""Assembles the binding of a whole character from the rows of its skin and its parts, and what its kinds add."""

import numpy as np
from scipy import sparse

from ...arrays import Array, length, ramp
from ...geometry import mesh
from ...geometry.surface import Surface
from ...template import landmarks as lm
from ...template.head import load_template
from ...template.local_scale import local_scale
from ...template.openings import Opening
from ..anatomy.anatomy import Anatomy
from ..anatomy.parts import FOLLOWERS, IN_MOUTH, Role
from ..detect.register import Registration
from . import parts
from .binding import Channel
from .draft import DraftBinding
from .eyes import add_eye
from .skin import lip_blur, skin_rows
from .stylised import FaceMap

_FURTHEST = (3.2, 2.75)
"""In distances between the eyes: from where nothing moves, to where all of the motion is kept."""
_BROW_TILT_METRES, _TILT_AN_EYE = (0.0035, 0.0075), 0.3
"""The least and the most, and between them a share of the eyes' height."""
_CURL_WIDTHS = 0.06
_LEVEL_DROOP, _UNFROWNING = 0.06, 2.0
"""In widths of the mouth, how far corners may hang and still look level; and how many times any more is undone."""


def _placed(indices: Array, rows: sparse.csr_matrix, count: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(indices)), (indices, np.arange(len(indices)))), (count, len(indices))) @ rows


def _human(body: Anatomy, fitted: Registration) -> DraftBinding:
    head, sides, lips, welded = load_template(), body.sides, Opening.of(body.landmarks, lm.LIPS), body.welded
    scale, count = local_scale(head, body.landmarks), len(welded.points)
    skin = skin_rows(head, fitted, body.skin_points, body.skin_triangles, sides, body.skin_rim)
    skin = skin if body.mouth.opens else skin @ lip_blur()
    # Past the lips, the inside of the mouth belongs to the skull and the jaw.
    deep = ramp(sides.into_mouth, 0.012, 0.03)
    skin = sparse.diags(1 - deep) @ skin + parts.jaw_rows(head, scale, lips, body.skin_points, deep * sides.lowness)
    rows, tongue = _placed(body.skin, skin, count), np.zeros((count, 3))
    if not np.isin(body.roles, IN_MOUTH).any():
        tongue[body.skin] = parts.fused_tongue_out(body.skin_points, body.skin_triangles, deep * sides.lowness, lips)
    for role in IN_MOUTH:
        indices, points, triangles = welded.piece(body.roles == role)
        if not len(indices):
            continue
        is_both = role == Role.MOUTH
        share = (
            parts.two_jaws(points, triangles, lips)
            if is_both
            else np.full(len(points), float(role != Role.UPPER_TEETH))
        )
        rows += _placed(indices, parts.jaw_rows(head, scale, lips, points, share), count)
        if role == Role.TONGUE:
            tongue[indices] = parts.tongue_out(points, lips)
        elif Role.TONGUE not in body.roles:
            tongue[indices] = parts.fused_tongue_out(points, triangles, share, lips)
    indices, points, triangles = welded.piece(np.isin(body.roles, FOLLOWERS))
    if len(indices):
        outside = Surface(
            body.skin_points, body.skin_triangles[mesh.within(sides.into_mouth < 0.008, body.skin_triangles)]
        )
        rims = np.vstack([rim for eye in body.eyes for rim in eye.rims])
        following = parts.follower_rows(points, triangles, outside, rims, body.roles[indices] == Role.LASHES)
        rows += _placed(indices, following @ skin, count)
    return DraftBinding(rows.tocsr(), scale, body.mouth.opens, {Channel.TONGUE: tongue})


def _stylised(body: Anatomy, face: FaceMap) -> DraftBinding:
    points, roles, mouth = body.welded.points, body.roles, body.mouth
    lowness, is_brow = mouth.lowness(), roles == Role.BROWS
    # The lids move by their own rules, which keep them on the eye.
    off_eyes = np.min(
        [ramp(eye.distance(points), 0.001, np.clip(face.room, 0.006, 0.016)) for eye in body.eyes], axis=0
    )
    share = np.isin(roles, (Role.SKIN, Role.MOUTH, Role.BEARD, Role.DETAIL)) * off_eyes + is_brow
    moving = np.flatnonzero((share > 0) & ((face.reach(points) > 0) | is_brow))
    rows = sparse.diags(share[moving]) @ face.rows(points[moving], lowness[moving], is_brow[moving])
    whole = DraftBinding(_placed(moving, rows, len(points)).tocsr(), face.scale(), True, {})
    draft = DraftBinding((sparse.diags(mouth.looseness()) @ whole.rows).tocsr(), whole.scale, mouth.opens, {})
    _open_the_jaw(draft, whole, body, face)
    is_tongue = roles == Role.TONGUE
    if is_tongue.any():
        draft.vectors(Channel.TONGUE)[is_tongue] = parts.tongue_out(
            points[is_tongue], mouth.lips, 0.016 * face.mouth_gain
        )
    flat = face.to_template(points)
    at_brows = (
        np.where(is_brow, 1, ramp(flat[:, 1], 0.008, 0.022) * ramp(flat[:, 1], 0.06, 0.03) * face.reach(points)) * share
    )
    reach = np.clip(_TILT_AN_EYE * body.eyes[0].height, *_BROW_TILT_METRES)
    tilt = reach * np.interp(np.abs(flat[:, 0]), (0, 0.012, 0.052, 0.07), (0.8, 1, -1, 0)) * at_brows
    curl = _curl(body) * share
    for index, on_side in enumerate((ramp(flat[:, 0], 0.01, -0.01), ramp(flat[:, 0], -0.01, 0.01))):
        frown = draft.pose(("mouthFrownRight", "mouthFrownLeft")[index])
        draft.vectors(Channel.SCOWL[index])[:] = frown
        draft.vectors(Channel.SCOWL[index])[:, 2] -= tilt * on_side
        draft.vectors(Channel.WORRY[index])[:] = 0.4 * frown
        draft.vectors(Channel.WORRY[index])[:, 2] += 0.6 * tilt * on_side
        draft.vectors(Channel.SMILE[index])[:, 2] += curl * on_side
    return draft


def _curl(body: Anatomy) -> Array:
    """(N,) the rise that bends a drawn smile more than a person's, above all if the mouth is drawn turned down."""
    lips, points = body.mouth.lips, body.welded.points
    line = (lips.upper + lips.lower)[:, 2] / 2
    droop = max(line[2] - line[[0, -1]].mean() - _LEVEL_DROOP * lips.width, 0)
    near = ramp(lips.outside(points), 0.6 * lips.width, 0) * ramp(lips.across(points), 2.4, 1.1)
    return (_UNFROWNING * droop + _CURL_WIDTHS * lips.width) * (lips.across(points).clip(0, 1.1) ** 2 - 0.4) * near


def _open_the_jaw(draft: DraftBinding, whole: DraftBinding, body: Anatomy, face: FaceMap) -> None:
    """Make the jaw open as far as this kind of mouth does, and let the lower teeth ride on it.

    `whole` is the draft with all of the face following.
    """
    points, mouth, lips = body.welded.points, body.mouth, body.mouth.lips
    middle = lips.centre[None] * (1, 0, 1) + (0, face.eye_depth, 0)
    edges = [
        face.rows(middle + (0, 0, by), np.array([low]), np.array([False]))
        for by, low in ((lips.gap / 2, 0.0), (-lips.gap / 2, 1.0))
    ]
    upper, lower = (DraftBinding(rows, draft.scale, True, {}).pose("jawOpen")[0] for rows in edges)
    gain = mouth.gape / max(upper[2] - lower[2], 1e-6)
    chin = ramp(lips.below(points), 0, lips.centre[2] - face.chin) * (mouth.chin_share - 1) + 1
    wanted = mouth.opened(whole.pose("jawOpen") * (gain * chin)[:, None])
    wanted[np.isin(body.roles, (Role.LOWER_TEETH, Role.TONGUE))] = lower * gain * (1 + mouth.chin_share) / 2
    if mouth.opens:
        draft.steer("mouthClose", Channel.CLOSE, draft.pose("mouthClose") * gain)
    draft.steer("jawOpen", Channel.JAW, wanted)


def bind(body: Anatomy, fitted: Registration | FaceMap) -> DraftBinding:
    """The binding of every welded vertex of a character."""
    draft = _stylised(body, fitted) if isinstance(fitted, FaceMap) else _human(body, fitted)
    for index in range(len(body.eyes)):
        add_eye(draft, body, index)
    eyes = np.array([body.landmarks[ring].mean(axis=0) for ring in (lm.RIGHT_EYE, lm.LEFT_EYE)])
    eyes[:, 1] = [np.min(eye.site.part_depth, initial=depth) for eye, depth in zip(body.eyes, eyes[:, 1], strict=True)]
    draft.fade(ramp(length(body.welded.points - eyes.mean(axis=0)) / length(eyes[1] - eyes[0]), *_FURTHEST))
    return draft
