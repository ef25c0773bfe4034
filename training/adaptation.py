"""Random faces, and how an expression changes with the shape of the face that makes it.

The recorded people's faces at rest do not predict how their expressions differ, so the dependence is synthetic:
motion is scaled with the eyes and the mouth, and sheared to follow the surface.
"""

from functools import cache

import numpy as np

from ..core.arrays import Array, length
from ..core.geometry.align import similarity, transform
from ..core.template import landmarks as lm
from ..core.template.head import load_template
from ..core.template.local_scale import local_scale
from .stylize import stylize


def identities(count: int, rng: np.random.Generator, stylised: float = 0.3) -> Array:
    """(count, nodes, 3) neutral heads, placed as the fitter would place them; a share of them stylised."""
    head = load_template()
    picked = head.landmark_nodes[: lm.PUBLIC]
    faces = head.nodes + np.tensordot(rng.normal(size=(count, len(head.identity))).astype(np.float32), head.identity, 1)
    for index, face in enumerate(faces):
        styled = stylize(face, face[picked], rng.uniform(0.1, 0.6), rng) if rng.random() < stylised else face
        faces[index] = transform(similarity(styled[picked], head.landmarks), styled)
    return faces


def bumps(width: float, rng: np.random.Generator) -> Array:
    """(nodes, 40) smooth bumps on the face, `width` metres wide. N(0, 1) weights mix them to a field of that size."""
    head = load_template()
    centres = head.points[rng.choice(head.face, 40)]
    bells = np.exp(-0.5 * (length(head.nodes[:, None] - centres) / width) ** 2)
    return bells / np.sqrt(np.sum(bells**2, axis=1, keepdims=True) + 1e-3)


@cache
def _gradients() -> Array:
    """(nodes, 3, 86) turns the change of the skin's landmarks into the gradient of that change at each node."""
    head = load_template()
    arms = head.nodes[head.landmark_nodes[: lm.ON_SKIN]] - head.nodes[:, None]
    share = np.exp(-0.5 * (length(arms) / 0.03) ** 2)[..., None] + 1e-9
    share /= share.sum(axis=1, keepdims=True)
    arms -= np.sum(share * arms, axis=1, keepdims=True)
    weighted = (share * arms).transpose(0, 2, 1)
    return np.linalg.solve(weighted @ arms + 0.006**2 * np.eye(3), weighted).astype(np.float32)


def jacobians(face: Array) -> Array:
    """(nodes, 3, 3) matrices; an offset of the template times its node's matrix is that offset on this face."""
    head = load_template()
    gradient = _gradients().reshape(-1, lm.ON_SKIN) @ (face - head.nodes)[head.landmark_nodes[: lm.ON_SKIN]].astype(
        np.float32
    )
    eye = np.eye(3, dtype=np.float32)
    return (eye + gradient.reshape(-1, 3, 3) * (1 - eye)) * local_scale(head, face[head.landmark_nodes[: lm.PUBLIC]])[
        :, None
    ]


def adapted(offsets: Array, matrices: Array) -> Array:
    """(..., K, 3) offsets through their (..., K, 3, 3) matrices."""
    return sum(offsets[..., axis, None] * matrices[..., axis, :] for axis in range(3))  # type: ignore[return-value]
