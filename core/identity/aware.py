"""The identity-aware decoder of Zou et al.: S2D-Dec, attending to the neutral face that it deforms."""

from functools import cache

import torch
from torch import Tensor, nn

from .. import weights
from ..arrays import Array
from ..decode import s2d
from ..decode.spiral import pyramid
from .facetune import SpiralEncoder, coarse


class AwareDecoder(nn.Module):
    """Shares the ridge regression of S2D-Dec, and has a spiral decoder of its own."""

    def __init__(self) -> None:
        super().__init__()
        self.spiral, self.encoder = s2d.SpiralDecoder(s2d.RIDGE_RANK), SpiralEncoder(1)
        self.places = nn.Parameter(torch.randn(2, pyramid().sizes[-1], 128) * 0.5)
        self.lift = nn.Linear(48, 128)
        self.attention = nn.MultiheadAttention(128, 4, batch_first=True)

    def forward(self, motion: Tensor, neutral: Tensor) -> Tensor:
        """(B, 93, 3) landmark offsets on (1260, B or 1, 3) faces to (V, B, 3), in the decoder's unit."""
        base = s2d.load()
        codes = base.codes(motion)
        features = self.spiral.coarse(codes * base.whiten).transpose(0, 1)
        face = self.lift(self.encoder.tokens(neutral)).expand(len(motion), -1, -1)
        attended = self.attention(features + self.places[0], face + self.places[1], face, need_weights=False)[0]
        # The face scales the motion's features, so zero in still gives zero out.
        return self.spiral.refine((features * (1 + attended)).transpose(0, 1)) * base.reach + base.ridge(codes)


@cache
def load() -> AwareDecoder:
    return weights.load("aware").fill(AwareDecoder())


def decode(motion: Array, face: Array) -> Array:
    """(F, 93, 3) landmark offsets to (V, F, 3) offsets for the neutral (nodes, 3) `face`, at the template's scale."""
    batches = (torch.tensor(motion, dtype=torch.float32) / s2d.UNIT).split(16)
    skin = torch.cat([load()(batch, coarse(face[None])) for batch in batches], dim=1)
    return s2d.anchored(skin.numpy() * s2d.UNIT, motion)
