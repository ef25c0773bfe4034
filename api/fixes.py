"""`start_fix`, `finish_fix` and `remove_fix`: sculpt what is wrong in one of Mien's shapes."""

from ..engine import checks, labels
from ..engine.bake import fixes
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.jobs import Job, Steps


@Job
def start_fix(obj: Selection, shape: str | None = None) -> Steps[str]:
    """Show Mien's version of an ARKit shape, an expression or a vowel on a key to sculpt, and return that key's name.

    Without a `shape`, it is the one that dominates the current frame. The head's parts get a key of that name too.
    """
    name = None if shape is None else checks.one_of("shape", shape, labels.FIXABLE)
    character = yield from fitted(obj)
    return (yield from fixes.start(character, name or fixes.shown_shape(character)))


@Job
def finish_fix(obj: Selection, *, mirror: bool = False, keep: bool = True) -> Steps[tuple[str, ...]]:
    """Store what was sculpted, drop that key, and remake the clips and Mien's keys. Returns any warnings.

    Each frame gets as much of the fix as it holds of the shape. With `mirror`, the other side of the face gets it too.
    Without `keep`, what was sculpted is discarded.
    """
    options = checks.flag("mirror", mirror), checks.flag("keep", keep)
    return (yield from fixes.finish((yield from fitted(obj)), *options))


@Job
def remove_fix(obj: Selection, shape: str) -> Steps[tuple[str, ...]]:
    """Delete the fix of a shape, and remake the clips and Mien's keys. Returns any warnings."""
    name = checks.one_of("shape", shape, labels.FIXABLE)
    return (yield from fixes.remove((yield from fitted(obj)), name))
