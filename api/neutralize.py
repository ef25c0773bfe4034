"""`neutralize`: a copy of a face without its expression."""

from bpy.types import Object

from ..engine import checks, copies, labels
from ..engine.checks import Selection
from ..engine.fitting import fitted
from ..engine.jobs import Job, Steps


@Job
def neutralize(obj: Selection, *, keep_expression: bool = True, method: str | None = None) -> Steps[Object]:
    """A new object in the same place, with the same vertices, whose Basis has no expression.

    Separate parts, such as teeth, are copied along. The copy has no clips, and its keys are unanimated and at rest.
    With `keep_expression`, a key named Expression restores the original's Basis.
    """
    method = None if method is None else checks.one_of("method", method, labels.NEUTRALIZE_TIPS)
    keep = checks.flag("keep_expression", keep_expression)
    return (yield from copies.neutralized((yield from fitted(obj)), keep, method))
