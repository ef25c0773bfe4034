"""`add_arkit_keys`."""

from ..engine import checks
from ..engine.bake import named_keys
from ..engine.character.bound import BoundCharacter
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.jobs import Job, Steps


@Job
def add_arkit_keys(obj: Selection, *, overwrite: bool = False, vrm: bool = False) -> Steps[list[str]]:
    """Give the head and its parts Apple's 52 keys, and return the names of those that were written.

    Keys that it has under any spelling are kept, unless `overwrite`; locked ones always are.
    The parts' keys follow the head's sliders. With `vrm`, the keys are the 17 expressions of VRM instead.
    """
    overwrite, vrm = checks.flag("overwrite", overwrite), checks.flag("vrm", vrm)
    return (yield from named_keys.add(BoundCharacter((yield from fitted(obj)), adopting=not overwrite), overwrite, vrm))
