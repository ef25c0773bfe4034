"""Raw scans, each with its own topology, as one animated mesh."""

from pathlib import Path

from bpy.types import Object

from ... import MienError
from ...core.geometry.shapes import join
from ...core.transfer import scans as registration
from ...scene import objects, scans
from ..jobs import Steps, step
from ..sources import Baked
from . import bake
from .bake import Recipe

files_in, natural_order = scans.files_in, scans.natural_order


def listing(names: list[str]) -> str:
    return ", ".join(map(repr, names[:12])) + (f" and {len(names) - 12} more" if len(names) > 12 else "")


def _refined(sequence: registration.Sequence) -> Steps[registration.Sequence]:
    for _ in range(2):
        sequence = yield from step("Learning the face", sequence.personalized)
    for index, frame in sequence.frames.items():
        label = f"Fitting scan {index + 1} of {sequence.count}"
        sequence.frames[index] = yield from step(label, sequence.shared.fit_expression, frame)
    for stiffness in (5, 1):
        sequence = yield from step("Smoothing in time", sequence.smoothed)
        for index, frame in sequence.frames.items():
            label = f"Refining scan {index + 1} of {sequence.count}"
            sequence.frames[index] = yield from step(label, sequence.shared.refine, frame, stiffness)
    return sequence


def registered(sources: list[Path] | list[Object]) -> Steps[tuple[Object, list[str]]]:
    """The mesh, and the names of the scans that show no face."""
    frames: dict[int, registration.Frame] = {}
    for index, source in enumerate(sources):
        points, triangles = join(scans.of_file(source)) if isinstance(source, Path) else scans.of_object(source)
        before = frames[max(frames)] if frames else None
        frame = yield from step(
            f"Reading scan {index + 1} of {len(sources)}", registration.first_look, points, triangles, before
        )
        frames |= {index: frame} if frame else {}
    failed = [source.name for index, source in enumerate(sources) if index not in frames]
    if len(failed) >= len(frames):
        raise MienError(f"Found no face in {listing(failed)}. Take out the scans that show none.")
    sequence = yield from _refined(registration.Sequence(frames, len(sources)))
    shapes, triangles, rest = yield from step("Placing the frames", sequence.result)
    obj = objects.from_arrays("Registered Scans", rest, triangles)
    motion = Baked.of_frames("scans", obj, (shapes - rest).transpose(1, 0, 2))
    yield from bake.make_clip([obj], Recipe(motion, len(shapes), bake="frames"), 1)
    return obj, failed
