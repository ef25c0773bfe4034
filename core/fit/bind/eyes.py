"""The channels of the binding that move lids and turn eyeballs."""

import numpy as np
from scipy import sparse

from ...arrays import length, ramp
from ..anatomy.anatomy import Anatomy
from ..anatomy.eyes import Lids
from ..anatomy.eyes.base import ALONG
from ..anatomy.parts import Role
from .binding import Channel
from .draft import DraftBinding
from .lid_span import LidSpan

_HALF_WAY = 0.44
"""A shut lid overlaps the lower one, so it is half shut before it has come half of the way."""
_LID_ZONE_SIZES = (1.05, 0.7)
"""From the middle of an eye. Further out, the decoder's own blink is kept."""


def add_eye(draft: DraftBinding, body: Anatomy, side: int, carrying: sparse.csr_matrix, stylisation: float) -> None:
    """Add the right eye (0) or the left. `carrying` (N, skin) says what rides on the skin."""
    eye = body.eyes[side]
    points = body.welded.points
    roles = body.roles
    # A person's lid pulls at the skin under the brow, which would otherwise come through it.
    skin = (np.isin(roles, (Role.SKIN, Role.DETAIL)) | (roles == Role.BROWS) & body.is_human) & ~eye.site.shells
    lashes = (roles == Role.LASHES) & ((points[:, 0] > 0) == bool(side)) & ~eye.site.shells
    if eye.site.parts.any():
        draft.vectors(Channel.GAZE[side])[eye.site.parts] = eye.gaze_arms()
    if not eye.closes:
        return
    shut, half = (eye.move(eye.blink(share), skin, lashes) for share in (1, _HALF_WAY))
    span = None
    if eye.name in ("ball", "socket") and stylisation:
        span = LidSpan(body, eye, carrying, held=np.zeros(len(points), bool))
        over_the_eye = LidSpan(body, eye, carrying, held=eye.distance(points + shut) == 0)
        shut, half = (
            each + stylisation * (np.where((0, 1, 0), over_the_eye.spanned(each), span.spanned(each)) - each)
            for each in (shut, half)
        )
    zone = ramp(length((points - eye.site.lids.centre) * (1, 0.6, 1)) / eye.site.size, *_LID_ZONE_SIZES)
    zone = np.maximum(zone, lashes | eye.site.parts).clip(stylisation)[:, None]
    blink = draft.pose(("eyeBlinkRight", "eyeBlinkLeft")[side])
    draft.vectors(Channel.SHUT[side])[:] = shut - blink * zone
    draft.vectors(Channel.HALF_SHUT[side])[:] = half - shut / 2

    outward = (ALONG * np.sign(eye.x.mean()) + 1) / 2
    # The decoder widens and narrows only a person's eyes, and only those with lids.
    undecoded = stylisation if eye.name == "ball" else 1
    # How far each act moves the lids was chosen by eye.
    acts = {
        Channel.WIDE: (undecoded, Lids(-0.16, -0.05)),
        Channel.LOWER_LID_RAISE: (undecoded, Lids(0, 0.3)),
        Channel.SCOWL: (stylisation, Lids(0.52 - 0.5 * outward)),
        Channel.WORRY: (stylisation, Lids(0.04 + 0.34 * outward)),
    }
    for pair, (share, lids) in acts.items():
        if share:
            offsets = eye.move(lids, skin, lashes)
            draft.vectors(pair[side])[:] += share * (span.spanned(offsets) if span else offsets)
