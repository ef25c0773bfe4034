"""The identity-aware decoder of Zou et al.: S2D-Dec, attending to the neutral face that it deforms."""

from functools import cache

import torch
from torch import Tensor, nn
from torch.nn import functional

from .. import weights
from ..arrays import Array
from ..decode import s2d
from ..decode.spiral import FixedProduct, SpiralConvolution, pyramid
from ..template.head import load_template
from .facetune import SpiralEncoder, coarse

_WIDTH = 48


class AwareDecoder(nn.Module):
    """Learns how a face bends what S2D-Dec makes of a motion. For the mean face, that is not at all."""

    def __init__(self) -> None:
        super().__init__()
        self.encoder, self.asking = SpiralEncoder(1), nn.Linear(s2d.RIDGE_RANK, _WIDTH)
        self.places = nn.Parameter(torch.randn(2, pyramid().sizes[-1], _WIDTH))
        self.attention = nn.MultiheadAttention(_WIDTH, 4, batch_first=True, bias=False)
        self.mixing = nn.Linear(pyramid().sizes[-1] * _WIDTH, pyramid().sizes[-1] * _WIDTH, bias=False)
        self.layers = nn.ModuleList(SpiralConvolution(4 - i, 3 - i, _WIDTH, _WIDTH) for i in range(2))
        self.bends = nn.Parameter(torch.zeros(pyramid().sizes[2], _WIDTH, 9))
        self.spreading = FixedProduct(pyramid().upsampling[0] @ pyramid().upsampling[1])

    def forward(self, motion: Tensor, decoded: Tensor, neutral: Tensor) -> Tensor:
        """(V, B, 3) to add to the `decoded` (B, 93, 3) motion on (1260, B or 1, 3) faces, in the decoder's unit."""
        base, face = s2d.load(), self.encoder.tokens(neutral).expand(len(motion), -1, -1)
        asked = self.asking(base.codes(motion) * base.whiten)[:, None] + self.places[0]
        face = face + self.attention(asked, face + self.places[1], face, need_weights=False)[0]
        features = (face + self.mixing(face.flatten(1)).view_as(face)).transpose(0, 1)
        for layer in self.layers:
            features = functional.elu(layer(features))
        # A matrix for each vertex, so that no motion still gives none.
        matrices = self.spreading(0.02 * features @ self.bends).unflatten(2, (3, 3))
        return (decoded[..., None] * matrices).sum(2)


@cache
def load() -> AwareDecoder:
    return weights.load("aware").fill(AwareDecoder())


def decode(motion: Array, face: Array) -> Array:
    """(F, 93, 3) landmark offsets to (V, F, 3) offsets for the neutral (nodes, 3) `face`, at the template's scale."""
    skin = s2d.decode(motion)[: len(load_template().points)]
    landmarks, decoded = (torch.tensor(each / s2d.UNIT, dtype=torch.float32) for each in (motion, skin))
    return skin + load()(landmarks, decoded, coarse(face[None])).numpy() * s2d.UNIT
