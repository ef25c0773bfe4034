"""Finds the faces in a photograph, and reads their normals, landmarks and expression."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..arrays import Array, length, unit
from ..faces import space
from ..fit.detect.networks import heat_moments, heat_peaks
from ..template import landmarks as lm
from ..template.head import load_template
from .crop import CROP, Place
from .face import SETTLED_PIXELS, Face
from .laying import lay
from .networks import GAZE_METRES, PhotoReader, load_reader
from .spotting import guesses

_SEARCHED_PIXELS, _SEARCHED_TURNED_PIXELS = 2_500_000, 120_000
_MOST_FACES, _FURTHER_SIZES = 4, 5
"""After the largest face, so many smaller sizes are searched for others."""
_LEAST_LOGIT, _MOST_SPREAD_PIXELS = 3.0, 9.0
_SETTLED_ZOOM = 0.2
_EXPRESSION_DOUBT = 0.3
"""How far the weights of the expression may be from the network's, in deviations."""
_ON_THE_FACE = 0.25
"""The mask is cautious at the rim of the face, above all around an open jaw."""
_ROWS_AT_ONCE = 256
_SAMPLES_A_PIXEL = 4
"""Of a large picture, so many along each side of a pixel of the crop are enough."""


def crop(colours: Array, place: Place, finer: int = 1) -> Tensor:
    """(3, 128, 128), or so many times `finer`, from an (H, W, 3) picture."""
    zoom = place.zoom / finer
    reach, size = 0.75 * CROP.width * place.zoom, np.array(colours.shape[1::-1])
    low = (place.centre - reach).clip(0, size - 1).astype(int)
    high = (place.centre + reach).clip(low + 1, size).astype(int)
    stride = int(np.clip(place.zoom / _SAMPLES_A_PIXEL, 1, (high - low).min()))
    high -= (high - low) % stride
    rows, columns = (slice(low[axis] + stride // 2, high[axis], stride) for axis in (1, 0))
    part = torch.from_numpy(colours[rows, columns].copy()).permute(2, 0, 1)[None]
    if zoom > 1.2:
        smaller = [max(round(side * stride * 1.2 / zoom), 1) for side in part.shape[2:]]
        part = functional.interpolate(part, smaller, mode="bilinear", antialias=True)
    pixels = place.in_picture(
        (np.indices((finer * CROP.height, finer * CROP.width))[::-1].transpose(1, 2, 0) + 0.5) / finer
    )
    grid = torch.tensor(2 * (pixels - low) / (high - low) - 1, dtype=torch.float32)[None]
    return functional.grid_sample(part, grid, padding_mode="border", align_corners=False)[0]


def read(colours: Array, place: Place, network: PhotoReader | None = None) -> Face:
    """The mean of a look at the crop and at its mirror image."""
    own = crop(colours, place)
    seen, head = (network or load_reader())(torch.stack([own, own.flip(2)])), load_template()
    normals, landmarks = seen.normals.permute(0, 2, 3, 1).numpy(), heat_peaks(seen.heat).numpy() + 0.5
    mirrored = landmarks[1, lm.MIRROR[: lm.PUBLIC]] * (-1, 1) + (CROP.width, 0)
    poses = np.tensordot(seen.expression.numpy(), head.expression[:, head.landmark_nodes], 1)
    expression = space.fit_landmarks((poses[:1] + poses[1:, lm.MIRROR] * lm.FLIP_X) / 2)[0]
    spreads = np.repeat([0.9, _EXPRESSION_DOUBT], [len(head.identity), len(expression)])
    return Face(
        place,
        unit(normals[0] + normals[1, :, ::-1] * lm.FLIP_X),
        ((seen.mask[0] + seen.mask[1].flip(1)) / 2).sigmoid().numpy(),
        lay((landmarks[0] + mirrored) / 2, np.pad(expression, (len(head.identity), 0)), spreads),
        (seen.gaze[0].numpy() + seen.gaze[1].numpy() * (-1, 1)) / 2 * GAZE_METRES,
        float(seen.is_face.mean()),
        float(heat_moments(seen.heat)[1][:, 27:].mean() + length(landmarks[0] - mirrored)[27:].mean() / 2),
    )


def _may_be_a_face(colours: Array, place: Place) -> bool:
    """A look that costs a third of a reading."""
    seen = load_reader()(crop(colours, place)[None])
    return bool(seen.is_face[0] > 0 and heat_moments(seen.heat)[1][:, 27:].mean() < 1.3 * _MOST_SPREAD_PIXELS)


def _confirmed(colours: Array, place: Place) -> Face | None:
    """A face is one that the reader is sure of once it has been framed by its own landmarks."""
    if not _may_be_a_face(colours, place):
        return None
    for _ in range(2):
        framed = read(colours, place).framed()
        grown, shifted = abs(np.log(framed.zoom / place.zoom)), length(framed.centre - place.centre) / place.zoom
        if not grown < 1:
            return None
        place = framed
        if shifted < SETTLED_PIXELS and grown < _SETTLED_ZOOM:
            break
    face = read(colours, place)
    return face if face.logit > _LEAST_LOGIT and face.spread < _MOST_SPREAD_PIXELS else None


def find(colours: Array) -> list[Face]:
    """The faces in an (H, W, 3) picture, the largest first. If none is upright, they may lie on their sides."""
    grey, found = colours @ np.full(3, 1 / 3, np.float32), list[Face]()
    for turns in (0, 1, 3, 2):
        sizes_left = _FURTHER_SIZES
        for places in guesses(grey, _SEARCHED_TURNED_PIXELS if turns else _SEARCHED_PIXELS, turns):
            for place in places:
                is_new = len(found) < _MOST_FACES and not any(place.is_at(face.place) for face in found)
                if (face := is_new and _confirmed(colours, place)) and not any(
                    face.place.is_at(f.place) for f in found
                ):
                    found.append(face)
            if (sizes_left := sizes_left - bool(found)) < 0:
                break
        if found:
            break
    return sorted(found, key=lambda face: -face.place.zoom)


def find_in_any_size(colours: Array, most_pixels: int) -> list[Face]:
    """The same, searched on so many pixels at most. The largest face is then read from all that it has."""
    stride = int(np.ceil(np.sqrt(colours.shape[0] * colours.shape[1] / most_pixels)))
    faces = find(colours[stride // 2 :: stride, stride // 2 :: stride])
    if stride > 1 and faces:
        first = read(colours, faces[0].place.enlarged(stride))
        faces[0] = read(colours, first.framed())
    return faces


def normal_picture(face: Face, height: int, width: int) -> Array:
    """Return (H, W, 3) normals in the photograph's own pixels and directions; zero off the face."""
    place = face.place
    result, (rows, columns) = np.zeros((height, width, 3), np.float32), np.nonzero(face.mask > _ON_THE_FACE)
    reached = place.in_picture(np.column_stack([columns, rows]) + 0.5).reshape(-1, 2)
    margin, cos, sin = 2 * place.zoom, np.cos(place.roll), np.sin(place.roll)
    left, top = (reached.min(axis=0, initial=max(width, height)) - margin).clip(0).astype(int)
    right, bottom = np.minimum(reached.max(axis=0, initial=0) + margin + 1, (width, height)).astype(int)
    turned = face.normals @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    layers = torch.tensor(np.dstack([turned, face.mask]), dtype=torch.float32).permute(2, 0, 1)[None]
    along, down = torch.tensor(np.linalg.inv(place.axes) * 2 / CROP.width, dtype=torch.float32)
    across = (torch.arange(left, right) + 0.5 - place.centre[0])[:, None] * along
    for first in range(top, bottom, _ROWS_AT_ONCE):
        lines = torch.arange(first, min(first + _ROWS_AT_ONCE, bottom)) + 0.5 - place.centre[1]
        seen = functional.grid_sample(layers, (across + lines[:, None, None] * down)[None], align_corners=False)[0]
        seen = seen[:3] * ((seen[3] > _ON_THE_FACE) * (seen[:3].square().sum(0) + 1e-9).rsqrt())
        result[first : first + len(lines), left:right] = seen.permute(1, 2, 0).numpy()
    return result


def close_up(colours: Array, place: Place, finer: int) -> Array:
    """Return the crop as an (H, W, 3) picture with so many times as many pixels along each side."""
    return crop(colours, place, finer).permute(1, 2, 0).numpy()
