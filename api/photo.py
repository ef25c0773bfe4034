"""`estimate_normals` and `match_photo`: a face from a photograph."""

import os
import warnings

from bpy.types import Image

from .. import MienError
from ..engine import checks
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.jobs import Job, Steps
from ..engine.pose.photo import Array, Match, add_detail, normal_picture, read_photo, why_no_detail
from ..engine.pose.session import Pose, open_session


@Job
def estimate_normals(image: Image | str | os.PathLike[str]) -> Steps[Array]:
    """The (H, W, 3) normals of the face in a picture, top row first: x right, y up, z to the viewer; zero elsewhere.

    A file is turned as its EXIF says. Of several faces the largest is taken, with a UserWarning.
    """
    photo = yield from read_photo(image)
    for doubt in photo.doubts:
        warnings.warn(doubt, stacklevel=1)
    return (yield from normal_picture(photo))


@Job
def match_photo(
    obj: Selection, image: Image | str | os.PathLike[str], *, expression: bool = True, detail: bool = True
) -> Steps[Match]:
    """Pose a character with a photograph's expression, as `pose` does, so that it can be adjusted and keyed.

    With `detail`, the photograph's wrinkles and folds become a normal map on a copy of the face's material.
    """
    expression, detail = checks.flag("expression", expression), checks.flag("detail", detail)
    if not (expression or detail):
        raise MienError("There is nothing to match. Turn on the expression, the detail or both.")
    objects, photo = checks.selection(obj), (yield from read_photo(image))
    character, doubts, posed, normal_map = (yield from fitted(objects)), photo.doubts, None, None
    if reason := detail and why_no_detail(character):
        if not expression:
            raise MienError(reason)
        doubts += (reason,)
    elif detail:
        normal_map, more = yield from add_detail(character, photo)
        doubts += more
    if expression:
        session = yield from open_session(objects)
        session.take_over()
        posed = session.show(Pose.of_motion(photo.expression))
    return Match(posed, normal_map, doubts + (posed.warnings if posed else ()))
