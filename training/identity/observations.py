"""Faces as the product's own fitter sees them, beside the truth."""

from functools import partial

import numpy as np

from ...core.arrays import Array
from ...core.fit.detect import register, search
from ...core.fit.detect.views import Figure
from ...core.geometry.align import similarity, transform
from ...core.geometry.shapes import join
from ...core.neutralize import reader
from ...core.samples.realistic import eyeball
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from .. import adaptation
from ..paths import remembered
from .expressions import Expressions

_BATCH = 100


def _observed(neutral: Array, offsets: Array) -> tuple[Array, Array]:
    """The (nodes, 3) face, and the template as it is fitted to it."""
    head, face = load_template(), neutral + offsets
    picked, skin = head.landmark_nodes[: lm.PUBLIC], slice(len(head.points))
    eyes = [eyeball(neutral[picked], lids) for lids in lm.LIDS]
    seen = search.as_human(
        search.settle(
            Figure.of(*join([(face[skin], head.triangles), *eyes])), similarity(face[picked], head.landmarks), rounds=1
        )
    )
    face, landmarks, rims = transform(seen.frame, face), seen.landmarks.copy(), np.append(lm.RIGHT_EYE, lm.LEFT_EYE)
    landmarks[rims] = face[picked[rims]]
    fitted_template = register.register(
        head, face[skin], head.triangles, head.sides, landmarks, register.detector_trust()
    ).nodes
    return reader.placed(face)[0], reader.placed(fitted_template)[0]


def _batch(seed: int) -> dict[str, Array]:
    head, rng = load_template(), np.random.default_rng(seed)
    expressions, found = Expressions(rng), []
    for index, face in enumerate(adaptation.identities(_BATCH, rng, stylised=0.2)):
        offsets = adaptation.adapted(expressions.draw()[0], adaptation.jacobians(face)) * (index % 5 > 0)
        found.append(_observed(face, offsets))
    print(f"observations: batch {seed + 1} is fitted", flush=True)
    return {"faces": (np.array(found) - head.nodes).astype(np.float16)}


def observations(count: int) -> Array:
    """(B, 2, nodes, 3) differences from the template: of true faces, and of their fits."""
    return np.concatenate(
        [remembered(f"fits-{seed}", partial(_batch, seed))["faces"] for seed in range(count // _BATCH)]
    )
