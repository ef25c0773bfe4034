"""Carries the wrinkles and folds of a photograph to a tangent-space normal map."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Array, length, ramp, unit
from ..geometry import mesh
from ..geometry.raster import Window, corner_weights, rasterize, smooth_normals
from ..geometry.surface import Anchors
from ..template.head import load_template
from ..template.wrinkle_mask import bare
from . import creases
from .crop import CROP, TO_PICTURE
from .face import Face

_BROAD_METRES = 0.004
"""What is broader than this is the shape of the person, not a wrinkle."""
_SEEN_METRES = 0.002
"""How blurred the network's view of a face is."""
_TEXEL_METRES, _SIDES = 0.0007, (256, 2048)
_BLEED_TEXELS = 4
_STEEPEST = 0.6


@dataclass(frozen=True)
class Unwrapped:
    """T triangles of a character's face, corner by corner, in the template's frame."""

    points: Array
    """(T, 3, 3)"""
    uvs: Array
    """(T, 3, 2)"""
    frames: Array
    """(T, 3, 3, 3) tangent, bitangent and normal, as rows."""
    on_template: Anchors
    """(T * 3,) where each lies on the template."""


def _template_normals(face: Face) -> Array:
    """(128, 128, 3) of the template, as it lies in the crop; zero beside it."""
    head, fitted_template = load_template(), face.fitted_template
    turned = fitted_template.nodes[: len(head.points)] @ fitted_template.turn.T
    columns, rows = fitted_template.pixels()[: len(turned)].T - 0.5
    shown = CROP.to_points(columns, rows, turned[:, 1])
    return smooth_normals(shown, head.triangles, CROP, mesh.vertex_normals(turned, head.triangles)) @ TO_PICTURE


def _tilts(face: Face, close: Array) -> Array:
    """(S, S, 3) the fine part of the normals, in the template's frame, for a `close` (S, S, 3) crop."""

    def blurred(values: Array, metres: float = _BROAD_METRES) -> Array:
        weights = ndimage.gaussian_filter(face.mask, metres / CROP.pixel)[..., None] + 1e-6
        return ndimage.gaussian_filter(values * face.mask[..., None], (metres / CROP.pixel,) * 2 + (0,)) / weights

    # The character has a nose and sockets of its own, so only what the template lacks is a fold.
    fine = face.normals - blurred(_template_normals(face), _SEEN_METRES)
    fine -= blurred(fine)
    layers = np.dstack([fine - 0.5 * blurred(fine), ramp(face.mask, 0.6, 0.98)])
    *axes, seen = (ndimage.zoom(each, creases.FINER, order=2, mode="nearest", grid_mode=True) for each in layers.T)
    fine = np.transpose(axes) + np.pad(creases.slopes(close), ((0, 0), (0, 0), (0, 1)))
    fine *= (_STEEPEST / np.maximum(length(fine), _STEEPEST) * seen.T)[..., None]
    return fine @ TO_PICTURE.T @ face.fitted_template.turn


def _side(skin: Unwrapped) -> int:
    corners = np.arange(skin.points.size // 3).reshape(-1, 3)
    flat = np.insert(skin.uvs, 1, 0, axis=2)
    areas = [length(mesh.area_normals(each.reshape(-1, 3), corners)).sum() for each in (skin.points, flat)]
    return int(np.clip(2 ** np.round(np.log2(np.sqrt(areas[0] / max(areas[1], 1e-12)) / _TEXEL_METRES)), *_SIDES))


def normal_map(face: Face, close: Array, skin: Unwrapped) -> tuple[Array, float]:
    """(S, S, 3) tangent-space normals, top row first, and the share of the face whose UVs lie on another part of it."""
    head, side, count = load_template(), _side(skin), len(skin.uvs)
    uvs = skin.uvs - np.floor(skin.uvs.mean(axis=1, keepdims=True))
    flat, corners = np.insert(uvs, 1, 0, axis=2).reshape(-1, 3), np.arange(3 * count).reshape(-1, 3)
    window = Window(0.5, 0.5, 1 / side, side, side)
    seen = rasterize(flat, corners, window)[0]
    hit, nodes = seen >= 0, face.fitted_template.nodes[: len(head.points)]
    facing = -(mesh.vertex_normals(nodes, head.triangles) @ face.fitted_template.turn[1])
    known = np.column_stack([face.fitted_template.pixels()[: len(nodes)], bare() * ramp(facing, 0.3, 0.6)])
    columns = np.column_stack([skin.on_template.on(known), skin.frames[:, :, :2].reshape(-1, 6)]).astype(np.float32)
    values = np.einsum("kc,kcd->kd", corner_weights(flat, corners, seen, window), columns[corners[seen[hit]]])
    tilts = np.column_stack(
        [
            ndimage.map_coordinates(each, creases.FINER * values[:, 1::-1].T - 0.5, order=1)
            for each in _tilts(face, close).transpose(2, 0, 1)
        ]
    )
    slopes = np.zeros((side, side, 2), np.float32)
    slopes[hit] = np.einsum("kd,kad->ka", tilts * values[:, 2:3], unit(values[:, 3:].reshape(-1, 2, 3)))
    rows, across = (
        slice(max(each.min() - 8, 0), each.max() + 8) if len(each) else slice(0) for each in np.nonzero(hit)
    )
    near, covered = slopes[rows, across], hit[rows, across].astype(np.float32)
    bled = ndimage.uniform_filter(near, (2 * _BLEED_TEXELS + 1,) * 2 + (1,))
    near += (1 - covered[..., None]) * bled / (ndimage.uniform_filter(covered, 2 * _BLEED_TEXELS + 1)[..., None] + 0.01)
    normals = np.tile(np.array([0, 0, 1], np.float32), (side, side, 1))
    normals[rows, across] = unit(np.dstack([near, np.ones(near.shape[:2])]))
    drawn = length(mesh.area_normals(flat, corners)).sum() * side**2
    return normals, float(1 - hit.sum() / max(drawn, 1))
