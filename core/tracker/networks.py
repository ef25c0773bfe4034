"""MediaPipe's Face Landmarker in torch: a detector, a mesh of 478 points, and 52 scores from that mesh."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from .. import weights
from ..arrays import Array
from .graph import Graph

DETECTOR_PIXELS, MESH_PIXELS = 128, 256
POINTS = 478
_SCORED_POINTS, _TOKENS, _WIDTH, _DEPTH = 146, 96, 64, 4
_GRIDS = ((16, 2), (8, 6))
"""The cells along each side of the detector's two grids, and the boxes that each cell proposes."""


class _Mixing(nn.Module):
    def __init__(self, size: int, hidden: int) -> None:
        super().__init__()
        self.scale = nn.Parameter(torch.ones(_WIDTH))
        self.layers = nn.Sequential(nn.Linear(size, hidden), nn.ReLU(inplace=True), nn.Linear(hidden, size))


class Scorer(nn.Module):
    """An MLP-Mixer."""

    input_scale: Tensor
    epsilon: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("input_scale", torch.ones(()))
        self.register_buffer("epsilon", torch.zeros(()))
        self.to_tokens = nn.Linear(_SCORED_POINTS, _TOKENS)
        self.embed = nn.Linear(2, _WIDTH)
        self.summary = nn.Parameter(torch.zeros(1, 1, _WIDTH))
        self.mixings = nn.ModuleList(
            _Mixing(*sizes) for _ in range(_DEPTH) for sizes in ((_TOKENS + 1, 384), (_WIDTH, 256))
        )
        self.last = nn.Linear(_WIDTH, 52)

    def forward(self, points: Tensor) -> Tensor:
        """(B, 52) from (B, 146, 2) pixels."""
        centred = points - points.mean(1, keepdim=True)
        centred = self.input_scale * centred / centred.norm(dim=2, keepdim=True).mean(1, keepdim=True)
        tokens = self.embed(self.to_tokens(centred.mT).mT)
        tokens = torch.cat([self.summary.expand(len(tokens), -1, -1), tokens], dim=1)
        for index, mixing in enumerate(self.mixings):
            assert isinstance(mixing, _Mixing)
            normal = functional.layer_norm(tokens, (_WIDTH,), mixing.scale, eps=float(self.epsilon))
            tokens = tokens + (mixing.layers(normal) if index % 2 else mixing.layers(normal.mT).mT)
        return self.last(tokens[:, 0]).sigmoid()


class Tracker:
    def __init__(self, archive: weights.Archive) -> None:
        self._detector = Graph(archive, "detector")
        self._mesh = Graph(archive, "mesh")
        own = {name.removeprefix("scorer."): array for name, array in archive.items() if name.startswith("scorer.")}
        self.scorer = weights.Archive(own, archive.title, archive.remedy).fill(Scorer())
        self._scored_points = archive["scored_points"]
        self.landmark_points = archive["landmark_points"]
        """(70,) the mesh's points that are the 68 landmarks, and the right and the left pupil."""
        self.rigid_points = archive["rigid_points"]
        self.rigid_weights = archive["rigid_weights"]
        self.rigid_rest = archive["rigid_rest"]
        """(33, 3) metres: where those points are on a face that looks along -Y."""
        self.score_names = tuple(map(str, archive["score_names"]))
        self.usual_scores = archive["usual_scores"]
        """(52,) in ARKit's order: the highest that most people have at rest."""
        cells = [(np.indices((side, side))[::-1].reshape(2, -1).T + 0.5).repeat(n, 0) / side for side, n in _GRIDS]
        self._anchors = torch.tensor(np.concatenate(cells) * DETECTOR_PIXELS, dtype=torch.float32)

    def detect(self, pictures: Tensor) -> tuple[Array, Array, Array]:
        """For (B, 3, 128, 128) from 0 to 1: (B, 896) chances, widths, and (B, 896, 3, 2) middles and both eyes."""
        outputs = [each.permute(0, 2, 3, 1) for each in self._detector(2 * pictures - 1)]
        logits = torch.cat([each.flatten(1) for each in outputs[:2]], dim=1)
        boxes = torch.cat([each.reshape(len(pictures), -1, 8, 2) for each in outputs[2:]], dim=1)
        places = boxes[:, :, [0, 2, 3]] + self._anchors[:, None]
        return logits.sigmoid().numpy(), boxes[:, :, 1, 0].numpy(), places.numpy()

    def mesh(self, crops: Tensor) -> tuple[Array, Array]:
        """For (B, 3, 256, 256) from 0 to 1: (B, 478, 3) pixels, and (B,) logits of there being a face."""
        points, logits = self._mesh(crops)
        return points.reshape(-1, POINTS, 3).numpy(), logits.flatten().numpy()

    def scores(self, points: Array) -> Array:
        """Return (B, 52) in the order of `score_names`, for (B, 478, 2 or 3) pixels."""
        return self.scorer(torch.tensor(points[:, self._scored_points, :2], dtype=torch.float32)).numpy()


@cache
def load() -> Tracker:
    return Tracker(weights.load("tracker"))
