"""The channels of the binding that move lids and turn eyeballs."""

import numpy as np

from ...arrays import length, ramp
from ..anatomy.anatomy import Anatomy
from ..anatomy.eyes import Lids
from ..anatomy.eyes.base import ALONG
from ..anatomy.parts import Role
from .binding import Channel
from .draft import DraftBinding

_HALF_WAY = 0.44
"""A shut lid overlaps the lower one, so it is half shut before it has come half of the way."""


def add_eye(draft: DraftBinding, body: Anatomy, index: int) -> None:
    """Of the right eye (0) or the left."""
    eye, points, roles = body.eyes[index], body.welded.points, body.roles
    # A person's lid pulls at the skin under the brow, which would otherwise come through it.
    skin = (np.isin(roles, (Role.SKIN, Role.DETAIL)) | (roles == Role.BROWS) & body.is_human) & ~eye.site.shells
    lashes = (roles == Role.LASHES) & ((points[:, 0] > 0) == bool(index)) & ~eye.site.shells
    if eye.site.parts.any():
        draft.vectors(Channel.GAZE[index])[eye.site.parts] = eye.gaze_arms()
    if not eye.closes:
        return
    shut, half = (eye.move(eye.blink(share), skin, lashes) for share in (1, _HALF_WAY))
    # On a person, the decoder's own blink is kept further from the lids.
    size = eye.site.size
    zone = ramp(length((points - eye.site.lids.centre) * (1, 0.6, 1)), 1.05 * size, 0.7 * size) if body.is_human else 1
    zone = np.maximum(zone, lashes | eye.site.parts)[:, None]
    blink = draft.pose(("eyeBlinkRight", "eyeBlinkLeft")[index])
    draft.vectors(Channel.SHUT[index])[:] = shut - blink * zone
    draft.vectors(Channel.HALF_SHUT[index])[:] = half - shut / 2
    if body.is_human and eye.name == "ball":
        return
    outward = (ALONG * np.sign(eye.x.mean()) + 1) / 2
    acts = {Channel.WIDE: Lids(-0.16, -0.05), Channel.LOWER_LID_RAISE: Lids(0, 0.3)}
    if not body.is_human:
        acts |= {Channel.SCOWL: Lids(0.52 - 0.5 * outward), Channel.WORRY: Lids(0.04 + 0.34 * outward)}
    for channel, lids in acts.items():
        draft.vectors(channel[index])[:] += eye.move(lids, skin, lashes)
