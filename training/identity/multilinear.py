"""Trains the multilinear autoencoder: HOSVD first, then encoder and core together, held by the latent loss."""

from functools import cache

import numpy as np
import torch
from scipy.spatial.transform import Rotation

from ...core.arrays import Array, length
from ...core.faces import space
from ...core.faces.multilinear import EXPRESSIONS, IDENTITIES, MultilinearAutoencoder, depth_picture
from ...core.geometry.align import similarity, transform
from ...core.geometry.shapes import join
from ...core.samples.realistic import eyeball
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from .. import adaptation, loop
from ..paths import cached
from .population import NEUTRAL, Population, all_nodes, public_landmarks

_PICTURES = 12_000


def face_metric() -> Array:
    """(144, 144) maps mode weights to a space whose lengths are root-mean-square mm over the face."""
    flat = space.modes()[:, space.sample()].reshape(len(space.modes()), -1).astype(float) * 1000
    return np.linalg.cholesky(flat @ flat.T / len(space.sample()) + 1e-9 * np.eye(len(flat))).astype(np.float32)


@cache
def _solvers() -> list[Array]:
    head = load_template()
    return [space.solver(modes[:, space.sample()], 0.002) for modes in (head.identity, head.expression)]


def _split_weights(people: Population, who: Array, what: Array) -> Array:
    """(B, 144) true weights: identity modes for the face, expression modes for what it does."""
    seen = space.sample()
    offsets = adaptation.adapted(people.poses[what[:, None], seen], people.matrices[who[:, None], seen])
    parts = zip((people.faces[who[:, None], seen] - people.mean[seen], offsets), _solvers(), strict=True)
    return np.hstack([values.reshape(len(who), -1) @ solver.T for values, solver in parts])


def _hosvd(people: Population, network: MultilinearAutoencoder) -> tuple[Array, Array]:
    """Fill the core from a full grid of people and poses; returns the weights of every person and every pose."""
    metric, everyone, poses = face_metric(), np.arange(len(people.faces)), np.arange(len(people.poses))
    rest = np.flatnonzero(people.labels == NEUTRAL)[0]
    by_person = _split_weights(people, everyone, np.full(len(everyone), rest)) @ metric
    by_pose = _split_weights(people, np.zeros(len(poses), int), poses)
    by_pose = (by_pose - by_pose[rest]) @ metric
    who, what = (
        np.linalg.svd(rows, full_matrices=False)[0][:, :size] * np.sqrt(len(rows))
        for rows, size in ((by_person, IDENTITIES), (by_pose, EXPRESSIONS))
    )
    few_people, few_poses = everyone[:70], people.rng.choice(poses, 60, replace=False)
    grid = np.stack([_split_weights(people, np.full(len(few_poses), person), few_poses) for person in few_people])
    left, right = (
        np.linalg.pinv(np.pad(rows, ((0, 0), (1, 0)), constant_values=1)) for rows in (who[few_people], what[few_poses])
    )
    network.core.data.copy_(torch.tensor(np.einsum("ip,jq,pqm->ijm", left, right, grid, optimize=True)))
    return who.astype(np.float32), what.astype(np.float32)


def _scan(people: Population, who: int, what: int) -> torch.Tensor:
    """A noisy, holed and slightly turned picture of one face."""
    head, rng = load_template(), people.rng
    face = people.mean + people.changes(np.array([who]), np.array([what]))[0]
    eyes = [eyeball(people.faces[who, public_landmarks()], lids) for lids in lm.LIDS]
    whole = length(face - face[rng.choice(head.face)]) > rng.uniform(-0.02, 0.015)
    whole &= length(face) < rng.uniform(0.12, 0.3)
    points, triangles = join(
        [
            (
                face + rng.normal(0, rng.uniform(0, 0.0002), face.shape),
                head.triangles[whole[head.triangles].all(axis=1)],
            ),
            *eyes,
        ]
    )
    points = transform(similarity(face[public_landmarks()], head.landmarks), points)
    turned = Rotation.from_rotvec(rng.normal(0, 0.03, 3)).apply(points) * rng.normal(1, 0.015) + rng.normal(0, 0.001, 3)
    return (depth_picture(turned, triangles) * 127).round().to(torch.int8)


def build(steps: int = 3000) -> None:
    """Write `weights/multilinear.npz`."""
    torch.manual_seed(0)
    network = MultilinearAutoencoder()
    people = Population(all_nodes(), 900, seed=3, stylised=0.25, each=30, unlabelled=900)
    identities, expressions = map(torch.tensor, _hosvd(people, network))
    who, what = people.who(_PICTURES), people.what(_PICTURES, neutral=0.15)
    pictures = torch.stack([_scan(people, *pair) for pair in zip(who, what, strict=True)])
    wanted = torch.tensor(
        np.vstack([_split_weights(people, *pair) for pair in zip(np.split(who, 40), np.split(what, 40), strict=True)])
    )
    metric = torch.tensor(face_metric())
    network.encoder.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def step(_: int) -> loop.Losses:
        batch = torch.randint(_PICTURES, (32,)).numpy()
        identity, expression = network.encode((pictures[batch] / 127).contiguous(memory_format=torch.channels_last))
        latent = (identity - identities[who[batch]]).square().mean() + 2 * (
            expression - expressions[what[batch]]
        ).square().mean()
        yield (
            0,
            {
                "mm": ((network.decode(identity, expression) - wanted[batch]) @ metric).norm(dim=1).mean(),
                "latent": latent,
            },
        )

    # The core is already good, and must move far more slowly than the new encoder.
    start = network.core.detach().clone()
    network.core.register_hook(lambda gradient: gradient + 0.05 * (network.core.detach() - start))
    loop.train([network], step, steps, cached("multilinear.checkpoint"), rate=1.5e-3)
    loop.ship("multilinear", loop.arrays_of(network))
