"""The two public head models that everything is trained on."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..core.arrays import Array
from ..core.geometry.surface import Anchors
from .paths import DATA


@dataclass(frozen=True)
class HeadModel:
    """A mean head in metres with the origin between its eyes, and (K, N, 3) offsets on it."""

    points: Array
    triangles: Array
    landmarks: Anchors
    expressions: Array
    parts: dict[str, Array]
    """(N,) masks; both models have skin, eyes, lower_teeth and teeth."""
    extras: dict[str, Array]


def _centred(points: Array, landmarks: Anchors) -> Array:
    return (points - landmarks.on(points)[36:48].mean(axis=0) * (0, 1, 1)).astype(np.float32)


@cache
def ict() -> HeadModel:
    """ICT-FaceKit. Extras: `identity` (100, N, 3) and the expressions' `names`."""
    data = np.load(DATA / "ict" / "ict_facekit.npz")
    faces, index = data["faces"], np.arange(len(data["neutral"]))
    triangles = np.concatenate([faces[:, :3], faces[faces[:, 3] >= 0][:, [0, 2, 3]]])
    landmarks = Anchors(np.repeat(data["landmarks"][:, None], 3, axis=1), np.full((68, 3), 1 / 3))
    parts = {
        str(n): (index >= a) & (index < b) for n, (a, b) in zip(data["part_names"], data["part_ranges"], strict=True)
    }
    parts["skin"] = index < np.flatnonzero(parts["gums_tongue"])[0]
    parts["eyes"] = parts["eyeball_left"] | parts["eyeball_right"]
    parts["teeth"] = parts["upper_teeth"] | parts["lower_teeth"] | parts["gums_tongue"]
    extras = {"identity": data["identity"].astype(np.float32), "names": data["expression_names"]}
    points = _centred(data["neutral"], landmarks)
    return HeadModel(points, triangles, landmarks, data["expressions"].astype(np.float32), parts, extras)


@cache
def gnm() -> HeadModel:
    """GNM Head. Extras: `samples` (20, 400, K) of expression weights and their `labels`."""
    data = np.load(DATA / "gnm" / "gnm_head.npz")
    landmarks = Anchors(data["landmark_vertices"], data["landmark_weights"])
    parts = dict(zip(map(str, data["group_names"]), data["groups"], strict=True))
    parts["lower_teeth"] = parts["lower_teeth_and_gums"]
    parts["teeth"] = ~parts["skin"] & ~parts["eyes"]
    expressions = data["basis_int8"] * data["basis_scale"].astype(np.float32)
    extras = {"samples": data["samples"].astype(np.float32), "labels": data["sample_labels"]}
    return HeadModel(_centred(data["neutral"], landmarks), data["triangles"], landmarks, expressions, parts, extras)
