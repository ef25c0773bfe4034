"""`neutralize`: a copy of a face without its expression."""

import warnings
from collections.abc import Iterable

from bpy.types import Object

from .. import MienError
from ..engine import checks, labels
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.jobs import Job, Steps
from ..engine.meshes.neutralize import WARNING, Advice, Array, hinted, neutralized


@Job
def neutralize(
    obj: Selection,
    *,
    keep_expression: bool = True,
    method: str | None = None,
    brows: float = 1.0,
    eyes: float = 1.0,
    mouth: float = 1.0,
    hint: str | None = None,
    others: Iterable[Selection] = (),
) -> Steps[Object]:
    """A new object in the same place, with the same vertices, whose Basis has no expression.

    Separate parts, such as teeth, are copied along. The copy has no clips, and its keys are unanimated and at rest.
    With `keep_expression`, a key named Expression restores the original's Basis.
    `brows`, `eyes` and `mouth`, from 0 to 2, scale what is taken out there. `hint` says what the face is doing,
    such as "smiling". `others` are more scans of the same person, with any expressions and any vertices.
    A doubt is a UserWarning, and the new object's `mien_warning`.
    """
    method = None if method is None else checks.one_of("method", method, labels.NEUTRALIZE_TIPS)
    keep, words = checks.flag("keep_expression", keep_expression), checks.words("hint", "" if hint is None else hint)
    amounts = (
        checks.number("brows", brows, 0, 2),
        checks.number("eyes", eyes, 0, 2),
        checks.number("mouth", mouth, 0, 2),
    )
    scans = list(map(checks.selection, others if isinstance(others, Iterable) else [others]))
    if (words.strip() or scans) and method not in (None, "landmarks"):
        raise MienError(f"The method '{method}' takes no hint and no other scans. Leave the method out.")
    fits: list[Array] = []
    advice, character = hinted(Advice(amounts, others=fits), words), (yield from fitted(obj))
    for scan in scans:
        other = yield from fitted(scan)
        fits += [other.arrays["laid"]] * (other.head != character.head)
    made = yield from neutralized(character, keep, method, advice)
    if doubt := made.get(WARNING):
        warnings.warn(doubt, stacklevel=1)
    return made
