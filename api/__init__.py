"""The public calls: each checks its arguments, names a source, and hands over to the engine."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

import bpy

from .. import MienError
from ..engine import handlers, jobs, labels, runner
from ..engine.jobs import Steps

__all__ = [
    "Steps",
    "for_buttons",
    "jobs",
    "labels",
    "load",
    "load_libraries",
    "loading",
    "problem",
    "runner",
    "warm_up",
]
problem = runner.problem
_SLOW_IMPORTS = (
    "scipy.sparse",
    "scipy.linalg",
    "scipy.spatial",
    "scipy.optimize",
    "scipy.ndimage",
    "scipy.interpolate",
)


@contextmanager
def _noting_a_problem() -> Iterator[None]:
    try:
        yield
    except MienError as error:
        problem[0] = str(error)
        raise
    problem[0] = ""


def load_libraries() -> None:
    """Load torch and scipy in this process."""
    with _noting_a_problem():
        runner.libraries.load()


def warm_up() -> None:
    """The same, and the models that a first call needs."""
    load_libraries()
    runner.libraries.warm_up()


def load() -> ModuleType:
    """The module that holds the calls."""
    load_libraries()
    return import_module(".calls", __name__)


def for_buttons() -> ModuleType:
    """The same. Where Blender has a window, torch is left to the worker."""
    if bpy.app.background:
        return load()
    runner.warm_up()
    runner.libraries.load(["scipy"])
    return import_module(".calls", __name__)


def loading() -> Steps[ModuleType]:
    """The same in short steps, which end when the worker is ready."""
    with _noting_a_problem():
        runner.libraries.load(["scipy"])
        for name in (name for name in _SLOW_IMPORTS if name not in sys.modules):
            yield from jobs.pause("Loading")
            runner.libraries.load([name])
        yield from jobs.step("Loading", runner.libraries.load)
    return import_module(".calls", __name__)


handlers.use_resolver(lambda head: for_buttons().resolve_layers(head))
