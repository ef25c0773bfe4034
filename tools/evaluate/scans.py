"""Register Scans on simulated scans, beside fitting each frame on its own."""

import time

import numpy as np
from scipy.spatial.transform import Rotation

from ...api import calls as mien
from ...core.arrays import Array, length
from ...core.geometry import mesh
from ...core.geometry.align import transform
from ...core.geometry.raster import Window, rasterize
from ...core.geometry.shapes import Mesh, sheet
from ...core.geometry.surface import Surface
from ...core.template.head import load_template
from ...core.transfer import scans
from ...scene import objects
from ...training.characters import UNSEEN
from .. import studio
from . import table
from .subjects import Subject, key_offsets

_FRAMES = 24


def simulate(points: Array, triangles: Array, rng: np.random.Generator) -> Mesh:
    """What a depth scanner sees from the front: its own grid, 0.1 mm of noise, and a few holes."""
    window = Window(rng.normal(0, 0.002), -0.025, rng.uniform(0.0011, 0.0014), 170, 210)
    depth = rasterize(points, triangles, window)[1]
    rows, columns = np.indices(depth.shape)
    grid, faces = sheet(window.to_points(columns, rows, np.minimum(depth, 1) + rng.normal(0, 0.0001, depth.shape)))
    solid = grid[:, 1] < 0.11
    for centre in grid[rng.choice(np.flatnonzero(solid), 4)]:
        solid &= length(grid - centre) > rng.uniform(0.002, 0.006)
    kept, faces = mesh.submesh(faces[np.ptp(grid[faces, 1], axis=1) < 0.006], solid)
    return grid[kept], faces


def _performance(subject: Subject) -> Array:
    """(F, N, 3) rest, a smile, an open jaw and raised brows, while the head turns and sways."""
    t = np.linspace(0, 1, _FRAMES)
    amounts = {"smile": (0.35, 0.16), "open jaw": (0.68, 0.15), "raised brows": (0.85, 0.15)}
    shapes = subject.points + sum(
        np.exp(-(((t - at) / width) ** 2))[:, None, None] * subject.expressions[name]
        for name, (at, width) in amounts.items()
    )
    turns = Rotation.from_euler(
        "xz", np.column_stack([5 * np.sin(4 * t), 12 * np.sin(5 * t)]), degrees=True
    ).as_matrix()
    return shapes @ turns.transpose(0, 2, 1) + 0.01 * np.sin(3 * t)[:, None, None]


def _figures(made: Array, true: Array, triangles: Array, raw: list[Mesh]) -> list[float]:
    """`made` is (F, n, 3). Each of its points on the face is tied to the truth on the first frame."""
    anchors, distance, _ = Surface(true[0], triangles).nearest(made[0])
    on_face = (
        (distance < 0.001) & (Surface(*raw[0]).nearest(made[0])[1] < 0.001) & (length(made[0] - (0, 0, -0.04)) < 0.085)
    )
    error = made[:, on_face] - anchors[on_face].on(true)
    gaps = [Surface(*scan).nearest(points[on_face])[1] for scan, points in zip(raw, made, strict=True)]
    return [
        1000 * float(each)
        for each in (np.median(gaps), length(error[1:]).mean(), length(np.diff(error, 2, axis=0)).mean())
    ]


def _frame_by_frame(raw: list[Mesh]) -> Array:
    result, before = [], None
    for scan in raw:
        before = scans.first_look(*scan, before) or before
        alone = scans.Sequence({0: before}, 1)  # type: ignore[dict-item]
        for stiffness in (5, 1):
            alone.shared.refine(alone.frames[0], stiffness)
        frame = alone.frames[0]
        result.append(transform(np.linalg.inv(frame.to_face) @ frame.pose, frame.nodes[load_template().face]))
    return np.array(result)


def report() -> None:
    rows: dict[str, list[float | str]] = {}
    rng = np.random.default_rng(3)
    for name in UNSEEN:
        studio.clear()
        subject = Subject.of(name)
        true = _performance(subject)
        raw = [simulate(points, subject.triangles, rng) for points in true]
        scanned, start = [objects.from_arrays(f"scan {i}", *scan) for i, scan in enumerate(raw)], time.perf_counter()
        result = mien.register_scans(scanned)
        seconds = (time.perf_counter() - start) / _FRAMES
        made = np.array(list(key_offsets(result).values())) + np.array([vertex.co for vertex in result.data.vertices])
        rows[name] = [*_figures(made, true, subject.triangles, raw), f"{seconds:.2f} s"]
        rows[f"{name}, frame by frame"] = [*_figures(_frame_by_frame(raw), true, subject.triangles, raw), ""]
    table.show("mm", ["Median distance", "Tracking error", "Jitter", "Time a frame"], rows)
