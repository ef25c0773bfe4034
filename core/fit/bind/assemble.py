"""Drafts the binding of a whole character: its skin, what rides on the skin, its jaws and its eyes.

A person's skin follows the registered template, and a cartoon's its handles. Most characters lie in between, and get
a share of each, so that a small change of proportions never makes a large one in an expression.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ...arrays import Array, length, ramp
from ...geometry import mesh
from ...geometry.raster import Window, rasterize
from ...geometry.surface import Surface
from ...template import landmarks as lm
from ...template.head import load_template
from ...template.local_scale import local_scale
from ...template.openings import depth_at
from ..anatomy.anatomy import Anatomy
from ..anatomy.eyes.base import smoothed_on
from ..anatomy.parts import FOLLOWERS, IN_MOUTH, Role
from ..detect.register import Registration
from . import cartoon, handles, parts
from .binding import Channel
from .draft import DraftBinding
from .eyes import add_eye
from .face_map import FaceMap
from .skin import lip_blur, skin_rows

_FURTHEST = (3.2, 2.75)
"""In distances between the eyes: from where nothing moves, to where all of the motion is kept."""
_PAST_THE_LIPS_METRES = (0.012, 0.03)
"""Along the skin. From there on, the inside of the mouth belongs to the skull and the jaw."""
_BAG_PASSES = 6
_OUTSIDE_METRES = 0.008
_TONGUE_OUT_METRES = 0.016
_TILT_OF_THE_SHAPE = 0.45
"""The share of a scowl's tilt that browDown has by itself."""
_WORRIED_SHARES = (0.6, 0.4)
"""Of a scowl's tilt of the brows, and of its frown. Chosen by eye."""


def _placed(indices: Array, rows: sparse.csr_matrix, count: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(indices)), (indices, np.arange(len(indices)))), (count, len(indices))) @ rows


def _carrying(body: Anatomy) -> sparse.csr_matrix:
    """Return (N, skin) weights: the skin itself, and the hair, lashes and details that ride on it."""
    count = len(body.welded.points)
    carrying = _placed(body.skin, sparse.identity(len(body.skin), format="csr"), count)
    indices, points, triangles = body.welded.piece(np.isin(body.roles, FOLLOWERS))
    if not len(indices):
        return carrying
    is_outside = mesh.within(body.sides.into_mouth < _OUTSIDE_METRES, body.skin_triangles)
    outside = Surface(body.skin_points, body.skin_triangles[is_outside])
    rims = np.vstack([rim for eye in body.eyes for rim in eye.rims])
    following = parts.follower_rows(points, triangles, outside, rims, body.roles[indices] == Role.LASHES)
    return carrying + _placed(indices, following, count)


def _is_exposed(points: Array, triangles: Array) -> Array:
    """Return (N,) whether a skin can be seen from below or from a side, as the underside of a muzzle can."""
    window = Window(0, 0, 0.003, 140, 140)
    views = (points[:, [0, 2, 1]], points[:, [1, 0, 2]], points[:, [1, 0, 2]] * (1, -1, 1))
    fronts = (ndimage.maximum_filter(rasterize(view, triangles, window)[1], 3) for view in views)
    return np.any(
        [view[:, 1] < depth_at(front, view, window) + 0.001 for view, front in zip(views, fronts, strict=True)], axis=0
    )


@dataclass(frozen=True)
class _Inside:
    """(N,) shares in the mouth."""

    depth: Array
    """From 0 outside and on the lips to 1 on the teeth and at the back."""
    on_the_jaw: Array

    @classmethod
    def of(cls, body: Anatomy) -> "_Inside":
        depth = body.is_in_the_mouth.astype(float)
        lowness = (body.roles != Role.UPPER_TEETH).astype(float)
        indices, points, triangles = body.welded.piece((body.roles == Role.MOUTH) & ~body.mouth.parts)
        if len(indices):
            lowness[indices] = parts.two_jaws(points, triangles, body.mouth.lips)
        depth[body.skin] = ramp(body.sides.into_mouth, *_PAST_THE_LIPS_METRES)
        if not body.is_human:
            depth[body.skin] *= ~_is_exposed(body.skin_points, body.skin_triangles)
        # Roof and floor are told apart by pixels, which leaves their border ragged.
        in_the_bag = depth[body.skin] > 0
        lowness[body.skin] = smoothed_on(body.skin_triangles, body.sides.lowness[:, None], in_the_bag, _BAG_PASSES)[
            :, 0
        ]
        return cls(depth, depth * lowness)


