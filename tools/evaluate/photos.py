"""Normals, landmarks and expressions from pictures that no network was trained on."""

from dataclasses import dataclass

import numpy as np
import torch

from ...api import calls as mien
from ...core import weights
from ...core.arrays import Array, length, unit
from ...core.faces import space
from ...core.fit.detect.views import Figure
from ...core.geometry import mesh, raster
from ...core.geometry.align import similarity, transform
from ...core.photo import laying, networks, reading
from ...core.photo.crop import CROP, TO_PICTURE, Place
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...engine.character import appearance, gather
from ...engine.clips import fit_record
from ...training.paths import DATA, cached
from ...training.photo.lessons import Lessons
from ...training.photo.run import ABLATIONS
from ...training.photo.sitters import sitters
from .. import studio
from . import table

_CHARACTERS = ("valid-female", "lee-perry-smith", "rocketbox-male")
_WHOLE_CROP = Place(np.full(2, CROP.width / 2), 1.0, 0.0)
_SKIN = (0.8, 0.62, 0.52)


@dataclass(frozen=True)
class Example:
    """A crop with its truth."""

    colours: Array
    normals: Array
    mask: Array
    landmarks: Array


def smooth_normals(points: Array, triangles: Array) -> Array:
    """(128, 128, 3) of a mesh in the crop's window; zero where there is none."""
    return raster.smooth_normals(points, triangles, CROP, mesh.vertex_normals(points, triangles)) @ TO_PICTURE


def mean_face(landmarks: Array) -> Array:
    head, none = load_template(), np.zeros(len(space.modes()))
    fitted_template = laying.lay(landmarks, none, none)
    (x, y), depth = (
        fitted_template.pixels()[: len(head.points)].T - 0.5,
        head.points @ fitted_template.turn[1] * fitted_template.scale * CROP.pixel,
    )
    return smooth_normals(CROP.to_points(x, y, depth), head.triangles)


def shown(objects: list, turns: list[tuple[float, float]]) -> list[Example]:
    """A character with its own colours, turned by (pitch, yaw) radians, under a soft light."""
    fit, rng, head = mien.fit(objects), np.random.default_rng(0), load_template()
    parts, frame = gather.read(fit_record.character_objects([fit.head])), similarity(fit.landmarks, head.landmarks)
    points, triangles = transform(frame, np.vstack([p.posed for p in parts])), gather.joined_triangles(parts)
    paint, landmarks, result = appearance.paint(parts, {})[0], transform(frame, fit.landmarks), []
    for pitch, yaw in turns:
        turn = np.array([[np.cos(yaw), np.sin(yaw), 0], [-np.sin(yaw), np.cos(yaw), 0], [0, 0, 1]])
        turn = np.array([[1, 0, 0], [0, np.cos(pitch), np.sin(pitch)], [0, -np.sin(pitch), np.cos(pitch)]]) @ turn
        view, normals = (
            Figure(points @ turn, triangles, paint=paint).view(CROP),
            smooth_normals(points @ turn, triangles),
        )
        light = 0.25 + 0.75 * (normals @ unit(rng.normal((0, 0.4, 1), 0.3))).clip(0)[..., None]
        colours = view.colours if paint and view.colours[40:90, 44:84].std(axis=(0, 1)).max() > 0.01 else _SKIN
        face = smooth_normals(head.points @ turn, head.triangles[np.isin(head.triangles, head.face).all(axis=1)]).any(
            axis=2
        )
        picture = np.where(view.parts[..., None] >= 0, colours * light**0.5, 0.3).astype(np.float32)
        result.append(Example(picture, normals, face & normals.any(axis=2), CROP.to_pixels(landmarks @ turn) + 0.5))
    return result


def degrees(made: Array, example: Example) -> float:
    both = example.mask & made.any(axis=2)
    return float(np.degrees(np.arccos(np.sum(made * example.normals, axis=2)[both].clip(-1, 1))).mean())


def report() -> None:
    lessons = Lessons(500, held_out=True)
    torch.manual_seed(0)
    batch, turns = lessons.paired(100), [(0, 0), (0.15, 0.3), (-0.15, -0.2), (0, -0.5)]
    columns = zip(batch.crops, batch.normals, batch.mask, batch.landmarks, strict=True)
    sets = {
        "Renders of unseen people": [
            Example(c.permute(1, 2, 0).numpy(), n.permute(1, 2, 0).numpy(), m.numpy() > 0.9, p.numpy() + 0.5)
            for c, n, m, p in columns
        ]
    }
    for name in _CHARACTERS:
        studio.clear()
        sets.setdefault("Three characters", []).extend(shown(studio.open_character(DATA / "heads" / name), turns))
    readers = {"Shipped": networks.load_reader()}
    for name in (name for name in ABLATIONS if cached(f"normals, {name}.npz").exists()):
        empty = networks.PhotoReader(skips=ABLATIONS[name][0])
        readers[f"Brief: {name}"] = weights.read(cached(f"normals, {name}.npz"), name, "").fill(empty)
    rows: dict[str, list[float | str]] = {
        "Mean face": [float(np.mean([degrees(mean_face(e.landmarks), e) for e in own])) for own in sets.values()]
    }
    rows["Mean face"].append("")
    people = sitters(held_out=True)
    found = [reading.find(each.colours) for each in people]
    for name, network in readers.items():
        errors = [
            [degrees(reading.read(e.colours, _WHOLE_CROP, network).normals, e) for e in own] for own in sets.values()
        ]
        real = [
            (reading.read(p.colours, f[0].place, network), p.fitted_template)
            for p, f in zip(people, found, strict=True)
            if f
        ]
        misses = [
            length(face.place.in_picture(face.fitted_template.landmarks) - true.landmarks)[17:] / true.scale
            for face, true in real
        ]
        rows[name] = [*(float(np.mean(each)) for each in errors), 1000 * float(np.mean(misses))]
    table.show("Degrees", [*sets, "Landmarks on photographs, mm"], rows)
    sizes = np.array([1000 * length(faces[0].motion()[lm.MOUTH]).mean() for faces in found if faces])
    alone = sum(len(each) == 1 for each in found) / len(found)
    print(f"Found {alone:.0%} of the held-out photographs' faces, alone.", end=" ")
    print(f"The mouth moves {sizes[::2].mean():.1f} mm at rest, and {sizes[1::2].mean():.1f} mm in a smile.\n")
