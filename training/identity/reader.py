"""Trains the expression reader on faces as the fitter delivers them: placed by landmarks, and a little off."""

import numpy as np
import torch
from torch.nn import functional

from ...core import landmarks as lm
from ...core import template
from ...core.arrays import Array, length, ramp
from ...core.geometry import mesh
from ...core.geometry.align import similarity
from ...core.identity import space
from ...core.identity.reader import FEATURES, ExpressionReader
from ...core.motion import regions
from .. import adaptation, characters, loop
from ..motion import clips, performances
from ..paths import cached
from .population import Population

_EXAMPLES = 120_000
_AT_REST = 0.0007


class _Observer:
    def __init__(self) -> None:
        head, seen = template.load(), space.sample()
        self.nodes = np.concatenate([seen, head.landmarks])
        self.people = Population(self.nodes, 1500, seed=0, stylised=0.5, each=80, unlabelled=3000)
        keys = np.concatenate([characters.keys_on_template(name) for name in characters.TRAINING])[:, self.nodes]
        self.people.poses = np.concatenate([self.people.poses, np.repeat(keys, 5, axis=0)])
        # Modelled characters are no average of scans: some faces lean towards the two that may be trained on.
        for index, name in enumerate(characters.TRAINING):
            lean = (characters.registered(name)["laid"] - head.nodes)[self.nodes]
            self.people.faces[index::8] += lean * self.people.rng.uniform(
                -0.5, 1.2, (len(self.people.faces[index::8]), 1, 1)
            )
        self.normals = mesh.vertex_normals(head.points, head.triangles)[seen].astype(np.float32)
        centres = head.nodes[seen][:: len(seen) // 70]
        bumps = np.exp(-0.5 * (length(head.nodes[seen, None] - centres) / 0.013) ** 2)
        self.bumps = (bumps / length(bumps)[:, None]).astype(np.float32)
        # Lids and lips pin the template down; on the cheeks and the forehead it slides.
        pinned = length(head.nodes[seen, None] - head.marks[36:]).min(axis=1)
        self.slip = (0.0006 + 0.0018 * ramp(pinned, 0.003, 0.025)).astype(np.float32)[:, None]

    def observe(self, count: int) -> tuple[Array, Array]:
        """(B, sample, 3) differences from the template, and the (B, 93, 3) expressions in them."""
        people, rng, seen = self.people, self.people.rng, len(self.normals)
        who, other = people.who(count), people.who(count)
        poses = people.poses[people.what(count, neutral=0.3)] * rng.uniform(0.55, 1.15, (count, 1, 1)).astype(
            np.float32
        )
        offsets = adaptation.adapted(poses, people.matrices[who])
        turn = rng.uniform(0, 2 * np.pi, (count, 1, 1)).astype(np.float32)
        faces = (
            people.mean
            + np.cos(turn) * (people.faces[who] - people.mean)
            + np.sin(turn) * (people.faces[other] - people.mean)
            + offsets
        )
        for face, offset in zip(faces, offsets, strict=True):
            frame = similarity(face[seen : seen + lm.PUBLIC], template.load().marks).astype(np.float32)
            face[:], offset[:] = face @ frame[:3, :3].T + frame[:3, 3], offset @ frame[:3, :3].T
        wander = self.bumps @ rng.standard_normal((count, self.bumps.shape[1], 3), np.float32)
        along = np.sum(wander * self.normals, axis=2, keepdims=True) * self.normals
        # Nor does the template follow all of the skin's sliding, which leaves no trace in the shape.
        sliding = offsets[:, :seen] - np.sum(offsets[:, :seen] * self.normals, axis=2, keepdims=True) * self.normals
        missed = (
            sliding
            * (self.slip - self.slip.min())
            / np.ptp(self.slip)
            * rng.uniform(0, 0.6, (count, 1, 1)).astype(np.float32)
        )
        error = ((wander - along) * self.slip + along * 0.0007) * rng.uniform(0.3, 1.3, (count, 1, 1)).astype(
            np.float32
        )
        grain = rng.standard_normal(wander.shape, np.float32) * 0.0003
        return faces[:, :seen] - people.mean[:seen] + error - missed + grain, offsets[:, seen:]


def build(steps: int = 7000) -> None:
    """Write `weights/reader.npz`."""
    torch.manual_seed(0)
    network, observer = ExpressionReader(), _Observer()
    performances.fit_code(network.code)
    rows = observer.observe(4000)[0].reshape(4000, -1)
    directions = clips.orthonormal_modes(rows, FEATURES).T
    network.projection.copy_(torch.tensor(directions / (rows @ directions).std(axis=0)).half())
    batches = (observer.observe(500) for _ in range(_EXAMPLES // 500))
    features, poses = map(
        torch.cat, zip(*((network.features(torch.tensor(c)), torch.tensor(p)) for c, p in batches), strict=True)
    )
    wanted, lower = network.code.encode(poses.numpy()), torch.tensor(regions.shares()[4:].sum(axis=0)[: lm.ON_SKIN])
    sizes = poses[:, : lm.ON_SKIN].norm(dim=2)
    active = torch.stack(
        [(sizes * share).topk(10)[0].mean(1) > 2 * _AT_REST for share in (lower < 0.02, lower > 0.9)], dim=1
    ).float()
    to_millimetres = network.code.scale[:, None] * network.code.basis[:, : lm.ON_SKIN * 3] * 1000

    def step(_: int) -> loop.Losses:
        batch = torch.randint(len(features), (128,))
        code, logits = network(features[batch] + 0.25 * torch.randn(len(batch), FEATURES))
        error = ((code - wanted[batch]) @ to_millimetres).view(len(batch), -1, 3).norm(dim=2).mean()
        yield 0, {"mm": error, "rest": 0.5 * functional.binary_cross_entropy_with_logits(logits, active[batch])}

    loop.train([network], step, steps, cached("reader.checkpoint"), rate=2e-3, decay=0.1)
    loop.ship("reader", loop.arrays_of(network))
