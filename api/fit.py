"""`fit`: find the face and the parts of a character."""

from collections.abc import Mapping

from ..engine import checks
from ..engine.character.fit import Fit, Landmarks, describe_fit, landmark_array, refit
from ..engine.checks import Selection
from ..engine.jobs import Job, Steps


@Job
def fit(
    objects: Selection,
    landmarks: Landmarks | None = None,
    *,
    parts: Mapping[str, str] | None = None,
    vertex_group: str | None = None,
    reset: bool = False,
    eyes: str | None = None,
    mouth: str | None = None,
) -> Steps[Fit]:
    """Find the face and its parts, and store the fit on the head.

    `objects` is a mesh, an armature or a list; nearby eyes, teeth and the like are found too.
    `landmarks` are world positions: (68, 3) with NaN rows for unknown ones, or {index: position}.
    `parts` overrides roles, by a name from `Fit.parts`, an object's name or a vertex group's name.
    `eyes` and `mouth` override their kinds, as in `Fit.kinds`; "auto" leaves them to Mien again.
    `vertex_group` limits the effect; "" lifts the limit. Earlier choices are kept unless `reset`.
    """
    given = None if landmarks is None else landmark_array(landmarks)
    group = None if vertex_group is None else checks.words("vertex_group", vertex_group)
    result = yield from refit(
        checks.selection(objects),
        given,
        {} if parts is None else parts,
        group,
        checks.flag("reset", reset),
        {"eyes": eyes, "mouth": mouth},
    )
    return describe_fit(result)
