"""Motion3DGAN: from a label and noise to a point on the SRVF sphere, which is a rise from rest to an apex."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from .. import landmarks as lm
from .. import weights
from ..arrays import Array
from . import srvf

FRAMES = 30
NOISE = 128
POSE_SIZE = 56
TANGENT_SIZE = 160


def perceptron(inputs: int, width: int, outputs: int) -> nn.Sequential:
    hidden = [nn.Linear(inputs, width), nn.LeakyReLU(0.2), nn.Linear(width, width), nn.LeakyReLU(0.2)]
    return nn.Sequential(*hidden, nn.Linear(width, width), nn.LeakyReLU(0.2), nn.Linear(width, outputs))


class Generator(nn.Module):
    """Gives coordinates in the tangent space at the mean SRVF."""

    pose_basis: Tensor
    """(56, 279) orthonormal, so that curves keep their lengths and SRVFs."""
    mean: Tensor
    tangent_basis: Tensor
    amplitude: Tensor
    """(labels, 2) mean and deviation of the log size of the apex, which the unit sphere drops."""

    def __init__(self, labels: int) -> None:
        super().__init__()
        self.layers = perceptron(NOISE + labels, 256, TANGENT_SIZE)
        self.centres = nn.Parameter(torch.zeros(labels, TANGENT_SIZE))
        self.register_buffer("pose_basis", torch.zeros(POSE_SIZE, lm.COUNT * 3))
        self.register_buffer("mean", torch.zeros(FRAMES - 1, POSE_SIZE))
        self.register_buffer("tangent_basis", torch.zeros(TANGENT_SIZE, FRAMES - 1, POSE_SIZE))
        self.register_buffer("amplitude", torch.zeros(labels, 2))

    def forward(self, noise: Tensor, one_hot: Tensor) -> Tensor:
        # Scaled so that the one label is heard among 128 noise values.
        return one_hot @ self.centres + 0.1 * self.layers(torch.cat([noise, 8 * one_hot], dim=1))


class MotionGan:
    """A trained generator and the names of its labels."""

    def __init__(self, archive: weights.Archive) -> None:
        if archive["labels"].ndim != 1 or archive["labels"].dtype.kind != "U":
            raise archive.damaged("its labels are unreadable")
        self.labels = tuple(map(str, archive["labels"]))
        self.generator = archive.fill(Generator(len(self.labels)))

    def rise(self, label: str, rng: np.random.Generator) -> Array:
        """(30, 93, 3) landmark offsets from rest to the label's apex."""
        network, index = self.generator, self.labels.index(label)
        noise = torch.tensor(rng.normal(size=(1, NOISE)), dtype=torch.float32)
        tangent = torch.tensordot(network(noise, torch.eye(len(self.labels))[[index]])[0], network.tangent_basis, 1)
        curve = srvf.decode(srvf.exp_map(network.mean.numpy(), tangent.numpy()))
        size = np.exp(network.amplitude[index].numpy() @ (1, rng.normal(size=1).clip(-1.2, 1.8)[0]))
        motion = curve * size / np.linalg.norm(curve[-1]) @ network.pose_basis.numpy()
        return motion.reshape(FRAMES, lm.COUNT, 3).astype(np.float32)


@cache
def load() -> MotionGan:
    return MotionGan(weights.load("gan"))
