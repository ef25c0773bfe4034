"""Motion3DGAN: from a label and noise to a point on the SRVF sphere, which is a rise from rest to an apex."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from ... import weights
from ...arrays import Array
from ...template import landmarks as lm
from . import srvf
from .rises import ending_in, typical_of

FRAMES = 30
NOISE = 128
POSE_SIZE = 56
TANGENT_SIZE = 36
_CAST = 32
"""How many takes make the typical one of a released pack, which stores none."""


def perceptron(inputs: int, width: int, outputs: int) -> nn.Sequential:
    hidden = [nn.Linear(inputs, width), nn.LeakyReLU(0.2), nn.Linear(width, width), nn.LeakyReLU(0.2)]
    return nn.Sequential(*hidden, nn.Linear(width, width), nn.LeakyReLU(0.2), nn.Linear(width, outputs))


class Generator(nn.Module):
    """Gives coordinates in the tangent space at the mean SRVF."""

    pose_basis: Tensor
    """(56, 279) orthonormal, so that curves keep their lengths and SRVFs."""
    mean: Tensor
    tangent_basis: Tensor
    """Each label has its own, so that nothing of a wink strays into a smile."""
    amplitude: Tensor
    """(labels, 2) mean and deviation of the log size of the apex, which the unit sphere drops."""
    sizing: Tensor
    """(labels, size) how that mean changes with the coordinates: a take with more units in it is larger."""
    bias: Tensor
    """(labels, 93, 3) is added to each apex."""
    typical: Tensor
    """(labels, 93, 3)"""

    def __init__(self, labels: int, size: int = TANGENT_SIZE) -> None:
        super().__init__()
        self.layers = perceptron(NOISE + labels, 256, size)
        self.centres = nn.Parameter(torch.zeros(labels, size))
        self.register_buffer("pose_basis", torch.zeros(POSE_SIZE, lm.COUNT * 3))
        self.register_buffer("mean", torch.zeros(FRAMES - 1, POSE_SIZE))
        self.register_buffer("tangent_basis", torch.zeros(labels, size, FRAMES - 1, POSE_SIZE))
        self.register_buffer("amplitude", torch.zeros(labels, 2))
        self.register_buffer("sizing", torch.zeros(labels, size))
        self.register_buffer("bias", torch.zeros(labels, lm.COUNT, 3))
        self.register_buffer("typical", torch.zeros(labels, lm.COUNT, 3))

    def forward(self, noise: Tensor, one_hot: Tensor) -> Tensor:
        # Scaled so that the one label is heard among 128 noise values.
        return one_hot @ self.centres + 0.1 * self.layers(torch.cat([noise, 8 * one_hot], dim=1))

    def rise(self, label: int, rng: np.random.Generator) -> Array:
        """(30, 93, 3)"""
        noise = torch.tensor(rng.normal(size=(1, NOISE)), dtype=torch.float32)
        coordinates = self(noise, torch.eye(len(self.centres))[[label]])[0]
        tangent = torch.tensordot(coordinates, self.tangent_basis[label], 1)
        curve = srvf.decode(srvf.exp_map(self.mean.numpy(), tangent.numpy()))
        usual = self.amplitude[label].numpy() @ (1, rng.normal(size=1).clip(-1.2, 1.8)[0])
        size = np.exp(usual + float((coordinates - self.centres[label]) @ self.sizing[label]))
        motion = (curve * size / np.linalg.norm(curve[-1]) @ self.pose_basis.numpy()).reshape(FRAMES, lm.COUNT, 3)
        return ending_in(motion, motion[-1] + self.bias[label].numpy())


class MotionGan:
    """A trained generator and the names of its labels."""

    def __init__(self, archive: weights.Archive) -> None:
        if archive["labels"].ndim != 1 or archive["labels"].dtype.kind != "U":
            raise archive.damaged("its labels are unreadable")
        self.labels = tuple(map(str, archive["labels"]))
        if archive["centres"].ndim != 2 or len(archive["centres"]) != len(self.labels):
            raise archive.damaged("its arrays do not fit the network")
        # Packs of the first release have one basis for all labels, and no sizing.
        if archive["tangent_basis"].ndim == 3:
            archive["tangent_basis"] = np.repeat(archive["tangent_basis"][None], len(self.labels), axis=0)
            archive["sizing"] = np.zeros_like(archive["centres"])
        for name in ("bias", "typical"):
            archive.setdefault(name, np.zeros((len(self.labels), lm.COUNT, 3), np.float32))
        self.generator = archive.fill(Generator(*archive["centres"].shape))

    def rise(self, label: str, rng: np.random.Generator) -> Array:
        """(30, 93, 3) landmark offsets from rest to the label's apex."""
        return self.generator.rise(self.labels.index(label), rng)

    def typical(self, label: str) -> Array:
        """(93, 3) the apex in the middle of all its takes."""
        stored = self.generator.typical[self.labels.index(label)].numpy()
        if stored.any():
            return stored
        rng = np.random.default_rng(0)
        return typical_of(np.array([self.rise(label, rng)[-1] for _ in range(_CAST)]))


@cache
def load() -> MotionGan:
    return MotionGan(weights.load("gan"))
