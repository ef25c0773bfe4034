"""The channels of the binding that move lids and turn eyeballs."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length, ramp
from .anatomy import Anatomy
from .binding import Channel
from .draft import Draft
from .eyes import Lids
from .eyes.base import ALONG
from .parts import Role

_HALF_WAY = 0.44
"""A shut lid overlaps the lower one, so it is half shut before it has come half of the way."""


@dataclass(frozen=True)
class EyeMotion:
    """What one eye does by its own rules. It needs no template, so it can be worked out while that is laid."""

    index: int
    channels: dict[int, Array]
    """(N, 3) offsets."""
    zone: Array
    """(N, 1) how far these take the place of the decoder's blink."""

    def add_to(self, draft: Draft) -> None:
        blink = draft.pose(("eyeBlinkRight", "eyeBlinkLeft")[self.index])
        for channel, offsets in self.channels.items():
            draft.vectors(channel)[:] += offsets - blink * self.zone if channel in Channel.SHUT else offsets


def _motion(body: Anatomy, index: int) -> EyeMotion:
    eye, points, roles = body.eyes[index], body.welded.points, body.roles
    # A person's lid pulls at the skin under the brow, which would otherwise come through it.
    skin = (np.isin(roles, (Role.SKIN, Role.DETAIL)) | (roles == Role.BROWS) & body.is_human) & ~eye.site.shells
    lashes = (roles == Role.LASHES) & ((points[:, 0] > 0) == bool(index)) & ~eye.site.shells
    channels = {}
    if eye.site.parts.any():
        channels[Channel.GAZE[index]] = np.zeros(points.shape)
        channels[Channel.GAZE[index]][eye.site.parts] = eye.gaze_arms()
    if eye.closes:
        shut, half = (eye.move(eye.blink(share), skin, lashes) for share in (1, _HALF_WAY))
        channels |= {Channel.SHUT[index]: shut, Channel.HALF_SHUT[index]: half - shut / 2}
    if eye.closes and not (body.is_human and eye.name == "ball"):
        outward = (ALONG * np.sign(eye.x.mean()) + 1) / 2
        acts = {Channel.WIDE: Lids(-0.16, -0.05), Channel.CHEER: Lids(0, 0.3)}
        if not body.is_human:
            acts |= {Channel.SCOWL: Lids(0.52 - 0.5 * outward), Channel.WORRY: Lids(0.04 + 0.34 * outward)}
        channels |= {pair[index]: eye.move(lids, skin, lashes) for pair, lids in acts.items()}
    # On a person, the decoder's own blink is kept further from the lids.
    size = eye.site.size
    zone = ramp(length((points - eye.site.lids.centre) * (1, 0.6, 1)), 1.05 * size, 0.7 * size) if body.is_human else 1
    return EyeMotion(index, channels, np.maximum(zone, lashes | eye.site.parts)[:, None])


def eye_motions(body: Anatomy) -> list[EyeMotion]:
    return [_motion(body, index) for index in range(len(body.eyes))]