def _tongue_out(body: Anatomy, inside: _Inside, reach: float) -> Array:
    """Return (N, 3) offsets. A tongue that is no piece of its own may be one with the teeth, or with the skin."""
    offsets = np.zeros_like(body.welded.points)
    if (is_tongue := body.roles == Role.TONGUE).any():
        offsets[is_tongue] = parts.tongue_out(body.welded.points[is_tongue], body.mouth.lips, reach)
    elif body.is_human:
        is_loose = np.isin(body.roles, IN_MOUTH)
        indices, points, triangles = body.welded.piece(is_loose if is_loose.any() else inside.depth > 0)
        offsets[indices] = parts.fused_tongue_out(points, triangles, inside.on_the_jaw[indices], body.mouth.lips)
    return offsets


def _handle_weights(body: Anatomy, face: FaceMap, carrying: sparse.csr_matrix) -> Array:
    """Return (N, H) how far each vertex follows each handle."""
    weights = carrying @ handles.skin_weights(body, face)
    weights[body.roles == Role.LASHES] = 0
    indices, own = handles.piece_weights(body)
    weights[indices] = own
    return weights


def _open_the_jaw(draft: DraftBinding, body: Anatomy, weights: Array, inside: _Inside, stylisation: float) -> None:
    """`weights` (N, H) are those of the handles."""
    mouth = body.mouth
    own_jaw = draft.pose("jawOpen")
    swung = inside.on_the_jaw[:, None] * cartoon.jaw_swing(body, body.welded.points)
    drawn_jaw = mouth.opened(weights @ cartoon.open_jaw(body) + swung)
    wanted = own_jaw + stylisation * (drawn_jaw - own_jaw)
    draft.steer("jawOpen", Channel.JAW, wanted)
    if mouth.opens:
        # The lips meet again, however far this mouth has opened.
        lips = np.union1d(handles.handles().upper_lip, handles.handles().lower_lip)
        on_the_lips = weights[:, lips].sum(axis=1, keepdims=True).clip(0, 1)
        draft.vectors(Channel.of("mouthClose"))[:] = (own_jaw - wanted) * on_the_lips


def _add_acting(draft: DraftBinding, body: Anatomy, weights: Array, stylisation: float) -> None:
    for side, name in enumerate(("Right", "Left")):
        tilt = weights @ cartoon.brow_tilt(body, side)
        frown = draft.pose(f"mouthFrown{name}")
        draft.vectors(Channel.of(f"browDown{name}"))[:] = -stylisation * _TILT_OF_THE_SHAPE * tilt
        draft.vectors(Channel.SCOWL[side])[:] = stylisation * (frown - (1 - _TILT_OF_THE_SHAPE) * tilt)
        draft.vectors(Channel.WORRY[side])[:] = stylisation * (_WORRIED_SHARES[0] * tilt + _WORRIED_SHARES[1] * frown)
        draft.vectors(Channel.of(f"mouthSmile{name}"))[:] = stylisation * weights @ cartoon.curl(body, side)


def bind(body: Anatomy, face: FaceMap, registered: Registration | None, stylisation: float) -> DraftBinding:
    """Return the binding of every welded vertex. The template need not be `registered` at a `stylisation` of 1."""
    head = load_template()
    points = body.welded.points
    carrying = _carrying(body)
    inside = _Inside.of(body)
    scale = (1 - stylisation) * local_scale(head, body.landmarks) + stylisation * cartoon.scale(body, face)
    rows = parts.jaw_rows(head, scale, body.mouth.lips, points, inside.on_the_jaw)
    if registered and stylisation < 1:
        skin = skin_rows(head, registered, body.skin_points, body.skin_triangles, body.sides, body.skin_rim)
        skin = skin if body.mouth.opens else skin @ lip_blur()
        rows += sparse.diags((1 - stylisation) * (1 - inside.depth)) @ carrying @ skin
    draft = DraftBinding(rows.tocsr(), scale.astype(np.float32), body.mouth.opens, {})
    if stylisation:
        weights = _handle_weights(body, face, carrying) * (1 - inside.depth)[:, None]
        loose = weights * body.mouth.looseness()[:, None]
        draft.rows = (draft.rows + handles.as_rows(stylisation * loose)).tocsr()
        _open_the_jaw(draft, body, weights, inside, stylisation)
        _add_acting(draft, body, loose, stylisation)
    reach = _TONGUE_OUT_METRES * cartoon.mouth_gain(body) ** stylisation
    draft.channels[Channel.TONGUE] = _tongue_out(body, inside, reach)
    for side in range(len(body.eyes)):
        add_eye(draft, body, side, carrying, stylisation)
    eyes = np.array([body.landmarks[ring].mean(axis=0) for ring in (lm.RIGHT_EYE, lm.LEFT_EYE)])
    eyes[:, 1] = [np.min(eye.site.part_depth, initial=depth) for eye, depth in zip(body.eyes, eyes[:, 1], strict=True)]
    draft.fade(ramp(length(points - eyes.mean(axis=0)) / length(eyes[1] - eyes[0]), *_FURTHEST))
    draft.tie(body.twins)
    return draft
