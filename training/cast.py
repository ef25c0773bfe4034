"""The artists' characters that may be trained on, as the product sees them, with landmarks made from their marks."""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.fit.anatomy.anatomy import Model, on_the_skin
from ..core.fit.detect.framing import EYE_DISTANCE, framing
from ..core.fit.detect.views import Paint
from ..core.fit.placed_landmarks import guessed
from ..core.geometry.align import compose, transform
from ..core.geometry.raster import rasterize
from ..core.template import landmarks as lm
from ..core.template.head import load_template
from ..core.template.openings import FRONT
from .characters import open_meshes
from .paths import DATA, remembered

FOLDER = DATA / "cast" / "train"
_MOUTH_GAPS = {
    "carrot": 0.14, "emoji-guy": 0.05, "host-alien": 0.28, "host-cristine": 0.08, "host-preston": 0.07,
    "kenney-zombie": 0.3, "m2m-dog": 0.33, "m2m-panda": 0.3, "quaternius-blob": 0.45, "skelly": 0.12,
    "unavi-robot": 0.06, "weboji-fox": 0.22,
}  # fmt: skip
"""In widths, of the mouths that are modelled open. The marks have only their line. Model-labelled on front views."""
_LID_PLACES = np.array([-1, -1 / 3, 1 / 3, 1])
_LIP_PLACES = np.array([-1, -0.42, 0, 0.42, 1])
"""Of the landmarks along an opening, from corner to corner."""

TRUST = np.zeros(lm.PUBLIC, np.float32)
"""(68,) how well the marks say where each landmark is. They level the corners of the eyes, and the nose is a guess."""
TRUST[lm.RIGHT_EYE] = TRUST[lm.LEFT_EYE] = 1
TRUST[lm.EYE_CORNERS] = 0.4
TRUST[lm.NOSE] = 0.05
TRUST[lm.MOUTH] = 0.1
TRUST[lm.LIPS] = 1
TRUST[lm.MOUTH_CORNERS] = 1


@dataclass(frozen=True)
class CastMember:
    """Upright, facing -Y, and framed as a perfect search would frame it."""

    name: str
    kind: str
    model: Model
    landmarks: Array
    """(68, 3), as sure as `TRUST` says."""


def _spec(name: str) -> dict:
    return json.loads((FOLDER / name / "head.json").read_text())


@cache
def marked_names() -> list[str]:
    return [folder.name for folder in sorted(FOLDER.iterdir()) if "marks" in _spec(folder.name)]


def _read(folder: Path) -> dict[str, Array]:
    from ..engine.character import appearance, gather

    pieces = gather.read(open_meshes(folder))
    paint, materials = appearance.paint(pieces, {})
    arrays = {
        "points": np.vstack([piece.posed for piece in pieces]),
        "triangles": gather.joined_triangles(pieces),
        "owner": np.repeat(np.arange(len(pieces)), np.diff(gather.starts(pieces))),
        "materials": materials,
    }
    if paint:
        arrays |= {"colours": paint.colours, "texture": paint.texture, "uvs": paint.uvs}
        arrays |= {f"image {index}": image for index, image in enumerate(paint.images)}
        if paint.one_sided is not None:
            arrays["one_sided"] = paint.one_sided
    return arrays


def model_of(folder: Path) -> Model:
    """Return a character in world space, with its colours."""
    arrays = remembered(f"model-{folder.name}", lambda: _read(folder))
    paint = None
    if "colours" in arrays:
        images = [image for name, image in arrays.items() if name.startswith("image ")]
        paint = Paint(arrays["colours"], arrays["texture"], arrays["uvs"], images, arrays.get("one_sided"))
    bare = Model.of(arrays["points"].astype(float), arrays["triangles"])
    return replace(bare, owner=arrays["owner"], paint=paint, materials=arrays["materials"], is_as_searched=True)


def _from_marks(marks: dict[str, Array], mouth_gap: float) -> Array:
    """Return (68, 3) landmarks on the ellipses of the eyes and the parabola of the mouth; NaN for all others."""
    landmarks = np.full((lm.PUBLIC, 3), np.nan)
    for lids, eye in zip(lm.LIDS, (marks["right_eye"], marks["left_eye"]), strict=True):
        half_width, _, half_height = np.ptp(eye, axis=0) / 2
        line = eye.mean(axis=0) + np.outer(_LID_PLACES, (half_width, 0, 0))
        rise = np.outer(np.sqrt(1 - _LID_PLACES**2), (0, 0, half_height))
        landmarks[lids] = line + rise, line - rise
    mouth = marks["mouth"]
    line = np.vander(_LIP_PLACES, 3) @ np.polyfit((-1, 0, 1), mouth, 2)
    rise = np.outer(np.sqrt(1 - _LIP_PLACES**2), (0, 0, mouth_gap * np.ptp(mouth[:, 0]) / 2))
    landmarks[lm.LIPS] = line + rise, line - rise
    landmarks[lm.MOUTH_CORNERS] = mouth[[0, -1]]
    return landmarks


@cache
def member(name: str) -> CastMember:
    spec = _spec(name)
    model = model_of(FOLDER / name)
    given = _from_marks({part: np.array(marks) for part, marks in spec["marks"].items()}, _MOUTH_GAPS.get(name, 0))
    right, left = (given[eye].mean(axis=0) for eye in (lm.RIGHT_EYE, lm.LEFT_EYE))
    scale = EYE_DISTANCE / (left[0] - right[0])
    life_size = compose(scale * np.eye(3), -scale * (left + right) / 2)
    landmarks = guessed(transform(life_size, given), np.isfinite(given).all(axis=1))
    frame = framing(landmarks, load_template().landmarks)
    points = transform(frame @ life_size, model.points)
    landmarks = on_the_skin(transform(frame, landmarks), rasterize(points, model.triangles, FRONT)[1])
    return CastMember(name, spec["kind"], replace(model, points=points), landmarks)
