"""`register_scans`: raw scans, each with its own topology, as one animated mesh."""

import os
import warnings

from bpy.types import Object

from .. import MienError
from ..engine import checks
from ..engine.bake import scans
from ..engine.checks import Selection
from ..engine.jobs import Job, Steps

FAILED = "mien_failed_scans"
MOST_SCANS = 1000


@Job
def register_scans(objects: Selection | str | os.PathLike[str]) -> Steps[Object]:
    """Make one clean mesh that shows scan i on frame i + 1, from a list of objects or a folder of OBJ or PLY files.

    Frames in which no face is found are interpolated. A warning and the result's `mien_failed_scans` name them.
    """
    is_folder = isinstance(objects, str | os.PathLike)
    sources = scans.files_in(checks.path("folder of scans", objects)) if is_folder else checks.selection(objects)
    if len(sources) > MOST_SCANS:
        raise MienError(f"There are {len(sources):,} scans. Register at most {MOST_SCANS:,} at a time.")
    result, failed = yield from scans.registered(sources)
    result[FAILED] = "\n".join(failed)
    if failed:
        warnings.warn(f"Found no face in {scans.listing(failed)}, so those frames are interpolated.", stacklevel=4)
    return result
