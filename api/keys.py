"""`add_arkit_keys`."""

from ..engine import checks, named_keys
from ..engine.checks import Selection
from ..engine.fitting import fitted
from ..engine.jobs import Job, Steps
from ..engine.rig import Rig


@Job
def add_arkit_keys(obj: Selection, *, overwrite: bool = False) -> Steps[list[str]]:
    """Give the head and its parts Apple's 52 keys, and return the names of those that were written.

    Keys that already have those names are kept, unless `overwrite`; locked ones always are.
    """
    overwrite = checks.flag("overwrite", overwrite)
    return (yield from named_keys.add_arkit(Rig((yield from fitted(obj)), adopting=not overwrite), overwrite))
