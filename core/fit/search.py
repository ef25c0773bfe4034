"""Finds a face in a mesh of any orientation and size, and its 68 landmarks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import torch
from scipy import ndimage
from torch.nn import functional

from .. import landmarks as lm
from .. import template, weights
from ..arrays import Array, length, ramp, unit
from ..geometry import mesh
from ..geometry.align import compose, nearest_rotation, similarity, transform
from ..geometry.raster import Window, rasterize
from . import networks
from .networks import PORTRAIT

CERTAIN = 0.75
_PICTURE_SIDES = (272, 170, 106, 66, 42, 26)
_MOST_GUESSES = 8
_LIGHT_TRIANGLES = 80_000
# Where a face most often looks: Blender's front, the front of Y-up files, then everywhere else.
_VIEWS = [(0, 1, 0), (0, 0, -1), (0, -1, 0), (1, 0, 0), (-1, 0, 0), (0, 0, 1), *product((1, -1), repeat=3)]


@dataclass(frozen=True)
class Sighting:
    """A face: the (4, 4) similarity into the template's frame, and (68, 3) landmarks in that frame."""

    frame: Array
    marks: Array
    confidence: float


@cache
def _finder() -> networks.Finder:
    return weights.load("finder").fill(networks.Finder())


@cache
def _landmarker() -> networks.Landmarker:
    return weights.load("landmarker").fill(networks.Landmarker())


def lift(flat: Array, depth: Array) -> Array:
    """(68, 3) landmarks from their (68, 2) pixels in a portrait with this depth map.

    Where the depth map disagrees with the shape of a face (hair, glasses, an open mouth), the
    template supplies the depth.
    """
    column, row = np.clip(np.round(flat).astype(int), 0, PORTRAIT.width - 1).T
    seen = np.minimum(ndimage.minimum_filter(depth, 2)[row, column], 1.0)
    model = template.load().marks
    inner = np.arange(lm.PUBLIC) >= lm.BROWS[0]
    marks = PORTRAIT.to_points(flat[:, 0], flat[:, 1], model[:, 1] + np.median((seen - model[:, 1])[inner]))
    for tolerance in np.geomspace(0.05, 0.012, 10):
        expected = transform(similarity(model, marks), model)[:, 1]
        trusted = inner & (np.abs(seen - expected) < tolerance)
        trusted[lm.NOSE] |= np.abs(seen - expected)[lm.NOSE] < 0.03
        marks[:, 1] = np.where(trusted, seen, expected)
    return marks


def look(points: Array, triangles: Array) -> tuple[Array, float]:
    """The (68, 3) landmarks of a mesh that is roughly in the template's frame, and a confidence."""
    # Whatever stands far in front of the face, such as a shield or a wall, is not in the way.
    near = (np.abs(points[:, 1] - 0.08) < 0.2) & (np.abs(points[:, 0]) < 0.25) & (np.abs(points[:, 2]) < 0.25)
    triangles = triangles[near[triangles].any(axis=1)]
    picture = torch.from_numpy(networks.portrait(points, triangles))
    pair = torch.stack([picture, picture.flip(2) * torch.tensor([-1.0, 1, 1, 1])[:, None, None]])
    heat, logits = _landmarker()(pair)
    flat, spread = (moment.numpy() for moment in networks.heat_moments(heat))
    unflipped = flat[1, lm.MIRROR[: lm.PUBLIC]] * (-1, 1) + (PORTRAIT.width - 1, 0)
    doubt = spread[:, lm.NOSE_BRIDGE :].mean() + length(flat[0] - unflipped)[lm.NOSE_BRIDGE :].mean()
    confidence = float(logits.mean().sigmoid() * ramp(doubt, 11.0, 4.0))
    return lift((flat[0] + unflipped) / 2, rasterize(points, triangles, PORTRAIT)[1]), confidence


def settle(points: Array, triangles: Array, frame: Array, rounds: int = 5) -> Sighting:
    """Turn to a face until it looks straight at the viewer."""
    for attempt in range(rounds):
        marks, confidence = look(transform(frame, points), triangles)
        correction = similarity(marks, template.load().marks)
        frame, moved = correction @ frame, transform(correction, marks)
        if length(moved - marks).mean() < 0.002 or (attempt and confidence < 0.02):
            break
    return Sighting(frame, moved, confidence)


def _guesses(points: Array, triangles: Array, view: tuple[int, ...]) -> Iterator[tuple[float, Array]]:
    """The finder's best logit and frame at each scale, looking along `view`."""
    ahead = unit(np.array(view, float))
    right = unit(np.cross(ahead, (0, 0, 1) if abs(ahead[2]) < 0.9 else (0, 1, 0)))
    camera = np.stack([right, ahead, np.cross(right, ahead)])
    seen = points @ camera.T
    low, high = seen.min(axis=0), seen.max(axis=0)
    extent = (high - low)[::2].max()
    if extent == 0:
        return
    pixel = extent / _PICTURE_SIDES[0] / 1.5
    width, height = np.ceil((high - low)[::2] / pixel).astype(int) + 2
    window = Window((low + high)[0] / 2, (low + high)[2] / 2, pixel, width, height)
    shown, depth = rasterize(seen, triangles, window)
    if (shown < 0).all():
        return
    full = torch.from_numpy(networks.facing_normals(seen, triangles, shown)).permute(2, 0, 1)[None]
    hits = np.argwhere(shown >= 0)[:, ::-1]
    for side in _PICTURE_SIDES:
        columns, rows = (max(1, round(n * pixel * side / extent)) for n in (width, height))
        picture = functional.interpolate(full, (rows, columns), mode="bilinear", antialias=True)
        output = _finder()(functional.pad(picture, (8, 15, 8, 15)))[0].numpy()
        cell = np.unravel_index(output[0].argmax(), output[0].shape)
        logit, *pose = output[:, cell[0], cell[1]]
        at = ((np.array(cell[::-1]) + pose[:2]) * 8 - 4) * (width / columns, height / rows) - 0.5
        column, row = hits[np.sum((hits - at) ** 2, axis=1).argmin()]
        centre = window.to_points(at[0], at[1], depth[row, column])
        scale = networks.EYE_DISTANCE / (networks.FINDER_EYE_PIXELS * np.exp(pose[2]) * extent / side)
        turn = nearest_rotation(np.stack([pose[3:6], pose[6:9], np.cross(pose[3:6], pose[6:9])]).astype(float)) * scale
        yield float(logit), compose(turn @ camera, (0, -0.025, PORTRAIT.z) - turn @ centre)


def find_face(points: Array, triangles: Array) -> Sighting | None:
    """The most convincing face in the mesh, however doubtful, or None."""
    light = points, triangles
    if len(triangles) > _LIGHT_TRIANGLES:
        light = mesh.cluster(points, triangles, np.ptp(points, axis=0).max() / 400)
    sightings: list[Sighting] = []
    waiting: list[tuple[float, Array]] = []
    for view in _VIEWS:
        waiting = sorted([*waiting, *_guesses(*light, view)], key=lambda guess: guess[0])
        if waiting and waiting[-1][0] > 1.5:
            sightings.append(settle(points, triangles, waiting.pop()[1]))
            if sightings[-1].confidence > CERTAIN:
                return sightings[-1]
    for logit, frame in waiting[::-1][:_MOST_GUESSES]:
        if logit > -5:
            sightings.append(settle(points, triangles, frame))
            if sightings[-1].confidence > CERTAIN:
                break
    return max(sightings, key=lambda sighting: sighting.confidence, default=None)
