"""Reads a studio's own recordings as labelled rises of landmark motion.

Two layouts: FOLDER/[subject/]label/*.csv of Live Link Face takes, and CoMA's FOLDER/subject/label/*.ply or .obj.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import find_peaks

from .. import MienError, NoFaceError
from ..core.arrays import Array, length
from ..core.capture.files import read_capture
from ..core.capture.recording import calibrated, smoothed
from ..core.fit import pipeline
from ..core.fit.anatomy.anatomy import Model
from ..core.geometry.align import transform
from ..core.geometry.shapes import Mesh
from ..core.motion import timing
from ..core.motion.models.gan import FRAMES
from ..core.template import landmarks as lm
from ..core.template.head import load_template
from ..core.template.local_scale import local_scale
from ..core.transfer import tracking

_LEAST_MOTION = 0.004
Frames = Callable[[Path], Iterable[tuple[Path, Mesh]]]
"""Reads the meshes of a folder, in order."""


@dataclass(frozen=True)
class Rise:
    subject: str
    label: str
    motion: Array
    """(30, 93, 3) from rest to the apex."""
    apex: Array | None
    """(V, 3) the true offsets at the apex, where meshes show them."""


def _spans(motion: Array, source: Path) -> list[tuple[int, int]]:
    """The first and the last frame of each rise in a take that starts at rest."""
    size = length(motion[:, : lm.ON_SKIN].reshape(len(motion), -1))
    if size.max() < _LEAST_MOTION:
        raise MienError(f"The face barely moves in '{source}'. Remove that take, or record it again.")
    spans = []
    for peak in find_peaks(np.append(size, 0), prominence=0.6 * size.max())[0]:
        first = np.flatnonzero(size[:peak] <= max(0.1 * size[peak], size[:peak].min()))[-1]
        arrival = first + int(np.argmax(size[first:] > 0.92 * size[peak]))
        spans.append((max(first - 2, 0), min(arrival + 3, len(size) - 1)))
    return spans


def _rise(motion: Array, first: int, last: int) -> Array:
    rise = timing.resample(motion[first : last + 1], FRAMES)
    return rise - rise[0] * np.linspace(1, 0, FRAMES, dtype=np.float32)[:, None, None]


def _from_capture(path: Path, subject: str) -> list[Rise]:
    weights = smoothed(read_capture(path).resampled(timing.RATE), 0.7)
    motion = np.tensordot(calibrated(weights, weights[0]), load_template().arkit, 1)
    return [Rise(subject, path.parent.name, _rise(motion, *span), None) for span in _spans(motion, path)]


class _Meshes:
    """Tracks registered sequences. Each subject is fitted once, on the first frame that is seen of them."""

    def __init__(self) -> None:
        self._first: tuple[Path, Array] | None = None
        self._fits: dict[str, pipeline.CharacterFit] = {}

    def _check_topology(self, path: Path, triangles: Array) -> None:
        self._first = self._first or (path, triangles)
        name, first = self._first
        # Quads may be split along another diagonal from frame to frame.
        if triangles.shape != first.shape or (triangles[:, :, None] == first[:, None]).any(axis=2).mean() < 0.6:
            raise MienError(f"'{path}' has another topology than '{name}'. Register all frames to one mesh first.")

    def _fit(self, subject: str, path: Path, mesh: Mesh) -> pipeline.CharacterFit:
        if subject not in self._fits:
            model = Model.of(mesh[0].astype(float), mesh[1])
            try:
                sighting = pipeline.locate(model.figure(), np.full((lm.PUBLIC, 3), np.nan))
            except NoFaceError:
                raise MienError(f"Found no face in '{path}'. Remove that sequence.") from None
            self._fits[subject] = pipeline.fit_character(model, sighting, np.zeros(lm.PUBLIC, bool))
        return self._fits[subject]

    def rises(self, folder: Path, frames: Frames) -> list[Rise]:
        head, subject, watched = load_template(), folder.parent.name, []
        for path, mesh in frames(folder):
            self._check_topology(path, mesh[1])
            fit = self._fit(subject, path, mesh)
            watched.append(transform(fit.frame, fit.anchors.on(mesh[0])))
        shown = np.stack(watched)
        rest, nothing = shown[0], np.zeros((0, 3))
        fitted_template = np.vstack([rest, fit.fitted_template[len(rest) :]])
        source = tracking.TrackedFace(
            rest,
            fitted_template,
            local_scale(head, fit.fitted_template[head.landmark_nodes[: lm.PUBLIC]]),
            (nothing, nothing),
            nothing,
        )
        tracked = tracking.track(source, tracking.without_head_motion(source, shown))
        motion = tracking.landmark_motion(tracked, 1.0)[1]
        return [
            Rise(subject, folder.name, _rise(motion, a, b), tracked.dense[b].astype(np.float32))
            for a, b in _spans(motion, folder)
        ]


def read(folders: list[Path], frames: Frames) -> list[Rise]:
    rises, meshes = [], _Meshes()
    for folder in folders:
        files = sorted(
            path for path in folder.rglob("[!.]*") if path.suffix.lower() in (".csv", ".json", ".ply", ".obj")
        )
        if not files:
            raise MienError(f"'{folder}' is empty of takes. It should hold label/take.csv or subject/label/frame.ply.")
        if loose := [path for path in files if path.parent == folder]:
            raise MienError(f"'{loose[0]}' has no label. Put it in a folder named after its expression.")
        for take in dict.fromkeys(path if path.suffix.lower() in (".csv", ".json") else path.parent for path in files):
            print(f"Reading {take}", flush=True)
            rises += meshes.rises(take, frames) if take.is_dir() else _from_capture(take, take.parent.parent.name)
    return rises
