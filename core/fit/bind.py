"""Assembles the binding of a whole character from the rows of its skin and its parts."""

import numpy as np
from scipy import sparse

from .. import landmarks as lm
from .. import template
from ..arrays import Array, ramp
from ..decode.shapes import blink_offsets
from ..geometry.surface import Surface
from ..openings import Opening
from . import bind_parts, binding
from .anatomy import Anatomy
from .bind_skin import lip_blur, skin_rows
from .binding import Binding
from .parts import FOLLOWERS, IN_MOUTH, Role
from .register import Registration
from .scaling import local_scale

# A shut lid overlaps the lower one, so it is half shut before it has come half of the way.
_HALF_WAY = 0.38


def _skin(body: Anatomy, fitted: Registration, scale: Array) -> sparse.csr_matrix:
    head, sides, mouth = template.load(), body.sides, Opening.of(body.marks, lm.LIPS)
    rows = skin_rows(head, fitted, body.skin_points, body.skin_triangles, sides, body.skin_rim)
    if not body.mouth_opens:
        rows = rows @ lip_blur()
    rows.resize(rows.shape[0], len(head.nodes) + binding.VIRTUAL)
    # Past the lips, the inside of the mouth belongs to the skull and the jaw.
    deep = ramp(sides.into_mouth, 0.012, 0.03)
    rows = sparse.diags(1 - deep) @ rows + bind_parts.jaw_rows(
        head, scale, mouth, body.skin_points, deep * sides.lowness
    )
    if not np.isin(body.roles, IN_MOUTH).any():
        rows += _fused_tongue(body.skin_points, body.skin_triangles, deep * sides.lowness, mouth)

    for index, eye in enumerate(body.eyes):
        if eye.has_lids:
            blink = rows[:, : len(scale)] @ (blink_offsets()[:, index] * scale)
            shut, half, zone = eye.closing(sides.side, 1), eye.closing(sides.side, _HALF_WAY), eye.zone[:, None]
            rows += bind_parts.virtual_rows(head, (shut - blink) * zone, binding.SHUT[index])
            rows += bind_parts.virtual_rows(head, (half - shut / 2) * zone, binding.HALF_SHUT[index])
    return rows


def _fused_tongue(points: Array, triangles: Array, lowness: Array, mouth: Opening) -> sparse.csr_matrix:
    share, offsets = bind_parts.fused_tongue(points, triangles, lowness, mouth), np.zeros_like(points)
    if (share > 0.5).sum() > 3:
        offsets[share > 0] = bind_parts.tongue_out(points[share > 0], mouth) * share[share > 0, None]
    return bind_parts.virtual_rows(template.load(), offsets, binding.TONGUE)


def _mouth_part(
    role: Role, points: Array, triangles: Array, scale: Array, mouth: Opening, has_tongue: bool
) -> sparse.csr_matrix:
    head = template.load()
    share = (
        bind_parts.two_jaws(points, triangles, mouth)
        if role == Role.MOUTH
        else np.full(len(points), float(role != Role.UPPER_TEETH))
    )
    rows = bind_parts.jaw_rows(head, scale, mouth, points, share)
    if role == Role.TONGUE:
        rows += bind_parts.virtual_rows(head, bind_parts.tongue_out(points, mouth), binding.TONGUE)
    return rows if has_tongue else rows + _fused_tongue(points, triangles, share, mouth)


def _eyeball(points: Array, index: int, is_button: bool) -> sparse.csr_matrix:
    head = template.load()
    if not is_button:
        return bind_parts.virtual_rows(head, points - bind_parts.eye_pivot(points), binding.GAZE[index])
    # With no lids to cover it, the eye blinks by flattening to a line, and looks around by sliding.
    flattened = (points[:, 2].mean() - points[:, 2:]) * (0, 0, 0.88)
    sliding = np.tile((0, -0.25 * np.ptp(points[:, 0]), 0), (len(points), 1))
    return bind_parts.virtual_rows(head, flattened, binding.SHUT[index]) + bind_parts.virtual_rows(
        head, sliding, binding.GAZE[index]
    )


def _rims(body: Anatomy) -> Array:
    """(K, 3) points along the edges of all four lids."""
    rims = []
    for eye in body.eyes:
        if eye.has_lids:
            rims += [rim.on(body.skin_points) for rim in eye.rims()] + [eye.lids.upper[[0, -1]]]
        else:
            rims += [np.linspace(edge[:-1], edge[1:], 12).reshape(-1, 3) for edge in (eye.lids.upper, eye.lids.lower)]
    return np.concatenate(rims)


def bind(body: Anatomy, fitted: Registration) -> Binding:
    """The binding of every original vertex of a character."""
    welded, mouth = body.welded, Opening.of(body.marks, lm.LIPS)
    scale = local_scale(template.load(), body.marks)
    skin = _skin(body, fitted, scale)
    blocks = [(body.skin, skin)]
    for role in IN_MOUTH:
        indices, points, triangles = welded.piece(body.roles == role)
        if len(indices):
            blocks.append((indices, _mouth_part(role, points, triangles, scale, mouth, Role.TONGUE in body.roles)))
    for index, on_side in enumerate((welded.points[:, 0] < 0, welded.points[:, 0] >= 0)):
        indices = np.flatnonzero((body.roles == Role.EYE) & on_side)
        if len(indices):
            blocks.append((indices, _eyeball(welded.points[indices], index, body.eyes[index].is_button)))
    indices, points, triangles = welded.piece(np.isin(body.roles, FOLLOWERS))
    if len(indices):
        outside = body.skin_triangles[(body.sides.into_mouth < 0.008)[body.skin_triangles].all(axis=1)]
        is_lash = body.roles[indices] == Role.LASHES
        following = bind_parts.follower_rows(
            points, triangles, Surface(body.skin_points, outside), _rims(body), is_lash
        )
        blocks.append((indices, following @ skin))

    order = np.concatenate([indices for indices, _ in blocks])
    placed = sparse.csr_matrix((np.ones(len(order)), (order, np.arange(len(order)))), (len(welded.points), len(order)))
    weights = (placed @ sparse.vstack([rows for _, rows in blocks])).tocsr()[welded.merged_into].astype(np.float32)
    weights.data[np.abs(weights.data) < 1e-6] = 0
    weights.eliminate_zeros()
    return Binding(weights, scale, body.mouth_opens)
