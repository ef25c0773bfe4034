"""`register_scans`: raw scans, each with its own topology, as one animated mesh."""

import os
import warnings
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ..core.arrays import Array
from ..core.geometry.shapes import join
from ..core.identity import scans as registration
from ..errors import MienError
from ..scene import family, keys, scans
from ..scene.clips import Layer
from ..scene.objects import from_arrays
from . import baking
from .fitting import Selection
from .jobs import Job, Steps, step

FAILED = "mien_failed_scans"
MOST_SCANS = 1000


def _sources(given: Selection | str | os.PathLike[str]) -> list[Path] | list[Object]:
    if isinstance(given, str | os.PathLike):
        if not os.fspath(given):
            raise MienError("No folder was given. Choose the folder that holds the scans.")
        return scans.files_in(Path(bpy.path.abspath(os.fspath(given))))
    return family.chosen(given)


def _refine(sequence: registration.Sequence) -> Steps[None]:
    for _ in range(2):
        yield from step("Learning the face", sequence.personalize)
    for index, frame in sequence.frames.items():
        yield from step(f"Fitting scan {index + 1} of {sequence.count}", sequence.fit_expression, frame)
    for stiffness in (5, 1):
        yield from step("Smoothing in time", sequence.project)
        for index, frame in sequence.frames.items():
            yield from step(f"Refining scan {index + 1} of {sequence.count}", sequence.refine, frame, stiffness)


@Job
def register_scans(objects: Selection | str | os.PathLike[str]) -> Steps[Object]:
    """Make one clean mesh that shows scan i on frame i + 1, from a list of objects or a folder of OBJ or PLY files.

    Frames in which no face is found are interpolated. A warning and the result's `mien_failed_scans` name them.
    """
    sources = _sources(objects)
    if len(sources) > MOST_SCANS:
        raise MienError(f"There are {len(sources):,} scans. Register at most {MOST_SCANS:,} at a time.")
    frames: dict[int, registration.Frame] = {}
    for index, source in enumerate(sources):
        points, triangles = join(scans.of_file(source)) if isinstance(source, Path) else scans.of_object(source)
        before = frames[max(frames)] if frames else None
        frame = yield from step(
            f"Reading scan {index + 1} of {len(sources)}", registration.first_look, points, triangles, before
        )
        frames |= {index: frame} if frame else {}
    failed = [source.name for index, source in enumerate(sources) if index not in frames]
    listed = ", ".join(map(repr, failed[:12])) + (f" and {len(failed) - 12} more" if len(failed) > 12 else "")
    if len(failed) >= len(frames):
        raise MienError(f"Found no face in {listed}. Take out the scans that show none.")
    sequence = registration.Sequence(frames, len(sources))
    yield from _refine(sequence)
    result = _animated(*(yield from step("Placing the frames", sequence.result)))
    result[FAILED] = "\n".join(failed)
    if failed:
        warnings.warn(f"Found no face in {listed}, so those frames are interpolated.", stacklevel=4)
    return result


def _animated(shapes: Array, triangles: Array, rest: Array) -> Object:
    obj = from_arrays("Registered Scans", rest, triangles)
    clip = baking.named(obj, "scans", 1, len(shapes))
    blocks = keys.add(
        obj, [f"scan {i + 1:04}" for i in range(len(shapes))], np.arange(len(rest)), (shapes - rest).transpose(1, 0, 2)
    )
    baking.finish(obj, clip, [Layer(obj, [b.name for b in blocks], baking.one_a_frame(blocks, 1))], {"kind": "scans"})
    bpy.context.view_layer.update()
    return obj
